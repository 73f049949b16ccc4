function kept (f0, params 1, registers 2)
     0  Add r1, r0, 1
     1  Return r0

constant k0 = closure kept
export kept : Int -> Int
