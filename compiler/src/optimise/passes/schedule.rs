//! Chooses when pure statements run: in the branch that needs them, beside their like, and after the
//! last use of the value that they replace.

use crate::meter::{self, Metered, VISIT};
use crate::optimise::flow::{Dominators, Loops, doomed, predecessors};
use crate::optimise::ir::{Atom, BlockId, Body, Operation, Purity, Stmt, vars};

/// How far a statement moves within its block.
const WINDOW: usize = 24;

/// Moves each pure statement to the last branch target that all its uses are under, but never into
/// a loop. So a pattern loads a field, and a constructor allocates, only on the paths that use it.
pub fn into_branches(body: &mut Body) {
    if body.blocks.len() == 1 {
        return;
    }
    let predecessors = predecessors(body);
    let (dominators, loops) = (Dominators::new(&predecessors), Loops::new(&predecessors));
    let doomed = doomed(body);
    let mut branch_above = vec![Body::ENTRY; body.blocks.len()];
    for id in body.ids().skip(1) {
        // Beside a failure, a block is on the only path that matters.
        let siblings = &body[predecessors[id.index()][0]].exit.targets;
        let fails = |&other: &BlockId| other != id && doomed[other.index()];
        let is_target = siblings.len() > 2 || (siblings.len() == 2 && !siblings.iter().any(fails));
        let inherited = branch_above[dominators.parent(id).index()];
        branch_above[id.index()] = if is_target { id } else { inherited };
    }
    let mut needed_in: Vec<Option<BlockId>> = vec![None; body.var_count];
    let note = |needed_in: &mut [Option<BlockId>], args: &[Atom], id| {
        for var in vars(args) {
            let needed = &mut needed_in[var.index()];
            *needed = Some(needed.map_or(id, |other| dominators.common(other, id)));
        }
    };
    // Blocks stay reversed until the end, so that what moves into one lands in front.
    let mut moved: Vec<(BlockId, Stmt)> = Vec::new();
    for id in body.ids().rev() {
        note(&mut needed_in, &body[id].exit.args, id);
        let stmts = &mut body[id].stmts;
        stmts.reverse();
        stmts.retain(|stmt| {
            let needed = needed_in[stmt.dst.index()].filter(|_| stmt.purity() == Purity::Pure);
            let mut home = branch_above[needed.unwrap_or(id).index()];
            while let Some(head) = loops.innermost(home).filter(|&head| head > id)
                && meter::spend(VISIT)
            {
                home = branch_above[dominators.parent(head).index()];
            }
            note(&mut needed_in, &stmt.args, home.max(id));
            moved.extend((home > id).then(|| (home, stmt.clone())));
            home <= id
        });
    }
    moved.into_iter().for_each(|(home, stmt)| body[home].stmts.push(stmt));
    body.blocks.iter_mut().for_each(|block| block.stmts.reverse());
}

/// Computes the next value of a loop's variable after the last use of its present one, so that the
/// two can share a register.
pub fn updates_last(body: &mut Body) {
    for id in body.ids() {
        let Some(head) = body[id].exit.jump_target().filter(|&head| head <= id) else { continue };
        let params = body[head].params.clone();
        let block = &mut body[id];
        let start = block.stmts.len().saturating_sub(WINDOW);
        let stmts = &mut block.stmts[start..];
        let operands: usize = stmts.iter().map(|stmt| 1 + stmt.args.len()).sum();
        for (&param, &arg) in params.iter().zip(&block.exit.args).costing(2 * operands) {
            let reads = |stmt: &Stmt, atom| stmt.args.contains(&atom);
            let update = stmts.iter().position(|stmt| Atom::Var(stmt.dst) == arg);
            let last_use = stmts.iter().rposition(|stmt| reads(stmt, Atom::Var(param)));
            let Some((update, last_use)) = update.zip(last_use).filter(|(a, b)| a < b) else {
                continue;
            };
            let (moved, passed) = (&stmts[update], &stmts[update + 1..=last_use]);
            // Reading another variable after its own update would only move the conflict.
            let replaces_an_operand = |stmt: &Stmt| {
                let mut updates = params.iter().zip(&block.exit.args).costing(2);
                updates
                    .any(|(&old, &new)| new == Atom::Var(stmt.dst) && reads(moved, Atom::Var(old)))
            };
            let can_pass = |stmt: &Stmt| {
                let commutes = moved.purity() == Purity::Pure || stmt.purity() == Purity::Pure;
                commutes && !reads(stmt, arg) && !stmt.op.is_call() && !replaces_an_operand(stmt)
            };
            if passed.iter().all(can_pass) {
                stmts[update..=last_use].rotate_left(1);
            }
        }
    }
}

/// Brings a block's loads from one object together, as the VM makes adjacent ones in one step.
pub fn group_loads(body: &mut Body) {
    let object = |stmt: &Stmt| matches!(stmt.op, Operation::Field(..)).then(|| stmt.args[0]);
    for block in &mut body.blocks {
        for first in 0..block.stmts.len() {
            let stmts = &mut block.stmts[first..];
            let Some(wanted) = object(&stmts[0]) else { continue };
            let mut near = stmts[1..].iter().take(WINDOW);
            if let Some(gap) = near.position(|stmt| object(stmt) == Some(wanted)) {
                stmts[1..gap + 2].rotate_right(1);
            }
        }
    }
}
