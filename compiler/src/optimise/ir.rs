//! The form that the optimiser works on: first-order functions in static single assignment, whose
//! blocks take parameters.
//!
//! Invariants, which `check` tests between passes: block 0 is the entry, and nothing jumps to it;
//! each block follows one that leads to it, and only a loop jumps backwards; and a block that a branch leads
//! to has no parameters and no other predecessor.

use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};

use gneiss_bytecode::index_type;
use smallvec::{SmallVec, smallvec};

use super::sites::SiteId;
use crate::core::{CtorId, DataId, ExternId, GlobalId, InstanceId, Op, Slot, TraitId};

index_type! {
    Var(u32);
    BlockId(u32);
    FuncId(u32);
    ConstId(u32);
    TextId(u32);
}

// These lists are nearly always short, and a program has very many of them.
pub type Atoms = SmallVec<[Atom; 2]>;
pub type Vars = SmallVec<[Var; 4]>;
pub type BlockIds = SmallVec<[BlockId; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Atom {
    Var(Var),
    /// Also a `Bool`, a `Char`, `()` or a constructor without fields.
    Int(i64),
    /// The bits, so that `0.0` and `-0.0` stay distinct.
    Float(u64),
    String(TextId),
    Const(ConstId),
}

impl Atom {
    pub const UNIT: Atom = Atom::Int(0);
    pub const NIL: Atom = Atom::Int(0);

    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }

    pub fn is_constant(self) -> bool {
        self.var().is_none()
    }
}

/// As one word, since hashing atoms is much of what the simplifier does.
impl Hash for Atom {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(match *self {
            Atom::Int(value) => value as u64,
            Atom::Float(bits) => !bits,
            Atom::Var(var) => 1 << 40 | u64::from(var.0),
            Atom::String(text) => 2 << 40 | u64::from(text.0),
            Atom::Const(id) => 3 << 40 | u64::from(id.0),
        });
    }
}

/// The variables among some atoms.
pub fn vars(atoms: &[Atom]) -> impl Iterator<Item = Var> + '_ {
    atoms.iter().filter_map(|atom| atom.var())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Op(Op),
    /// An `IntAdd` or an `IntSub` that is known not to overflow.
    InRange(Op),
    Construct(CtorId),
    Field(CtorId, u16),
    /// Makes a record with `var` fields, and reads and writes one of those.
    Allocate,
    Load(u16),
    Store(u16),
    /// Fails if the global is not yet initialised.
    Global(GlobalId),
    /// Reads a global that is known to be initialised.
    SettledGlobal(GlobalId),
    SetGlobal(GlobalId),
    /// The function with its first arguments held.
    Closure(FuncId),
    Call(FuncId),
    /// A call of the library's `range`. The list is built only if something needs it whole.
    Range(FuncId),
    /// What is left of a `Range` in a function that only walks it, so its tail is another of these.
    Cursor(FuncId),
    /// Applies its first argument to the others.
    Apply,
    Primitive(TextId, Purity),
    Extern(ExternId),
    Dict(InstanceId),
    Slot(TraitId, Slot),
}

/// What may be done to a statement without changing what the program does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Purity {
    /// It may be dropped, moved or shared with an equal one.
    Pure,
    /// It reads or makes something mutable, so it may only be dropped.
    Droppable,
    /// It may fail, so it must stay; but an equal one after it gives the same result.
    Fallible,
    Effectful,
    Diverges,
}

impl Operation {
    /// Gives its argument unchanged.
    pub const COPY: Operation = Operation::Op(Op::Cast);

    pub fn purity(self, args: &[Atom]) -> Purity {
        match self {
            Operation::Op(op) => op_purity(op, args),
            Operation::Primitive(_, purity) => purity,
            Operation::Global(_) => Purity::Fallible,
            Operation::Allocate | Operation::Load(_) => Purity::Droppable,
            Operation::SetGlobal(_)
            | Operation::Store(_)
            | Operation::Call(_)
            | Operation::Apply
            | Operation::Extern(_) => Purity::Effectful,
            _ => Purity::Pure,
        }
    }

    /// Whether it runs a function in a frame above this one.
    pub fn is_call(self) -> bool {
        matches!(self, Operation::Call(_) | Operation::Apply | Operation::Op(Op::Try))
            || self.is_range()
    }

    pub fn is_range(self) -> bool {
        matches!(self, Operation::Range(_) | Operation::Cursor(_))
    }

