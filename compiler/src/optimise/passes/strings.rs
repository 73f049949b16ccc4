//! Joins `a ++ b ++ c` in one step, so that the strings in between are never made.

use std::mem;

use smallvec::smallvec;

use crate::core::CtorId;
use crate::optimise::ir::{Atom, Body, Operation, Purity, Stmt};
use crate::optimise::unit::Unit;

/// The VM joins this many pieces without a buffer.
const MAX_PIECES: usize = 8;

/// Leaves the appends that it has absorbed for `tidy` to remove, and says if there are any.
pub fn join_appends(unit: &mut Unit<'_>, body: &mut Body) -> bool {
    let is_append = |unit: &Unit<'_>, stmt: &Stmt| matches!(stmt.op, Operation::Primitive(name, Purity::Pure) if unit.constants.text(name) == "string_append");
    if body.stmts().filter(|stmt| is_append(unit, stmt)).nth(1).is_none() {
        return false;
    }
    let uses = body.use_counts();
    let homes = body.homes();
    let mut pieces: Vec<Vec<Atom>> = vec![Vec::new(); body.var_count];
    let mut joined = false;
    for id in body.ids() {
        for stmt in body[id].stmts.iter().filter(|stmt| is_append(unit, stmt)) {
            let mut all = Vec::new();
            for (index, &arg) in stmt.args.iter().enumerate() {
                let own =
                    arg.var().filter(|var| uses[var.index()] == 1 && homes[var.index()] == id);
                let room = MAX_PIECES - all.len() - (stmt.args.len() - 1 - index);
                match own.map(|var| &mut pieces[var.index()]) {
                    Some(inner) if (1..=room).contains(&inner.len()) => all.append(inner),
                    _ => all.push(arg),
                }
            }
            pieces[stmt.dst.index()] = all;
        }
        for mut stmt in mem::take(&mut body[id].stmts) {
            let all = mem::take(&mut pieces[stmt.dst.index()]);
            if all.len() > 2 {
                let cons = Operation::Construct(CtorId::CONS);
                let list = all.into_iter().rfold(Atom::NIL, |rest, piece| {
                    unit.constants.build(cons, &[piece, rest]).unwrap_or_else(|| {
                        let node = body.new_var();
                        body[id].stmts.push(Stmt::new(node, cons, smallvec![piece, rest]));
                        Atom::Var(node)
                    })
                });
                let name = unit.constants.intern_text("string_concat_all");
                (stmt.op, stmt.args) = (Operation::Primitive(name, Purity::Pure), smallvec![list]);
                joined = true;
            }
            body[id].stmts.push(stmt);
        }
    }
    joined
}
