function total (f0, params 1, registers 3)
     0  Move r1, 0
     1  JumpIfBlock r0, when false, @6
     2  GetField r2, r0, index 0
     3  GetField r0, r0, index 1
     4  Add r1, r1, r2
     5  JumpIfBlock r0, when true, @2
     6  Return r1

function extremes (f1, params 1, registers 4)
     0  Move r1, 0
     1  Move r2, 0
     2  JumpIfBlock r0, when false, @12
     3  GetField r3, r0, index 0
     4  GetField r0, r0, index 1
     5  JumpIfLessThan r3, r1, when false, @10
     6  Move r1, r3
     7  JumpIfBlock r0, when true, @3
     8  MakeBlock r0, tag 0, [r1, r2]
     9  Return r0
    10  Move r2, r3
    11  JumpIfBlock r0, when true, @3
    12  MakeBlock r0, tag 0, [r1, r2]
    13  Return r0

constant k0 = closure total
constant k1 = closure extremes
export total : [Int] -> Int
export extremes : [Int] -> (Int, Int)
