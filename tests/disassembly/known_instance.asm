function before (f0, params 2, registers 2)
     0  JumpIfEqual r0, r1, when false, @3
     1  JumpIfEqual r1, r0, when false, @3
     2  Return 0
     3  Add r0, r0, r1
     4  Mul r0, r0, 2
     5  Return r0

constant k0 = closure before
export before : Int -> Int -> Int
