//! Runs every fusion of this build to its last cell, and compares it with the same cells unfused.
//! Most fusions exist only without debug assertions, so CI runs this in an optimised build too.

mod trial;

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;

use gneiss_bytecode::encode;
use rustc_hash::FxHashSet;

use super::{Fusion, TABLES};
use crate::interpret::cpu::{Cpu, Next, Stop};
use crate::{Capture, Grants, Host, Limits, Program, Vm};

/// How many trials of a fusion must get to its last cell. The others leave by a jump or an error.
const COMPLETE_TRIALS: usize = 16;
const MOST_TRIALS: u64 = 20_000;

thread_local! {
    pub static IS_FUSING: Cell<bool> = const { Cell::new(true) };
    static COMPLETED: RefCell<FxHashSet<TypeId>> = RefCell::default();
}

/// Stands before the last cell in the handler of the fusion of `Ops`, and notes that it got there.
pub struct Noted<Ops, K>(PhantomData<(Ops, K)>);

impl<Ops: 'static, K: Next> Next for Noted<Ops, K> {
    #[inline(always)]
    fn go(cpu: Cpu) -> Stop {
        note(TypeId::of::<Ops>());
        K::go(cpu)
    }
}

#[inline(never)]
fn note(fusion: TypeId) {
    COMPLETED.with_borrow_mut(|completed| completed.insert(fusion));
}

/// What a host can see of a run: the output, the error and the fuel.
fn outcome(file: &[u8], is_fusing: bool) -> (String, Option<String>, u64) {
    IS_FUSING.set(is_fusing);
    COMPLETED.with_borrow_mut(FxHashSet::clear);
    let output = Capture::new();
    let mut host = Host::new();
    host.grant(Grants::default().output(output.clone()));
    let program = Program::from_bytes(file).unwrap();
    let mut vm = Vm::new(&program, &host, Limits::default().fuel(10_000), &mut ()).unwrap();
    let error = vm.run_main(&mut ()).err().map(|error| format!("{error:#}"));
    (output.take(), error, vm.fuel_used())
}

/// Whether the fusion got to its last cell in this trial.
fn compare(fusion: &Fusion, seed: u64) -> bool {
    let module = trial::module(fusion.names, seed);
    let file = encode(&module);
    let unfused = outcome(&file, false);
    assert!(COMPLETED.with_borrow(FxHashSet::is_empty), "the reference run was fused");
    let fused = outcome(&file, true);
    assert_eq!(fused, unfused, "{:?} in {:#?}", fusion.names, module.functions.last());
    fused.1.is_none() && COMPLETED.with_borrow(|completed| completed.contains(&fusion.id))
}

#[test]
fn every_fusion_runs_and_does_what_its_cells_do() {
    let fusions = Vec::from_iter(TABLES.iter().copied().flatten());
    for fusion in &fusions {
        let complete = (0..MOST_TRIALS).filter(|&seed| compare(fusion, seed));
        let count = complete.take(COMPLETE_TRIALS).count();
        assert_eq!(count, COMPLETE_TRIALS, "{:?} seldom or never runs to its end", fusion.names);
    }
    let listed = include_str!("../table.rs").split("fusions!").skip(1);
    let listed: usize = listed.map(|table| table.matches(';').count()).sum();
    assert!(cfg!(debug_assertions) || fusions.len() == listed, "this build lacks some fusions");
    println!("{} of the table's {listed} fusions ran", fusions.len());
}
