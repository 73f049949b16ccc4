function call (f0, params 2, registers 2)
     0  MakeBlock r1, tag 1, [r1, k2]
     1  MakeBlock r1, tag 1, ["(", r1]
     2  MakeBlock r0, tag 1, [r0, r1]
     3  CallPrimitive r0, string_concat_all, [r0]
     4  Return r0

function signs (f1, params 1, registers 1)
     0  Return k7

constant k0 = ")"
constant k1 = 0
constant k2 = block 1 [")", 0]
constant k3 = "("
constant k4 = 43
constant k5 = 45
constant k6 = block 1 [45, 0]
constant k7 = block 1 [43, k6]
constant k8 = closure call
constant k9 = closure signs
export call : String -> String -> String
export signs : () -> [Char]
