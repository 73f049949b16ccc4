//! Removes what does nothing: unused values, parameters that always get the same value, and blocks
//! that only pass control on. Whatever can fail or has an effect stays.

use std::mem;

use crate::meter::{self, VISIT};
use crate::optimise::flow::{loop_heads, reorder};
use crate::optimise::ir::{Atom, BlockId, Body, Exit, ExitKind, Operation, Purity, Var, vars};

/// Whether a parameter was replaced by its value, which the simplifier may make more of.
pub fn tidy(body: &mut Body) -> bool {
    let replaced = replace_fixed_parameters(body);
    remove_unused(body);
    if body.blocks.len() > 1 && !meter::is_stopped() && shorten_paths(body) {
        reorder(body);
        remove_unused(body);
    }
    replaced
}

fn jumps(body: &Body) -> impl Iterator<Item = (BlockId, &[Atom])> {
    body.blocks.iter().filter_map(|block| Some((block.exit.jump_target()?, &block.exit.args[..])))
}

fn replace_fixed_parameters(body: &mut Body) -> bool {
    #[derive(Clone, Copy, PartialEq)]
    enum Incoming {
        None,
        One(Atom),
        Several,
    }
    if jumps(body).all(|(_, args)| args.is_empty()) {
        return false;
    }
    let mut replacements: Vec<Option<Atom>> = vec![None; body.var_count];
    let mut replaced = false;
    loop {
        let mut seen = vec![Incoming::None; body.var_count];
        for (target, args) in jumps(body) {
            for (&param, &arg) in body[target].params.iter().zip(args) {
                let (arg, seen) = (resolve(&mut replacements, arg), &mut seen[param.index()]);
                if arg != Atom::Var(param) && *seen != Incoming::One(arg) {
                    *seen = if *seen == Incoming::None {
                        Incoming::One(arg)
                    } else {
                        Incoming::Several
                    };
                }
            }
        }
        let mut changed = false;
        for (replacement, seen) in replacements.iter_mut().zip(seen) {
            if let (None, Incoming::One(value)) = (&replacement, seen) {
                *replacement = Some(value);
                changed = true;
            }
        }
        if !changed || !meter::spend(2 * VISIT * (body.size() + body.var_count)) {
            break;
        }
        replaced = true;
    }
    if replaced {
        for atom in body.blocks.iter_mut().flat_map(|block| block.atoms_mut()) {
            *atom = resolve(&mut replacements, *atom);
        }
    }
    replaced
}

/// Follows a chain of replacements, and shortens it.
fn resolve(replacements: &mut [Option<Atom>], atom: Atom) -> Atom {
    let mut last = atom;
    while let Some(next) = last.var().and_then(|var| replacements[var.index()]) {
        last = next;
    }
    let mut link = atom;
    while let Some(next) = link.var().and_then(|var| replacements[var.index()].as_mut()) {
        link = mem::replace(next, last);
    }
    last
}

fn remove_unused(body: &mut Body) {
    let used = used_variables(body);
    if meter::is_stopped() {
        return;
    }
    for id in body.ids() {
        body[id].stmts.retain(|stmt| used[stmt.dst.index()]);
        if let Some(target) = body[id].exit.jump_target() {
            let mut args = mem::take(&mut body[id].exit.args);
            let mut params = body[target].params.iter();
            args.retain(|_| params.next().is_some_and(|param| used[param.index()]));
            body[id].exit.args = args;
        }
    }
    for block in &mut body.blocks[1..] {
        block.params.retain(|param| used[param.index()]);
    }
}

/// The variables in which a loop piles up new data. They stay even if nothing reads them, so that a
/// loop that allocates without end meets the memory limit at every level instead of running on.
fn accumulators(body: &Body) -> Vec<Var> {
    let definitions = body.definitions();
    let allocates = |arg: &Atom| {
        let op = arg.var().and_then(|var| definitions[var.index()]).map(|stmt| stmt.op);
        matches!(
            op,
            Some(Operation::Construct(_) | Operation::Closure(_) | Operation::Primitive(..))
        )
    };
    let back =
        body.ids().filter_map(|id| Some((id, body[id].exit.jump_target().filter(|&to| to <= id)?)));
    let passed = back.flat_map(|(id, head)| body[head].params.iter().zip(&body[id].exit.args));
    passed.filter(|(_, arg)| allocates(arg)).map(|(&param, _)| param).collect()
}

