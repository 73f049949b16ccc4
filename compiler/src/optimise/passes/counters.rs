//! Steps a loop's counters at its very end, where each can keep its register and sits beside the
//! test that reads it.
//!
//! A step can move only if it cannot fail. One that starts from a small number cannot: no machine
//! runs the 2^58 steps that would take it out of range.

use crate::core::Op;
use crate::meter::{self, Metered, VISIT};
use crate::optimise::flow::loop_heads;
use crate::optimise::ir::{Atom, Body, Operation, Stmt, Var};

const MAX_START: u64 = 1 << 60;
const MAX_STEP: u64 = 16;

/// Leaves the steps that it has moved for `tidy` to remove, and says if there are any.
pub fn step_last(body: &mut Body) -> bool {
    if !loop_heads(body).contains(&true) {
        return false;
    }
    let small = small_numbers(body);
    let mut steps: Vec<Option<Stmt>> = vec![None; body.var_count];
    for stmt in body.blocks.iter_mut().flat_map(|block| &mut block.stmts) {
        let Some((op, counter)) = as_step(stmt) else { continue };
        if small[counter.index()] || stmt.op == Operation::InRange(op) {
            stmt.op = Operation::InRange(op);
            steps[stmt.dst.index()] = Some(stmt.clone());
        }
    }
    // Each step that a backward jump passes to the counter itself.
    let mut passed = Vec::new();
    let mut other_uses = body.use_counts();
    for id in body.ids() {
        let Some(head) = body[id].exit.jump_target().filter(|&head| head <= id) else { continue };
        for (index, (&param, arg)) in body[head].params.iter().zip(&body[id].exit.args).enumerate()
        {
            let step = arg.var().and_then(|var| steps[var.index()].as_ref());
            if let Some(step) = step.filter(|step| step.args[0] == Atom::Var(param)) {
                other_uses[step.dst.index()] -= 1;
                passed.push((id, index, step));
            }
        }
    }
    passed.retain(|(.., step)| other_uses[step.dst.index()] == 0);
    passed.sort_by_cached_key(|(id, _, step)| {
        body[body[*id].exit.targets[0]].exit.args.iter().costing(2).any(|&it| it == step.args[0])
    });
    for &(id, index, step) in &passed {
        let dst = body.new_var();
        body[id].stmts.push(Stmt { dst, ..step.clone() });
        body[id].exit.args[index] = Atom::Var(dst);
    }
    !passed.is_empty()
}

fn as_step(stmt: &Stmt) -> Option<(Op, Var)> {
    let (Operation::Op(op) | Operation::InRange(op)) = stmt.op else { return None };
    match (op, &stmt.args[..]) {
        (Op::IntAdd | Op::IntSub, &[Atom::Var(counter), Atom::Int(by)]) => {
            (by.unsigned_abs() <= MAX_STEP).then_some((op, counter))
        }
        _ => None,
    }
}

/// For each variable, whether it is a small constant or a length, plus any number of steps.
fn small_numbers(body: &Body) -> Vec<bool> {
    let mut small = vec![true; body.var_count];
    body.params().iter().for_each(|param| small[param.index()] = false);
    loop {
        let mut is_settled = true;
        for (block, id) in body.blocks.iter().zip(body.ids()) {
            for stmt in &block.stmts {
                small[stmt.dst.index()] = stmt.op == Operation::Op(Op::ArrayLength)
                    || as_step(stmt).is_some_and(|(_, counter)| small[counter.index()]);
            }
            let Some(target) = block.exit.jump_target() else { continue };
            for (param, &arg) in body[target].params.iter().zip(&block.exit.args) {
                let is_small = match arg {
                    Atom::Var(var) => small[var.index()],
                    _ => matches!(arg, Atom::Int(start) if start.unsigned_abs() <= MAX_START),
                };
                if small[param.index()] && !is_small {
                    small[param.index()] = false;
                    is_settled &= target > id;
                }
            }
        }
        if is_settled || !meter::spend(VISIT * body.size()) {
            return small;
        }
    }
}
