//! Chooses between `Num` and `Add`, `Mul` and the like for an arithmetic operator.
//!
//! A program that names none of those traits never comes here. In one that does, the choice waits
//! until the operands' types can make it, and falls to `Num` if they never do.

use super::postponed::Question;
use super::{Body, Expected, Why};
use crate::resolve::is_operator;
use crate::syntax::ModuleId;
use crate::syntax::ast::{ExprId, ExprKind, Ident};
use crate::types::solve::Cause;
use crate::types::unify::Answer;
use crate::types::*;

/// One use of an operator.
#[derive(Clone)]
pub struct Choice {
    pub id: ExprId,
    sign: Ident,
    /// The method of `Num`, and the other trait with its method.
    plain: DefId,
    special: Arithmetic,
    /// The types of the operands, and then of the result.
    pub types: Vec<Ty>,
}

impl Body<'_> {
    /// The type of an operator whose meaning is left for later, if it is one.
    pub(super) fn open_operator(&mut self, id: ExprId, sign: Ident, plain: DefId) -> Option<Ty> {
        let Some(Role::Arithmetic(special)) = self.cx[plain].role else { return None };
        let of = &self.cx[self.prelude_trait(special.of)];
        if !of.is_named
            || !is_operator(self.text(sign.name))
            || self.package[self.module].is_library
        {
            return None;
        }
        let types = Vec::from_iter((0..of.params.len()).map(|_| self.fresh()));
        let (&result, operands) = types.split_last()?;
        let ty = self.cx.store.function(operands, result);
        self.cx.log.occurs(sign.span, Referent::Entity(Entity::Value(plain)), Some(ty));
        self.postpone(
            Question::Operator(Choice { id, sign, plain, special, types }),
            result,
            result,
        );
        Some(ty)
    }

    /// Whether the operator means its own trait; `None` if it is too early to say.
    pub(super) fn is_special(&mut self, choice: &Choice, givens: Givens) -> Option<bool> {
        let (of, num) = (self.prelude_trait(choice.special.of), self.prelude_trait("Num"));
        let (&result, operands) = choice.types.split_last()?;
        let is_known = |this: &Self, ty: Ty| !matches!(this.cx.store.head(ty), Node::Var(_));
        let is_no_number = |this: &mut Self, ty: Ty| {
            is_known(this, ty)
                && this.cx.solver().holds(this.package, Pred { of: num, ty }, givens) == Answer::No
        };
        // The prelude's instances are for generic code, and say only what `Num` does.
        let fits = |this: &mut Self, parts: &[Ty]| {
            let ty = this.cx.store.join_parts(parts);
            let fitting =
                this.cx.solver().fitting_but(Pred { of, ty }, givens, Some(ModuleId::PRELUDE));
            !fitting.is_empty()
        };
        // The result alone may decide, as in `2.0 * v` where a vector is wanted.
        if is_no_number(self, result) && fits(self, &choice.types) {
            return Some(true);
        }
        let is_complete = operands.iter().all(|&ty| is_known(self, ty));
        let known = Vec::from_iter(operands.iter().copied().filter(|&ty| is_no_number(self, ty)));
        let is_open = operands.iter().all(|&ty| !is_known(self, ty));
        let result = if is_open { result } else { self.fresh() };
        if fits(self, &[operands, &[result]].concat()) {
            return (is_complete || !known.is_empty()).then_some(true);
        }
        // Nothing fits. The error is about the trait, if a type that is no number has some of it.
        let has_some = |(position, &ty): (usize, &Ty)| {
            let mut parts = Vec::from_iter(choice.types.iter().map(|_| self.fresh()));
            parts[position] = ty;
            known.contains(&ty) && fits(self, &parts)
        };
        Some(operands.iter().enumerate().any(has_some))
    }

    pub(super) fn choose_operator(&mut self, choice: Choice) {
        let Choice { id, sign, plain, special, ref types } = choice;
        let first = self.goals.len();
        let is_special = self.is_special(&choice, self.givens) == Some(true);
        let (method, pred) = if is_special {
            let ty = self.cx.store.join_parts(types);
            (self.prelude_value(special.method), Pred { of: self.prelude_trait(special.of), ty })
        } else {
            (Target::Def(plain), Pred { of: self.prelude_trait("Num"), ty: self.one_type(&choice) })
        };
        let run = self.want(vec![Constraint::Has(pred)], Cause::Use(sign.name), sign.span);
        self.note(id, Note::Use(method, run));
        if let Some(goal) = self.goals.get(first) {
            // That it is this trait says that the type is not meant to stay a variable.
            self.cx.solver().improve_all([goal], true);
        }
    }

    /// Makes the operands and the result one type, as `Num` wants.
    fn one_type(&mut self, Choice { id, sign, types, .. }: &Choice) -> Ty {
        let (ty, mut agrees) = (types[0], true);
        if let &[_, right, _] = &types[..] {
            let why = Why::Argument(sign.span, Some(sign.name), 1, true);
            let operand =
                if let ExprKind::Binary(_, _, it) = self.ast[*id].kind { Some(it) } else { None };
            agrees = self.expect_of(
                operand,
                right,
                Expected { ty, why },
                self.ast[operand.unwrap_or(*id)].span,
            );
        }
        let ty = if agrees { ty } else { Ty::ERROR };
        self.expect(ty, Expected::plain(types[types.len() - 1]), self.ast[*id].span);
        ty
    }
}
