function steps (f0, params 1, registers 1)
     0  Return k5

function <fun in steps> (f1, params 1, registers 1)
     0  Add r0, r0, 1
     1  Return r0

constant k0 = 0.0
constant k1 = block 1 [0.0]
constant k2 = -0.0
constant k3 = block 1 [-0.0]
constant k4 = closure <fun in steps>
constant k5 = block 0 [k1, k3, closure <fun in steps>]
constant k6 = 1
constant k7 = "one"
constant k8 = block 0 [1, "one"]
constant k9 = 2
constant k10 = "two"
constant k11 = block 0 [2, "two"]
constant k12 = 0
constant k13 = block 1 [k11, 0]
constant k14 = block 1 [k8, k13]
constant k15 = closure steps
export table : [(Int, String)]
export steps : Int -> (Option Float, Option Float, Int -> Int)
