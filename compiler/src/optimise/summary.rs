//! What callers need to know of an optimised function to decide whether to inline or specialise it.

use std::rc::Rc;

use super::flow::loop_heads;
use super::ir::{Atom, Body, ExitKind, FuncId, Operation, Purity, vars};
use super::unit::Unit;
use crate::core::CtorId;
use crate::meter::Metered;

/// The most statements in a function that only names a primitive, such as `not (string_eq a b)`.
const MAX_WRAPPED: usize = 2;

/// What a function does with a value, from the least to the most that knowing the value would save.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Opaque,
    /// It branches on it or takes it apart.
    Inspected,
    /// It calls it, or a part of it, and any recursion passes it on unchanged.
    Applied,
}

pub struct Summary {
    pub body: Rc<Body>,
    pub size: usize,
    pub has_loop: bool,
    pub params: Vec<Use>,
    /// For each parameter, whether it is taken apart and never needed whole. For a list, the same
    /// must hold of its tails.
    pub only_read: Vec<bool>,
    /// Inlining it would leave a call that leads back to it. Every cycle has one such function.
    pub recursive: bool,
    /// It is, or calls, a function that was still open, so it may be part of a cycle.
    pub in_cycle: bool,
    /// It is a name for an instruction or a primitive, so it is inlined at every level.
    pub is_wrapper: bool,
    /// It is a library function whose tail calls cannot lead back to the user's code.
    is_closed: bool,
    can_fail: bool,
    /// It is closed and can fail. A tail call to it keeps the caller's frame, so that a trace shows
    /// the user's line. That cannot make a loop of tail calls grow the stack.
    pub keeps_caller: bool,
}

impl Summary {
    pub fn new(unit: &Unit<'_>, id: FuncId, body: Body) -> Summary {
        let callees = || {
            body.operations().filter_map(|(op, _)| match op {
                Operation::Call(callee) => Some(callee),
                _ => None,
            })
        };
        let in_cycle = callees()
            .filter(|&callee| callee != id)
            .any(|callee| unit.summary(callee).is_none_or(|callee| callee.in_cycle));
        let reentered = unit[id].reentered;
        let is_straight = body.blocks.len() == 1 && !body.operations().any(|(op, _)| op.is_call());
        let is_closed = unit[id].in_library
            && body.blocks.iter().all(|block| match block.exit.kind {
                ExitKind::Tail(Operation::Call(callee), _) => {
                    callee == id || unit.summary(callee).is_some_and(|it| it.is_closed)
                }
                ExitKind::Tail(..) => false,
                _ => true,
            });
        let can_fail = body.operations().any(|(op, args)| match op {
            Operation::Call(callee) => {
                callee != id && unit.summary(callee).is_none_or(|it| it.can_fail)
            }
            _ => op.purity(args) >= Purity::Fallible,
        });
        // A copy that has taken in the user's code must keep its lines.
        let is_all_library = || {
            unit[id].in_library
                && body.stmts().filter_map(|it| it.site).all(|it| unit.sites.is_in_library(it))
        };
        Summary {
            size: body.size(),
            has_loop: loop_heads(&body).contains(&true),
            params: parameter_uses(unit, id, &body),
            only_read: only_read(unit, id, &body),
            recursive: callees().any(|callee| callee == id) || (reentered && in_cycle),
            in_cycle,
            is_wrapper: is_straight
                && (is_all_library() || unit[id].is_method)
                && body.stmts().count() <= MAX_WRAPPED
                && body.size() <= MAX_WRAPPED + 2,
            is_closed,
            can_fail,
            keeps_caller: is_closed && can_fail,
            body: Rc::new(body),
        }
    }

    /// The constant that the function gives whenever it returns.
    pub fn constant_result(&self) -> Option<Atom> {
        let exits = self.body.blocks.iter().costing(2).map(|block| &block.exit);
        let mut leaving =
            exits.filter(|exit| matches!(exit.kind, ExitKind::Return | ExitKind::Tail(..)));
        let only = leaving.next().filter(|exit| exit.kind == ExitKind::Return)?;
        (leaving.next().is_none() && only.args[0].is_constant()).then(|| only.args[0])
    }
}

