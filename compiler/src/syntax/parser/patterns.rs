//! Patterns, and the literals that they share with expressions.

use nom::Parser;
use nom::multi::many0;
use nom::sequence::{preceded, separated_pair};

use super::basics::*;
use super::complaints::{expected, expected_with_help, fail};
use super::input::{Input, Parsed};
use super::types::type_expr;
use crate::diagnostics::Report;
use crate::meter;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::lexer::integer_too_large;
use crate::syntax::token::Kind;

/// pattern = choices(cons_pattern)
pub fn pattern(input: Input<'_>) -> Parsed<'_, PatternId> {
    choices(input, cons_pattern)
}

/// arm_pattern = choices(cons_pattern ("," cons_pattern)*)
pub fn arm_pattern(input: Input<'_>) -> Parsed<'_, PatternId> {
    choices(input, |input| match bare_tuple(input, cons_pattern)? {
        (rest, parts) if parts.len() == 1 => Ok((rest, parts[0])),
        (rest, parts) => input.pattern(rest, PatternKind::Tuple(parts)),
    })
}

/// choices(choice) = choice ("|" choice | "as" lower)*
///
/// `A | B as x` names the whole, but in `A as x | B as x` each `as` names its own alternative.
fn choices<'t>(
    input: Input<'t>,
    choice: fn(Input<'t>) -> Parsed<'t, PatternId>,
) -> Parsed<'t, PatternId> {
    let (mut rest, mut last) = choice(input)?;
    let (mut start, mut earlier) = (input, Vec::new());
    let mut each_is_named = false;
    loop {
        let names_whole = rest.kind() == Kind::As && !each_is_named;
        if !earlier.is_empty() && (names_whole || !matches!(rest.kind(), Kind::As | Kind::Bar)) {
            earlier.push(last);
            (_, last) = input.pattern(rest, PatternKind::Or(std::mem::take(&mut earlier)))?;
            start = input;
        }
        match rest.kind() {
            Kind::Bar => {
                earlier.push(last);
                start = rest.next();
                (rest, last) = choice(start)?;
            }
            Kind::As => {
                deepen(rest)?;
                let (after, name) = lower("a name").parse(rest.next())?;
                (rest, last) = start.pattern(after, PatternKind::As(last, name))?;
                each_is_named = true;
            }
            _ => return Ok((rest, last)),
        }
    }
}

/// cons_pattern = constructor_pattern ("::" cons_pattern)?
fn cons_pattern(input: Input<'_>) -> Parsed<'_, PatternId> {
    let tail = after(Kind::Operator(Name::CONS), cons_pattern);
    nested(input, |input| match (constructor_pattern, tail).parse(input)? {
        (rest, (head, Some(tail))) => input.pattern(rest, PatternKind::Cons(head, tail)),
        (rest, (only, None)) => Ok((rest, only)),
    })
}

/// constructor_pattern = upper_path parameters | pattern_atom
pub fn constructor_pattern(input: Input<'_>) -> Parsed<'_, PatternId> {
    if !matches!(input.kind(), Kind::Upper(_)) {
        return pattern_atom(input);
    }
    let (rest, path) = upper_path("a constructor").parse(input)?;
    if rest.kind() == Kind::OpenBrace {
        return record_pattern(input, rest, path);
    }
    let (rest, fields) = parameters(rest)?;
    input.pattern(rest, PatternKind::Constructor(path, fields))
}

/// parameters = pattern_atom*
pub fn parameters(input: Input<'_>) -> Parsed<'_, Vec<PatternId>> {
    let at_parameter = |input: Input<'_>| {
        (input.kind().starts_atom() || input.kind() == Kind::Dyn || at_negative_number(input))
            && !input.at_boundary()
    };
    many0(when(at_parameter, pattern_atom)).parse(input)
}

pub fn at_negative_number(input: Input<'_>) -> bool {
    input.kind() == Kind::Operator(Name::MINUS)
        && matches!(input.next().kind(), Kind::Int(_) | Kind::Float(_))
}

/// pattern_atom = "_" | lower | literal_or_range | upper_path | record_pattern | "[" pattern,* "]"
///              | "(" annotated_pattern,* ")" | dyn_pattern
fn pattern_atom(input: Input<'_>) -> Parsed<'_, PatternId> {
    let (rest, kind) = match input.kind() {
        Kind::Underscore => (input.next(), PatternKind::Wildcard),
        Kind::Lower(name) => (input.next(), PatternKind::Var(name)),
        Kind::Upper(_) => match upper_path("a constructor").parse(input)? {
            (rest, path) if rest.kind() == Kind::OpenBrace => {
                return record_pattern(input, rest, path);
            }
            (rest, path) => (rest, PatternKind::Constructor(path, Vec::new())),
        },
        Kind::OpenBracket => {
            listed(Kind::CloseBracket, pattern).map(PatternKind::List).parse(input)?
        }
        Kind::OpenParen => match parenthesised(input, annotated_pattern)? {
            (rest, parts) if parts.is_empty() => (rest, PatternKind::Literal(Literal::Unit)),
            (rest, parts) if parts.len() == 1 => return Ok((rest, parts[0])),
            (rest, parts) => (rest, PatternKind::Tuple(parts)),
        },
        Kind::Dyn => dyn_pattern(input)?,
        kind if kind.is_literal() || at_negative_number(input) => literal_or_range(input)?,
        Kind::OpenBrace => {
            let help = "a record pattern starts with the name of its type: `Point { x, y }`";
            return Err(expected_with_help(input, "a pattern", help));
        }
        Kind::TextHead(_) => {
            return Err(expected_with_help(input, "a pattern", "a pattern cannot hold `\\{...}`"));
        }
        _ => return Err(expected(input, "a pattern")),
    };
    input.pattern(rest, kind)
}

/// literal_or_range = literal (".." literal)?
fn literal_or_range(input: Input<'_>) -> Parsed<'_, PatternKind> {
    let (rest, ends) = (literal, after(Kind::DoubleDot, literal)).parse(input)?;
    let (scalar, low, high) = match ends {
        (only, None) => return Ok((rest, PatternKind::Literal(only))),
        (Literal::Int(low), Some(Literal::Int(high))) => (Some(Scalar::Int), low, high),
        (Literal::Char(low), Some(Literal::Char(high))) => {
            (Some(Scalar::Char), low as i64, high as i64)
        }
        _ => (None, 0, 0),
    };
    let fault = match scalar {
        Some(scalar) if low <= high => return Ok((rest, PatternKind::Range(scalar, low, high))),
        Some(_) => "the lower end comes first",
        None => "both ends must be `Int`s, or both `Char`s; a guard can compare anything else",
    };
    let report = Report::error("E0114", "this range matches nothing");
    Err(fail(input, report.label(input.until(rest), fault)))
}

/// annotated_pattern = pattern (":" type)?
pub fn annotated_pattern(input: Input<'_>) -> Parsed<'_, PatternId> {
    match (pattern, after(Kind::Colon, type_expr)).parse(input)? {
        (rest, (inner, Some(ty))) => input.pattern(rest, PatternKind::Annotated(inner, ty)),
        (rest, (inner, None)) => Ok((rest, inner)),
    }
}

/// dyn_pattern = "dyn" "(" pattern ":" type ")"
fn dyn_pattern(input: Input<'_>) -> Parsed<'_, PatternKind> {
    const FORM: &str = "in a pattern such as `dyn (c : Circle)`";
    expect(Kind::OpenParen, FORM).parse(input.next())?;
    let inside = separated_pair(pattern, expect(Kind::Colon, FORM), type_expr);
    let whole = preceded(token(Kind::Dyn), enclosed(Kind::CloseParen, inside));
    whole.map(|(inner, ty)| PatternKind::Dyn(inner, ty)).parse(input)
}

/// record_pattern = upper_path "{" (lower ("=" pattern)?),* "}"
fn record_pattern<'t>(start: Input<'t>, open: Input<'t>, path: Path) -> Parsed<'t, PatternId> {
    let field = |input: Input<'t>| {
        let (rest, (name, given)) =
            (lower("a field"), after(Kind::Equals, pattern)).parse(input)?;
        match given {
            Some(given) => Ok((rest, (name, given))),
            None => Ok((rest, (name, input.pattern(rest, PatternKind::Var(name.name))?.1))),
        }
    };
    let (rest, fields) = listed(Kind::CloseBrace, field).parse(open)?;
    start.pattern(rest, PatternKind::Record(path, fields))
}

/// literal = "-"? (integer | float) | character | string | "true" | "false"
pub fn literal(start: Input<'_>) -> Parsed<'_, Literal> {
    let (input, sign) = if at_negative_number(start) { (start.next(), -1) } else { (start, 1) };
    let literal = match input.kind() {
        Kind::Int(magnitude) => match i64::try_from(i128::from(magnitude) * i128::from(sign)) {
            Ok(value) => Literal::Int(value),
            Err(_) => return Err(fail(input, integer_too_large(start.until(input.next())))),
        },
        Kind::Float(magnitude) => Literal::Float(magnitude * f64::from(sign)),
        Kind::Char(c) => Literal::Char(c),
        Kind::Text(index) => {
            let text = &input.cx.lexed.texts[index as usize];
            input.going_on(meter::make(text.len()))?;
            Literal::String(text.clone())
        }
        Kind::True => Literal::Bool(true),
        Kind::False => Literal::Bool(false),
        _ => return Err(expected(input, "a literal")),
    };
    Ok((input.next(), literal))
}
