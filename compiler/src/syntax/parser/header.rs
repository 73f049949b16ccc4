//! The lines that the tree keeps apart from its items: exports, imports and fixities.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;

use super::basics::*;
use super::complaints::{expected, expected_with_help};
use super::input::{Input, Parsed};
use crate::diagnostics::Report;
use crate::meter::Metered;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::fixity::MAX_PRECEDENCE;
use crate::syntax::token::Kind;

/// export = "export" "(" (listed_name members),* ")"
pub fn export(input: Input<'_>) -> Parsed<'_, ()> {
    expect(Kind::OpenParen, "before the exported names").parse(input.next())?;
    let entry = (listed_name, members).map(|(ident, members)| Export { ident, members });
    let (rest, exports) = listed(Kind::CloseParen, entry).parse(input.next())?;
    if input.at == 0 {
        input.state().ast.borrow_mut().exports = Some(exports);
    } else {
        let report = Report::error("E0108", "an export list must come first in its file");
        let report = report.label(input.span(), "something comes before this");
        input.report(report.help("a file has one list, above its imports"));
    }
    Ok((rest, ()))
}

/// listed_name = upper | value_name | operator
fn listed_name(input: Input<'_>) -> Parsed<'_, Ident> {
    match input.kind() {
        Kind::Upper(_) => upper("a name").parse(input),
        Kind::Operator(_) => operator(input),
        _ => value_name(input),
    }
}

/// members = ("(" ".." ")" | "(" listed_name,* ")")?
fn members(input: Input<'_>) -> Parsed<'_, Members> {
    match (input.previous().kind(), input.kind(), input.next().kind()) {
        (Kind::Upper(_), Kind::OpenParen, Kind::DoubleDot) => {
            enclosed(Kind::CloseParen, token(Kind::DoubleDot)).map(|()| Members::All).parse(input)
        }
        (Kind::Upper(_), Kind::OpenParen, _) => {
            listed(Kind::CloseParen, listed_name).map(Members::Some).parse(input)
        }
        _ => Ok((input, Members::None)),
    }
}

/// import = "import" upper ("/" upper)* ("as" upper)? ("(" selected,* ")")?
pub fn import(input: Input<'_>) -> Parsed<'_, ()> {
    let slash = token(Kind::Operator(Name::DIVIDE));
    let (rest, path) = separated_list1(slash, upper("the name of a module")).parse(input.next())?;
    if rest.kind() == Kind::Dot {
        return Err(expected_with_help(rest, "`/`", "a path is written `import Geo/Shapes`"));
    }
    let at_list = |input: Input<'_>| input.kind() == Kind::OpenParen && !input.at_boundary();
    let selection = opt(when(at_list, listed(Kind::CloseParen, selected)));
    let (rest, (alias, selection)) =
        (after(Kind::As, upper("a name for the module")), selection).parse(rest)?;
    let qualifier = alias.unwrap_or(path[path.len() - 1]);
    let import = Import { path, qualifier, selection, span: input.until(rest) };
    input.state().ast.borrow_mut().imports.push(import);
    Ok((rest, ()))
}

/// selected = listed_name members ("as" listed_name)?
fn selected(input: Input<'_>) -> Parsed<'_, Selected> {
    let (rest, (ident, members)) = (listed_name, members).parse(input)?;
    let (rest, alias) = match input.kind() {
        Kind::Upper(_) => after(Kind::As, upper("a name")).parse(rest)?,
        _ => after(Kind::As, value_name).parse(rest)?,
    };
    Ok((rest, Selected { ident, members, alias }))
}

/// The associativity that a fixity line declares, if the input is at one.
pub fn at_fixity(input: Input<'_>) -> Option<Associativity> {
    match input.kind() {
        Kind::Lower(Name::INFIXL) => Some(Associativity::Left),
        Kind::Lower(Name::INFIXR) => Some(Associativity::Right),
        Kind::Lower(Name::INFIX) => Some(Associativity::None),
        _ => None,
    }
}

/// fixity = ("infixl" | "infixr" | "infix") digit operator (","? operator)*
pub fn fixity(input: Input<'_>, associativity: Associativity) -> Parsed<'_, ()> {
    let precedence = match input.next().kind() {
        Kind::Int(level) if level <= MAX_PRECEDENCE.into() => level as u8,
        _ => return Err(expected(input.next(), "a precedence from 0 to 9")),
    };
    let mut rest = input.next().next();
    loop {
        let (after, name) = if at_operator_name(rest) { value_name(rest) } else { operator(rest) }?;
        declare(rest, name, Fixity { associativity, precedence });
        rest = match after.kind() {
            Kind::Comma => after.next(),
            Kind::Operator(_) if after.indentation().is_none() => after,
            _ => return Ok((after, ())),
        };
    }
}

fn declare(input: Input<'_>, operator: Ident, fixity: Fixity) {
    let fixities = &mut input.state().ast.borrow_mut().fixities;
    let earlier = fixities.iter().costing(1).find(|(earlier, _)| earlier.name == operator.name);
    match earlier {
        None => fixities.push((operator, fixity)),
        Some((earlier, _)) => input.report(
            Report::error("E0109", "this operator has two fixity lines")
                .label(operator.span, "the second")
                .label(earlier.span, "the first"),
        ),
    }
}
