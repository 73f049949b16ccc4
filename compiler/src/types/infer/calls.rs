//! Applications and operators.

use std::ops::Range;

use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::{self, Metered, VISIT};
use crate::source::Span;
use crate::syntax::Name;
use crate::syntax::ast::{ExprId, ExprKind, Ident, Literal, Path};
use crate::types::dropped::MOST_LEAVES;
use crate::types::initialisation::When;
use crate::types::*;

const ARITHMETIC: [Name; 5] = [Name::PLUS, Name::MINUS, Name::TIMES, Name::DIVIDE, Name::APPEND];

/// A function whose type has been found, about to be applied.
struct Callee {
    /// The expression that has its note.
    id: ExprId,
    span: Span,
    name: Option<Name>,
    ty: Ty,
    /// How many arguments it has had before.
    given: usize,
    /// The goals that naming it brought.
    goals: Range<usize>,
    /// Where its question is, if naming it brought one.
    postponed: usize,
}

#[derive(Clone, Copy)]
enum Argument {
    Unchecked(ExprId),
    /// The left side of `|>`.
    Inferred(ExprId, Ty),
}

impl Body<'_> {
    fn callee(&mut self, function: ExprId, arguments: usize) -> Callee {
        let name = match &self.ast[function].kind {
            ExprKind::Var(path) | ExprKind::Constructor(path) => Some(path.ident.name),
            ExprKind::Operation(_, ident) => Some(ident.name),
            _ => None,
        };
        let (first, postponed) = (self.goals.len(), self.postponed.len());
        let ty = self.infer_applied(function, arguments);
        Callee {
            id: function,
            span: self.ast[function].span,
            name,
            ty,
            given: 0,
            goals: first..self.goals.len(),
            postponed,
        }
    }

    fn named_callee(
        &mut self,
        id: ExprId,
        ident: Ident,
        target: Option<Target>,
        arguments: usize,
    ) -> Callee {
        let (first, postponed) = (self.goals.len(), self.postponed.len());
        let ty = self.use_value(id, ident, target, (&[], arguments));
        Callee {
            id,
            span: ident.span,
            name: Some(ident.name),
            ty,
            given: 0,
            goals: first..self.goals.len(),
            postponed,
        }
    }

    pub(super) fn apply(&mut self, function: ExprId, arguments: &[ExprId]) -> Ty {
        let callee = self.callee(function, arguments.len());
        self.call(callee, arguments.iter().map(|&it| Argument::Unchecked(it)))
    }

    pub(super) fn negate(&mut self, id: ExprId, operand: ExprId) -> Ty {
        let negate = self.prelude_value("negate");
        let span = self.ast[id].span;
        let sign = Ident { name: Name::MINUS, span: Span { end: span.start + 1, ..span } };
        let callee = self.named_callee(id, sign, Some(negate), 1);
        self.call(callee, [Argument::Unchecked(operand)])
    }

    /// `subject.name`, for a method.
    pub(super) fn call_method(
        &mut self,
        id: ExprId,
        name: Ident,
        method: Option<Target>,
        subject: (ExprId, Ty),
    ) -> Ty {
        let callee = self.named_callee(id, name, method, 1);
        self.call(callee, [Argument::Inferred(subject.0, subject.1)])
    }

    pub(super) fn binary(&mut self, id: ExprId, ident: Ident, [left, right]: [ExprId; 2]) -> Ty {
        let target = self.find_value(Path { module: None, ident });
        let operator = match target {
            Some(Target::Def(def)) if let DefKind::Operator(operator) = self.cx[def].kind => {
                Some(operator)
            }
            _ => None,
        };
        if let Some((target, Operator::Pipe | Operator::PipeBack | Operator::And | Operator::Or)) =
            target.zip(operator)
        {
            self.note(id, Note::Use(target, Run::default()));
        }
        match operator {
            Some(Operator::Pipe) => self.pipe(left, right),
            Some(Operator::PipeBack) => self.apply(left, &[right]),
            Some(Operator::And | Operator::Or) => {
                let why = Why::Condition(if ident.name == Name::AND {
                    "each side of `&&`"
                } else {
                    "each side of `||`"
                });
                self.check(left, Expected { ty: Ty::BOOL, why });
                self.timed(When::Sometimes, |body| {
                    body.check(right, Expected { ty: Ty::BOOL, why })
                });
                Ty::BOOL
            }
            _ => {
                let callee = self.named_callee(id, ident, target, 2);
                self.call(callee, [left, right].map(Argument::Unchecked))
            }
        }
    }

    fn pipe(&mut self, left: ExprId, right: ExprId) -> Ty {
        let subject = self.infer(left);
        let (function, arguments) = match &self.ast[right].kind {
            ExprKind::Lambda(..) => {
                let result = self.fresh();
                let ty = self.cx.store.function(&[subject], result);
                self.check(right, Expected { ty, why: Why::Source(self.ast[left].span) });
                return result;
            }
            ExprKind::Apply(function, arguments) => (*function, &arguments[..]),
            _ => (right, &[][..]),
        };
        let callee = self.callee(function, arguments.len() + 1);
        // The subject is written first, so what it says holds for the arguments before it.
        let last = self.cx.store.arrows(callee.ty).nth(arguments.len());
        if let Some((param, _)) =
            last.filter(|it| self.cx.store.same(it.0, subject) != unify::Answer::No)
        {
            let _ = self.cx.store.unify(param, subject);
        }
        let arguments = arguments.iter().map(|&it| Argument::Unchecked(it));
        self.call(callee, arguments.chain([Argument::Inferred(left, subject)]))
    }

    fn call(&mut self, mut callee: Callee, arguments: impl IntoIterator<Item = Argument>) -> Ty {
        let (mut ty, mut fault) = (callee.ty, None);
        let dropping = self.dropped_callback(callee.id);
        let mut previous = callee.id;
        for argument in arguments.into_iter().metered() {
            let (Argument::Unchecked(id) | Argument::Inferred(id, _)) = argument;
            let before = std::mem::replace(&mut previous, id);
            if self.ends_method_call(before, id, ty) {
                self.note(id, Note::Absent);
                continue;
            }
            if matches!(argument, Argument::Unchecked(_)) && self.cx.store.is_var(ty) {
                self.warn_if_swallowed(&callee, before, id);
            }
            let (param, result) = match self.cx.store.as_function(ty) {
                Some(step) => step,
                None => self.as_function(&callee, ty, self.ast[id].span),
            };
            let expected = Expected {
                ty: param,
                why: Why::Argument(callee.span, callee.name, callee.given, true),
            };
            match argument {
                Argument::Unchecked(_) => self.check(id, expected),
                Argument::Inferred(_, found) => {
                    _ = self.expect_of(Some(id), found, expected, self.ast[id].span)
                }
            }
            if let Some((_, arity)) = dropping.filter(|it| it.0 == callee.given) {
                let given = self.cx.store.result_after(param, arity);
                self.drops(id, given.unwrap_or(Ty::UNIT), callee.name);
            }
            fault = fault.or(self.blamed.filter(|blamed| blamed.0 == callee.span));
            callee.given += 1;
            ty = result;
        }
        let Some((_, report)) = fault else {
            if callee.given >= self.cx.store.arity(callee.ty).min(2) {
                self.retry_operator(callee.postponed, callee.id);
            }
            self.cx.solver().improve_all(&self.goals[callee.goals], false);
            return ty;
        };
        // In `head xs + 1` the fault is that an `Option` is no number, not that `1` is no `Option`.
        if callee.name.is_some_and(|name| ARITHMETIC.contains(&name))
            && let [goal] = &self.goals[callee.goals.clone()]
            && let Constraint::Has(pred) = goal.constraint
            && self.cx.store.constructor(pred.ty).is_some()
            && self.cx.solver().holds(self.package, pred, goal.givens) == unify::Answer::No
            && !self.cx.solver().is_excused(pred)
        {
            // It is reported at once, since the error type may yet spread into it and excuse it.
            self.cx.solver().solve(self.package, vec![goal.clone()]);
            meter::spend(VISIT * (self.cx.log.reports.len() - report));
            self.cx.log.reports.remove(report);
        }
        // What the call would have needed, and what it would have given, depend on how it is mended.
        for goal in self.goals[callee.goals].iter_mut().metered() {
            goal.constraint = goal.constraint.map(|_| Ty::ERROR);
        }
        Ty::ERROR
    }

    /// What never returns, as `panic "x"`, has every type, and so takes the next line for its
    /// arguments if a `;` is forgotten.
    fn warn_if_swallowed(&mut self, callee: &Callee, before: ExprId, argument: ExprId) {
        let scheme = match self.cx.bodies.note(self.module, callee.id) {
            Note::Use(Target::Def(def), _) => &self.cx[def].scheme,
            Note::Use(Target::Local(local), _) => &self.cx[local].scheme,
            _ => return,
        };
        let (Some(scheme), store) = (scheme, &self.cx.store) else { return };
        let Some(result) = store.result_after(scheme.ty, callee.given) else { return };
        let is_anything = scheme.vars.iter().metered().any(|&it| store.resolve(it) == result)
            && self.occurs_once(result, scheme.ty);
        let (end, span) = (self.ast[before].span.end, self.ast[argument].span);
        if is_anything && self.source(Span { start: end, end: span.start, ..span }).contains('\n') {
            let name = self.source(callee.span);
            let report = Report::warning("W0307", format!("this line is an argument of `{name}`"))
                .label(span, "it looks like the next step")
                .label(callee.span, "this has had all its arguments")
                .help("end the step before this one with `;`");
            self.cx.log.reports.push(report);
        }
    }

    /// Whether `unit` is the `()` of `x.m()`, and is of no use to the function of type `ty` that
    /// it would otherwise go to.
    fn ends_method_call(&self, dot: ExprId, unit: ExprId, ty: Ty) -> bool {
        let (ExprKind::Dot(..), ExprKind::Literal(Literal::Unit), Note::Use(Target::Def(def), _)) =
            (&self.ast[dot].kind, &self.ast[unit].kind, self.cx.bodies.note(self.module, dot))
        else {
            return false;
        };
        let store = &self.cx.store;
        self.ast[dot].span.end == self.ast[unit].span.start
            && match store.as_function(ty) {
                Some((param, _)) => store.same(param, Ty::UNIT) == unify::Answer::No,
                None if store.is_var(ty) => {
                    matches!(self.cx[def].kind, DefKind::Method(of, _) if self.cx[of].has_arguments())
                }
                None => true,
            }
    }

    /// The position and the arity of a function whose result a library function such as `iter` has
    /// no use for, as its type shows.
    fn dropped_callback(&self, callee: ExprId) -> Option<(usize, usize)> {
        let Note::Use(Target::Def(def), _) = self.cx.bodies.note(self.module, callee) else {
            return None;
        };
        let Def { place, scheme: Some(scheme), .. } = &self.cx[def] else { return None };
        let store = &self.cx.store;
        if !self.package[place.module].is_library || store.final_result(scheme.ty) != Ty::UNIT {
            return None;
        }
        let params = store.arrows(scheme.ty).map(|it| it.0);
        let (position, callback) = params.enumerate().find(|it| store.arity(it.1) > 0)?;
        let result = store.final_result(callback);
        (store.is_var(result) && self.occurs_once(result, scheme.ty))
            .then(|| (position, store.arity(callback)))
    }

    fn occurs_once(&self, var: Ty, within: Ty) -> bool {
        let leaves = self.cx.store.leaves(within, MOST_LEAVES).unwrap_or_default();
        leaves.into_iter().filter(|&it| it == var).count() == 1
    }

    /// The parameter and result of a type that is not yet known to be a function.
    fn as_function(&mut self, callee: &Callee, ty: Ty, argument: Span) -> (Ty, Ty) {
        let parts = [self.fresh(), self.fresh()];
        let function = self.cx.store.apply(Ty::ARROW, &parts);
        if self.cx.store.unify(ty, function).is_ok() {
            return (parts[0], parts[1]);
        }
        let name =
            callee.name.map_or("this".to_owned(), |_| format!("`{}`", self.source(callee.span)));
        let whole = self.show(callee.ty);
        let mut report = match callee.given {
            0 => Report::error(
                "E0303",
                format!("{name} is not a function, but is given an argument"),
            )
            .label(callee.span, format!("this has type `{whole}`"))
            .label(argument, "given this argument"),
            count => Report::error(
                "E0303",
                format!("{name} takes {}, but is given more", counted(count, "argument")),
            )
            .label(argument, "one argument too many")
            .label(callee.span, format!("this has type `{whole}`")),
        };
        let source = self.package.sources.file(argument.file);
        let line = |span: Span| source.line_and_column(span.start).0;
        report.help = match callee.given {
            _ if line(argument) > line(callee.span) => {
                Some("if this line starts a new step, end the one before it with `;`")
            }
            _ if self.source(argument).starts_with('[')
                && !source.text[..argument.start as usize].ends_with(char::is_whitespace) =>
            {
                Some("an element is written with a dot: `a.[i]`")
            }
            0 if self.source(argument) == "()" => Some("it takes no argument: drop the `()`"),
            0 => None,
            _ => Some("an argument that is itself a call needs parentheses, as in `f (g x)`"),
        }
        .map(str::to_owned);
        self.blamed = Some((callee.span, self.cx.log.reports.len()));
        self.report(report);
        (Ty::ERROR, Ty::ERROR)
    }
}
