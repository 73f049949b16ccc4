//! Decisions that wait until more is known of a type, at most until the definition ends.

use super::{Body, Expected};
use crate::diagnostics::Report;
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
    Hole(Span),
}

impl Body<'_> {
    pub(super) fn postpone(&mut self, question: Question, subject: Ty, result: Ty) {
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

    /// Answers the questions from `mark` on whose subject is now known. The types of the others
    /// must not be generalised deeper than `level`, since a later use may still decide them.
    pub(super) fn retry_postponed(&mut self, mark: usize, level: Level) {
        self.answer_known(mark);
        for waiting in &self.postponed[mark..] {
            self.cx.store.lower(waiting.subject, level);
            self.cx.store.lower(waiting.result, level);
            if let Question::Update(_, values) = &waiting.question {
                values.iter().for_each(|value| self.cx.store.lower(value.2, level));
            }
        }
    }

    fn answer_known(&mut self, mark: usize) {
        let mut count = usize::MAX;
        while self.postponed.len() > mark && self.postponed.len() < count {
            count = self.postponed.len();
            for waiting in self.postponed.split_off(mark) {
                if self.cx.store.is_var(waiting.subject)
                    || matches!(waiting.question, Question::Hole(_))
                {
                    self.postponed.push(waiting);
                } else {
                    self.answer(waiting);
                }
            }
        }
    }

    /// Answers every question, at the end of the definition.
    pub(super) fn settle_postponed(&mut self) {
        self.answer_known(0);
        let (holes, others): (Vec<_>, Vec<_>) =
            self.postponed.drain(..).partition(|it| matches!(it.question, Question::Hole(_)));
        others.into_iter().chain(holes).for_each(|waiting| self.answer(waiting));
    }

    fn answer(&mut self, Postponed { question, subject, result, givens, is_dead }: Postponed) {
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
            Question::Hole(span) => {
                let ty = self.show(subject);
                let report = Report::error("E0311", format!("found a hole of type `{ty}`"));
                self.report(report.label(span, format!("a value of type `{ty}` belongs here")));
            }
        }
        (self.givens, self.is_dead) = outer;
    }
}
