//! Emits one function: its blocks in order, and the jumps between them.
//!
//! A variable keeps one register, so any block can be emitted twice. A short one is copied in place
//! of a jump to it, which is also what puts a loop's test at the bottom.

use gneiss_bytecode::{Function, Instruction, Label, Operand, Reg};

use super::registers::{Allocation, allocate};
use super::tables::Tables;
use super::{limits, moves};
use crate::diagnostics::{self, Report};
use crate::meter::{self, Held};
use crate::optimise::flow::{Loops, loop_heads, predecessors};
use crate::optimise::ir::{Atom, BlockId, Body, Exit, ExitKind, FuncId, Test};
use crate::optimise::sites::SiteId;
use crate::optimise::unit::Unit;
use crate::optimise::{Level, fold};

/// The most instructions that are copied to save one jump.
const MAX_COPIED: usize = 5;
/// What the meter is charged for a function and for each byte of it, up to its being verified.
const FUNCTION_STEPS: usize = 2000;
const STEPS_PER_BYTE: usize = 4;

pub struct Emitter<'e, 't> {
    pub unit: &'e Unit<'e>,
    pub tables: &'e mut Tables<'t>,
    pub allocation: Allocation,
    pub loops: Loops,
    body: &'e Body,
    code: Vec<Instruction>,
    sites: Vec<(u32, SiteId)>,
    /// For each block, the first one from there on that does anything.
    destinations: Vec<BlockId>,
    /// Where each label is, once that is known. The first labels are the blocks.
    positions: Vec<Option<u32>>,
    is_wanted: Vec<bool>,
    /// The block that needs no jump to reach.
    next: Option<BlockId>,
    falls_into: Option<BlockId>,
    may_copy: usize,
    /// How many loops the block being emitted is in. Leaving a loop is too rare to be worth a copy.
    depth: u32,
    uses_scratch: bool,
}

/// Gives the function and the sites of its instructions.
pub fn emit(
    unit: &Unit<'_>,
    tables: &mut Tables<'_>,
    id: FuncId,
    body: &Body,
) -> Result<(Function, Vec<(u32, SiteId)>), Report> {
    let (bytes, mut held) = (body.bytes(), Held::default());
    meter::spend(FUNCTION_STEPS + STEPS_PER_BYTE * bytes);
    meter::hold(bytes / 2);
    held.add(bytes + 2 * meter::BUILD * body.var_count);
    let predecessors = predecessors(body);
    let loops = Loops::new(&predecessors);
    let allocation = allocate(body, &predecessors, &loops);
    let mut emitter = Emitter {
        unit,
        tables,
        allocation: allocation.ok_or_else(|| limits::too_many_registers(&unit[id]))?,
        loops,
        body,
        code: Vec::with_capacity(body.size() + body.blocks.len() / 2),
        sites: vec![(0, unit[id].site)],
        destinations: body.ids().collect(),
        positions: vec![None; body.blocks.len()],
        is_wanted: vec![false; body.blocks.len()],
        next: None,
        falls_into: None,
        may_copy: 0,
        depth: 0,
        uses_scratch: false,
    };
    emitter.skip_empty_blocks();
    emitter.blocks();
    diagnostics::refusal().map_or(Ok(()), Err)?;
    let Emitter { mut code, positions, sites, allocation, uses_scratch, .. } = emitter;
    for label in code.iter_mut().flat_map(labels) {
        *label = Label(positions[label.index()].expect("every block that is wanted is emitted"));
    }
    let function = Function {
        name: unit[id].name.clone(),
        params: body.params().len() as u16,
        registers: allocation.count + u16::from(uses_scratch),
        code,
    };
    Ok((function, sites))
}

fn labels(instruction: &mut Instruction) -> impl Iterator<Item = &mut Label> {
    use Instruction::*;
    let (table, last): (&mut [Label], _) = match instruction {
        Switch { targets, default, .. } | SwitchTag { targets, default, .. } => {
            (targets, Some(default))
        }
        Jump { target }
        | JumpIfEqual { target, .. }
        | JumpIfLessThan { target, .. }
        | JumpIfEqualFloat { target, .. }
        | JumpIfLessThanFloat { target, .. }
        | JumpIfLessEqualFloat { target, .. }
        | JumpIfBlock { target, .. }
        | JumpIfTag { target, .. } => (&mut [], Some(target)),
        _ => (&mut [], None),
    };
    table.iter_mut().chain(last)
}

