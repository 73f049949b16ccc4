//! The promise that a `.gnb` file runs on every later release. Add to what is pinned here, and
//! change none of it.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use gneiss_bytecode::*;
use gneiss_tests::cases::{entries, has_extension, in_repository};
use gneiss_vm::{Capture, Grants, Host, Limits, Object, Program, ScriptType, Vm};

const SPECIFICATION: &str = include_str!("../../../docs/bytecode.md");

/// Each run of opcodes: the version that added it, the first number, and the names in order.
const OPCODES: [(u16, u8, &str); 10] = [
    (1, 0x01, "Move GetGlobal SetGlobal"),
    (
        1,
        0x10,
        "Add Sub Mul Div Rem Negate AddWrapping SubWrapping MulWrapping BitAnd BitOr BitXor \
         ShiftLeft ShiftRight ShiftRightLogical",
    ),
    (1, 0x20, "Equal NotEqual LessThan LessEqual Compare"),
    (
        1,
        0x30,
        "AddFloat SubFloat MulFloat DivFloat NegateFloat SqrtFloat EqualFloat NotEqualFloat \
         LessThanFloat LessEqualFloat IntToFloat FloatToInt",
    ),
    (
        1,
        0x40,
        "Jump JumpIfEqual JumpIfLessThan JumpIfEqualFloat JumpIfLessThanFloat \
         JumpIfLessEqualFloat JumpIfBlock JumpIfTag Switch SwitchTag Unreachable",
    ),
    (1, 0x50, "MakeBlock GetField GetTag MakeRef GetRef SetRef ArrayLength ArrayGet ArraySet"),
    (1, 0x60, "MakeClosure Call TailCall Apply TailApply Return CallPrimitive CallHost"),
    (1, 0x70, "MakeDict DictProj"),
    (2, 0x80, "Try MakeHandler Perform"),
    (2, 0x88, "MakeRecord SetField"),
];

fn opcodes_added_in(version: u16) -> impl Iterator<Item = (u8, &'static str)> {
    let runs = OPCODES.iter().filter(move |run| run.0 == version);
    runs.flat_map(|(_, first, names)| (*first..).zip(names.split_whitespace()))
}

#[test]
fn released_opcodes_keep_their_numbers() {
    let defined = Vec::from_iter(Instruction::DEFINITIONS.iter().map(|it| (it.opcode, it.name)));
    assert_eq!(defined, Vec::from_iter((1..=FORMAT_VERSION).flat_map(opcodes_added_in)));
    assert_eq!((FORMAT_VERSION, &MAGIC), (2, b"\x89GNB"));
}

#[test]
fn the_specification_gives_each_instruction_as_it_is_defined() {
    let specified = Vec::from_iter(SPECIFICATION.lines().filter(|line| line.starts_with("| `0x")));
    assert_eq!(specified.len(), Instruction::DEFINITIONS.len());
    for (row, Definition { opcode, name, fields, meaning }) in
        specified.iter().zip(Instruction::DEFINITIONS)
    {
        let fields = Vec::from_iter(fields.iter().map(|(name, ty)| format!("{name}: {ty}")));
        let fields =
            if fields.is_empty() { "none".into() } else { format!("`{}`", fields.join(", ")) };
        let meaning = meaning.trim().replace('|', "\\|");
        assert_eq!(*row, format!("| `{opcode:#04x}` | `{name}` | {fields} | {meaning} |"));
    }
}

fn specified_primitives() -> impl Iterator<Item = (&'static str, usize)> {
    let section = SPECIFICATION.split_once("## Primitives").unwrap().1;
    let list = section.split("```").nth(1).unwrap().strip_prefix("text").unwrap();
    let entries = list.split_whitespace().map(|entry| entry.split_once('/').unwrap());
    entries.map(|(name, arity)| (name, arity.parse().unwrap()))
}

#[test]
fn released_primitives_keep_their_names_and_arities() {
    for (name, arity) in specified_primitives() {
        assert_eq!(primitive_info(name).map(|info| info.arity), Some(arity), "{name}");
    }
}

#[test]
fn the_specification_lists_each_primitive_that_the_library_uses() {
    let specified = BTreeSet::from_iter(specified_primitives().map(|(name, _)| name));
    let sources =
        ["stdlib/prelude", "stdlib/modules"].map(|it| entries(&in_repository(it))).concat();
    let text = String::from_iter(sources.iter().map(|path| fs::read_to_string(path).unwrap()));
    let declared =
        text.lines().filter_map(|line| line.strip_prefix("extern val ")?.split(' ').next());
    let used = BTreeSet::from_iter(declared.filter(|name| primitive_info(name).is_some()));
    assert!(used.len() > 100);
    assert_eq!(Vec::from_iter(used.difference(&specified)), [] as [&&str; 0]);
}

fn pinned_files(version: u16) -> Vec<PathBuf> {
    let mut files = entries(&in_repository(&format!("tests/bytecode/v{version}")));
    files.retain(|path| has_extension(path, &["gnb"]));
    files
}