    /// Whether it only puts its arguments together, so that constant ones make a constant.
    pub fn is_aggregate(self) -> bool {
        matches!(self, Operation::Construct(_) | Operation::Closure(_) | Operation::Dict(_))
    }

    /// Whether it gives `()` without writing a register.
    pub fn is_store(self) -> bool {
        matches!(
            self,
            Operation::Op(Op::RefSet | Op::ArraySet)
                | Operation::SetGlobal(_)
                | Operation::Store(_)
        )
    }
}

fn op_purity(op: Op, args: &[Atom]) -> Purity {
    use Op::*;
    match (op, args) {
        (IntDiv | IntRem, [_, Atom::Int(1..)]) => Purity::Pure,
        (IntShiftLeft | IntShiftRight | IntShiftRightLogical, [_, Atom::Int(0..64)]) => {
            Purity::Pure
        }
        (IntAdd | IntSub | IntMul | IntDiv | IntRem | IntNegate | FloatToInt, _)
        | (IntShiftLeft | IntShiftRight | IntShiftRightLogical | ArrayGet, _) => Purity::Fallible,
        (RefNew | RefGet, _) => Purity::Droppable,
        (RefSet | ArraySet | Try | Perform, _) => Purity::Effectful,
        _ => Purity::Pure,
    }
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub dst: Var,
    pub op: Operation,
    pub args: Atoms,
    pub site: Option<SiteId>,
}

impl Stmt {
    /// A statement that cannot fail, and so needs no place in the source.
    pub fn new(dst: Var, op: Operation, args: Atoms) -> Stmt {
        Stmt { dst, op, args, site: None }
    }

    pub fn purity(&self) -> Purity {
        self.op.purity(&self.args)
    }
}

