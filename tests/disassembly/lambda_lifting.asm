function weigh (f0, params 3, registers 3)
     0  TailCall go, [r0, r1, r2]

function go (f1, params 3, registers 8)
     0  JumpIfBlock r2, when false, @53
     1  GetField r3, r2, index 1
     2  GetField r4, r2, index 2
     3  JumpIfLessThan r3, r0, when false, @7
     4  Move r2, r4
     5  JumpIfBlock r2, when true, @1
     6  Return 0
     7  GetField r2, r2, index 0
     8  JumpIfLessThan r1, r3, when true, @0
     9  JumpIfBlock r2, when false, @54
    10  GetField r5, r2, index 1
    11  GetField r6, r2, index 2
    12  JumpIfLessThan r5, r0, when false, @16
    13  Move r2, r6
    14  JumpIfBlock r2, when true, @10
    15  Jump @54
    16  GetField r2, r2, index 0
    17  JumpIfLessThan r1, r5, when true, @9
    18  Call r2, go, keep 7, [r0, r1, r2]
    19  Mul r2, r2, r5
    20  Call r6, go, keep 6, [r0, r1, r6]
    21  Sub r7, r1, r5
    22  Mul r6, r6, r7
    23  Add r2, r2, r6
    24  Sub r6, r5, r0
    25  Mul r5, r6, r5
    26  Add r2, r2, r5
    27  Mul r2, r2, r3
    28  JumpIfBlock r4, when false, @56
    29  GetField r5, r4, index 1
    30  GetField r6, r4, index 2
    31  JumpIfLessThan r5, r0, when false, @35
    32  Move r4, r6
    33  JumpIfBlock r4, when true, @29
    34  Jump @56
    35  GetField r4, r4, index 0
    36  JumpIfLessThan r1, r5, when true, @28
    37  Call r4, go, keep 7, [r0, r1, r4]
    38  Mul r4, r4, r5
    39  Call r6, go, keep 6, [r0, r1, r6]
    40  Sub r7, r1, r5
    41  Mul r6, r6, r7
    42  Add r4, r4, r6
    43  Sub r6, r5, r0
    44  Mul r5, r6, r5
    45  Add r4, r4, r5
    46  Sub r1, r1, r3
    47  Mul r1, r4, r1
    48  Add r1, r2, r1
    49  Sub r0, r3, r0
    50  Mul r0, r0, r3
    51  Add r0, r1, r0
    52  Return r0
    53  Return 0
    54  Move r2, 0
    55  Jump @27
    56  Move r4, 0
    57  Jump @46

constant k0 = closure weigh
export weigh : Int -> Int -> Tree -> Int