impl Emitter<'_, '_> {
    fn skip_empty_blocks(&mut self) {
        let heads = loop_heads(self.body);
        for id in self.body.ids().rev().filter(|&id| id != Body::ENTRY && !heads[id.index()]) {
            if let Some(target) = self.body[id].exit.jump_target()
                && self.body[id].stmts.is_empty()
                && self.moves(id).next().is_none()
            {
                self.destinations[id.index()] = self.destinations[target.index()];
            }
        }
    }

    fn blocks(&mut self) {
        let mut order: Vec<_> = self.body.ids().filter(|&id| self.destination(id) == id).collect();
        let is_aside = self.asides();
        order.sort_by_key(|id| is_aside[id.index()]);
        self.is_wanted[Body::ENTRY.index()] = true;
        // A copy of a loop's head can want a block that was passed over, so this goes round again.
        while order.iter().any(|&id| self.is_missing(id))
            && meter::spend(meter::VISIT * order.len())
        {
            for (index, &id) in order.iter().enumerate() {
                if self.is_missing(id) && self.falls_into.is_none_or(|next| next == id) {
                    self.falls_into = None;
                    self.next = self.following(id, &order[index + 1..]);
                    self.may_copy = if self.unit.level == Level::Full { MAX_COPIED } else { 0 };
                    self.depth = self.loops.depth(id);
                    self.place(Label(id.0));
                    self.locate(self.loops.innermost(id).and_then(|head| self.body[head].site));
                    self.block(id);
                }
            }
        }
    }

    /// The blocks that only supply a default, such as the height of a leaf. They go to the end, so
    /// that the other side of their branch need not jump over them.
    fn asides(&self) -> Vec<bool> {
        let mut is_aside = vec![false; self.body.blocks.len()];
        for exit in self.body.blocks.iter().map(|block| &block.exit) {
            let [likely, other] = exit.targets[..] else { continue };
            let (likely, other) = (likely.min(other), likely.max(other));
            let merges = self.body[other].exit.jump_target().is_some_and(|target| target > other);
            is_aside[other.index()] = exit.tests_a_tag()
                && merges
                && self.body[other].stmts.is_empty()
                && self.destination(likely) == likely;
        }
        is_aside
    }

    /// Which of the later blocks comes right after `id`. A loop's head is passed over if its first
    /// test is known, as it is then only copied.
    fn following(&self, id: BlockId, later: &[BlockId]) -> Option<BlockId> {
        let exit = &self.body[id].exit;
        let skips_head = exit.jump_target().is_some_and(|head| {
            later.first() == Some(&head)
                && !self.is_wanted[head.index()]
                && self.first_turn(exit).is_some()
        });
        later.get(usize::from(skips_head)).copied().filter(|&next| !self.is_placed(next))
    }

    pub fn is_placed(&self, id: BlockId) -> bool {
        self.positions[id.index()].is_some()
    }

    fn is_missing(&self, id: BlockId) -> bool {
        self.is_wanted[id.index()] && !self.is_placed(id)
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.body[id];
        block.stmts.iter().for_each(|stmt| self.statement(stmt));
        let exit = &block.exit;
        match &exit.kind {
            ExitKind::Jump => {
                let moves: Vec<_> = self.moves(id).collect();
                let moves = moves.into_iter().map(|(dst, arg)| (dst, self.operand(arg))).collect();
                for (dst, a) in moves::sequence(moves, || self.scratch()) {
                    self.push(Instruction::Move { dst, a });
                }
                self.go_to(self.first_turn(exit).unwrap_or(exit.targets[0]));
            }
            ExitKind::Branch(test) => self.branch(test, &exit.args, &exit.targets),
            ExitKind::Return => {
                let value = self.operand(exit.args[0]);
                self.push(Instruction::Return { value });
            }
            ExitKind::Tail(op, site) => self.tail_call(*op, &exit.args, *site),
            ExitKind::Unreachable => self.push(Instruction::Unreachable {}),
        }
    }

