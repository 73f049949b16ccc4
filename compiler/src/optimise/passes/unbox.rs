//! Passes a tuple, a constructor or a closure between blocks as its parts, so that a loop's state or
//! the result of an inlined call is never allocated.
//!
//! Parameters that are passed to one another form a web, which is split as a whole or not at all. A
//! block that uses a split parameter builds it again, and the simplifier removes that if the block
//! only takes it apart.

use std::mem;

use smallvec::smallvec;

use crate::meter::Held;
use crate::optimise::flow::{Loops, predecessors};
use crate::optimise::ir::{Atom, Atoms, Body, ExitKind, Operation, Stmt, Var, Vars, atoms};
use crate::optimise::sets::Sets;
use crate::optimise::unit::Unit;

const MAX_PARTS: usize = 12;

/// Each depth is that of the deepest loop in which the thing happens, if it does.
#[derive(Clone, Default)]
struct Web {
    /// How every known value is built, and of how many parts.
    shape: Option<(Operation, usize)>,
    is_mixed: bool,
    is_taken_apart: bool,
    has_constant: bool,
    is_carried_by_loop: bool,
    allocated: Option<u32>,
    /// A value arrives that was built elsewhere, so its fields must be loaded.
    unknown: Option<u32>,
    /// Such a value arrives at a block that might not load from it.
    loads_untested: bool,
    /// The whole value is needed.
    escaped: Option<u32>,
    escapes: u32,
}

impl Web {
    fn shape_if_worth_splitting(&self, unit: &Unit<'_>) -> Option<(Operation, usize)> {
        let (op, parts) = self.shape.filter(|_| !self.is_mixed && self.is_taken_apart)?;
        let can_load = matches!(op, Operation::Construct(ctor) if !self.loads_untested || unit.can_load_untested(ctor));
        let loads_pay = self.unknown.is_none() || (can_load && self.unknown <= self.allocated);
        let only_moves_allocation = self.escapes == 1
            && !(self.has_constant || self.is_carried_by_loop || self.unknown.is_some())
            && self.escaped <= self.allocated;
        let rebuilding_pays = self.escapes == 0
            || (self.escaped < self.allocated && self.is_carried_by_loop)
            || only_moves_allocation;
        (parts <= MAX_PARTS && loads_pay && rebuilding_pays).then_some((op, parts))
    }
}

/// How each variable or constant is built, if it is a block or a closure.
struct Origins<'o> {
    unit: &'o Unit<'o>,
    definitions: Vec<Option<&'o Stmt>>,
}

impl<'o> Origins<'o> {
    fn of(&self, atom: Atom) -> Option<(Operation, &'o [Atom])> {
        let (op, parts) = match atom {
            Atom::Var(var) => self.definitions[var.index()].map(|stmt| (stmt.op, &stmt.args))?,
            _ => self.unit.constants.of(atom).map(|constant| (constant.op, &constant.args))?,
        };
        matches!(op, Operation::Construct(_) | Operation::Closure(_)).then_some((op, parts))
    }
}

/// For each parameter that is split, how it is built from the parameters that replace it.
type Splits = Vec<Option<(Operation, Vars)>>;

pub fn parameters(unit: &Unit<'_>, body: &mut Body) -> bool {
    let shapes = choose(unit, body);
    if shapes.is_empty() || !Held::default().add(MAX_PARTS / 2 * body.bytes()) {
        return false;
    }
    let mut splits: Splits = vec![None; body.var_count];
    for (param, op, parts) in shapes {
        splits[param.index()] = Some((op, body.new_vars(parts)));
    }
    pass_parts(unit, body, &splits);
    rebuild_where_used(body, &splits);
    true
}

