//! The function that the simplifier is building, and what is known at its current end.
//!
//! A fact is filed with the block in which it was learnt, and holds wherever that block dominates.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::meter::Held;
use crate::optimise::flow::Dominators;
use crate::optimise::ir::{
    Atom, Atoms, Block, BlockId, BlockIds, Body, Exit, Operation, Stmt, Test, Vars, atoms,
};
use crate::optimise::sites::SiteId;

/// What the meter is charged for a statement, an operand and a block. That covers the tables about
/// them, and the passes up to the next copy.
const STATEMENT_BYTES: usize = 256;
const OPERAND_BYTES: usize = 48;
const BLOCK_BYTES: usize = 512;

/// A block that is waiting to be told where to jump with these values.
pub struct Edge {
    pub from: BlockId,
    pub args: Atoms,
}

pub type Edges = SmallVec<[Edge; 1]>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    /// The result of an operation on at most two arguments.
    Result(Operation, [Option<Atom>; 2]),
    /// As `Result` for a read of mutable memory, which holds for one epoch.
    Read(Operation, [Option<Atom>; 2], Epoch),
    /// The tag of a value, or the value itself if it is an integer.
    Tag(Atom),
    BelowMaximum(Atom),
    AboveMinimum(Atom),
}

/// Leaves out what hardly ever tells two facts apart.
impl Hash for Fact {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match *self {
            Fact::Result(op, [a, b]) => {
                (op, a.unwrap_or(Atom::UNIT), b.unwrap_or(Atom::UNIT)).hash(state)
            }
            Fact::Read(op, [a, b], epoch) => {
                (op, epoch, a.unwrap_or(Atom::UNIT), b.unwrap_or(Atom::UNIT)).hash(state)
            }
            Fact::Tag(atom) | Fact::BelowMaximum(atom) | Fact::AboveMinimum(atom) => {
                atom.hash(state)
            }
        }
    }
}

/// A stretch of code in which no `Ref` or `Array` changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Epoch(u32);

pub struct Output {
    body: Body,
    pub current: BlockId,
    dominators: Dominators,
    /// Where the statement that defines each variable is.
    definitions: Vec<Option<(BlockId, usize)>>,
    facts: HashMap<Fact, (Atom, BlockId)>,
    /// For each block, what the branch that leads to it shows, as a part of `assumed`.
    assumptions: Vec<Range<usize>>,
    assumed: Vec<(Fact, Atom)>,
    /// For each block, the epoch at its end.
    epochs: Vec<Epoch>,
    epoch_count: u32,
    held: Held,
}

impl Output {
    /// Makes room for a copy of `expected`.
    pub fn new(expected: &Body) -> Output {
        let mut body = Body { blocks: Vec::with_capacity(expected.blocks.len()), var_count: 0 };
        let params = body.new_vars(expected.params().len());
        Output {
            current: body.push(Block { params, ..Block::default() }),
            body,
            dominators: Dominators::of_entry(),
            definitions: Vec::with_capacity(expected.var_count),
            facts: HashMap::with_capacity_and_hasher(expected.var_count, Default::default()),
            assumptions: Vec::with_capacity(expected.blocks.len()),
            assumed: Vec::new(),
            epochs: vec![Epoch(0)],
            epoch_count: 1,
            held: Held::default(),
        }
    }

    pub fn finish(self) -> Body {
        self.body
    }

    pub fn params(&self) -> Atoms {
        atoms(&self.body[self.current].params)
    }

    pub fn definition(&self, atom: Atom) -> Option<&Stmt> {
        let (block, index) = (*self.definitions.get(atom.var()?.index())?)?;
        Some(&self.body[block].stmts[index])
    }

    pub fn push(&mut self, op: Operation, args: Atoms, site: Option<SiteId>) -> Atom {
        self.held.add(STATEMENT_BYTES + OPERAND_BYTES * args.len());
        let dst = self.body.new_var();
        let stmts = &mut self.body[self.current].stmts;
        self.definitions.resize(dst.index(), None);
        self.definitions.push(Some((self.current, stmts.len())));
        stmts.push(Stmt { dst, op, args, site });
        Atom::Var(dst)
    }

