function area (f0, params 1, registers 2)
     0  SwitchTag r0, [@1, @2], @4
     1  Return 0
     2  GetField r0, r0, index 0
     3  Return r0
     4  GetField r1, r0, index 0
     5  GetField r0, r0, index 1
     6  Mul r0, r1, r0
     7  Return r0

function days (f1, params 1, registers 1)
     0  Switch r0, low 2, [@1, @6, @2, @6, @3, @6, @6, @4, @6, @5], @6
     1  Return 28
     2  Return 30
     3  Return 30
     4  Return 30
     5  Return 30
     6  Return 31

function digits (f2, params 1, registers 1)
     0  JumpIfLessThan r0, 100000, when false, @4
     1  JumpIfEqual r0, 1, when true, @7
     2  JumpIfEqual r0, 1000, when true, @8
     3  Jump @11
     4  JumpIfEqual r0, 100000, when true, @9
     5  JumpIfEqual r0, 1000000, when true, @10
     6  Return 0
     7  Return 1
     8  Return 4
     9  Return 6
    10  Return 7
    11  Return 0

constant k0 = closure area
constant k1 = closure days
constant k2 = closure digits
export area : Shape -> Int
export days : Int -> Int
export digits : Int -> Int
