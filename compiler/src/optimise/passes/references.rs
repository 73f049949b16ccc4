//! Keeps a `Ref` in a register when nothing but its own function's reads and writes can reach it.

use std::mem;

use smallvec::smallvec;

use crate::core::Op;
use crate::meter::Held;
use crate::optimise::ir::{Atom, Atoms, Body, ExitKind, Operation, atoms, vars};

/// Every block that is jumped to takes every promoted reference as a parameter, until `tidy` has seen
/// which of them matter. This bounds the product.
const MAX_REFERENCES: usize = 32;

pub fn promote(body: &mut Body) -> bool {
    let Some((slots, count)) = private_references(body) else { return false };
    if !Held::default().add(4 * size_of::<Atom>() * count * body.blocks.len()) {
        return false;
    }
    let slot_of = |atom: Atom| *slots.get(atom.var()?.index())?;
    // What the references hold at the start of each block that a branch leads to.
    let mut inherited: Vec<Option<Atoms>> = vec![None; body.blocks.len()];
    inherited[0] = Some(smallvec![Atom::UNIT; count]);
    for id in body.ids() {
        let mut contents = inherited[id.index()].take().unwrap_or_else(|| {
            let params = body.new_vars(count);
            body[id].params.extend_from_slice(&params);
            atoms(&params)
        });
        for stmt in &mut body[id].stmts {
            let (reference, stored) = match (stmt.op, &stmt.args[..]) {
                (Operation::Op(Op::RefNew), &[value]) => (Atom::Var(stmt.dst), Some(value)),
                (Operation::Op(Op::RefSet), &[reference, value]) => (reference, Some(value)),
                (Operation::Op(Op::RefGet), &[reference]) => (reference, None),
                _ => continue,
            };
            let Some(slot) = slot_of(reference) else { continue };
            contents[slot] = stored.unwrap_or(contents[slot]);
            (stmt.op, stmt.args) = (Operation::COPY, smallvec![contents[slot]]);
        }
        let exit = &mut body[id].exit;
        if exit.kind == ExitKind::Jump {
            exit.args.extend(mem::take(&mut contents));
        } else {
            exit.targets.iter().for_each(|to| inherited[to.index()] = Some(contents.clone()));
        }
    }
    true
}

/// Numbers the references that do not escape, by variable, and counts them.
fn private_references(body: &Body) -> Option<(Vec<Option<usize>>, usize)> {
    let references = || body.stmts().filter(|stmt| stmt.op == Operation::Op(Op::RefNew));
    references().next()?;
    let mut escapes = vec![false; body.var_count];
    for block in &body.blocks {
        let operands = block.stmts.iter().flat_map(|stmt| {
            let is_access = matches!(stmt.op, Operation::Op(Op::RefGet | Op::RefSet));
            vars(&stmt.args[usize::from(is_access)..])
        });
        operands.chain(vars(&block.exit.args)).for_each(|var| escapes[var.index()] = true);
    }
    let mut slots = vec![None; body.var_count];
    let mut count = 0;
    for reference in
        references().filter(|reference| !escapes[reference.dst.index()]).take(MAX_REFERENCES)
    {
        slots[reference.dst.index()] = Some(count);
        count += 1;
    }
    (count > 0).then_some((slots, count))
}