    pub fn recall(&self, fact: Fact) -> Option<Atom> {
        let &(value, block) = self.facts.get(&fact)?;
        self.dominators.dominates(block, self.current).then_some(value)
    }

    pub fn learn(&mut self, fact: Fact, value: Atom) {
        if self.recall(fact).is_none() {
            self.facts.insert(fact, (value, self.current));
        }
    }

    /// Notes a fact for a target of a branch. It is learnt only when the target is resumed, as the
    /// other targets have their own answers to the same question. A target's facts come in one run.
    pub fn assume(&mut self, target: BlockId, fact: Fact, value: Atom) {
        self.assumptions.resize(self.assumptions.len().max(target.index() + 1), 0..0);
        let own = &mut self.assumptions[target.index()];
        self.assumed.push((fact, value));
        *own = self.assumed.len() - own.len() - 1..self.assumed.len();
    }

    /// Goes on at the end of a block that has no exit yet.
    pub fn resume(&mut self, block: BlockId) {
        self.current = block;
        let own = self.assumptions.get(block.index()).cloned().unwrap_or_default();
        for &(fact, value) in &self.assumed[own] {
            self.facts.insert(fact, (value, block));
        }
    }

    pub fn epoch(&self) -> Epoch {
        self.epochs[self.current.index()]
    }

    pub fn forget_memory(&mut self) {
        self.epochs[self.current.index()] = Epoch(self.epoch_count);
        self.epoch_count += 1;
    }

    pub fn end(&mut self, exit: Exit) {
        self.held.add(OPERAND_BYTES * exit.args.len());
        self.body[self.current].exit = exit;
    }

    pub fn edge(&self, args: Atoms) -> Edge {
        Edge { from: self.current, args }
    }

    /// Ends the block with a branch to `count` new blocks.
    pub fn branch(&mut self, test: Test, args: Atoms, count: usize) -> BlockIds {
        let from = self.current;
        let targets: BlockIds = (0..count).map(|_| self.block([from], Vars::new())).collect();
        self.end(Exit::branch(test, args, targets.clone()));
        targets
    }

    /// Goes on where the edges meet, and gives the values that arrive; `None` if there is no edge.
    /// A single edge needs no new block, so all that was known on it stays known.
    pub fn merge(&mut self, mut edges: Edges) -> Option<Atoms> {
        if edges.len() <= 1 {
            let only = edges.pop()?;
            self.resume(only.from);
            return Some(only.args);
        }
        let mut values = edges[0].args.clone();
        let differs = |&index: &usize| edges.iter().any(|edge| edge.args[index] != values[index]);
        let varying: Vec<usize> = (0..values.len()).filter(differs).collect();
        self.held.add(OPERAND_BYTES * varying.len() * edges.len());
        let params = self.body.new_vars(varying.len());
        for (&index, &param) in varying.iter().zip(&params) {
            values[index] = Atom::Var(param);
        }
        self.current = self.block(edges.iter().map(|edge| edge.from), params);
        if edges.iter().any(|edge| self.epochs[edge.from.index()] != self.epoch()) {
            self.forget_memory();
        }
        for edge in edges {
            let args = varying.iter().map(|&index| edge.args[index]).collect();
            self.body[edge.from].exit = Exit::jump(self.current, args);
        }
        Some(values)
    }

    /// Goes on in a new block that later code will jump back to, and gives its parameters.
    pub fn enter_loop(&mut self, initial: Atoms, site: Option<SiteId>) -> Atoms {
        let params = self.body.new_vars(initial.len());
        let head = self.block([self.current], params);
        self.body[head].site = site;
        self.end(Exit::jump(head, initial));
        self.current = head;
        self.forget_memory();
        self.params()
    }

    fn block(&mut self, from: impl IntoIterator<Item = BlockId>, params: Vars) -> BlockId {
        self.held.add(BLOCK_BYTES);
        let id = self.body.push(Block { params, ..Block::default() });
        self.dominators.push(from.into_iter());

        self.epochs.push(self.epochs[self.dominators.parent(id).index()]);
        id
    }
}
