//! Keeps deeply nested functions from each capturing every variable that an inner one uses.
//!
//! A closure holds its own copy of what it captures, so `n` chained `let*` whose variables are all used
//! at the end would copy `n²/2` values. Instead every `STOREY`th function packs into one value the
//! variables that are used within it and bound outside, and the functions inside capture that. Packs
//! are packed in their turn, at longer and longer strides, so a variable takes a few loads to reach.

use gneiss_bytecode::MAX_OPERANDS;
use rustc_hash::FxHashMap;

use super::{Elaborator, at};
use crate::core::{CtorId, Expr, ExprKind, Var};
use crate::source::Span;

/// Code that is nested less deeply than this has no packs.
const STOREY: usize = 32;
/// How many times as far as the last the next pack reaches.
const RADIX: usize = 8;

#[derive(Default)]
pub struct Nesting {
    /// How many functions the code at hand is in.
    depth: usize,
    /// One for each storey but the ground floor, once something is in it.
    packs: Vec<Option<Pack>>,
    /// The storey of each variable that is not bound on the ground floor.
    storeys: FxHashMap<Var, usize>,
}

struct Pack {
    var: Var,
    ctor: CtorId,
    contents: Vec<Var>,
    positions: FxHashMap<Var, u16>,
}

impl Nesting {
    pub fn note_binding(&mut self, var: Var) {
        if !self.packs.is_empty() {
            self.storeys.insert(var, self.packs.len());
        }
    }
}

impl<'a> Elaborator<'a, '_> {
    /// The body of a function.
    pub(super) fn nested(&mut self, body: impl FnOnce(&mut Self) -> Expr<'a>) -> Expr<'a> {
        self.nesting.depth += 1;
        let starts_storey = self.nesting.depth.is_multiple_of(STOREY);
        self.nesting.packs.extend(starts_storey.then_some(None));
        let body = body(self);
        self.nesting.depth -= 1;
        let Some(Some(Pack { var, ctor, contents, .. })) =
            self.nesting.packs.pop_if(|_| starts_storey)
        else {
            return body;
        };
        self.forms.program.ctors[ctor.index()].arity = contents.len() as u16;
        let contents =
            Vec::from_iter(contents.into_iter().map(|it| at(body.span, ExprKind::Var(it))));
        self.bind(var, at(body.span, ExprKind::Construct(ctor, self.slice(&contents))), body)
    }

    /// The value of a variable of the source.
    pub(super) fn read(&mut self, var: Var, span: Span) -> Expr<'a> {
        let storey = self.nesting.storeys.get(&var).copied().unwrap_or(0);
        self.read_from(var, (storey, 1), span)
    }

    fn read_from(&mut self, var: Var, (storey, stride): (usize, usize), span: Span) -> Expr<'a> {
        let next = (storey / stride + 1) * stride;
        let Some((pack, ctor, position)) = self.pack(var, next) else {
            return at(span, ExprKind::Var(var));
        };
        let pack = self.read_from(pack, (next, stride * RADIX), span);
        self.field(pack, ctor, position)
    }

    /// Puts a variable in the pack of a storey, if the code at hand is that high and there is room.
    fn pack(&mut self, var: Var, storey: usize) -> Option<(Var, CtorId, u16)> {
        let program = &mut self.forms.program;
        let pack = self.nesting.packs.get_mut(storey - 1)?.get_or_insert_with(|| {
            let ctor = CtorId::new(program.ctors.len());
            program.add_data("Captured", [("Captured", 0)]);
            Pack {
                var: program.new_var("captured"),
                ctor,
                contents: Vec::new(),
                positions: FxHashMap::default(),
            }
        });
        if !pack.positions.contains_key(&var) && pack.contents.len() < MAX_OPERANDS {
            pack.positions.insert(var, pack.contents.len() as u16);
            pack.contents.push(var);
        }
        Some((pack.var, pack.ctor, *pack.positions.get(&var)?))
    }
}