/// Marks backwards from what must happen. Each level of loops can take another sweep.
fn used_variables(body: &Body) -> Vec<bool> {
    let mut used = vec![false; body.var_count];
    let heads = loop_heads(body);
    if heads.contains(&true) {
        accumulators(body).into_iter().for_each(|var| used[var.index()] = true);
    }
    loop {
        let marked_params = |used: &[bool]| {
            let heads = body.blocks.iter().zip(&heads).filter(|(_, is_head)| **is_head);
            heads.flat_map(|(head, _)| &head.params).filter(|param| used[param.index()]).count()
        };
        let before = marked_params(&used);
        for block in body.blocks.iter().rev() {
            let params = block.exit.jump_target().map(|target| &body[target].params);
            for (index, arg) in block.exit.args.iter().enumerate() {
                if let Atom::Var(var) = *arg {
                    used[var.index()] |= params.is_none_or(|params| used[params[index].index()]);
                }
            }
            for stmt in block.stmts.iter().rev() {
                if used[stmt.dst.index()] || stmt.purity() >= Purity::Fallible {
                    vars(&stmt.args).chain([stmt.dst]).for_each(|var| used[var.index()] = true);
                }
            }
        }
        if marked_params(&used) == before || !meter::spend(2 * VISIT * body.size()) {
            return used;
        }
    }
}

/// Goes straight to where an empty block leads, and drops a branch whose targets all agree.
fn shorten_paths(body: &mut Body) -> bool {
    let heads = loop_heads(body);
    let has_params = body.blocks[1..].iter().any(|block| !block.params.is_empty());
    let uses = if has_params { body.use_counts() } else { Vec::new() };
    // Found before any exit changes, while the counts are right.
    let is_relay = |id: BlockId| {
        let block = &body[id];
        let passed_on = |param: &Var| vars(&block.exit.args).filter(|var| var == param).count();
        block.stmts.is_empty()
            && id != Body::ENTRY
            && !heads[id.index()]
            && block.exit.args.len() <= MAX_RELAYED
            && block.params.iter().all(|param| passed_on(param) == uses[param.index()] as usize)
    };
    let relays: Vec<bool> = body.ids().map(is_relay).collect();
    let mut changed = false;
    for id in body.ids().rev() {
        let exit = &body[id].exit;
        let shorter = match exit.kind {
            ExitKind::Jump if relays[exit.targets[0].index()] => relayed(body, exit, &heads),
            ExitKind::Branch(_) => common_exit(body, &exit.targets),
            _ => None,
        };
        if let Some(shorter) = shorter {
            body[id].exit = shorter;
            changed = true;
        }
    }
    changed
}

/// Copying a longer list of arguments to every predecessor would cost more than the jump.
const MAX_RELAYED: usize = 16;

/// The exit of the empty block that `jump` leads to, as its predecessor would write it.
fn relayed(body: &Body, jump: &Exit, heads: &[bool]) -> Option<Exit> {
    let relay = &body[jump.targets[0]];
    // A loop keeps a single way in, for hoisted code to go.
    let enters_loop = |&target: &BlockId| heads[target.index()] && target > jump.targets[0];
    if matches!(relay.exit.kind, ExitKind::Branch(_)) || relay.exit.targets.iter().any(enters_loop)
    {
        return None;
    }
    let mut exit = relay.exit.clone();
    for arg in &mut exit.args {
        if let Some(index) = relay.params.iter().position(|&param| Atom::Var(param) == *arg) {
            *arg = jump.args[index];
        }
    }
    Some(exit)
}

fn common_exit(body: &Body, targets: &[BlockId]) -> Option<Exit> {
    let first = &body[targets[0]].exit;
    let agrees = |&target: &BlockId| body[target].stmts.is_empty() && body[target].exit == *first;
    (meter::spend(first.args.len() + first.targets.len()) && targets.iter().all(agrees))
        .then(|| first.clone())
}