/// How a branch chooses. It has a target for each case, and then one for everything else.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// Its one case is that the comparison holds: `IntEq`, `IntLt`, `FloatEq`, `FloatLt` or
    /// `FloatLe`.
    Holds(Op),
    Ints(Vec<i64>),
    Tags(DataId, Vec<i64>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum ExitKind {
    Jump,
    Branch(Test),
    Return,
    /// A `Call` or an `Apply` that reuses the frame. Only a call in tail position in the source
    /// becomes one, so that endless recursion overflows the stack at every level.
    Tail(Operation, Option<SiteId>),
    #[default]
    Unreachable,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exit {
    pub kind: ExitKind,
    pub args: Atoms,
    pub targets: BlockIds,
}

impl Exit {
    pub fn jump(target: BlockId, args: Atoms) -> Exit {
        Exit { kind: ExitKind::Jump, args, targets: smallvec![target] }
    }

    pub fn branch(test: Test, args: Atoms, targets: BlockIds) -> Exit {
        Exit { kind: ExitKind::Branch(test), args, targets }
    }

    pub fn returning(value: Atom) -> Exit {
        Exit { kind: ExitKind::Return, args: smallvec![value], targets: smallvec![] }
    }

    pub fn tail(op: Operation, args: Atoms, site: Option<SiteId>) -> Exit {
        Exit { kind: ExitKind::Tail(op, site), args, targets: smallvec![] }
    }

    pub fn tests_a_tag(&self) -> bool {
        matches!(self.kind, ExitKind::Branch(Test::Tags(..)))
    }

    pub fn jump_target(&self) -> Option<BlockId> {
        matches!(self.kind, ExitKind::Jump).then(|| self.targets[0])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vars,
    pub stmts: Vec<Stmt>,
    pub exit: Exit,
    /// For the head of a loop, the function that the loop is, which a profile charges for it.
    pub site: Option<SiteId>,
}

impl Block {
    pub fn ending(exit: Exit) -> Block {
        Block { exit, ..Block::default() }
    }

    /// Its statements and its tail call, if it has one.
    pub fn operations(&self) -> impl Iterator<Item = (Operation, &[Atom])> {
        let tail = match self.exit.kind {
            ExitKind::Tail(op, _) => Some((op, &self.exit.args[..])),
            _ => None,
        };
        self.stmts.iter().map(|stmt| (stmt.op, &stmt.args[..])).chain(tail)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.stmts.iter().flat_map(|stmt| &stmt.args).chain(&self.exit.args).copied()
    }

    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Atom> {
        self.stmts.iter_mut().flat_map(|stmt| &mut stmt.args).chain(&mut self.exit.args)
    }

    pub fn defined(&self) -> impl Iterator<Item = Var> + '_ {
        self.params.iter().copied().chain(self.stmts.iter().map(|stmt| stmt.dst))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Body {
    pub blocks: Vec<Block>,
    pub var_count: usize,
}

impl Body {
    pub const ENTRY: BlockId = BlockId(0);

    /// What stands for a function once the meter has stopped.
    pub fn abandoned(arity: usize) -> Body {
        let mut body = Body::default();
        let params = body.new_vars(arity);
        body.push(Block { params, ..Block::default() });
        body
    }

    pub fn params(&self) -> &[Var] {
        &self[Body::ENTRY].params
    }

    pub fn new_var(&mut self) -> Var {
        self.var_count += 1;
        Var::new(self.var_count - 1)
    }

    pub fn new_vars(&mut self, count: usize) -> Vars {
        (0..count).map(|_| self.new_var()).collect()
    }

    pub fn push(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId::new(self.blocks.len() - 1)
    }

    /// A block that only jumps, so that a branch can lead to a block with other predecessors.
    pub fn detour_to(&mut self, target: BlockId) -> BlockId {
        self.push(Block::ending(Exit::jump(target, smallvec![])))
    }

    /// Puts a new entry in front, which runs `stmts` and jumps to the old one. Gives the old one.
    pub fn prepend_entry(&mut self, params: Vars, stmts: Vec<Stmt>, args: Atoms) -> BlockId {
        self.blocks
            .insert(0, Block { params, stmts, ..Block::ending(Exit::jump(Body::ENTRY, args)) });
        for target in self.blocks.iter_mut().flat_map(|block| &mut block.exit.targets) {
            target.0 += 1;
        }
        BlockId(1)
    }

    /// What it returns, if it does nothing else.
    pub fn as_constant(&self) -> Option<Atom> {
        let Block { stmts, exit, .. } = &self[Body::ENTRY];
        let only_returns = stmts.is_empty() && exit.kind == ExitKind::Return;
        only_returns.then(|| exit.args[0]).filter(|result| result.is_constant())
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId::new)
    }

    pub fn stmts(&self) -> impl Iterator<Item = &Stmt> {
        self.blocks.iter().flat_map(|block| &block.stmts)
    }

    pub fn operations(&self) -> impl Iterator<Item = (Operation, &[Atom])> {
        self.blocks.iter().flat_map(Block::operations)
    }

    /// The statement that defines each variable, unless it is a parameter.
    pub fn definitions(&self) -> Vec<Option<&Stmt>> {
        let mut definitions = vec![None; self.var_count];
        self.stmts().for_each(|stmt| definitions[stmt.dst.index()] = Some(stmt));
        definitions
    }

    /// The block that defines each variable.
    pub fn homes(&self) -> Vec<BlockId> {
        let mut homes = vec![Body::ENTRY; self.var_count];
        for id in self.ids() {
            self[id].defined().for_each(|var| homes[var.index()] = id);
        }
        homes
    }

    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.var_count];
        for var in self.blocks.iter().flat_map(Block::atoms).filter_map(Atom::var) {
            counts[var.index()] += 1;
        }
        counts
    }

    /// Roughly how much memory it takes, which is also a measure of the work of a pass over it.
    pub fn bytes(&self) -> usize {
        let bytes = |block: &Block| {
            let atoms = block.exit.args.len()
                + block.stmts.iter().map(|stmt| stmt.args.len()).sum::<usize>();
            size_of::<Block>() + size_of_val(&block.stmts[..]) + size_of::<Atom>() * atoms
        };
        self.blocks.iter().map(bytes).sum()
    }

    /// Roughly how many instructions it makes, with a long list of operands counting as several.
    pub fn size(&self) -> usize {
        let size = |block: &Block| {
            let stmts: usize = block.stmts.iter().map(|stmt| 1 + stmt.args.len() / 4).sum();
            stmts + block.exit.args.len() / 4 + (block.exit.targets.len() / 2).max(1)
        };
        self.blocks.iter().map(size).sum()
    }
}

impl Index<BlockId> for Body {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl IndexMut<BlockId> for Body {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

pub fn atoms(vars: &[Var]) -> Atoms {
    vars.iter().copied().map(Atom::Var).collect()
}