fn pinned_host(output: &Capture) -> Host {
    let mut host = Host::new();
    host.grant(Grants::default().output(output.clone()).sleep());
    host.object::<String>("Token");
    host.function("issue", |_: &mut (), name: String| Object::new(name));
    host.function("holder", |_: &mut (), token: Object<String>| token.to_uppercase());
    host
}

#[test]
fn pinned_files_still_give_their_output() {
    let output = Capture::new();
    for path in (1..=FORMAT_VERSION).flat_map(pinned_files) {
        let program = Program::from_bytes(&fs::read(&path).unwrap()).unwrap();
        let vm = Vm::new(&program, &pinned_host(&output), Limits::default(), &mut ());
        let ending = vm.and_then(|mut vm| vm.run_main(&mut ())).err();
        let ending = ending.map(|error| format!("{:?}\n{}\n", error.kind(), error.trace()));
        let expected = fs::read_to_string(path.with_extension("out")).unwrap();
        assert_eq!(output.take() + &ending.unwrap_or_default(), expected, "{}", path.display());
    }
}

#[test]
fn a_version_1_file_still_gives_its_exports() {
    #[derive(ScriptType)]
    struct Parcel {
        grams: u32,
        speed: Speed,
    }

    #[derive(ScriptType)]
    enum Speed {
        Slow,
        Within(u8),
    }

    let program = Program::from_bytes(include_bytes!("../../bytecode/v1/hosted.gnb")).unwrap();
    let mut vm =
        Vm::new(&program, &pinned_host(&Capture::new()), Limits::default(), &mut ()).unwrap();
    let postage = vm.function::<&[Parcel], i64>("postage").unwrap();
    let parcels =
        [Parcel { grams: 100, speed: Speed::Slow }, Parcel { grams: 50, speed: Speed::Within(2) }];
    assert_eq!(postage.call(&mut vm, &mut (), &parcels).unwrap(), 350);
    let rates: std::collections::BTreeMap<String, i64> = vm.get("rates").unwrap();
    assert_eq!(Vec::from_iter(rates), [("fast".into(), 10), ("slow".into(), 1)]);
}

#[test]
fn a_version_2_file_still_takes_a_record_with_var_fields() {
    #[derive(Debug, PartialEq, ScriptType)]
    struct Unit {
        seen: Vec<String>,
        name: String,
        hp: i64,
    }

    let program = Program::from_bytes(include_bytes!("../../bytecode/v2/records.gnb")).unwrap();
    let limits = gneiss_vm::tooling::collect_always(Limits::default(), true);
    let mut vm = Vm::new(&program, &Host::new(), limits, &mut ()).unwrap();
    let wound = vm.function::<&Unit, Unit>("wound").unwrap();
    let unit = Unit { seen: Vec::new(), name: "imp".into(), hp: 3 };
    let wounded = wound.call(&mut vm, &mut (), &unit).unwrap();
    assert_eq!(wounded, Unit { seen: vec!["2".into()], hp: 2, ..unit });
}

#[test]
fn a_version_1_file_still_gives_its_generic_exports() {
    let program = Program::from_bytes(include_bytes!("../../bytecode/v1/offers.gnb")).unwrap();
    let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ()).unwrap();
    let total = vm.function::<(&str, [f64; 2]), String>("total").unwrap();
    assert_eq!(total.call(&mut vm, &mut (), ("sum", [0.5, 2.0])).unwrap(), "sum = 2.5");
}

fn pinned_modules(version: u16) -> Vec<Module> {
    let files = pinned_files(version).into_iter().map(|path| fs::read(path).unwrap());
    let of_version = files.inspect(|bytes| assert_eq!(bytes[4..6], version.to_le_bytes()));
    of_version.map(|bytes| decode(&bytes).unwrap()).collect()
}

#[test]
fn the_files_of_each_version_use_every_instruction_that_it_added() {
    for version in 1..=FORMAT_VERSION {
        let functions = pinned_modules(version).into_iter().flat_map(|module| module.functions);
        let used = BTreeSet::from_iter(functions.flat_map(|it| it.code).map(|it| it.name()));
        let unused = opcodes_added_in(version).filter(|(_, name)| !used.contains(name));
        assert_eq!(Vec::from_iter(unused), [], "version {version}");
    }
}

#[test]
fn version_1_files_use_every_section() {
    let modules = pinned_modules(1);
    let sizes = |module: &Module| {
        let Module {
            constants, types, globals, instances, primitives, host_imports, exports, ..
        } = module;
        let (debug, stripped) = (module.debug.is_some().into(), module.debug.is_none().into());
        let (imports, exports) = (host_imports.len(), exports.len());
        [
            constants.len(),
            types.defs.len(),
            globals.len(),
            instances.len(),
            primitives.len(),
            imports,
            exports,
            debug,
            stripped,
            module.offers.is_some().into(),
        ]
    };
    for table in 0..sizes(&modules[0]).len() {
        assert!(
            modules.iter().any(|module| sizes(module)[table] > 0),
            "table {table} is always empty"
        );
    }
}
