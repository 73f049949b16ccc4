function both (f0, params 2, registers 2)
     0  JumpIfBlock r0, when false, @7
     1  JumpIfBlock r1, when false, @6
     2  GetField r0, r0, index 0
     3  GetField r1, r1, index 0
     4  Add r0, r0, r1
     5  Return r0
     6  Return 0
     7  Return 0

function sign (f1, params 2, registers 2)
     0  JumpIfLessThan r0, r1, when false, @2
     1  Return -1
     2  JumpIfLessThan r1, r0, when false, @4
     3  Return 1
     4  Return 0

constant k0 = closure both
constant k1 = closure sign
export both : Option Int -> Option Int -> Int
export sign : Int -> Int -> Int