fn choose(unit: &Unit<'_>, body: &Body) -> Vec<(Var, Operation, usize)> {
    let params = || body.blocks[1..].iter().flat_map(|block| block.params.iter().copied());
    if params().next().is_none() {
        return Vec::new();
    }
    let origins = Origins { unit, definitions: body.definitions() };
    let edges = || {
        let jumps = body.ids().filter_map(|id| Some((id, body[id].exit.jump_target()?)));
        jumps.flat_map(|(id, target)| {
            let passed = body[target].params.iter().zip(&body[id].exit.args);
            passed.map(move |(&param, &arg)| (id, target, param, arg))
        })
    };
    if edges().all(|(.., arg)| origins.of(arg).is_none()) {
        return Vec::new();
    }
    let mut is_param = vec![false; body.var_count];
    params().for_each(|param| is_param[param.index()] = true);
    let as_param = |atom: Atom| atom.var().filter(|var| is_param[var.index()]);
    let mut sets = Sets::new(body.var_count);
    for (_, _, param, arg) in edges() {
        as_param(arg).into_iter().for_each(|other| sets.join(param, other));
    }
    let loops = Loops::new(&predecessors(body));
    let mut webs = vec![Web::default(); body.var_count];
    for (from, target, param, arg) in edges() {
        let (web, depth) = (&mut webs[sets.find(param).index()], Some(loops.depth(from)));
        web.is_carried_by_loop |= target <= from;
        match origins.of(arg) {
            Some((op, parts)) => {
                web.is_mixed |= *web.shape.get_or_insert((op, parts.len())) != (op, parts.len());
                web.has_constant |= arg.is_constant();
                web.allocated = web.allocated.max(depth.filter(|_| !arg.is_constant()));
            }
            None if arg.is_constant() => web.is_mixed = true,
            None if as_param(arg).is_none() => {
                let is_load = |stmt: &Stmt| {
                    matches!(stmt.op, Operation::Field(..)) && stmt.args[0] == Atom::Var(param)
                };
                web.loads_untested |= !body[target].stmts.first().is_some_and(is_load);
                web.unknown = web.unknown.max(depth);
            }
            None => {}
        }
    }
    for id in body.ids() {
        let block = &body[id];
        let operands = block.operations().flat_map(|(op, args)| {
            let opens = matches!(op, Operation::Field(..) | Operation::Apply);
            args.iter().enumerate().map(move |(index, &arg)| (arg, opens && index == 0))
        });
        let result = (block.exit.kind == ExitKind::Return).then(|| (block.exit.args[0], false));
        for (atom, is_opened) in operands.chain(result) {
            let Some(param) = as_param(atom) else { continue };
            let web = &mut webs[sets.find(param).index()];
            web.is_taken_apart |= is_opened;
            if !is_opened {
                web.escapes += 1;
                web.escaped = web.escaped.max(Some(loops.depth(id)));
            }
        }
    }
    let split = |param| {
        let (op, parts) = webs[sets.find(param).index()].shape_if_worth_splitting(unit)?;
        Some((param, op, parts))
    };
    params().filter_map(split).collect()
}

fn split_of(splits: &Splits, atom: Atom) -> Option<&(Operation, Vars)> {
    splits.get(atom.var()?.index())?.as_ref()
}

fn pass_parts(unit: &Unit<'_>, body: &mut Body, splits: &Splits) {
    let before = body.clone();
    let origins = Origins { unit, definitions: before.definitions() };
    for id in body.ids() {
        let Some(target) = body[id].exit.jump_target() else { continue };
        let mut args = Atoms::new();
        for (param, &arg) in before[target].params.iter().zip(&before[id].exit.args) {
            match (&splits[param.index()], split_of(splits, arg), origins.of(arg)) {
                (Some(_), Some((_, parts)), _) => args.extend(atoms(parts)),
                (Some(_), _, Some((_, parts))) => args.extend_from_slice(parts),
                (Some((Operation::Construct(ctor), parts)), ..) => {
                    for index in (0..=u16::MAX).take(parts.len()) {
                        let load = Stmt::new(
                            body.new_var(),
                            Operation::Field(*ctor, index),
                            smallvec![arg],
                        );
                        args.push(Atom::Var(load.dst));
                        body[id].stmts.push(load);
                    }
                }
                _ => args.push(arg),
            }
        }
        body[id].exit.args = args;
    }
    for block in &mut body.blocks {
        let whole = mem::take(&mut block.params);
        for param in whole {
            match &splits[param.index()] {
                Some((_, parts)) => block.params.extend_from_slice(parts),
                None => block.params.push(param),
            }
        }
    }
}

fn rebuild_where_used(body: &mut Body, splits: &Splits) {
    let mut rebuilt = vec![None; splits.len()];
    for id in body.ids() {
        let mut block = mem::take(&mut body[id]);
        let mut builds = Vec::new();
        for atom in block.atoms_mut() {
            let (Some(param), Some((op, parts))) = (atom.var(), split_of(splits, *atom)) else {
                continue;
            };
            let whole = match rebuilt[param.index()] {
                Some((home, whole)) if home == id => whole,
                _ => {
                    let whole = body.new_var();
                    builds.push(Stmt::new(whole, *op, atoms(parts)));
                    rebuilt[param.index()] = Some((id, whole));
                    whole
                }
            };
            *atom = Atom::Var(whole);
        }
        block.stmts.splice(0..0, builds);
        body[id] = block;
    }
}
