//! Help for the mistakes that people commonly make.

use super::{Body, Expected, Why};
use crate::meter::{self, BUILD, Metered};
use crate::source::Span;
use crate::syntax::ast::{Ast, Expr, ExprId, ExprKind, Literal};
use crate::syntax::{ModuleId, Name};
use crate::types::dropped::MOST_LEAVES;
use crate::types::unify::Answer;
use crate::types::*;

pub const OPERANDS: &str = "operands that a function leaves open are taken for numbers";
const SPACES: &str = "arguments are parted by spaces: write `f a b`, not `f(a, b)`";

impl Body<'_> {
    /// Help that depends on how the expression is written.
    pub(super) fn advice_on(&self, expr: ExprId, expected: Expected) -> Option<String> {
        match (&self.ast[expr].kind, expected.why) {
            (ExprKind::Literal(_), _) if self.cx.store.resolve(expected.ty) == Ty::FLOAT => {
                self.as_float(expr)
            }
            (ExprKind::Apply(_, arguments), _) if self.is_called_with_tuple(expr, arguments) => {
                Some(SPACES.to_owned())
            }
            _ if self.cx.store.resolve(expected.ty) == Ty::UNIT => {
                how_to_assign(self.ast, expr).map(str::to_owned)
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
            _ if self.differ_in_errors([found, wanted]) => {
                "the errors are of different types; convert one with `map_err`, as in `map_err show (...)`"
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

    /// Help for a mismatch that comes of what was written elsewhere.
    pub(super) fn advice_from_cause(
        &self,
        found: Ty,
        Expected { ty: wanted, why }: Expected,
    ) -> Option<String> {
        if !self.cx.log.offers_help() {
            return None;
        }
        let store = &self.cx.store;
        let is_float_for_int =
            (store.resolve(found), store.resolve(wanted)) == (Ty::FLOAT, Ty::INT);
        let (function, position) = match why {
            Why::Argument(function, _, position, _) => (function, position),
            Why::Branch(_, span) if is_float_for_int => {
                return self.as_float(self.expr_where(|expr| expr.span == span)?);
            }
            _ => return None,
        };
        let (target, arguments) = self.call_at(function)?;
        let (ident, scheme) = match target {
            Target::Local(local) => (self.cx[local].ident, &self.cx[local].scheme),
            Target::Def(def) => (self.cx[def].ident, &self.cx[def].scheme),
        };
        if self.cx.log.computed.iter().costing(2).any(|it| it.0 == ident) {
            return Some(how_to_generalise(self.text(ident.name)));
        }
        let is_number = |ty| matches!(store.resolve(ty), Ty::INT | Ty::FLOAT);
        let has_operators = |ty| self.cx.declarations.has_own_operators(store, self.package, ty);
        if !self.package.sources.file(ident.span.file).is_library
            && (is_number(wanted) && has_operators(found)
                || is_number(found) && has_operators(wanted))
        {
            return Some(format!(
                "{OPERANDS}; if that has happened in `{}`, annotate its parameters",
                self.text(ident.name)
            ));
        }
        // The earlier argument that settled a variable of this one's type.
        let params = store.arrows(scheme.as_ref()?.ty);
        let variables = |(param, _)| {
            let leaves = store.leaves(param, MOST_LEAVES).unwrap_or_default();
            Vec::from_iter(leaves.into_iter().filter(|&leaf| store.is_var(leaf)))
        };
        let variables = Vec::from_iter(params.take(position + 1).map(variables));
        let (own, earlier) = variables.split_last().filter(|it| it.1.len() == position)?;
        let shares = |(vars, &argument): (&Vec<Ty>, _)| {
            Some((*vars.iter().costing(own.len()).find(|it| own.contains(it))?, argument))
        };
        let (var, cause) = earlier.iter().zip(&arguments).find_map(shares)?;
        match store.written(var).map(|it| self.text(it.name)) {
            Some(name) if name.starts_with(char::is_uppercase) => Some(format!(
                "the `{name}` annotations of `{}` all stand for one type; to allow two, name them \
                 `a` and `b` in a `val` that ends in `where a : {name}, b : {name}`",
                self.text(ident.name)
            )),
            _ => self.as_float(cause).filter(|_| is_float_for_int),
        }
    }

    fn expr_where(&self, is_it: impl Fn(&Expr) -> bool) -> Option<ExprId> {
        self.ast.exprs.iter().costing(4).position(is_it).map(ExprId::new)
    }

    /// What is named at `function`, and the arguments that are written after or around it.
    fn call_at(&self, function: Span) -> Option<(Target, Vec<ExprId>)> {
        let call = self.expr_where(|expr| match &expr.kind {
            ExprKind::Binary(operator, ..) => operator.span == function,
            ExprKind::Apply(head, _) => self.ast[*head].span == function,
            _ => false,
        })?;
        let (named, arguments) = match &self.ast[call].kind {
            ExprKind::Binary(_, left, right) => (call, vec![*left, *right]),
            ExprKind::Apply(head, arguments) => (*head, arguments.to_vec()),
            _ => return None,
        };
        let Note::Use(target, _) = self.cx.bodies.note(self.module, named) else { return None };
        Some((target, arguments))
    }

    /// How to make a `Float` of an expression that is an `Int` only through its literals.
    fn as_float(&self, expr: ExprId) -> Option<String> {
        let (mut literals, mut pending) = (Vec::new(), vec![expr]);
        while let Some(expr) = pending.pop()
            && meter::spend(2 * BUILD)
        {
            match self.ast[expr].kind {
                ExprKind::Literal(Literal::Int(value)) => literals.push(format!("{value}.0")),
                ExprKind::Binary(_, left, right) => pending.extend([right, left]),
                ExprKind::Negate(operand) => pending.push(operand),
                _ => return None,
            }
        }
        Some(format!("write {}: a literal without a point is always an `Int`", listed(literals)))
    }

    /// Whether both are `Result`s, with errors of different types.
    fn differ_in_errors(&self, types: [Ty; 2]) -> bool {
        let error = |ty| {
            Some(
                self.cx.declarations.as_prelude_type(self.cx.store, self.package, "Result", ty)?[0],
            )
        };
        matches!(types.map(error), [Some(one), Some(other)] if self.cx.store.same(one, other) == Answer::No)
    }
}

/// For `x<-1`, which compares.
pub fn how_to_assign(ast: &Ast, expr: ExprId) -> Option<&'static str> {
    let ExprKind::Binary(sign, _, right) = ast[expr].kind else { return None };
    (sign.name == Name::LESS && sign.span.end == ast[right].span.start)
        .then_some("to assign, put a space after the arrow: `x <- 1`")
}

pub fn how_to_generalise(name: &str) -> String {
    format!(
        "`{name}` is computed once, so it has only one type; a parameter would make it generic: \
         `let {name} x = (...) x`"
    )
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
