//! The simplifier: copies a function in one pass, doing at compile time whatever it can.
//!
//! It resolves calls and dictionaries, inlines, specialises, folds constants, takes known values
//! apart, decides branches and shares repeated work. An inlined body is copied by the same pass,
//! with its arguments known, so a whole chain of higher-order calls collapses at once. Nothing
//! that can fail or has an effect is dropped or reordered; `passes::tidy` drops what is left unused.

mod arithmetic;
mod branches;
mod calls;
mod output;
mod values;

use std::mem;

pub use self::arithmetic::fold;
use smallvec::smallvec;

use self::output::{Edge, Edges, Output};
use super::Level;
use super::flow::loop_heads;
use super::ir::{Atom, Atoms, Block, BlockId, Body, Exit, ExitKind, FuncId, Operation};
use super::sites::SiteId;
use super::unit::Unit;
use crate::meter::{self, BUILD, Held, Metered, VISIT};

/// What one function may still inline. Spending it is what makes inlining end.
pub struct Allowance {
    size: usize,
    /// How many levels of the function's calls to itself are replaced by its body.
    unroll: usize,
}

impl Allowance {
    const BASE: usize = 1500;
    const GROWTH: usize = 12;

    pub fn for_body(body: &Body) -> Allowance {
        Allowance { size: Self::BASE + Self::GROWTH * body.size(), unroll: 0 }
    }

    pub fn for_unrolling(depth: usize) -> Allowance {
        Allowance { size: 0, unroll: depth }
    }
}

pub fn simplify(unit: &mut Unit<'_>, id: FuncId, body: &Body, allowance: &mut Allowance) -> Body {
    let out = Output::new(body);
    let full = unit.level == Level::Full;
    let mut simplifier = Simplifier { unit, id, full, out, allowance, depth: 0 };
    let params = simplifier.out.params();
    simplifier.copy(body, params, Attribution::Kept, Position::Tail);
    simplifier.out.finish()
}

struct Simplifier<'s, 'a> {
    unit: &'s mut Unit<'a>,
    id: FuncId,
    /// False at `-O0`, where it only makes known calls direct and inlines wrappers.
    full: bool,
    out: Output,
    allowance: &'s mut Allowance,
    /// How many inlined bodies are being copied, one inside another.
    depth: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The value is the result of the function being built.
    Tail,
    Inner,
}

/// How the places of the code being copied appear in traces.
#[derive(Clone, Copy)]
enum Attribution {
    Kept,
    InlinedAt(SiteId),
    /// For the library's wrappers, which should look like the instructions that they are.
    ReplacedBy(SiteId),
}

/// One copy of a body, under way.
struct Copying {
    values: Vec<Atom>,
    /// For each block not yet copied, the edges that lead to it.
    incoming: Vec<Edges>,
    /// For each head of a loop already copied, its copy.
    heads: Vec<Option<BlockId>>,
    returns: Edges,
    sites: Attribution,
    position: Position,
}

impl Copying {
    fn resolve(&self, atoms: &[Atom]) -> Atoms {
        let mut resolved = Atoms::from_slice(atoms);
        for atom in &mut resolved {
            *atom = atom.var().map_or(*atom, |var| self.values[var.index()]);
        }
        resolved
    }
}

impl Simplifier<'_, '_> {
    /// Copies `body` to the end of the output. Gives its result, unless control does not go on.
    fn copy(
        &mut self,
        body: &Body,
        args: Atoms,
        sites: Attribution,
        position: Position,
    ) -> Option<Atom> {
        let mut held = Held::default();
        held.add(4 * BUILD + size_of::<Atom>() * body.var_count + BUILD * body.blocks.len())
            .then_some(())?;
        let mut copying = Copying {
            values: vec![Atom::UNIT; body.var_count],
            incoming: body.ids().map(|_| Edges::new()).collect(),
            heads: vec![None; body.blocks.len()],
            returns: Edges::new(),
            sites,
            position,
        };
        copying.incoming[0].push(self.out.edge(args));
        for (index, (block, is_head)) in
            body.blocks.iter().zip(loop_heads(body)).enumerate().costing(BUILD)
        {
            let Some(mut values) = self.out.merge(mem::take(&mut copying.incoming[index])) else {
                continue;
            };
            if is_head {
                let site = self.relocate(block.site, sites);
                values = self.out.enter_loop(values, site);
                copying.heads[index] = Some(self.out.current);
            }
            for (param, value) in block.params.iter().zip(values) {
                copying.values[param.index()] = value;
            }
            self.copy_block(block, &mut copying);
        }
        self.out.merge(copying.returns).map(|results| results[0])
    }

    fn copy_block(&mut self, block: &Block, copying: &mut Copying) {
        for stmt in &block.stmts {
            let site = self.relocate(stmt.site, copying.sites);
            match self.perform(stmt.op, copying.resolve(&stmt.args), site, Position::Inner) {
                Some(value) => copying.values[stmt.dst.index()] = value,
                None => return,
            }
        }
        let exit = &block.exit;
        meter::spend(2 * VISIT * exit.args.len());
        let args = copying.resolve(&exit.args);
        let result = match &exit.kind {
            ExitKind::Unreachable => None,
            ExitKind::Return => Some(args[0]),
            ExitKind::Tail(op, site) => {
                // A tail call leaves no frame, inlined or not.
                let site = match copying.sites {
                    Attribution::Kept => *site,
                    Attribution::InlinedAt(call) | Attribution::ReplacedBy(call) => Some(call),
                };
                self.perform(*op, args, site, copying.position)
            }
            ExitKind::Jump => {
                let target = exit.targets[0].index();
                match copying.heads[target] {
                    Some(head) => self.out.end(Exit::jump(head, args)),
                    None => copying.incoming[target].push(self.out.edge(args)),
                }
                None
            }
            ExitKind::Branch(test) => {
                for (case, from) in self.branch(test, &args) {
                    let edge = Edge { from, args: smallvec![] };
                    copying.incoming[exit.targets[case].index()].push(edge);
                }
                None
            }
        };
        match (result, copying.position) {
            (Some(result), Position::Tail) => self.out.end(Exit::returning(result)),
            (Some(result), Position::Inner) => {
                copying.returns.push(self.out.edge(smallvec![result]))
            }
            (None, _) => {}
        }
    }

    fn relocate(&mut self, site: Option<SiteId>, sites: Attribution) -> Option<SiteId> {
        site.map(|site| match sites {
            Attribution::Kept => site,
            Attribution::InlinedAt(call) => self.unit.sites.inlined(site, call),
            Attribution::ReplacedBy(call) => call,
        })
    }

    /// Emits what is needed of an operation. Gives its result, unless control does not go on.
    fn perform(
        &mut self,
        op: Operation,
        args: Atoms,
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        match op {
            _ if !meter::spend(2 * BUILD + 2 * VISIT * args.len()) => None,
            Operation::Apply => self.apply(args, site, position),
            Operation::Call(function) => self.call(function, args, site, position),
            Operation::Primitive(_, super::ir::Purity::Diverges) => {
                self.out.push(op, args, site);
                None
            }
            _ => Some(self.value(op, args, site)),
        }
    }

    /// The operation and the arguments that an atom is known to be the result of.
    fn origin(&self, atom: Atom) -> Option<(Operation, &[Atom])> {
        match self.unit.constants.of(atom) {
            Some(constant) => Some((constant.op, &constant.args)),
            None => self.out.definition(atom).map(|stmt| (stmt.op, &stmt.args[..])),
        }
    }
}
