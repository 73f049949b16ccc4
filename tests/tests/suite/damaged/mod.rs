//! No file, however made, may panic, hang, fault or allocate out of proportion.
//!
//! `GNEISS_SEEDS=1000..2000` tries other damage.

mod arbitrary;
mod exercise;
mod sources;
mod untyped;

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use fastrand::Rng;
use gneiss_bytecode::{FuncId, HostImport, Instruction, Module, decode, encode, seal};
use gneiss_compiler::Compiler;
use gneiss_tests::cases::in_repository;
use gneiss_vm::Program;

use self::arbitrary::Builder;
use self::exercise::{Fate, compile_and_run, load_and_run};
use crate::generated::{generate, seeds};

const HEADER_SIZE: usize = 14;

/// Real files: a program with fibers, host calls and exports, and a random one, at both levels.
static FILES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let sources = [include_str!("sample.gn").to_owned(), generate(1).source()];
    let file = |source, optimise| {
        Compiler::new().source("main.gn", source).optimise(optimise).compile().unwrap().to_bytes()
    };
    sources.iter().flat_map(|source| [file(source, false), file(source, true)]).collect()
});

/// Runs the file that `make` gives for each seed, and requires a share of each of `fates`.
fn try_each(usual: u64, fates: &[Fate], mut make: impl FnMut(&mut Rng) -> Vec<u8>) {
    let mut counts = BTreeMap::new();
    for seed in seeds(usual) {
        let file = make(&mut Rng::with_seed(seed));
        let fate = catch_unwind(AssertUnwindSafe(|| load_and_run(&file, seed % 2 == 1)));
        *counts.entry(fate.unwrap_or_else(|_| panic!("seed {seed} panics"))).or_insert(0) += 1;
    }
    println!("{counts:?}");
    let least = seeds(usual).count() / 200;
    assert!(fates.iter().all(|fate| counts.get(fate) > Some(&least)), "lopsided: {counts:?}");
}

fn any_file(rng: &mut Rng) -> Vec<u8> {
    FILES[rng.usize(..FILES.len())].clone()
}

#[test]
fn the_sample_runs_undamaged() {
    for file in &FILES[..2] {
        assert_eq!(load_and_run(file, false), Fate::Finished);
    }
}

#[test]
fn every_truncation_is_refused_unless_it_only_drops_optional_sections() {
    let file = &FILES[1];
    let without_offers = Module { offers: None, state: None, ..decode(file).unwrap() };
    assert!(encode(&without_offers).len() < file.len());
    let whole = [encode(&without_offers), encode(&Module { debug: None, ..without_offers })];
    let lengths = (0..file.len()).step_by(file.len() / 800 + 1);
    for length in lengths.chain(whole.iter().map(Vec::len)) {
        let mut start = file[..length].to_vec();
        assert!(Program::from_bytes(&start).is_err(), "{length} bytes");
        seal(&mut start);
        assert_eq!(Program::from_bytes(&start).is_ok(), whole.contains(&start), "{length} bytes");
    }
}

#[test]
fn changed_bytes_give_an_error_or_a_result() {
    try_each(400, &[Fate::Refused, Fate::Failed, Fate::Finished], |rng| {
        let mut file = any_file(rng);
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(HEADER_SIZE..file.len()), rng.usize(..file.len()));
            file[at] = match rng.u8(..4) {
                0 => rng.u8(..),
                1 => file[other],
                2 => file[at].wrapping_add(1),
                _ => file[at] ^ 1 << rng.u8(..8),
            };
        }
        seal(&mut file);
        file
    });
}

#[test]
fn changed_instructions_give_an_error_or_a_result() {
    try_each(150, &[Fate::Failed, Fate::Finished], |rng| {
        let (module, mut choices) = (decode(&any_file(rng)).unwrap(), rng.fork());
        let mut builder = Builder::new(|count| choices.usize(..count), module);
        for _ in 0..rng.usize(1..8) {
            let function = rng.usize(..builder.module.functions.len());
            let new = builder.instruction(function);
            let code = &mut builder.module.functions[function].code;
            let (at, other) = (rng.usize(..code.len()), rng.usize(..code.len()));
            let changed = if rng.bool() { new } else { code[other].clone() };
            if at + 1 < code.len() || !changed.falls_through() {
                code[at] = changed;
            }
        }
        encode(&builder.module)
    });
}

#[test]
fn made_up_code_gives_an_error_or_a_result() {
    let mut unused = BTreeSet::from_iter(Instruction::DEFINITIONS.iter().map(|it| it.name));
    try_each(1000, &[Fate::Failed, Fate::Finished], |rng| {
        let module = Builder::new(|count| rng.usize(..count), Module::default()).whole();
        for instruction in module.functions.iter().flat_map(|function| &function.code) {
            unused.remove(instruction.name());
        }
        encode(&module)
    });
    assert_eq!(unused, BTreeSet::new(), "the builder lacks these instructions");
}

#[test]
fn no_length_allocates_more_than_the_file_justifies() {
    let file = &FILES[1];
    for at in (HEADER_SIZE..file.len() - 4).step_by(file.len() / 800 + 1) {
        let mut damaged = file.clone();
        damaged[at..at + 4].copy_from_slice(&[0xff, 0xff, 0xff, 0x07]);
        seal(&mut damaged);
        let peak = allocation_counter::measure(|| drop(Program::from_bytes(&damaged))).bytes_max;
        assert!(peak < 100 * file.len() as u64, "{peak} bytes for a length at {at}");
    }
}

#[test]
fn a_long_name_used_many_times_is_not_copied_whole() {
    let mut module = Builder::new(|_| 0, Module::default()).whole();
    let long = "x".repeat(100_000);
    module.types.defs[1].name.clone_from(&long);
    module.functions[0].name = long;
    let import = |index| HostImport { name: format!("f{index}"), ..module.host_imports[0].clone() };
    module.host_imports = (0..2000).map(import).collect();
    module.functions[1].code =
        vec![Instruction::TailCall { function: FuncId(0), args: [].into() }; 2000];
    let file = encode(&module);
    let run = || assert_eq!(load_and_run(&file, false), Fate::Refused);
    let peak = allocation_counter::measure(run).bytes_max;
    assert!(peak < 100 * file.len() as u64, "{peak} bytes for a file of {}", file.len());
}

#[test]
fn ill_typed_core_compiles_and_gives_an_error_or_a_result() {
    let mut compiled = 0;
    for seed in seeds(100) {
        let text = untyped::program(&mut Rng::with_seed(seed));
        let fate = catch_unwind(|| compile_and_run("main.gnc", text.as_bytes()));
        compiled +=
            usize::from(fate.unwrap_or_else(|_| panic!("seed {seed}:\n{text}")) != Fate::Refused);
    }
    assert!(compiled > seeds(100).count() / 2, "only {compiled} passed the checker");
}

#[test]
fn damaged_source_is_refused_or_sound() {
    let samples = ["tests/programs", "tests/rejected"]
        .map(|it| sources::samples(&in_repository(it)))
        .concat();
    let is_accepted = |&seed: &u64| {
        let text = sources::damage(&mut Rng::with_seed(seed), &samples);
        let outcome = catch_unwind(|| sources::is_accepted_and_sound(&text));
        outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{text}"))
    };
    assert_ne!(seeds(150).filter(is_accepted).count(), 0);
}