fn parameter_uses(unit: &Unit<'_>, id: FuncId, body: &Body) -> Vec<Use> {
    let mut uses = vec![Use::Opaque; body.var_count];
    let mut varies = vec![false; body.params().len()];
    // Backwards, so that the use of a field is known when its load is reached.
    for block in body.blocks.iter().rev() {
        if matches!(block.exit.kind, ExitKind::Branch(_)) {
            vars(&block.exit.args).for_each(|var| raise(&mut uses, Atom::Var(var), Use::Inspected));
        }
        for (op, args) in block.operations() {
            match op {
                Operation::Apply => raise(&mut uses, args[0], Use::Applied),
                Operation::Closure(_) => {
                    args.iter().for_each(|&arg| raise(&mut uses, arg, Use::Applied))
                }
                Operation::Call(callee) if callee == id => {
                    for ((varies, &param), &arg) in varies.iter_mut().zip(body.params()).zip(args) {
                        *varies |= arg != Atom::Var(param);
                    }
                }
                Operation::Call(callee) => {
                    let params = unit.summary(callee).into_iter().flat_map(|it| &it.params);
                    let applied = params.zip(args).filter(|(usage, _)| **usage == Use::Applied);
                    applied.for_each(|(_, &arg)| raise(&mut uses, arg, Use::Applied));
                }
                _ => {}
            }
        }
        for load in block.stmts.iter().rev().filter(|stmt| matches!(stmt.op, Operation::Field(..)))
        {
            let usage = uses[load.dst.index()].max(Use::Inspected);
            raise(&mut uses, load.args[0], usage);
        }
    }
    let params = body.params().iter().zip(varies);
    params.map(|(param, varies)| if varies { Use::Opaque } else { uses[param.index()] }).collect()
}

fn raise(uses: &mut [Use], atom: Atom, to: Use) {
    if let Atom::Var(var) = atom {
        uses[var.index()] = uses[var.index()].max(to);
    }
}

fn only_read(unit: &Unit<'_>, id: FuncId, body: &Body) -> Vec<bool> {
    let arity = body.params().len();
    let (mut read, mut escapes) = (vec![false; arity], vec![false; arity]);
    // The parameter that each variable is, or is a tail of.
    let mut owners = vec![None; body.var_count];
    body.params().iter().zip(0..).for_each(|(param, index)| owners[param.index()] = Some(index));
    let owner = |owners: &[Option<usize>], atom: Atom| owners[atom.var()?.index()];
    for (block, here) in body.blocks.iter().zip(body.ids()) {
        for load in block.stmts.iter().filter(|it| it.op == Operation::Field(CtorId::CONS, 1)) {
            owners[load.dst.index()] = owner(&owners, load.args[0]);
        }
        for (op, args) in block.operations() {
            for (position, &arg) in args.iter().enumerate() {
                let Some(index) = owner(&owners, arg) else { continue };
                match op {
                    Operation::Field(..) => read[index] = true,
                    Operation::Call(callee) if callee == id && position == index => {}
                    Operation::Call(callee)
                        if unit.summary(callee).is_some_and(|it| it.only_read[position]) =>
                    {
                        read[index] = true;
                    }
                    _ => escapes[index] = true,
                }
            }
        }
        for (position, &arg) in block.exit.args.iter().enumerate() {
            let Some(index) = owner(&owners, arg) else { continue };
            if let Some(target) = block.exit.jump_target() {
                let passed_to = &mut owners[body[target].params[position].index()];
                *passed_to = passed_to.or(Some(index).filter(|_| target > here));
                escapes[index] |= *passed_to != Some(index);
            }
            escapes[index] |= block.exit.kind == ExitKind::Return;
        }
    }
    read.into_iter().zip(escapes).map(|(read, escapes)| read && !escapes).collect()
}
