function weighted (f0, params 2, registers 4)
     0  Move r2, 0
     1  JumpIfBlock r1, when false, @7
     2  GetField r3, r1, index 0
     3  GetField r1, r1, index 1
     4  Mul r3, r0, r3
     5  Add r2, r2, r3
     6  JumpIfBlock r1, when true, @2
     7  Return r2

constant k0 = closure weighted
export weighted : Int -> [Int] -> Int
