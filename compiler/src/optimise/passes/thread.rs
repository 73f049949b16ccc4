//! Case of case: copies a small block that branches on its parameter into each predecessor that
//! knows the outcome, where the simplifier then decides the branch.
//!
//! The block's variables then have several definitions, so each of its children in the dominator
//! tree takes them as parameters. The head of a loop is never copied.

use rustc_hash::FxHashMap;

use crate::core::Op;
use crate::meter::Held;
use crate::optimise::flow::{Dominators, predecessors, reorder};
use crate::optimise::ir::{
    Atom, Atoms, Block, BlockId, Body, Exit, ExitKind, Operation, Vars, atoms, vars,
};

const MAX_STATEMENTS: usize = 4;
const MAX_VARIABLES: usize = 24;
const MAX_TARGETS: usize = 16;

pub fn known_branches(body: &mut Body) -> bool {
    if !body.blocks[1..].iter().any(|block| tested_parameter(block).is_some()) {
        return false;
    }
    let predecessors = predecessors(body);
    let dominators = Dominators::new(&predecessors);
    let decisive = decisive_variables(body);
    let mut copied = vec![false; body.blocks.len()];
    let mut copies = Vec::new();
    for id in body.ids().skip(1) {
        let from = &predecessors[id.index()];
        let is_free = from.iter().all(|&from| from < id) && !copied[dominators.parent(id).index()];
        let Some(index) = tested_parameter(&body[id]).filter(|_| is_free) else { continue };
        for &from in from {
            if body[from].exit.args[index].var().is_none_or(|var| decisive[var.index()]) {
                copied[id.index()] = true;
                copies.push((id, from));
            }
        }
    }
    let bytes = |&(id, _): &(BlockId, _)| {
        let block = &body[id];
        let each = 2 * size_of::<Block>() + 4 * size_of::<Atom>() * block.defined().count();
        each * (1 + block.exit.targets.len()) + size_of::<Atom>() * block.atoms().count()
    };
    let mut held = Held::default();
    if copies.is_empty() || !copies.iter().all(|copy| held.add(2 * bytes(copy))) {
        return false;
    }
    pass_variables_on(body, &copied, &dominators);
    copies.into_iter().for_each(|(id, from)| copy_into(body, id, from));
    reorder(body);
    true
}

/// The position of the parameter that alone decides the block's branch or result, if it is small.
fn tested_parameter(block: &Block) -> Option<usize> {
    let is_small = block.stmts.len() <= MAX_STATEMENTS
        && block.params.len() <= MAX_VARIABLES
        && block.exit.targets.len() <= MAX_TARGETS;
    let mut tested = vars(&block.exit.args);
    match (&block.exit.kind, tested.next(), tested.next()) {
        (ExitKind::Branch(_), Some(var), None) if is_small => {
            block.params.iter().position(|&param| param == var)
        }
        (ExitKind::Return, ..) if is_small => match (&block.params[..], &block.stmts[..]) {
            ([param], [only])
                if only.args.iter().all(|&arg| arg.var().is_none_or(|var| var == *param)) =>
            {
                Some(0)
            }
            _ => None,
        },
        _ => None,
    }
}

/// For each variable, whether a branch on it would be decided or fused where it is in scope.
fn decisive_variables(body: &Body) -> Vec<bool> {
    let mut decisive = vec![false; body.var_count];
    for block in &body.blocks {
        for stmt in &block.stmts {
            decisive[stmt.dst.index()] = match stmt.op {
                Operation::Op(op) => is_comparison(op),
                op => matches!(op, Operation::Construct(_)),
            };
        }
        if block.exit.tests_a_tag() {
            vars(&block.exit.args).for_each(|var| decisive[var.index()] = true);
        }
    }
    decisive
}

fn is_comparison(op: Op) -> bool {
    use Op::*;
    matches!(op, IntEq | IntNe | IntLt | IntLe | IntGt | IntGe | IntCompare | Not)
        || matches!(op, FloatEq | FloatNe | FloatLt | FloatLe | FloatGt | FloatGe)
}

/// Rewrites the body so that only a block to be copied, and the new blocks that its branch leads
/// to, mention its variables.
fn pass_variables_on(body: &mut Body, copied: &[bool], dominators: &Dominators) {
    let mut owners = vec![None; body.var_count];
    let mut stand_ins: Vec<Vars> = vec![Vars::new(); body.blocks.len()];
    for id in body.ids().skip(1) {
        if copied[id.index()] {
            let defined = body[id].defined().enumerate();
            defined.for_each(|(index, var)| owners[var.index()] = Some((id, index)));
        }
        let parent = dominators.parent(id);
        if copied[parent.index()] {
            stand_ins[id.index()] = body.new_vars(body[parent].defined().count());
        }
    }
    for id in body.ids() {
        let stand_ins_of = |owner| &stand_ins[dominators.child_towards(owner, id).index()];
        for atom in body[id].atoms_mut() {
            let owner = atom.var().and_then(|var| owners[var.index()]);
            if let Some((owner, index)) = owner.filter(|&(owner, _)| owner != id) {
                *atom = Atom::Var(stand_ins_of(owner)[index]);
            }
        }
        let owner = body[id].exit.jump_target().map(|target| dominators.parent(target));
        if let Some(owner) = owner.filter(|owner| copied[owner.index()]) {
            body[id].exit.args.extend(atoms(stand_ins_of(owner)));
        }
        body[id].params.extend_from_slice(&stand_ins[id.index()]);
        if copied[id.index()] {
            let defined: Atoms = body[id].defined().map(Atom::Var).collect();
            let targets = body[id].exit.targets.clone().into_iter();
            let detour = |target| body.push(Block::ending(Exit::jump(target, defined.clone())));
            body[id].exit.targets = targets.map(detour).collect();
        }
    }
}

fn copy_into(body: &mut Body, id: BlockId, from: BlockId) {
    let mut copy = body[id].clone();
    let mut values: FxHashMap<Atom, Atom> =
        atoms(&copy.params).into_iter().zip(body[from].exit.args.iter().copied()).collect();
    for stmt in &mut copy.stmts {
        let fresh = body.new_var();
        values.insert(Atom::Var(std::mem::replace(&mut stmt.dst, fresh)), Atom::Var(fresh));
    }
    let rename = |block: &mut Block| {
        block.atoms_mut().for_each(|atom| *atom = values.get(atom).copied().unwrap_or(*atom));
    };
    rename(&mut copy);
    for target in &mut copy.exit.targets {
        let mut detour = body[*target].clone();
        rename(&mut detour);
        *target = body.push(detour);
    }
    body[from].stmts.extend(copy.stmts);
    body[from].exit = copy.exit;
}
