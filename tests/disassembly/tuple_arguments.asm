function from_corner (f0, params 1, registers 1)
     0  TailCall paths$Tuple2, [r0, r0]

function paths$Tuple2 (f1, params 2, registers 6)
     0  JumpIfEqual r0, 0, when false, @2
     1  Return 1
     2  JumpIfEqual r1, 0, when false, @4
     3  Return 1
     4  Sub r2, r0, 1
     5  Call r3, paths$Tuple2, keep 3, [r2, r1]
     6  Sub r4, r1, 1
     7  Call r5, paths$Tuple2, keep 5, [r0, r4]
     8  Add r3, r3, r5
     9  Call r2, paths$Tuple2, keep 4, [r2, r4]
    10  Add r2, r3, r2
    11  Div r4, r0, 2
    12  Div r5, r1, 2
    13  Call r0, paths$Tuple2, keep 3, [r4, r5]
    14  Add r0, r2, r0
    15  Return r0

constant k0 = closure from_corner
export from_corner : Int -> Int
