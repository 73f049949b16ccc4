function mixed (f0, params 2, registers 2)
     0  Add r0, r0, 1
     1  JumpIfLessThan r0, 3, when false, @4
     2  MulFloat r0, r1, 2.0
     3  Return r0
     4  NegateFloat r0, r1
     5  Return r0

function both (f1, params 1, registers 2)
     0  MakeDict r1, <Num Int>, []
     1  TailCall double, [r1, r0]

function double (f2, params 2, registers 2)
     0  DictProj r0, r0, slot 0
     1  Apply r0, r0, keep 0, [r1, r1]
     2  Return r0

function add@Int (f3, params 2, registers 2)
     0  Add r0, r0, r1
     1  Return r0

instance <Num Int> (params 0)
  slot 0 = add@Int
  slot 1 = (unused)
  slot 2 = (unused)
  slot 3 = (unused)
  slot 4 = (unused)
  slot 5 = (unused)

constant k0 = 2.0
constant k1 = closure mixed
constant k2 = closure both
export mixed : Int -> Float -> Float
export both : Int -> Int
