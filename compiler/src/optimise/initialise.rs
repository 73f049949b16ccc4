//! Top-level values: which of them can be read too early, and the code that sets them in order.

use std::mem;

use smallvec::smallvec;

use super::ir::{Atom, Block, Body, Exit, ExitKind, FuncId, Operation, Stmt};
use super::unit::Unit;
use crate::core::{ExprKind, GlobalId, Program};
use crate::meter::{self, VISIT};

/// For each global, whether it is a value that is set before any code that mentions it can run.
/// The first `skipped` initialisers belong to earlier programs, in which they may have failed.
pub fn settled_globals(program: &Program<'_>, skipped: usize) -> Vec<bool> {
    let mut settled = vec![false; program.globals.len()];
    let mut mentioned = vec![false; program.globals.len()];
    let mut instances_seen = vec![false; program.instances.len()];
    let mut pending = Vec::new();
    for (position, id) in program.init.iter().enumerate() {
        let body = program.globals[id.index()].body;
        pending.push(body);
        while let Some(expr) = pending.pop()
            && meter::spend(2 * VISIT)
        {
            match expr.kind {
                ExprKind::Global(id) if !mem::replace(&mut mentioned[id.index()], true) => {
                    let global = program.globals[id.index()];
                    pending.extend(global.is_function().then_some(global.body));
                }
                ExprKind::Dict(id, _) if !mem::replace(&mut instances_seen[id.index()], true) => {
                    let instance = &program.instances[id.index()];
                    pending.extend(instance.supers.iter().chain(instance.methods.iter().flatten()));
                }
                _ => {}
            }
            expr.for_each_child(|child| pending.push(child));
        }
        let cannot_fail = matches!(body.kind, ExprKind::Literal(_) | ExprKind::Global(_));
        settled[id.index()] = !mentioned[id.index()] && (position >= skipped || cannot_fail);
    }
    settled
}

pub struct Initialiser {
    pub global: GlobalId,
    pub body: Body,
    /// False if it runs only for its effects.
    pub is_stored: bool,
}

/// Makes each initialiser store its result and tail-call the next, so that a trace shows it alone.
/// Gives the functions, of which the first starts the chain.
pub fn chain(unit: &mut Unit<'_>, initialisers: Vec<Initialiser>) -> Vec<(FuncId, Body)> {
    let mut functions: Vec<(FuncId, Body)> = Vec::new();
    // Constants need no function of their own. Like `functions`, these are gathered in reverse.
    let mut stores = Vec::new();
    let count = initialisers.len();
    for (index, initialiser) in initialisers.into_iter().rev().enumerate() {
        let Initialiser { global, mut body, is_stored } = initialiser;
        if let Some(constant) = body.as_constant().filter(|_| index + 1 < count) {
            stores.push((global, constant));
            continue;
        }
        let (last, result) = single_return(&mut body);
        stores.extend(is_stored.then_some((global, result)));
        for (global, value) in stores.drain(..).rev() {
            let store = Stmt::new(body.new_var(), Operation::SetGlobal(global), smallvec![value]);
            body.blocks[last].stmts.push(store);
        }
        body.blocks[last].exit = match functions.last() {
            Some(&(next, _)) => Exit::tail(Operation::Call(next), smallvec![], None),
            None => Exit::returning(Atom::UNIT),
        };

        functions.push((unit.global(global), body));
    }
    functions.reverse();
    functions
}

/// The index of a block in which every path that returns ends, and the result there.
fn single_return(body: &mut Body) -> (usize, Atom) {
    let returns: Vec<_> = body.ids().filter(|&id| body[id].exit.kind == ExitKind::Return).collect();
    if let [only] = returns[..] {
        return (only.index(), body[only].exit.args[0]);
    }
    let result = body.new_var();
    let last = body.push(Block { params: smallvec![result], ..Block::default() });
    for id in returns {
        body[id].exit = Exit::jump(last, mem::take(&mut body[id].exit.args));
    }
    (last.index(), Atom::Var(result))
}
