function ints (f0, params 1, registers 1)
     0  TailCall total$Int, [r0]

function floats (f1, params 1, registers 1)
     0  TailCall total$Float, [r0]

function total$Int (f2, params 1, registers 5)
     0  JumpIfBlock r0, when false, @23
     1  GetField r1, r0, index 0
     2  GetField r2, r0, index 1
     3  JumpIfBlock r2, when false, @22
     4  GetField r0, r2, index 0
     5  GetField r2, r2, index 1
     6  JumpIfBlock r2, when false, @25
     7  Call r3, total$Int, keep 3, [r2]
     8  Mul r3, r0, r3
     9  Call r4, total$Int, keep 4, [r2]
    10  Div r4, r0, r4
    11  Sub r3, r3, r4
    12  Mul r3, r1, r3
    13  JumpIfBlock r2, when false, @19
    14  Call r4, total$Int, keep 4, [r2]
    15  Mul r4, r0, r4
    16  Call r2, total$Int, keep 5, [r2]
    17  Div r0, r0, r2
    18  Sub r0, r4, r0
    19  Div r0, r1, r0
    20  Sub r0, r3, r0
    21  Return r0
    22  Return r1
    23  CallPrimitive r0, panic, ["empty"]
    24  Unreachable
    25  Move r3, r0
    26  Jump @12

function total$Float (f3, params 1, registers 5)
     0  JumpIfBlock r0, when false, @23
     1  GetField r1, r0, index 0
     2  GetField r2, r0, index 1
     3  JumpIfBlock r2, when false, @22
     4  GetField r0, r2, index 0
     5  GetField r2, r2, index 1
     6  JumpIfBlock r2, when false, @25
     7  Call r3, total$Float, keep 3, [r2]
     8  MulFloat r3, r0, r3
     9  Call r4, total$Float, keep 4, [r2]
    10  DivFloat r4, r0, r4
    11  SubFloat r3, r3, r4
    12  MulFloat r3, r1, r3
    13  JumpIfBlock r2, when false, @19
    14  Call r4, total$Float, keep 4, [r2]
    15  MulFloat r4, r0, r4
    16  Call r2, total$Float, keep 5, [r2]
    17  DivFloat r0, r0, r2
    18  SubFloat r0, r4, r0
    19  DivFloat r0, r1, r0
    20  SubFloat r0, r3, r0
    21  Return r0
    22  Return r1
    23  CallPrimitive r0, panic, ["empty"]
    24  Unreachable
    25  Move r3, r0
    26  Jump @12

constant k0 = "empty"
constant k1 = closure ints
constant k2 = closure floats
export ints : [Int] -> Int
export floats : [Float] -> Float
