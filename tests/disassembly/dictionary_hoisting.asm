function repeat (f0, params 4, registers 6)
     0  DictProj r4, r0, slot 0
     1  MakeBlock r5, tag 0, [r2]
     2  MakeDict r0, <Sized Box a>, [r0]
     3  MakeBlock r0, tag 0, [r5, r0]
     4  Apply r5, r4, keep 5, [r2]
     5  JumpIfLessThan r5, r1, when true, @9
     6  Add r1, r1, 1
     7  MakeBlock r3, tag 1, [r0, r3]
     8  Jump @4
     9  Return r3

function size@Box a (f1, params 2, registers 2)
     0  GetField r1, r1, index 0
     1  DictProj r0, r0, slot 0
     2  TailApply r0, [r1]

instance <Sized Box a> (params 1)
  slot 0 = size@Box a

constant k0 = closure repeat
export repeat : Int -> a -> [dyn Sized] -> [dyn Sized] where a : Sized
