//! Decisions that wait until more is known of a type, at most until the definition ends.

use super::operators::Choice;
use super::{Body, Expected};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::source::Span;
use crate::syntax::ast::{ExprId, Ident, PatternId};
use crate::types::store::Level;
use crate::types::{Givens, Ty};

/// Something whose meaning depends on the type `subject`, which was unknown where it stood.
pub struct Postponed {
    question: Question,
    subject: Ty,
    result: Ty,
    givens: Givens,
    is_dead: bool,
}

pub enum Question {
    /// The whole expression, its left side and its name.
    Dot(ExprId, ExprId, Ident),
    /// With the type of each new value.
    Update(ExprId, Vec<(Ident, ExprId, Ty)>),
    Object(PatternId),
    Operator(Choice),
    /// Of the value in `\{value:.2}`.
    Precision(Span),
    Hole(Span),
}

impl Body<'_> {
    pub(super) fn postpone(&mut self, question: Question, subject: Ty, result: Ty) {
        meter::make(2 * size_of::<Postponed>());
        self.postponed.push(Postponed {
            question,
            subject,
            result,
            givens: self.givens,
            is_dead: self.is_dead,
        });
    }

    pub(super) fn postpone_hole(&mut self, span: Span, ty: Ty) {
        self.postpone(Question::Hole(span), ty, ty);
    }

    /// Answers the questions from `mark` on whose subject is now known, with the help of the goals
    /// from `goals` on. The types of the others must not be generalised deeper than `level`, since a
    /// later use may still decide them; but an operator on such a type is `Num`'s.
    pub(super) fn retry_postponed(&mut self, (mark, goals): (usize, usize), level: Level) {
        self.answer_known(mark, goals);
        let (operators, others): (Vec<_>, Vec<_>) = self
            .postponed
            .drain(mark..)
            .costing(BUILD)
            .partition(|it| matches!(it.question, Question::Operator(_)));
        for waiting in others.iter().metered() {
            self.hold(waiting, level);
        }
        self.postponed.extend(others);
        for waiting in operators.into_iter().metered() {
            let Question::Operator(Choice { types, .. }) = &waiting.question else { continue };
            if self.cx.store.vars(&types[..types.len() - 1], level + 1).is_empty() {
                self.hold(&waiting, level);
                self.postponed.push(waiting);
            } else {
                self.answer(waiting);
            }
        }
    }

    fn hold(&mut self, waiting: &Postponed, level: Level) {
        self.cx.store.lower(waiting.subject, level);
        self.cx.store.lower(waiting.result, level);
        if let Question::Update(_, values) = &waiting.question {
            values.iter().for_each(|value| self.cx.store.lower(value.2, level));
        }
    }

    /// Answers the question about an operator that has just been given its operands, if it is the
    /// one at `mark`, or else puts it after the questions about them.
    pub(super) fn retry_operator(&mut self, mark: usize, id: ExprId) {
        let is_ours =
            |it: &Postponed| matches!(&it.question, Question::Operator(choice) if choice.id == id);
        if self.postponed.get(mark).is_some_and(is_ours) {
            meter::spend(VISIT * (self.postponed.len() - mark));
            let waiting = self.postponed.remove(mark);
            self.answer_if_known(waiting);
        }
    }

    fn answer_if_known(&mut self, waiting: Postponed) {
        if !meter::spend(BUILD) {
            return;
        }
        let is_known = match &waiting.question {
            Question::Hole(_) => false,
            Question::Operator(choice) => self.is_special(choice, waiting.givens).is_some(),
            _ => !self.cx.store.is_var(waiting.subject),
        };
        if is_known { self.answer(waiting) } else { self.postponed.push(waiting) }
    }

    fn answer_known(&mut self, mark: usize, goals: usize) {
        let mut count = usize::MAX;
        while self.postponed.len() > mark && (self.improve(goals) || self.postponed.len() < count) {
            count = self.postponed.len();
            self.postponed.split_off(mark).into_iter().for_each(|it| self.answer_if_known(it));
        }
    }

    /// Answers every question, at the end of the definition. Operators go first, each of which may
    /// tell the type that a later question is about.
    pub(super) fn settle_postponed(&mut self) {
        self.answer_known(0, 0);
        for waiting in std::mem::take(&mut self.postponed) {
            match waiting.question {
                Question::Operator(_) => self.answer(waiting),
                _ => self.answer_if_known(waiting),
            }
        }
        self.answer_known(0, 0);
        let (holes, others): (Vec<_>, Vec<_>) =
            self.postponed.drain(..).partition(|it| matches!(it.question, Question::Hole(_)));
        others.into_iter().chain(holes).for_each(|waiting| self.answer(waiting));
        self.check_assigned_fields();
    }

    fn answer(&mut self, Postponed { question, subject, result, givens, is_dead }: Postponed) {
        if !meter::spend(BUILD) {
            return;
        }
        let outer = (self.givens, self.is_dead);
        (self.givens, self.is_dead) = (givens, is_dead);
        match question {
            Question::Dot(id, left, name) => {
                let ty = self.read_dot(id, (left, subject), name);
                self.expect(ty, Expected::plain(result), self.ast[id].span);
            }
            Question::Update(id, values) => {
                let ty = self.apply_update(id, subject, &values);
                self.expect(ty, Expected::plain(result), self.ast[id].span);
            }
            Question::Object(id) => self.match_object(id, subject, result),
            Question::Operator(choice) => self.choose_operator(choice),
            Question::Precision(span) => self.check_precision(subject, span),
            Question::Hole(span) => {
                let ty = self.show(subject);
                let report = Report::error("E0311", format!("found a hole of type `{ty}`"));
                self.report(report.label(span, format!("a value of type `{ty}` belongs here")));
            }
        }
        (self.givens, self.is_dead) = outer;
    }
}
