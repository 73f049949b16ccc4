//! Makes loops of a function's tail calls to itself, and moves repeated work out of loops.

use std::mem;

use crate::core::Op;
use crate::meter::{self, VISIT};
use crate::optimise::Level;
use crate::optimise::flow::{Dominators, Loops, loop_heads, predecessors};
use crate::optimise::ir::{
    Block, BlockId, Body, Exit, ExitKind, FuncId, Operation, Purity, Stmt, atoms, vars,
};
use crate::optimise::unit::Unit;

pub fn from_tail_calls(unit: &Unit<'_>, id: FuncId, body: &mut Body) -> bool {
    let calls_itself = |block: &Block| matches!(block.exit.kind, ExitKind::Tail(Operation::Call(callee), _) if callee == id);
    if !body.blocks.iter().any(calls_itself) {
        return false;
    }
    let params = body.new_vars(body.params().len());
    let args = atoms(&params);
    let head = body.prepend_entry(params, Vec::new(), args);
    body[head].site = Some(unit[id].site);
    for block in body.blocks.iter_mut().filter(|block| calls_itself(block)) {
        block.exit = Exit::jump(head, mem::take(&mut block.exit.args));
    }
    true
}

/// Moves a statement to just before a loop that does not change its arguments, if every turn of the
/// loop would run it. A dictionary is dear enough to move even from a path that may be rare.
pub fn hoist(unit: &Unit<'_>, body: &mut Body) {
    if !loop_heads(body).contains(&true) {
        return;
    }
    let predecessors = predecessors(body);
    let (dominators, loops) = (Dominators::new(&predecessors), Loops::new(&predecessors));
    let last_on_every_turn = |head: BlockId| {
        let back = predecessors[head.index()].iter().copied().filter(|&from| from >= head);
        back.reduce(|a, b| dominators.common(a, b)).unwrap_or(head)
    };
    let last_on_every_turn: Vec<_> = body.ids().map(last_on_every_turn).collect();
    let mut homes = body.homes();
    for id in body.ids().filter(|&id| loops.innermost(id).is_some()) {
        for stmt in mem::take(&mut body[id].stmts) {
            let mut home = id;
            // A definition that dominates this block is outside the loop if it precedes the head.
            while let Some(head) = loops.innermost(home)
                && meter::spend(4 * VISIT + 2 * stmt.args.len())
                && can_run_early(unit, &stmt)
                && vars(&stmt.args).all(|var| homes[var.index()] < head)
                && (matches!(stmt.op, Operation::Dict(_))
                    || dominators.dominates(home, last_on_every_turn[head.index()]))
            {
                home = dominators.parent(head);
            }
            homes[stmt.dst.index()] = home;
            body[home].stmts.push(stmt);
        }
    }
}

/// Whether the statement is harmless where the tests that guard it have not been made.
fn can_run_early(unit: &Unit<'_>, stmt: &Stmt) -> bool {
    match stmt.op {
        Operation::Slot(..) => true,
        op if unit.level == Level::None => matches!(op, Operation::Dict(_)) && stmt.args.is_empty(),
        Operation::Field(ctor, _) => unit.can_load_untested(ctor),
        Operation::Op(Op::ArrayLength) => !unit.recovers_types,
        Operation::Primitive(name, _) => {
            unit.constants.text(name) == "string_length" && !unit.recovers_types
        }
        Operation::InRange(_) => false,
        op => !op.is_call() && stmt.purity() == Purity::Pure,
    }
}
