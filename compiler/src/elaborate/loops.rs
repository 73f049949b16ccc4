//! The Core for loops and the ways out of them, which is all join points.

use super::{Elaborator, at};
use crate::core::{Arm, CtorId, Expr, ExprKind, Join, JoinId, Literal, Op, Var};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, PatternId};
use crate::types::*;

/// Where the code at hand can go.
#[derive(Clone, Copy, Default)]
pub struct Exits<'a> {
    /// Out of the function, once some `return` has asked.
    function: Option<JoinId>,
    /// What `break` and `continue` are. Neither binds a variable, so they can be copied.
    turn: Option<[Expr<'a>; 2]>,
}

impl<'a> Elaborator<'a, '_> {
    /// The body of a function, which a `return` inside it leaves.
    pub(super) fn returnable(&mut self, body: impl FnOnce(&mut Self) -> Expr<'a>) -> Expr<'a> {
        self.nested(|it| {
            let outer = std::mem::take(&mut it.exits);
            let body = body(it);
            let exit = std::mem::replace(&mut it.exits, outer).function;
            exit.map_or(body, |exit| it.with_exit(exit, body))
        })
    }

    pub(super) fn return_from(&mut self, value: Option<ExprId>, span: Span) -> Expr<'a> {
        let value = value.map_or(self.unit(span), |value| self.expr(value));
        let exit = *self.exits.function.get_or_insert_with(|| self.forms.program.new_join());
        self.jump(exit, &[value], span)
    }

    pub(super) fn leave_turn(&self, is_break: bool, span: Span) -> Expr<'a> {
        let [leave, go_on] = self.exits.turn.expect("the checker has seen the loop");
        Expr { span, ..if is_break { leave } else { go_on } }
    }

    pub(super) fn jump(&self, to: JoinId, arguments: &[Expr<'a>], span: Span) -> Expr<'a> {
        at(span, ExprKind::Jump(to, self.slice(arguments)))
    }

    pub(super) fn join(
        &self,
        id: JoinId,
        params: &[Var],
        body: Expr<'a>,
        scope: Expr<'a>,
    ) -> Expr<'a> {
        let join = self.arena.alloc(Join { id, params: self.slice(params), body });
        at(scope.span, ExprKind::Join(join, self.boxed(scope)))
    }

    /// Lets a jump to `exit` give the value of `scope`.
    fn with_exit(&mut self, exit: JoinId, scope: Expr<'a>) -> Expr<'a> {
        let (var, result) = self.temporary("result", scope.span);
        self.join(exit, &[var], result, scope)
    }

    /// `build` gets the head of a loop, and what leaves it.
    fn looping(
        &mut self,
        span: Span,
        build: impl FnOnce(&mut Self, JoinId, Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let [head, exit] = [(); 2].map(|()| self.forms.program.new_join());
        let whole = build(self, head, self.jump(exit, &[self.unit(span)], span));
        self.with_exit(exit, whole)
    }

    /// The body of a loop, and then the way on to the next turn.
    fn turn(&mut self, body: ExprId, [leave, go_on]: [Expr<'a>; 2]) -> Expr<'a> {
        let outer = self.exits.turn.replace([leave, go_on]);
        let body = self.expr(body);
        self.exits.turn = outer;
        self.then(body, go_on)
    }

    pub(super) fn while_loop(&mut self, test: ExprId, body: ExprId, span: Span) -> Expr<'a> {
        let test = self.expr(test);
        self.looping(span, |it, head, leave| {
            let again = it.jump(head, &[], span);
            let turn = it.turn(body, [leave, again]);
            it.join(head, &[], it.choose(test, turn, leave, span), again)
        })
    }

    /// `iterator` notes the method of that name, for the items.
    pub(super) fn for_loop(
        &mut self,
        iterator: Note,
        (pattern, items, body): (PatternId, ExprId, ExprId),
        span: Span,
    ) -> Expr<'a> {
        if let Some((ends, is_inclusive)) = self.as_range(items) {
            return self.counting((ends, is_inclusive), (pattern, body), span);
        }
        let (items, (var, element)) = (self.expr(items), self.temporary("element", span));
        let collection = match iterator {
            Note::Use(_, run) => run.first().and_then(|it| self.instance_type(it)),
            _ => None,
        };
        let is_list = collection.is_some_and(|it| self.cx.store.as_list(it).is_some());
        let [(state_var, state), (rest_var, rest)] =
            ["items", "rest"].map(|name| self.temporary(name, span));
        self.looping(span, |it, head, leave| {
            let again =
                it.jump(head, if is_list { std::slice::from_ref(&rest) } else { &[] }, span);
            let body = it.let_pattern(pattern, element, |it| it.turn(body, [leave, again]));
            let case = |it: &Self, subject, ctor, fields: &[Option<Var>]| {
                let arms = it.slice(&[Arm { ctor, fields: it.slice(fields), body }]);
                at(span, ExprKind::Case(it.boxed(subject), arms, Some(it.boxed(leave))))
            };
            if is_list {
                let step = case(it, state, CtorId::CONS, &[Some(var), Some(rest_var)]);
                return it.join(head, &[state_var], step, it.jump(head, &[items], span));
            }
            let some = it.prelude_ctor("Some");
            let step = case(it, it.apply(state, &[it.unit(span)], items.span), some, &[Some(var)]);
            let start = it.call_noted(iterator, vec![items], items.span);
            it.bind(state_var, start, it.join(head, &[], step, again))
        })
    }

    /// The ends of a call of `range` or `range_inclusive`, and which it is.
    fn as_range(&self, items: ExprId) -> Option<([ExprId; 2], bool)> {
        let ast::ExprKind::Apply(function, ends) = &self.ast()[items].kind else { return None };
        let Note::Use(Target::Def(def), _) = self.cx.note(self.module, *function) else {
            return None;
        };
        let role =
            self.cx[def].role.filter(|it| matches!(it, Role::Range | Role::InclusiveRange))?;
        Some((ends[..].try_into().ok()?, role == Role::InclusiveRange))
    }

    fn counting(
        &mut self,
        (ends, is_inclusive): ([ExprId; 2], bool),
        (pattern, body): (PatternId, ExprId),
        span: Span,
    ) -> Expr<'a> {
        let mut lets = Vec::new();
        let [low, high] = ends.map(|end| {
            let end = self.expr(end);
            self.evaluated(end, &mut lets)
        });
        let (var, count) = self.temporary("count", span);
        let whole = self.looping(span, |it, head, leave| {
            let from = |it: &Self, count| it.jump(head, &[count], span);
            let next = from(
                it,
                it.op(Op::IntAdd, &[count, at(span, ExprKind::Literal(Literal::Int(1)))], span),
            );
            let unless_last = |it: &Self, go_on| {
                it.choose(it.op(Op::IntLt, &[count, high], span), go_on, leave, span)
            };
            // The last number may be the greatest there is, so an inclusive loop tests before it steps.
            let go_on = if is_inclusive { unless_last(it, next) } else { next };
            let turn = it.let_pattern(pattern, count, |it| it.turn(body, [leave, go_on]));
            let (turn, start) = match is_inclusive {
                true => (
                    turn,
                    it.choose(it.op(Op::IntLe, &[low, high], span), from(it, low), leave, span),
                ),
                false => (unless_last(it, turn), from(it, low)),
            };
            it.join(head, &[var], turn, start)
        });
        self.within(lets, whole)
    }
}
