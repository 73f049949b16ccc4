function sum_of_parts (f0, params 2, registers 3)
     0  JumpIfEqual r1, 0, when false, @2
     1  Return -1
     2  Div r2, r0, r1
     3  Rem r0, r0, r1
     4  JumpIfLessThan 0, r2, when false, @9
     5  JumpIfLessThan r2, 10, when false, @8
     6  Add r0, r2, r0
     7  Return r0
     8  Return -1
     9  Return -1

constant k0 = closure sum_of_parts
export sum_of_parts : Int -> Int -> Int
