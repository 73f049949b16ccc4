function squares (f0, params 1, registers 4)
     0  Move r1, 0
     1  Move r2, 0
     2  JumpIfLessThan r1, r0, when false, @7
     3  Mul r3, r1, r1
     4  Add r2, r2, r3
     5  Add r1, r1, 1
     6  JumpIfLessThan r1, r0, when true, @3
     7  Return r2

function squares_by_calls (f1, params 1, registers 4)
     0  Move r1, 0
     1  Move r2, 0
     2  JumpIfLessThan r1, r0, when false, @7
     3  Mul r3, r1, r1
     4  Add r2, r2, r3
     5  Add r1, r1, 1
     6  JumpIfLessThan r1, r0, when true, @3
     7  Return r2

function steps (f2, params 1, registers 2)
     0  Move r1, 0
     1  JumpIfLessThan 1, r0, when false, @5
     2  Div r0, r0, 2
     3  Add r1, r1, 1
     4  JumpIfLessThan 1, r0, when true, @2
     5  Return r1

function steps_by_calls (f3, params 1, registers 2)
     0  Move r1, 0
     1  JumpIfLessThan 1, r0, when false, @5
     2  Div r0, r0, 2
     3  Add r1, r1, 1
     4  JumpIfLessThan 1, r0, when true, @2
     5  Return r1

function total (f4, params 1, registers 5)
     0  ArrayLength r1, r0
     1  Move r2, 0.0
     2  Move r3, 0
     3  JumpIfLessThan r3, r1, when false, @8
     4  ArrayGet r4, r0, r3
     5  AddFloat r2, r2, r4
     6  Add r3, r3, 1
     7  JumpIfLessThan r3, r1, when true, @4
     8  Return r2

function vec_total (f5, params 1, registers 4)
     0  GetField r0, r0, index 0
     1  Move r1, 0
     2  Move r2, 0
     3  GetField r3, r0, index 1
     4  JumpIfLessThan r2, r3, when false, @22
     5  JumpIfLessThan r2, 0, when true, @13
     6  GetField r3, r0, index 0
     7  ArrayGet r3, r3, r2
     8  Add r1, r1, r3
     9  Add r2, r2, 1
    10  GetField r3, r0, index 1
    11  JumpIfLessThan r2, r3, when true, @5
    12  Return r1
    13  CallPrimitive r0, int_to_string, [r2]
    14  CallPrimitive r1, int_to_string, [r3]
    15  MakeBlock r1, tag 1, [r1, 0]
    16  MakeBlock r1, tag 1, [" is out of range for a Vec of length ", r1]
    17  MakeBlock r0, tag 1, [r0, r1]
    18  MakeBlock r0, tag 1, ["index ", r0]
    19  CallPrimitive r0, string_concat_all, [r0]
    20  CallPrimitive r0, panic, [r0]
    21  Unreachable
    22  Return r1

function first_above (f6, params 2, registers 3)
     0  JumpIfBlock r1, when false, @7
     1  GetField r2, r1, index 0
     2  JumpIfLessThan r0, r2, when true, @6
     3  GetField r1, r1, index 1
     4  JumpIfBlock r1, when true, @1
     5  Return r0
     6  Return r2
     7  Return r0

constant k0 = 0.0
constant k1 = " is out of range for a Vec of length "
constant k2 = "index "
constant k3 = closure squares
constant k4 = closure squares_by_calls
constant k5 = closure steps
constant k6 = closure steps_by_calls
constant k7 = closure total
constant k8 = closure vec_total
constant k9 = closure first_above
export squares : Int -> Int
export squares_by_calls : Int -> Int
export steps : Int -> Int
export steps_by_calls : Int -> Int
export total : Array Float -> Float
export vec_total : Vec Int -> Int
export first_above : Int -> [Int] -> Int
