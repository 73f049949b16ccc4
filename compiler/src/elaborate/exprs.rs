//! The Core for each form of expression.

use super::{Elaborator, at};
use crate::core::{Expr, ExprKind, Literal, Op};
use crate::meter::{BUILD, Metered};
use crate::patterns::{self, Row};

use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::{self, ExprId};
use crate::types::*;

impl<'a> Elaborator<'a, '_> {
    pub(super) fn expr(&mut self, id: ExprId) -> Expr<'a> {
        if self.pay(BUILD) { deeper(|| self.form(id)) } else { self.unit(self.ast()[id].span) }
    }

    pub(super) fn exprs(&mut self, ids: &[ExprId]) -> Vec<Expr<'a>> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn form(&mut self, id: ExprId) -> Expr<'a> {
        use ast::ExprKind as Form;
        let ast::Expr { kind, span } = &self.ast()[id];
        let (span, arena) = (*span, self.arena);
        let kind = match (kind, self.cx.note(self.module, id)) {
            (Form::Literal(literal), _) => ExprKind::Literal(self.forms.literal(literal)),
            (Form::Interpolation(segments), Note::Dictionaries(_, run)) => {
                return self.interpolation(segments, run, span);
            }
            (Form::Var(_) | Form::Constructor(_) | Form::Operation(..), note) => {
                return self.call_noted(note, Vec::new(), span);
            }
            (Form::Tuple(parts), _) => ExprKind::Construct(
                self.forms.tuple(parts.len()),
                arena.alloc_slice_copy(&self.exprs(parts)),
            ),
            (Form::List(items), _) if items.is_empty() => {
                ExprKind::Construct(crate::core::CtorId::NIL, &[])
            }
            (Form::List(items), _) => ExprKind::List(arena.alloc_slice_copy(&self.exprs(items))),
            (Form::Record(_, fields), Note::Ctor(ctor)) => {
                return self.record(ctor, None, fields, span);
            }
            (Form::Update(base, fields), Note::Ctor(ctor)) => {
                return self.record(ctor, Some(*base), fields, span);
            }
            (Form::Dot(record, _), Note::Field(ctor, index)) => ExprKind::Field(
                arena.alloc(self.expr(*record)),
                self.forms.ctor(self.cx, self.package, ctor),
                index,
            ),
            (Form::Dot(operand, _) | Form::Negate(operand), note) => {
                let arguments = self.exprs(&[*operand]);
                return self.call_noted(note, arguments, span);
            }
            (Form::TypeApply(inner, _) | Form::Annotated(inner, _), _) => return self.expr(*inner),
            (Form::Apply(function, arguments), _) => {
                return self.application(*function, arguments, None, span);
            }
            (Form::Not(operand), _) => ExprKind::Op(Op::Not, arena.alloc([self.expr(*operand)])),
            (Form::Binary(operator, left, right), note) => {
                return self.binary(note, [*left, *right], operator.span);
            }
            (Form::AsDyn(value, _), Note::Dictionaries(of, run)) => {
                let value = self.expr(*value);
                return self.object(
                    value,
                    of,
                    run.first().expect("an object has a dictionary"),
                    span,
                );
            }
            (Form::Sequence(parts), _) => {
                let parts = self.exprs(parts).into_iter().rev();
                return parts
                    .reduce(|rest, first| self.then(first, rest))
                    .expect("a sequence has parts");
            }
            (Form::Let(ast::Binding::Named(definition), body), Note::Defines(first)) => {
                return self.let_named(std::slice::from_ref(definition), first, *body, span);
            }
            (Form::LetRec(definitions, body), Note::Defines(first)) => {
                return self.let_named(definitions, first, *body, span);
            }
            (Form::Let(ast::Binding::Pattern(pattern, value), body), _) => {
                let value = self.expr(*value);
                return self.let_pattern(*pattern, value, |it| it.expr(*body));
            }
            (Form::LetBind(pattern, value, body), note) => {
                let (value, (var, bound)) = (self.expr(*value), self.temporary("bound", span));
                let rest =
                    self.returnable(|it| it.let_pattern(*pattern, bound, |it| it.expr(*body)));
                return self.call_noted(
                    note,
                    vec![value, self.lambda(&[var], rest, span)],
                    value.span,
                );
            }
            (Form::Lambda(params, body), _) => {
                return self.function(&[(params, None, *body)], "this function", span);
            }
            (Form::If(test, then, otherwise), _) => {
                let [test, then] = [test, then].map(|&it| self.expr(it));
                let otherwise = otherwise.map_or(self.unit(span), |it| self.expr(it));
                return self.choose(test, then, otherwise, span);
            }
            (Form::Index(subject, index), note) => {
                let arguments = self.exprs(&[*subject, *index]);
                return self.call_noted(note, arguments, span);
            }
            (Form::Assign(place, value), _) => return self.assign(*place, *value, span),
            (&Form::For(pattern, items, body), note) => {
                return self.for_loop(note, (pattern, items, body), span);
            }
            (Form::While(test, body), _) => return self.while_loop(*test, *body, span),
            (Form::Break | Form::Continue, _) => {
                return self.leave_turn(matches!(kind, Form::Break), span);
            }
            (Form::Return(value), _) => return self.return_from(*value, span),
            (Form::IfImpl(_, then, otherwise), Note::Decided(answer)) => {
                return self.expr(if answer { *then } else { *otherwise });
            }
            (Form::IfImpl(_, then, otherwise), Note::Holds(dict, first, _)) => {
                if let Some((index, _)) = self.known_alternative(self.dicts[&dict]) {
                    return self.expr(if first >> index & 1 == 1 { *then } else { *otherwise });
                }
                let (test, then, otherwise) =
                    (self.holds_one_of(dict, first, span), self.expr(*then), self.expr(*otherwise));
                return self.choose(test, then, otherwise, span);
            }
            (Form::Match(subject, arms), _) => {
                let subject = self.expr(*subject);
                let rows: Vec<_> = arms
                    .iter()
                    .metered()
                    .map(|arm| self.row(&[arm.pattern], arm.guard, arm.body))
                    .collect();
                return patterns::compile(
                    &mut self.forms.program,
                    arena,
                    &[subject],
                    &rows,
                    "no arm matches the value",
                    span,
                );
            }
            (Form::Select(arms), _) => return self.select(arms, span),
            (Form::Handle(body, arms), _) => return self.handle(*body, arms, span),
            (form, note) => unreachable!("the checker passed {form:?} with {note:?}"),
        };
        at(span, kind)
    }

    pub(super) fn row(
        &mut self,
        patterns: &[ast::PatternId],
        guard: Option<ExprId>,
        body: ExprId,
    ) -> Row<'a> {
        Row {
            patterns: self.patterns(patterns),
            guard: guard.map(|it| self.expr(it)),
            body: self.expr(body),
        }
    }

    fn assign(&mut self, place: ExprId, value: ExprId, span: Span) -> Expr<'a> {
        match (&self.ast()[place].kind, self.cx.note(self.module, place)) {
            (&ast::ExprKind::Index(subject, index), note) => {
                let arguments = self.exprs(&[subject, index, value]);
                let call = self.call_noted(note, arguments, span);
                self.then(call, self.unit(span))
            }
            (&ast::ExprKind::Dot(record, _), Note::Field(ctor, index)) => {
                let parts = self.arena.alloc([record, value].map(|it| self.expr(it)));
                at(
                    span,
                    ExprKind::SetField(parts, self.forms.ctor(self.cx, self.package, ctor), index),
                )
            }
            (&ast::ExprKind::Dot(object, _), Note::Use(Target::Def(def), run)) => {
                let setter = self.cx.declarations.setter_of(def);
                let arguments = self.exprs(&[object, value]);
                self.call_def(setter.expect("the checker has seen a `var`"), run, arguments, span)
            }
            (_, note) => {
                let cell = self.cell(note, span).expect("the checker has seen a `var`");
                let value = self.expr(value);
                self.op(Op::RefSet, &[cell, value], span)
            }
        }
    }

    fn select(&mut self, arms: &[ast::SelectArm], span: Span) -> Expr<'a> {
        let channels: Vec<_> = arms.iter().map(|arm| self.expr(arm.channel)).collect();
        let channels = self.slice(&[at(span, ExprKind::List(self.slice(&channels)))]);
        let ((var, received), pair) = (self.temporary("received", span), self.forms.tuple(2));
        let branch = |(arm, index): (&ast::SelectArm, i64)| {
            let value = self.field(received, pair, 1);
            (Literal::Int(index), self.let_pattern(arm.pattern, value, |it| it.expr(arm.body)))
        };
        let mut branches: Vec<_> = arms.iter().zip(0..).map(branch).collect();
        let (_, last) = branches.pop().expect("a `select` has an arm");
        let choice = match branches[..] {
            [] => last,
            _ => at(
                span,
                ExprKind::Switch(
                    self.boxed(self.field(received, pair, 0)),
                    self.slice(&branches),
                    self.boxed(last),
                ),
            ),
        };
        self.bind(var, at(span, ExprKind::Primitive("channel_select", channels)), choice)
    }
}
