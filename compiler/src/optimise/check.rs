//! Tests the invariants of `ir` after each pass, in builds with debug assertions.

use super::flow::{Dominators, predecessors};
use super::ir::{Atom, BlockId, Body, ExitKind, FuncId, Operation, Test, vars};
use super::unit::Unit;
use crate::meter;

pub fn after(pass: &str, unit: &Unit<'_>, id: FuncId, body: &Body) {
    if cfg!(debug_assertions)
        && !meter::is_stopped()
        && let Err(fault) = check(unit, id, body)
    {
        panic!("after {pass}, in `{}`: {fault}", unit[id].name);
    }
}

fn require(holds: bool, fault: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(fault) }
}

fn check(unit: &Unit<'_>, id: FuncId, body: &Body) -> Result<(), &'static str> {
    require(body.params().len() == unit[id].arity, "the entry has the wrong parameters")?;
    let predecessors = predecessors(body);
    require(predecessors[0].is_empty(), "something jumps to the entry")?;
    let is_reached = |id: BlockId| predecessors[id.index()].first().is_some_and(|&from| from < id);
    require(body.ids().skip(1).all(is_reached), "no earlier block leads to a block")?;
    let dominators = Dominators::new(&predecessors);
    let mut homes = vec![None; body.var_count];
    for id in body.ids() {
        let block = &body[id];
        let params = block.params.iter().map(|&param| (&[][..], Some(param)));
        let stmts = block.stmts.iter().map(|stmt| (&stmt.args[..], Some(stmt.dst)));
        for (used, defined) in params.chain(stmts).chain([(&block.exit.args[..], None)]) {
            let in_scope =
                |home: Option<BlockId>| home.is_some_and(|it| dominators.dominates(it, id));
            require(
                vars(used).all(|var| in_scope(homes[var.index()])),
                "a variable is not in scope",
            )?;
            let before = defined.and_then(|var| homes[var.index()].replace(id));
            require(before.is_none(), "a variable is defined twice")?;
        }
        let counts_agree = block.operations().all(|(op, args)| has_its_arguments(unit, op, args));
        require(counts_agree, "an operation has the wrong number of arguments")?;
        let exit = &block.exit;
        let targets = match &exit.kind {
            ExitKind::Jump => 1,
            ExitKind::Branch(Test::Holds(_)) => 2,
            ExitKind::Branch(Test::Ints(cases) | Test::Tags(_, cases)) => cases.len() + 1,
            _ => 0,
        };
        require(exit.targets.len() == targets, "an exit has the wrong number of targets")?;
        for &target in &exit.targets {
            let params = body[target].params.len();
            if exit.kind == ExitKind::Jump {
                require(params == exit.args.len(), "a jump has the wrong number of arguments")?;
                let is_loop = || dominators.dominates(target, id);
                require(target > id || is_loop(), "a backward jump is not a loop")?;
            } else {
                let is_own = params == 0 && predecessors[target.index()].len() == 1;
                require(is_own, "a branch shares its target")?;
            }
        }
    }
    Ok(())
}

fn has_its_arguments(unit: &Unit<'_>, op: Operation, args: &[Atom]) -> bool {
    match op {
        Operation::Op(op) | Operation::InRange(op) => args.len() == op.arity(),
        Operation::Construct(ctor) => {
            args.len() == usize::from(unit.program.ctors[ctor.index()].arity)
        }
        Operation::Call(function) => args.len() == unit[function].arity,
        Operation::Closure(function) => args.len() < unit[function].arity,
        Operation::Apply => args.len() > 1,
        _ => true,
    }
}
