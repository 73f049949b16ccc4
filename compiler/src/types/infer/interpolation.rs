//! The values inside a string, and whether their formats suit them.

use super::postponed::Question;
use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::source::Span;
use crate::syntax::ast::{ExprId, Segment};
use crate::syntax::{Format, Style};
use crate::types::solve::{Cause, Goal};
use crate::types::*;

impl Body<'_> {
    /// Notes, for each value, the dictionary that writes it; and then one of `Inspect`, if its format
    /// asks the type on which side to pad.
    pub(super) fn interpolation(&mut self, id: ExprId, segments: &[Segment]) -> Ty {
        let (show, mut wanted) = (self.prelude_trait("Show"), Vec::new());
        for segment in segments.iter().costing(2 * BUILD) {
            let (part, format) = match *segment {
                Segment::Text(_) => continue,
                Segment::Shown(part) => (part, None),
                Segment::Formatted(part, format) => (part, Some(format)),
            };
            let (ty, span) = (self.infer(part), self.ast[part].span);
            let is_inspected = format.is_some_and(|it| it.style == Style::Inspect);
            let writer = if is_inspected { self.prelude_trait("Inspect") } else { show };
            let side =
                format.is_some_and(Format::asks_for_side).then(|| self.prelude_trait("Inspect"));
            wanted.extend([writer].into_iter().chain(side).map(|of| (Pred { of, ty }, span)));
            if let Some(format) = format {
                self.check_format(format, ty, span);
            }
        }
        let run = self.cx.dictionaries.pending_run(wanted.len());
        meter::make(size_of::<Goal>() * wanted.len());
        for ((pred, span), evidence) in wanted.into_iter().zip(run.iter()) {
            let goal = Goal::new(
                Constraint::Has(pred),
                evidence,
                self.givens,
                (Cause::Interpolation, span),
            );
            self.goals.extend((!self.is_dead).then_some(goal));
        }
        self.note(id, Note::Dictionaries(show, run));
        Ty::STRING
    }

    fn check_format(&mut self, format: Format, ty: Ty, span: Span) {
        if format.has_prefix && !format.is_in_radix() {
            self.unsuitable(span, "`#` goes with `x`, `X` or `b`".to_owned());
        } else if format.precision.is_some() && format.style != Style::Show {
            self.unsuitable(span, "a precision does not go with `x`, `X`, `b` or `?`".to_owned());
        } else if format.is_in_radix() {
            self.expect(
                ty,
                Expected { ty: Ty::INT, why: Why::Rule("`x` and `b` are formats for an `Int`") },
                span,
            );
        } else if format.is_for_numbers() {
            let number = Constraint::Has(Pred { of: self.prelude_trait("Num"), ty });
            self.want(vec![number], Cause::Form("the format of this"), span);
        }
        if format.precision.is_some() && format.style == Style::Show {
            self.postpone(Question::Precision(span), ty, ty);
        }
    }

    /// A type that is still unknown is taken to be `Float`.
    pub(super) fn check_precision(&mut self, ty: Ty, span: Span) {
        if self.cx.store.resolve(ty) != Ty::STRING && self.cx.store.unify(ty, Ty::FLOAT).is_err() {
            let label = format!(
                "a precision is for a `Float` or a `String`, and this has type `{}`",
                self.show(ty)
            );
            self.unsuitable(span, label);
        }
    }

    fn unsuitable(&mut self, span: Span, label: String) {
        self.report(
            Report::error("E0321", "the format does not suit this value").label(span, label),
        );
    }
}
