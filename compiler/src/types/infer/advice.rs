//! Help for the mistakes that people commonly make.

use super::{Body, Expected, Why};
use crate::diagnostics::Report;
use crate::syntax::ModuleId;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::types::unify::Answer;
use crate::types::*;

const SPACES: &str = "arguments are parted by spaces: write `f a b`, not `f(a, b)`";

impl Body<'_> {
    /// Help that depends on how the expression is written.
    pub(super) fn advice_on(&self, expr: ExprId, expected: Expected) -> Option<String> {
        match (&self.ast[expr].kind, expected.why) {
            (ExprKind::Literal(Literal::Int(value)), _)
                if self.cx.store.resolve(expected.ty) == Ty::FLOAT =>
            {
                Some(format!("write `{value}.0`: a literal without a point is always an `Int`"))
            }
            (ExprKind::Apply(_, arguments), _) if self.is_called_with_tuple(expr, arguments) => {
                Some(SPACES.to_owned())
            }
            _ => None,
        }
    }

    fn is_called_with_tuple(&self, call: ExprId, arguments: &[ExprId]) -> bool {
        let is_tuple = |only: ExprId| matches!(self.ast[only].kind, ExprKind::Tuple(_));
        matches!(*arguments, [only] if is_tuple(only) && self.source(self.ast[call].span).split('(').next().is_some_and(|name| !name.ends_with(' ')))
    }

    pub(super) fn advice(
        &self,
        found: Ty,
        Expected { ty: wanted, why }: Expected,
    ) -> Option<String> {
        let store = &self.cx.store;
        let missing = store.arity(found).saturating_sub(store.arity(wanted));
        let advice = match (store.resolve(found), store.resolve(wanted), store.constructor(wanted))
        {
            (Ty::INT, Ty::FLOAT, _) => "convert it with `int_to_float`",
            (Ty::FLOAT, Ty::INT, _) => {
                "convert it with `float_to_int`, or make the other value a `Float`"
            }
            (Ty::CHAR, Ty::STRING, _) => "convert it with `char_to_string`",
            (Ty::INT | Ty::FLOAT | Ty::BOOL, Ty::STRING, _) => {
                "convert it with `show`, or insert it in a string: `\"\\{x}\"`"
            }
            _ if missing > 0 => {
                return Some(format!(
                    "this is a function that still needs {}",
                    counted(missing, "argument")
                ));
            }
            (.., Some(Head::Dyn(of))) => {
                return Some(format!(
                    "make an object of it with `as dyn {}`",
                    self.cx.declarations.trait_name(self.package, of)
                ));
            }
            _ if matches!(why, Why::Step(_)) => {
                "all that follows a `let*` must be in the same monad; `pure` puts a plain value in it"
            }
            _ if matches!(why, Why::Argument(.., 0, true))
                && matches!(store.constructor(found), Some(Head::Tuple(2..))) =>
            {
                SPACES
            }
            _ => match (self.wrapper(wanted, found), self.wrapper(found, wanted)) {
                (Some("Option"), _) => "wrap it in `Some`",
                (Some("Result"), _) => "wrap it in `Ok`",
                (_, Some(name)) => how_to_unwrap(name)?,
                _ => return None,
            },
        };
        Some(advice.to_owned())
    }

    /// The name of the prelude's type that `outer` is, if it could hold an `inner`.
    fn wrapper(&self, outer: Ty, inner: Ty) -> Option<&str> {
        let store = &self.cx.store;
        let (Node::App(_, held), Some(Head::Named(id))) =
            (store.node(outer), store.constructor(outer))
        else {
            return None;
        };
        let fits =
            self.cx[id].module() == ModuleId::PRELUDE && store.same(held, inner) != Answer::No;
        fits.then(|| self.text(self.cx[id].ident.name))
    }

    /// Warns of a step of a sequence that is a call with too few arguments, and so does nothing.
    pub(super) fn warn_if_unfinished(&mut self, step: ExprId, ty: Ty) {
        let missing = self.cx.store.arity(ty);
        if missing > 0 && matches!(self.ast[step].kind, ExprKind::Apply(..)) {
            let report = Report::warning("W0301", "this call gives a function, which is dropped")
                .label(
                    self.ast[step].span,
                    format!("this still needs {}", counted(missing, "argument")),
                )
                .help("if that is meant, write `ignore (...)`");
            self.cx.log.reports.push(report);
        }
    }
}

/// For a type of the prelude that holds a value.
pub fn how_to_unwrap(wrapper: &str) -> Option<&'static str> {
    match wrapper {
        "Option" => Some("take the value out with `match`, `let*` or `unwrap_or`"),
        "Result" => Some("take the value out with `match`, `let*` or `unwrap_or_result`"),
        "Ref" => Some("read it with `Ref.get`"),
        _ => None,
    }
}
