//! Loops, and the ways to leave a loop or a function early.

use rustc_hash::FxHashSet;

use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::meter::Metered;
use crate::source::Span;
use crate::syntax::ast::{Ast, ExprId, ExprKind, Literal, PatternId};
use crate::types::dropped::results_of;
use crate::types::initialisation::When;
use crate::types::solve::Cause;
use crate::types::*;

pub enum Enclosure {
    Function {
        result: Expected,
        body: ExprId,
        has_return: bool,
        /// Each `let*` that gives the function its result, once a `return` has asked.
        last_steps: Option<FxHashSet<ExprId>>,
    },
    Loop {
        has_break: bool,
    },
    /// The rest after this `let*`, which is a function too.
    Step(ExprId),
    Handler,
}

impl Enclosure {
    pub fn function(result: Expected, body: ExprId) -> Enclosure {
        Enclosure::Function { result, body, has_return: false, last_steps: None }
    }

    fn name(&self) -> &'static str {
        match self {
            Enclosure::Function { .. } => "a function",
            Enclosure::Loop { .. } => "a loop",
            Enclosure::Step(_) => "a `let*`",
            Enclosure::Handler => "a `handle`",
        }
    }
}

impl Body<'_> {
    pub(super) fn enclosed(&mut self, by: Enclosure, inside: impl FnOnce(&mut Self)) -> Enclosure {
        self.enclosures.push(by);
        inside(self);
        self.enclosures.pop().expect("it has just been pushed")
    }

    /// Asks for a prelude trait of a collection, and notes the method. Gives the trait's arguments.
    /// `family` is a trait with the same arguments, of which an unknown type is taken to have one.
    pub(super) fn collection<const N: usize>(
        &mut self,
        (id, subject): (ExprId, ExprId),
        [family, of, method]: [&str; 3],
        asker: &'static str,
    ) -> [Ty; N] {
        let (ty, arguments) = (self.infer(subject), [(); N].map(|()| self.fresh()));
        let whole = self.cx.store.join_parts(&[&[ty], &arguments[..]].concat());
        if self.cx.store.is_error(ty) {
            self.cx.store.poison(&[whole]);
        } else if self.cx.store.is_var(ty) {
            let key = (self.prelude_trait(family), self.cx.store.resolve(ty));
            let earlier = *self.collections.entry(key).or_insert(whole);
            _ = self.cx.store.unify(earlier, whole);
        }
        let (first, pred) = (self.goals.len(), Pred { of: self.prelude_trait(of), ty: whole });
        let run =
            self.want(vec![Constraint::Has(pred)], Cause::Form(asker), self.ast[subject].span);
        self.note(id, Note::Use(self.prelude_value(method), run));
        self.improve(first);
        arguments
    }

    pub(super) fn for_loop(&mut self, id: ExprId, pattern: PatternId, [items, body]: [ExprId; 2]) {
        let [element] = self.collection((id, items), ["Iterable", "Iterable", "iterator"], "`for`");
        self.scoped(|this| {
            this.bind_pattern(pattern, element, items);
            this.loop_body(body);
        });
    }

    /// A loop that only `return` can end may stand for a value of any type.
    pub(super) fn while_loop(&mut self, test: ExprId, body: ExprId) -> Ty {
        self.check(test, Expected { ty: Ty::BOOL, why: Why::Condition("a condition") });
        let has_break = self.loop_body(body);
        match self.ast[test].kind {
            ExprKind::Literal(Literal::Bool(true)) if !has_break => self.fresh(),
            _ => Ty::UNIT,
        }
    }

    /// Tells whether it has a `break`.
    fn loop_body(&mut self, body: ExprId) -> bool {
        let done = self.enclosed(Enclosure::Loop { has_break: false }, |this| {
            let ty = this.timed(When::Sometimes, |this| this.infer(body));
            this.drops(body, ty, None);
        });
        matches!(done, Enclosure::Loop { has_break: true })
    }

    /// `break` or `continue`, which the parser sees only inside a loop.
    pub(super) fn leave_turn(&mut self, is_break: bool, span: Span) {
        match self.enclosures.last_mut() {
            Some(Enclosure::Loop { has_break }) => *has_break |= is_break,
            barrier => {
                let barrier = barrier.map_or("a definition", |it| it.name());
                self.cannot_leave(
                    barrier,
                    span,
                    "let that give a value, and test the value in the loop",
                );
            }
        }
    }

    pub(super) fn return_from(&mut self, value: Option<ExprId>, span: Span) {
        let expected = self.returned(span).unwrap_or(Expected::plain(Ty::ERROR));
        match value {
            Some(value) => self.check(value, expected),
            None => _ = self.expect(Ty::UNIT, expected, span),
        }
        self.may_have_returned = true;
    }

    /// What the innermost function must give. `None` after an error.
    fn returned(&mut self, span: Span) -> Option<Expected> {
        let (ast, mut step, mut fault) = (self.ast, None, None);
        let span = Span { end: span.start + "return".len() as u32, ..span };
        for enclosure in self.enclosures.iter_mut().rev().costing(2) {
            let (barrier, help) = match enclosure {
                Enclosure::Loop { .. } => continue,
                Enclosure::Step(id) => {
                    step.get_or_insert(*id);
                    continue;
                }
                Enclosure::Handler => {
                    ("a `handle`", "let the `handle` give the value, and return that")
                }
                Enclosure::Function { result, body, has_return, last_steps } => {
                    *has_return = true;
                    if step.is_none_or(|id| {
                        last_steps.get_or_insert_with(|| steps_of(ast, *body)).contains(&id)
                    }) {
                        return Some(*result);
                    }
                    ("a `let*`", "what follows a `let*` is a function of its own; use `match` here")
                }
            };
            fault = Some((barrier, help));
            break;
        }
        if let Some((barrier, help)) = fault {
            self.cannot_leave(barrier, span, help);
            return None;
        }
        let report = Report::error("E0319", "this `return` is not in a function")
            .label(span, "nothing to leave");
        self.report(
            report.help("`exit 0` ends the program, and `pure` makes a value of a `Monad`"),
        );
        None
    }

    /// Help for a function that ends with no value, where a `return` has given one.
    pub(super) fn advice_on_return(&self, found: Ty, wanted: Ty) -> Option<String> {
        let mut functions = self.enclosures.iter().rev().costing(2).filter_map(|it| match it {
            Enclosure::Function { result, has_return, .. } => Some((result.ty, *has_return)),
            _ => None,
        });
        let (store, (result, has_return)) = (&self.cx.store, functions.next()?);
        let is_cause =
            store.resolve(found) == Ty::UNIT && store.resolve(wanted) == store.resolve(result);
        let advice = match functions.next() {
            None => "a `return` gives a value, so the function needs one at its end too",
            Some(_) => {
                "`return` leaves only the innermost function, even a `fun`; to leave the outer one, loop with `for`"
            }
        };
        (has_return && is_cause).then(|| advice.to_owned())
    }

    fn cannot_leave(&mut self, barrier: &str, span: Span, help: &str) {
        let report =
            Report::error("E0319", format!("`{}` cannot leave {barrier}", self.source(span)));
        self.report(report.label(span, format!("this is inside {barrier}")).help(help));
    }
}

/// Each `let*` whose value is that of the whole expression.
fn steps_of(ast: &Ast, whole: ExprId) -> FxHashSet<ExprId> {
    let (mut steps, mut pending) = (FxHashSet::default(), results_of(ast, whole));
    while let Some(id) = pending.pop() {
        if let ExprKind::LetBind(_, _, rest) = ast[id].kind {
            steps.insert(id);
            pending.extend(results_of(ast, rest));
        }
    }
    steps
}
