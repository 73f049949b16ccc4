function scaled (f0, params 2, registers 6)
     0  ArrayLength r2, r1
     1  MulFloat r0, r0, r0
     2  Move r3, 0
     3  Move r4, 0.0
     4  JumpIfEqual r3, r2, when true, @10
     5  ArrayGet r5, r1, r3
     6  MulFloat r5, r0, r5
     7  AddFloat r4, r4, r5
     8  Add r3, r3, 1
     9  JumpIfEqual r3, r2, when false, @5
    10  Return r4

constant k0 = 0.0
constant k1 = closure scaled
export scaled : Float -> Array Float -> Float
