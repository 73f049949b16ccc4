//! The Core that builds and updates records.
//!
//! An update copies every other field, so a setter for each field of a wide record is code of the
//! square of its width. Once a program has had its share of that, such updates call one function.

use rustc_hash::FxHashMap;

use super::{Elaborator, at};
use crate::core::{self, Expr, ExprKind, GlobalId, Literal, Op};
use crate::resolve::CtorId;
use crate::source::Span;
use crate::syntax::ast::{ExprId, Ident};

/// An update is always written out if it copies at most this many fields for each that it sets.
const COPIES_PER_CHANGE: usize = 32;
/// How many fields a program's other updates may copy in all.
const SPARE_COPIES: usize = 20_000;

#[derive(Default)]
pub struct Updates {
    copied: usize,
    functions: FxHashMap<core::CtorId, GlobalId>,
}

impl<'a> Elaborator<'a, '_> {
    /// The fields are evaluated as they are written, whatever their order in the record.
    pub(super) fn record(
        &mut self,
        ctor: CtorId,
        base: Option<ExprId>,
        given: &[(Ident, ExprId)],
        span: Span,
    ) -> Expr<'a> {
        let (of, width) = (self.cx[ctor].of, self.cx[ctor].fields.len());
        let position = |it: &(Ident, _)| {
            self.cx.declarations.position_of(of, it.0.name).expect("the checker has found it")
        };
        let positions = Vec::from_iter(given.iter().map(position));
        let is_in_order = positions.iter().copied().eq(0..width);
        let (ctor, mut lets) = (self.forms.ctor(self.cx, self.package, ctor), Vec::new());
        let base = base.map(|base| self.expr(base)).map(|base| self.evaluated(base, &mut lets));
        let evaluate = |(position, &(_, value)): (usize, &(Ident, ExprId))| {
            let value = self.expr(value);
            (position, if is_in_order { value } else { self.evaluated(value, &mut lets) })
        };
        let mut values = Vec::from_iter(positions.into_iter().zip(given).map(evaluate));
        values.sort_unstable_by_key(|it| it.0);
        let record = match base {
            Some(base) if !self.updates.may_write_out(width, values.len()) => {
                self.update_by_call(base, ctor, &values, span)
            }
            _ => {
                let mut values = values.into_iter().peekable();
                let field = |position| match values.next_if(|it| it.0 == position) {
                    Some((_, value)) => Some(value),
                    None => Some(self.field(base?, ctor, position as u16)),
                };
                let fields = Vec::from_iter((0..width).filter_map(field));
                at(span, ExprKind::Construct(ctor, self.slice(&fields)))
            }
        };
        self.within(lets, record)
    }

    /// The changes are a chain of triples, in rising order: a position, a value, and the rest.
    fn update_by_call(
        &mut self,
        base: Expr<'a>,
        ctor: core::CtorId,
        values: &[(usize, Expr<'a>)],
        span: Span,
    ) -> Expr<'a> {
        let (triple, unit) = (self.forms.tuple(3), self.unit(span));
        let change = |position, value, rest| {
            at(
                span,
                ExprKind::Construct(triple, self.slice(&[integer(position, span), value, rest])),
            )
        };
        let changes =
            values.iter().rfold(change(-1, unit, unit), |rest, it| change(it.0 as i64, it.1, rest));
        let function = match self.updates.functions.get(&ctor) {
            Some(&known) => known,
            None => self.add_update_function(ctor, span),
        };
        self.apply(at(span, ExprKind::Global(function)), &[base, changes], span)
    }

    fn add_update_function(&mut self, ctor: core::CtorId, span: Span) -> GlobalId {
        let (core::Ctor { name, arity, .. }, triple) =
            (self.forms.program.ctors[ctor.index()], self.forms.tuple(3));
        let (record_var, record) = self.temporary("record", span);
        let (field_vars, fields) = self.temporaries(arity.into(), span);
        // What is left of the changes before each field, and after the last.
        let (changes_vars, changes) = self.temporaries(fields.len() + 1, span);
        let mut rest = at(span, ExprKind::Construct(ctor, self.slice(&fields)));
        for index in (0..fields.len()).rev() {
            let next = self.forms.program.new_join();
            let [position, value, later] =
                [0, 1, 2].map(|part| self.field(changes[index], triple, part));
            let choice = self.choose(
                self.op(Op::IntEq, &[position, integer(index as i64, span)], span),
                self.jump(next, &[value, later], span),
                self.jump(next, &[self.field(record, ctor, index as u16), changes[index]], span),
                span,
            );
            rest = self.join(next, &[field_vars[index], changes_vars[index + 1]], rest, choice);
        }
        let id = self.add_global(
            &format!("update {name}"),
            self.lambda(&[record_var, changes_vars[0]], rest, span),
        );
        self.updates.functions.insert(ctor, id);
        id
    }
}

impl Updates {
    fn may_write_out(&mut self, width: usize, changes: usize) -> bool {
        if width - changes <= COPIES_PER_CHANGE * changes {
            return true;
        }
        self.copied += width;
        self.copied <= SPARE_COPIES
    }
}

fn integer<'a>(value: i64, span: Span) -> Expr<'a> {
    at(span, ExprKind::Literal(Literal::Int(value)))
}
