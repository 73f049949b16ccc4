mod file;
mod verify;

use super::Instruction::*;
use super::*;

const R0: Reg = Reg(0);
const ZERO: Operand = Operand::Int(0);
const MAIN: FuncId = FuncId(0);
const PAIR: FuncId = FuncId(1);

fn zeros(count: usize) -> Operands {
    vec![ZERO; count].into()
}

/// A valid module with something in every table.
fn sample() -> Module {
    let function =
        |name: &str, params, code| Function { name: name.into(), params, registers: 2, code };
    let pair =
        MakeBlock { dst: R0, tag: 0, fields: [Operand::Reg(R0), Operand::Reg(Reg(1))].into() };
    let greeting = Return { value: Operand::Const(ConstId(1)) };
    Module {
        constants: vec![
            Constant::Float(1.5_f64.to_bits()),
            Constant::String("héllo".into()),
            Constant::Block { tag: 1, fields: vec![ConstId(0), ConstId(1)] },
            Constant::Closure { function: PAIR, held: vec![ConstId(2)] },
        ],
        types: sample_types(),
        functions: vec![
            function(
                "main",
                0,
                vec![Call { dst: R0, function: PAIR, keep: 0, args: zeros(2) }, greeting],
            ),
            function("pair", 2, vec![pair, Return { value: Operand::Reg(R0) }]),
        ],
        globals: vec!["count".into()],
        init: None,
        main: Some(MAIN),
        traits: vec![Trait { name: "Ord".into(), supers: 1, methods: 1 }],
        instances: vec![Instance {
            of: TraitId(0),
            head: "[a]".into(),
            params: 1,
            steps: vec![
                DictStep::Param(0),
                DictStep::Super { of: 0, slot: 0 },
                DictStep::Make { instance: InstanceId(0), args: vec![1] },
            ],
            supers: vec![2],
            methods: vec![Some(PAIR)],
        }],
        primitives: vec!["panic".into()],
        host_imports: vec![HostImport { name: "log".into(), ty: TypeId(2), arity: 1 }],
        exports: vec![Export {
            name: "first".into(),
            scheme: Scheme { ty: TypeId(2), context: "a : Ord".into() },
            value: ExportValue::Constant(ConstId(3)),
        }],
        state: Some(vec![State { name: "g".into(), ty: TypeId(0), global: GlobalId(0) }]),
        offers: Some(Offers { instances: vec![], needs: vec![vec![(TraitId(0), TypeId(0))]] }),
        debug: Some(DebugInfo {
            files: vec![DebugFile { name: "main.gn".into(), is_library: false }],
            names: vec!["main".into()],
            locations: vec![Location { file: 0, line: 1, column: 1, name: 0, inlined_at: None }],
            lines: vec![vec![(0, LocationId(0)), (1, LocationId(0))], vec![]],
        }),
    }
}

fn sample_types() -> Types {
    Types {
        nodes: vec![
            Type::Var(0, vec![]),
            Type::Named(TypeDefId(0), vec![TypeId(0)]),
            Type::Function(TypeId(1), TypeId(0)),
        ],
        defs: vec![TypeDef { name: "List".into(), params: 1, shape: TypeShape::Builtin }],
    }
}

#[test]
fn the_disassembly_names_everything() {
    let expected = r#"function main (f0, params 0, registers 2)
     0  Call r0, pair, keep 0, [0, 0]
     1  Return "héllo"

function pair (f1, params 2, registers 2)
     0  MakeBlock r0, tag 0, [r0, r1]
     1  Return r0

instance <Ord [a]> (params 1)
  s0 = param 0
  s1 = slot 0 of s0
  s2 = <Ord [a]> [s1]
  slot 0 = s2
  slot 1 = pair

constant k0 = 1.5
constant k1 = "héllo"
constant k2 = block 1 [1.5, "héllo"]
constant k3 = closure pair [k2]
import log : [a] -> a
export first : [a] -> a where a : Ord
state g : a
"#;
    assert_eq!(disassemble(&super::verify(sample()).unwrap()), expected);
}

#[test]
fn an_enormous_type_is_shown_cut_short() {
    let mut types = sample_types();
    for last in 2..100_000 {
        types.nodes.push(Type::Tuple(vec![TypeId(last); 3]));
    }
    let text = types.show(TypeId(100_000));
    assert!(text.len() < 3_000 && text.contains("..."), "{text}");
}
