//! The rule for each form of expression.

use super::loops::Enclosure;
use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, Metered};
use crate::source::Span;
use crate::stack::deeper;
use crate::syntax::ast::*;
use crate::types::coverage::Subject;
use crate::types::initialisation::When;
use crate::types::solve::Cause;
use crate::types::{Constraint, *};

/// What the meter is charged for an expression or a pattern, besides the work on its types.
pub const SYNTAX_STEPS: usize = 100;

pub fn literal_type(literal: &Literal) -> Ty {
    match literal {
        Literal::Unit => Ty::UNIT,
        Literal::Bool(_) => Ty::BOOL,
        Literal::Int(_) => Ty::INT,
        Literal::Float(_) => Ty::FLOAT,
        Literal::Char(_) => Ty::CHAR,
        Literal::String(_) => Ty::STRING,
    }
}

impl Body<'_> {
    pub(super) fn infer(&mut self, id: ExprId) -> Ty {
        self.infer_applied(id, 0)
    }

    /// The type of an expression that is about to be given so many arguments.
    pub(super) fn infer_applied(&mut self, id: ExprId, arguments: usize) -> Ty {
        if !meter::spend(SYNTAX_STEPS) {
            return Ty::ERROR;
        }
        let (head, given) = match &self.ast[id].kind {
            ExprKind::TypeApply(head, given) => (*head, &given[..]),
            _ => (id, &[][..]),
        };
        match &self.ast[head].kind {
            ExprKind::Var(path) => {
                let target = self.find_value(*path);
                self.use_value(head, path.ident, target, (given, arguments))
            }
            ExprKind::Constructor(path) => self.use_ctor(head, *path, given),
            ExprKind::Operation(effect, ident) => self.perform(head, (*effect, *ident), given),
            _ if head != id => {
                self.infer(head);
                let report = Report::error("E0314", "only a name can be given types with `@`")
                    .label(self.ast[head].span, "this is not a name")
                    .help("use an annotation instead: `(... : T)`");
                self.report(report);
                Ty::ERROR
            }
            ExprKind::Literal(literal) => literal_type(literal),
            _ => {
                let ty = self.fresh();
                self.check(id, Expected::plain(ty));
                ty
            }
        }
    }

    pub(super) fn check(&mut self, id: ExprId, expected: Expected) {
        if meter::spend(SYNTAX_STEPS) {
            deeper(|| self.check_form(id, expected));
        }
    }

    fn check_form(&mut self, id: ExprId, expected: Expected) {
        let Expr { kind, span } = &self.ast[id];
        let found = match kind {
            ExprKind::Literal(_)
            | ExprKind::Var(_)
            | ExprKind::Constructor(_)
            | ExprKind::Operation(..)
            | ExprKind::TypeApply(..) => self.infer(id),
            ExprKind::Interpolation(segments) => self.interpolation(id, segments),
            ExprKind::Hole => return self.postpone_hole(*span, expected.ty),
            ExprKind::Error => {
                self.errors += 1;
                Ty::ERROR
            }
            ExprKind::Tuple(parts) => return self.tuple(parts, expected, *span),
            ExprKind::List(items) => return self.list(items, expected, *span),
            ExprKind::Record(path, fields) => self.record(id, *path, fields),
            ExprKind::Update(base, fields) => self.update(id, *base, fields),
            ExprKind::Dot(subject, name) => self.dot(id, *subject, *name),
            ExprKind::Annotated(inner, written) => {
                let stated = self.annotation(*written);
                self.check(*inner, stated);
                stated.ty
            }
            ExprKind::Apply(function, arguments) => self.apply(*function, arguments),
            ExprKind::Negate(operand) => self.negate(id, *operand),
            ExprKind::Not(operand) => {
                self.check(
                    *operand,
                    Expected { ty: Ty::BOOL, why: Why::Condition("the operand of `not`") },
                );
                Ty::BOOL
            }
            ExprKind::Binary(operator, left, right) => self.binary(id, *operator, [*left, *right]),
            ExprKind::AsDyn(value, path) => self.as_dyn(id, *value, *path),
            ExprKind::Sequence(parts) => {
                let (last, others) = parts.split_last().expect("a sequence has parts");
                for &part in others.iter().metered() {
                    let ty = self.infer(part);
                    self.drops(part, ty, None);
                }
                return self.check(*last, expected);
            }
            ExprKind::Let(binding, rest) => {
                return self.scoped(|body| {
                    body.let_binding(id, binding);
                    body.check(*rest, expected);
                });
            }
            ExprKind::LetRec(definitions, rest) => {
                return self.scoped(|body| {
                    body.let_rec(id, definitions);
                    body.check(*rest, expected);
                });
            }
            ExprKind::LetBind(pattern, value, rest) => {
                return self.let_bind(id, *pattern, [*value, *rest], expected);
            }
            ExprKind::Lambda(params, result) => return self.lambda(id, params, *result, expected),
            ExprKind::Index(subject, index) => self.index(id, [*subject, *index], false),
            ExprKind::Assign(place, value) => {
                self.assign(*place, *value);
                Ty::UNIT
            }
            ExprKind::For(pattern, items, body) => {
                self.for_loop(id, *pattern, [*items, *body]);
                Ty::UNIT
            }
            ExprKind::While(test, body) => self.while_loop(*test, *body),
            ExprKind::Break => return self.leave_turn(true, *span),
            ExprKind::Continue => return self.leave_turn(false, *span),
            ExprKind::Return(value) => return self.return_from(*value, *span),
            ExprKind::If(test, then, None) => {
                self.check(*test, Expected { ty: Ty::BOOL, why: Why::Condition("a condition") });
                let (errors, why) =
                    (self.errors, Why::Rule("an `if` without `else` must give `()`"));
                self.branch("branch", None, *then, &mut Expected { ty: Ty::UNIT, why });
                if self.errors > errors { Ty::ERROR } else { Ty::UNIT }
            }
            ExprKind::If(test, then, Some(otherwise)) => {
                self.check(*test, Expected { ty: Ty::BOOL, why: Why::Condition("a condition") });
                let mut expected = expected;
                return [*then, *otherwise]
                    .into_iter()
                    .for_each(|it| self.branch("branch", None, it, &mut expected));
            }
            ExprKind::IfImpl(bound, then, otherwise) => {
                return self.if_impl(id, bound, [*then, *otherwise], expected);
            }
            ExprKind::Match(subject, arms) => return self.match_arms(id, *subject, arms, expected),
            ExprKind::Select(arms) => return self.select(arms, expected),
            ExprKind::Handle(body, arms) => {
                return drop(
                    self.enclosed(Enclosure::Handler, |it| it.handle(*body, arms, expected)),
                );
            }
        };
        self.expect_of(Some(id), found, expected, *span);
    }

    /// Checks one of several ways to a result. The first to settle the type is cited for the rest.
    pub(super) fn branch(
        &mut self,
        noun: &'static str,
        guard: Option<ExprId>,
        id: ExprId,
        expected: &mut Expected,
    ) {
        let is_open = self.cx.store.is_var(expected.ty);
        self.timed(When::Sometimes, |body| body.guarded(guard, id, *expected));
        if is_open && !self.cx.store.is_var(expected.ty) {
            expected.why = Why::Branch(noun, self.ast[id].span);
        }
    }

    fn tuple(&mut self, parts: &[ExprId], expected: Expected, span: Span) {
        self.cx.log.allows(parts.len(), "parts in a tuple", span);
        if let Some(types) =
            self.cx.store.arguments_of(expected.ty, Head::Tuple(parts.len() as u32))
        {
            let why = expected.why.for_part();
            return parts
                .iter()
                .zip(types)
                .for_each(|(&part, ty)| self.check(part, Expected { ty, why }));
        }
        let types: Vec<_> = parts.iter().map(|&part| self.infer(part)).collect();
        let found = self.cx.store.tuple(&types);
        self.expect(found, expected, span);
    }

    fn list(&mut self, items: &[ExprId], expected: Expected, span: Span) {
        let known = self.cx.store.as_list(expected.ty);
        let mut element =
            Expected { ty: known.unwrap_or_else(|| self.fresh()), why: expected.why.for_part() };
        for &item in items {
            let (is_open, errors) = (self.cx.store.is_var(element.ty), self.errors);
            self.check(item, element);
            if self.errors > errors && matches!(element.why, Why::Branch(..)) && !is_open {
                element.ty = Ty::ERROR;
            } else if is_open {
                element.why = Why::Branch("element", self.ast[item].span);
            }
        }
        if known.is_none() {
            let found = self.cx.store.list(element.ty);
            self.expect(found, expected, span);
        }
    }

    fn match_arms(&mut self, id: ExprId, subject: ExprId, arms: &[Arm], mut expected: Expected) {
        let subject =
            Expected { ty: self.infer(subject), why: Why::Subject(self.ast[subject].span) };
        let mut is_sound = true;
        for arm in arms.iter().metered() {
            self.scoped(|body| {
                is_sound &= body.bind_patterns(&[arm.pattern], &[subject]);
                body.branch("arm", arm.guard, arm.body, &mut expected);
            });
        }
        if is_sound {
            self.record_match(Subject::Match(id), arms.iter().map(|arm| arm.pattern));
        }
    }

    /// Brings the variables of a pattern that should not fail into scope.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, ty: Ty, source: ExprId) {
        if self
            .bind_patterns(&[pattern], &[Expected { ty, why: Why::Source(self.ast[source].span) }])
        {
            self.record_match(Subject::Let(pattern), [pattern]);
        }
    }

    fn select(&mut self, arms: &[SelectArm], mut expected: Expected) {
        for arm in arms.iter().metered() {
            let element = self.fresh();
            let ty = self.cx.store.app(Ty::CHANNEL, element);
            self.check(
                arm.channel,
                Expected { ty, why: Why::Rule("`select` receives from channels") },
            );
            self.scoped(|body| {
                body.bind_pattern(arm.pattern, element, arm.channel);
                body.branch("arm", None, arm.body, &mut expected);
            });
        }
    }

    /// `let* p = value in rest` is the prelude's `bind value (fun p -> rest)`.
    fn let_bind(
        &mut self,
        id: ExprId,
        pattern: PatternId,
        [value, rest]: [ExprId; 2],
        expected: Expected,
    ) {
        let [monad, element, outcome] = [(); 3].map(|()| self.fresh());
        let (ty, result) = (self.cx.store.app(monad, element), self.cx.store.app(monad, outcome));
        let (span, errors) = (self.ast[value].span, self.errors);
        self.check(
            value,
            Expected {
                ty,
                why: Why::Rule("`let*` needs a `Monad`, such as an `Option` or a `Result`"),
            },
        );
        if self.errors > errors {
            self.cx.store.poison(&[ty]);
        }
        let of = self.prelude_trait("Monad");
        let run = self.want(vec![Constraint::Has(Pred { of, ty: monad })], Cause::Bind, span);
        self.note(id, Note::Use(self.prelude_value("bind"), run));
        // What is expected of the whole is known first, so that a wrong monad is blamed on the step.
        let is_open = self.cx.store.is_var(expected.ty);
        let agrees = self.expect(result, expected, span);
        let why = if is_open { Why::Step(span) } else { expected.why };
        self.scoped(|body| {
            body.bind_pattern(pattern, element, value);
            let expected = Expected { ty: if agrees { result } else { Ty::ERROR }, why };
            body.enclosed(Enclosure::Step(id), |body| {
                body.timed(When::Sometimes, |body| body.check(rest, expected))
            });
        });
    }
}
