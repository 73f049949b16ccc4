//! Types and constraints.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, separated_pair};

use super::basics::*;
use super::complaints::{expected, expected_with_help};
use super::effects::no_effect_row;
use super::input::{Input, Parsed};
use crate::meter;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// type = type_application ("->" type)?
pub fn type_expr(input: Input<'_>) -> Parsed<'_, TypeExprId> {
    nested(input, |input| match (type_application, after(Kind::Arrow, type_expr)).parse(input)? {
        (rest, (from, Some(to))) => {
            let function = input.type_expr(rest, TypeExprKind::Function(from, to))?.1;
            Ok((no_effect_row(rest)?.0, function))
        }
        (rest, (only, None)) => Ok((rest, only)),
    })
}

/// type_application = type_atom type_arguments
fn type_application(input: Input<'_>) -> Parsed<'_, TypeExprId> {
    let (rest, (head, args)) = (type_atom, type_arguments).parse(input)?;
    if args.is_empty() {
        return Ok((rest, head));
    }
    let kind = match &input.state().ast.borrow()[head].kind {
        TypeExprKind::Apply(head, first) if meter::make(size_of_val(&first[..])) => {
            TypeExprKind::Apply(*head, [&first[..], &args].concat())
        }
        _ => TypeExprKind::Apply(head, args),
    };
    input.type_expr(rest, kind)
}

/// type_arguments = type_atom*
pub fn type_arguments(input: Input<'_>) -> Parsed<'_, Vec<TypeExprId>> {
    use Kind::*;
    let at_argument = |input: Input<'_>| {
        matches!(input.kind(), Lower(_) | Upper(_) | Underscore | OpenParen | OpenBracket | Dyn)
            && !input.at_boundary()
    };
    many0(when(at_argument, type_atom)).parse(input)
}

/// The trait that follows `dyn`.
pub fn object_trait(input: Input<'_>) -> Parsed<'_, Path> {
    let (rest, path) = trait_name(input)?;
    input.state().ast.borrow_mut().object_traits.insert(path.ident.name);
    Ok((rest, path))
}

/// type_atom = lower | upper_path | "_" | "dyn" upper_path | "[" type "]" | "(" type,* ")"
pub fn type_atom(input: Input<'_>) -> Parsed<'_, TypeExprId> {
    let (rest, kind) = match input.kind() {
        Kind::Lower(name) => (input.next(), TypeExprKind::Var(name)),
        Kind::Underscore => (input.next(), TypeExprKind::Wildcard),
        Kind::Upper(_) => upper_path("a type").map(TypeExprKind::Named).parse(input)?,
        Kind::Dyn => object_trait.map(TypeExprKind::Dyn).parse(input.next())?,
        Kind::OpenBracket => {
            enclosed(Kind::CloseBracket, type_expr).map(TypeExprKind::List).parse(input)?
        }
        Kind::OpenParen => match parenthesised(input, type_expr)? {
            (rest, parts) if parts.len() == 1 => return Ok((rest, parts[0])),
            (rest, parts) => (rest, TypeExprKind::Tuple(parts)),
        },
        Kind::OpenBrace => {
            let help = "a record type needs a declaration of its own: `type P = { x : Int }`";
            return Err(expected_with_help(input, "a type", help));
        }
        _ => return Err(expected(input, "a type")),
    };
    input.type_expr(rest, kind)
}

pub fn trait_name(input: Input<'_>) -> Parsed<'_, Path> {
    upper_path("a trait").parse(input)
}

/// trait_use = upper_path type_arguments, which start on its line
pub fn trait_use(input: Input<'_>) -> Parsed<'_, TraitUse> {
    // It lies in a list that grows, and not among the tree's nodes.
    meter::make(2 * size_of::<TraitUse>());
    let arguments = opt(when(|it| it.indentation().is_none(), type_arguments));
    let both = (trait_name, arguments.map(Option::unwrap_or_default));
    both.map(|(path, arguments)| TraitUse { path, arguments }).parse(input)
}

/// bound = type_application ":" trait_use
fn bound(input: Input<'_>) -> Parsed<'_, Bound> {
    let colon = expect(Kind::Colon, "in a constraint such as `a : Show`");
    let both = separated_pair(type_application, colon, trait_use);
    both.map(|(subject, of)| Bound { subject, of }).parse(input)
}

/// signature = "val" value_name ":" type context
pub fn signature(input: Input<'_>) -> Parsed<'_, Signature> {
    let ty = preceded(expect(Kind::Colon, "before the type"), type_expr);
    let (rest, (ident, ty, context)) = (value_name, ty, context).parse(input.next())?;
    Ok((rest, Signature { ident, ty, context }))
}

/// context = ("where" alternatives ("," alternatives)*)?
pub fn context(input: Input<'_>) -> Parsed<'_, Vec<ConstraintId>> {
    let all = after(Kind::Where, separated_list1(token(Kind::Comma), alternatives));
    all.map(Option::unwrap_or_default).parse(input)
}

/// alternatives = conjunction ("||" conjunction)*
fn alternatives(input: Input<'_>) -> Parsed<'_, ConstraintId> {
    let parts = separated_list1(token(Kind::Operator(Name::OR)), conjunction);
    nested(input, |input| joined(input, parts, ConstraintKind::Any))
}

/// conjunction = constraint ("&&" constraint)*
fn conjunction(input: Input<'_>) -> Parsed<'_, ConstraintId> {
    let parts = separated_list1(token(Kind::Operator(Name::AND)), constraint);
    joined(input, parts, ConstraintKind::All)
}

/// constraint = "(" alternatives ("," alternatives)* ")" | bound
fn constraint(input: Input<'_>) -> Parsed<'_, ConstraintId> {
    if input.kind() == Kind::OpenParen && holds_constraint(input) {
        let parts = separated_list1(token(Kind::Comma), alternatives);
        return joined(input, enclosed(Kind::CloseParen, parts), ConstraintKind::All);
    }
    let (rest, bound) = bound(input)?;
    input.constraint(rest, ConstraintKind::Bound(bound))
}

/// Tells `(a : Eq || ...)` from `(a, b) : Eq`, by whether a colon comes before the bracket closes.
/// Three opening brackets in a row are taken to hold one, which keeps the search linear.
fn holds_constraint(open: Input<'_>) -> bool {
    let (mut input, mut depth) = (open.next(), 1);
    if input.kind() == Kind::OpenParen && input.next().kind() == Kind::OpenParen {
        return true;
    }
    while depth > 0 {
        match input.kind() {
            Kind::Colon | Kind::EndOfFile => return true,
            Kind::OpenParen => depth += 1,
            Kind::CloseParen => depth -= 1,
            _ => {}
        }
        input = input.next();
    }
    false
}

fn joined<'t>(
    input: Input<'t>,
    mut parts: impl Rule<'t, Vec<ConstraintId>>,
    join: fn(Vec<ConstraintId>) -> ConstraintKind,
) -> Parsed<'t, ConstraintId> {
    match parts.parse(input)? {
        (rest, parts) if parts.len() == 1 => Ok((rest, parts[0])),
        (rest, parts) => input.constraint(rest, join(parts)),
    }
}