    /// Where the test at the head of a loop leads, if the jump's constant arguments decide it.
    fn first_turn(&self, jump: &Exit) -> Option<BlockId> {
        let head = &self.body[jump.targets[0]];
        let ExitKind::Branch(Test::Holds(op)) = head.exit.kind else { return None };
        let value = |atom| {
            let passed = head.params.iter().position(|&param| Atom::Var(param) == atom);
            passed.map_or(atom, |index| jump.args[index])
        };
        let holds = fold(op, &[value(head.exit.args[0]), value(head.exit.args[1])])?;
        let may_skip = head.stmts.is_empty() && self.unit.level == Level::Full;
        may_skip.then(|| head.exit.targets[usize::from(holds == Atom::Int(0))])
    }

    /// The arguments of the block's jump that are not yet where its target wants them.
    fn moves(&self, id: BlockId) -> impl Iterator<Item = (Reg, Atom)> + '_ {
        let (exit, register) = (&self.body[id].exit, |var| self.allocation.register(var));
        let params = exit.jump_target().into_iter().flat_map(|target| &self.body[target].params);
        let all = params.zip(&exit.args).map(move |(&param, &arg)| (register(param), arg));
        all.filter(move |&(dst, arg)| arg.var().map(register) != Some(dst))
    }

    pub fn destination(&self, id: BlockId) -> BlockId {
        self.destinations[id.index()]
    }

    pub fn is_next(&self, id: BlockId) -> bool {
        self.next == Some(self.destination(id))
    }

    pub fn go_to(&mut self, id: BlockId) {
        let id = self.destination(id);
        if self.is_next(id) {
            self.label(id);
            self.falls_into = Some(id);
        } else if let Some(cost) = self.cost_of_copy(id).filter(|&cost| cost <= self.may_copy) {
            self.may_copy -= cost;
            self.block(id);
        } else {
            let target = self.label(id);
            self.push(Instruction::Jump { target });
        }
    }

    fn cost_of_copy(&self, id: BlockId) -> Option<usize> {
        let block = &self.body[id];
        let pays = match block.exit.targets.len() {
            0 => true,
            1 | 2 => self.loops.depth(id) >= self.depth.max(1),
            _ => false,
        };
        let is_short = block.stmts.len() < MAX_COPIED && block.exit.args.len() <= 4 * MAX_COPIED;
        let is_light = || block.stmts.iter().all(|stmt| !stmt.op.is_call() && stmt.args.len() <= 4);
        (pays && is_short && is_light()).then(|| block.stmts.len() + self.moves(id).count() + 1)
    }

    pub fn label(&mut self, id: BlockId) -> Label {
        let id = self.destination(id);
        self.is_wanted[id.index()] = true;
        Label(id.0)
    }

    pub fn new_label(&mut self) -> Label {
        self.positions.push(None);
        Label::new(self.positions.len() - 1)
    }

    pub fn place(&mut self, label: Label) {
        self.positions[label.index()] = Some(self.code.len() as u32);
    }

    pub fn push(&mut self, instruction: Instruction) {
        self.code.push(instruction);
    }

    /// Says where in the source the next instruction is.
    pub fn locate(&mut self, site: Option<SiteId>) {
        let (Some(site), index) = (site, self.code.len() as u32) else { return };
        self.sites.pop_if(|last| last.0 == index);
        if self.sites.last().is_none_or(|last| last.1 != site) {
            self.sites.push((index, site));
        }
    }

    pub fn scratch(&mut self) -> Reg {
        self.uses_scratch = true;
        Reg(self.allocation.count)
    }

    pub fn operand(&mut self, atom: Atom) -> Operand {
        match atom {
            Atom::Var(var) => Operand::Reg(self.allocation.register(var)),
            _ => self.tables.constant_operand(atom),
        }
    }

    pub fn operands(&mut self, atoms: &[Atom]) -> Box<[Operand]> {
        atoms.iter().map(|&atom| self.operand(atom)).collect()
    }

    /// For the one operand of an instruction that cannot be a constant.
    pub fn in_register(&mut self, atom: Atom) -> Reg {
        match self.operand(atom) {
            Operand::Reg(register) => register,
            a => {
                let dst = self.scratch();
                self.push(Instruction::Move { dst, a });
                dst
            }
        }
    }
}
