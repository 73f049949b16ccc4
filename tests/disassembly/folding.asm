function seconds (f0, params 1, registers 1)
     0  Mul r0, r0, 86400
     1  Return r0

function fails (f1, params 1, registers 1)
     0  Div r0, 3600, 0
     1  Return 1

constant k0 = closure seconds
constant k1 = closure fails
export seconds : Int -> Int
export fails : () -> Int
