function squares (f0, params 1, registers 4)
     0  Move r1, 0
     1  Move r2, 0
     2  JumpIfLessThan r2, r0, when false, @7
     3  Mul r3, r2, r2
     4  Add r1, r1, r3
     5  Add r2, r2, 1
     6  JumpIfLessThan r2, r0, when true, @3
     7  Return r1

constant k0 = closure squares
export squares : Int -> Int
