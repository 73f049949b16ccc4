use super::super::verify;
use super::*;

#[track_caller]
fn refused(expected: &str, damage: impl FnOnce(&mut Module)) {
    let mut module = sample();
    damage(&mut module);
    let message = verify(module).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

fn with_instruction(instruction: Instruction) -> impl FnOnce(&mut Module) {
    |module| module.functions[0].code[0] = instruction
}

#[test]
fn every_kind_of_operand_is_checked() {
    let cases = [
        ("function 0: instruction 0: register 2 is out", Move { dst: Reg(2), a: ZERO }),
        ("register 2 is out", Move { dst: R0, a: Operand::Reg(Reg(2)) }),
        ("register 2 is out", MakeBlock { dst: R0, tag: 0, fields: [Operand::Reg(Reg(2))].into() }),
        ("constant 4 is out", Move { dst: R0, a: Operand::Const(ConstId(4)) }),
        ("label 2 is out", Jump { target: Label(2) }),
        ("label 2 is out", SwitchTag { value: R0, targets: [Label(2)].into(), default: Label(0) }),
        ("global 1 is out", GetGlobal { dst: R0, global: GlobalId(1) }),
        ("function 2 is out", TailCall { function: FuncId(2), args: zeros(0) }),
        ("instance 1 is out", MakeDict { dst: R0, instance: InstanceId(1), args: zeros(1) }),
        (
            "primitive 1 is out",
            CallPrimitive { dst: R0, primitive: PrimitiveId(1), args: zeros(1) },
        ),
        ("import 1 is out", CallHost { dst: R0, import: HostId(1), args: zeros(1) }),
    ];
    for (expected, instruction) in cases {
        refused(expected, with_instruction(instruction));
    }
}

#[test]
fn every_count_of_arguments_is_checked() {
    let cases = [
        ("needs 2", Call { dst: R0, function: PAIR, keep: 0, args: zeros(1) }),
        ("needs 2", TailCall { function: PAIR, args: zeros(3) }),
        ("needs 1", CallPrimitive { dst: R0, primitive: PrimitiveId(0), args: zeros(0) }),
        ("needs 1", CallHost { dst: R0, import: HostId(0), args: zeros(2) }),
        ("needs 1", MakeDict { dst: R0, instance: InstanceId(0), args: zeros(0) }),
        ("3 kept", Call { dst: R0, function: PAIR, keep: 3, args: zeros(2) }),
        ("3 kept", Apply { dst: R0, closure: R0, keep: 3, args: zeros(1) }),
        ("at least one argument", Apply { dst: R0, closure: R0, keep: 0, args: zeros(0) }),
        ("limit is 8", TailApply { closure: R0, args: zeros(9) }),
        ("holds 2 of", MakeClosure { dst: R0, function: PAIR, held: zeros(2) }),
        ("at least one field", MakeBlock { dst: R0, tag: 0, fields: zeros(0) }),
        ("limit is 10000", MakeBlock { dst: R0, tag: 0, fields: zeros(MAX_OPERANDS + 1) }),
    ];
    for (expected, instruction) in cases {
        refused(expected, with_instruction(instruction));
    }
}

#[test]
fn the_limits_themselves_are_allowed() {
    let mut module = sample();
    let most = MAX_REGISTERS as u16;
    module.functions[0].registers = most;
    module.functions[0].code.splice(
        0..0,
        [
            MakeBlock { dst: Reg(most - 1), tag: 0, fields: zeros(MAX_OPERANDS) },
            Apply { dst: R0, closure: R0, keep: most, args: zeros(MAX_APPLY_ARGUMENTS) },
        ],
    );
    assert_eq!(verify(module).err(), None);
}

#[test]
fn functions_are_checked() {
    refused("limit is 30000", |it| it.functions[0].registers = MAX_REGISTERS as u16 + 1);
    refused("2 parameters, and the limit is 1", |it| it.functions[1].registers = 1);
    refused("run off its end", |it| it.functions[0].code.clear());
    refused("run off its end", |it| it.functions[0].code.truncate(1));
    refused("init: it has 2 parameters", |it| it.init = Some(PAIR));
    refused("main: function 2 is out", |it| it.main = Some(FuncId(2)));
    refused("no primitive `launch`", |it| it.primitives.push("launch".into()));
}

#[test]
fn constants_and_types_are_checked() {
    let block = |fields| Constant::Block { tag: 0, fields };
    refused("constant 2, which is not", |it| it.constants[2] = block(vec![ConstId(2)]));
    refused("at least one field", |it| it.constants[2] = block(vec![]));
    refused("holds 0 of", |it| {
        it.constants[3] = Constant::Closure { function: MAIN, held: vec![] }
    });
    refused("type 0, which is not", |it| it.types.nodes[0] = Type::Tuple(vec![TypeId(0)]));
    refused("type definition 0 is out", |it| it.types.defs.clear());
    refused("1 type arguments", |it| it.types.defs[0].params = 0);
    refused("type 3 is out", |it| {
        it.types.defs[0].shape = TypeShape::Record(vec![("x".into(), TypeId(3))]);
    });
    refused("type 3 is out", |it| {
        it.types.defs[0].shape = TypeShape::Variant(vec![("X".into(), vec![TypeId(3)])]);
    });
    refused("import 0: type 3 is out", |it| it.host_imports[0].ty = TypeId(3));
    refused("export 0: type 3 is out", |it| it.exports[0].scheme.ty = TypeId(3));
    refused("state 0: type 3 is out", |it| it.state.as_mut().unwrap()[0].ty = TypeId(3));
    refused("state 0: global 1 is", |it| it.state.as_mut().unwrap()[0].global = GlobalId(1));
    refused("global 1 is out", |it| it.exports[0].value = ExportValue::Global(GlobalId(1)));
    refused("constant 3 is out", |it| it.constants.truncate(3));
}

#[test]
fn offers_are_checked() {
    fn offers(module: &mut Module) -> &mut Offers {
        module.offers.as_mut().unwrap()
    }
    refused("offer 0: instance 1 is out", |it| {
        offers(it).instances.push((InstanceId(1), TypeId(0)))
    });
    refused("1 dictionaries, and needs 0", |it| {
        offers(it).instances.push((InstanceId(0), TypeId(0)))
    });
    refused("0 lists of needs, and needs 1", |it| offers(it).needs.clear());
    refused("needs 0: trait 1 is out", |it| offers(it).needs[0][0].0 = TraitId(1));
    refused("needs 0: type 3 is out", |it| offers(it).needs[0][0].1 = TypeId(3));
}

#[test]
fn instances_are_checked() {
    refused("trait 0 is out", |it| it.traits.clear());
    refused("1 supertraits, and needs 2", |it| it.traits[0].supers = 2);
    refused("1 methods, and needs 0", |it| it.traits[0].methods = 0);
    refused("step 3 is out", |it| it.instances[0].supers[0] = 3);
    refused("holds 1 of", |it| it.instances[0].methods[0] = Some(MAIN));
    let make = |args| DictStep::Make { instance: InstanceId(0), args };
    let cases = [
        ("parameter 1 is out", DictStep::Param(1)),
        ("step 1, which is not", DictStep::Super { of: 1, slot: 0 }),
        ("step 1, which is not", make(vec![1])),
        ("0 arguments, and needs 1", make(vec![])),
    ];
    for (expected, step) in cases {
        refused(expected, |it| it.instances[0].steps[1] = step);
    }
}

#[test]
fn debug_tables_are_checked() {
    let refused = |expected, damage: fn(&mut DebugInfo)| {
        refused(expected, |module| damage(module.debug.as_mut().unwrap()));
    };
    refused("file 0 is out", |it| it.files.clear());
    refused("name 0 is out", |it| it.names.clear());
    refused("location 0 is out", |it| it.locations.clear());
    refused("location 0, which is not", |it| it.locations[0].inlined_at = Some(LocationId(0)));
    refused("1 line tables", |it| it.lines.truncate(1));
    refused("out of order", |it| it.lines[0].reverse());
    refused("instruction 2 is out", |it| it.lines[0][1].0 = 2);
}
