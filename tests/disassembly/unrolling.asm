function factorial (f0, params 1, registers 5)
     0  JumpIfEqual r0, 0, when false, @2
     1  Return 1
     2  Sub r1, r0, 1
     3  JumpIfEqual r1, 0, when false, @7
     4  Move r1, 1
     5  Mul r0, r0, r1
     6  Return r0
     7  Sub r2, r1, 1
     8  JumpIfEqual r2, 0, when false, @11
     9  Move r2, 1
    10  Jump @14
    11  Sub r4, r2, 1
    12  Call r3, factorial, keep 3, [r4]
    13  Mul r2, r2, r3
    14  Mul r1, r1, r2
    15  Mul r0, r0, r1
    16  Return r0

constant k0 = closure factorial
export factorial : Int -> Int
