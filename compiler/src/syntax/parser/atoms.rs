//! The expressions that can be arguments.

use nom::Parser;
use nom::multi::many1;
use nom::sequence::preceded;

use super::basics::*;
use super::complaints::{expectation, expected, fail};
use super::expressions::{expression, single};
use super::input::{Input, Parsed};
use super::patterns::literal;
use super::records::{at_fields, field, update};
use super::types::{type_atom, type_expr};
use crate::meter;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;
use crate::syntax::{FORMATS, Name};

/// postfix = atom suffixes
pub fn postfix(input: Input<'_>) -> Parsed<'_, ExprId> {
    suffixes(input, atom(input)?)
}

/// suffixes = ("." lower | ".[" one_or_tuple "]" | "()" | ("@" type_atom)+)*, after a subject that starts at `input`
pub fn suffixes<'t>(
    input: Input<'t>,
    (mut rest, mut subject): (Input<'t>, ExprId),
) -> Parsed<'t, ExprId> {
    loop {
        let (after, kind) = match rest.kind() {
            Kind::Dot if rest.next().kind() == Kind::OpenBracket => {
                let index = enclosed(Kind::CloseBracket, super::blocks::one_or_tuple);
                index.map(|index| ExprKind::Index(subject, index)).parse(rest.next())?
            }
            Kind::OpenParen if at_call_in_chain(rest) => {
                let (after, unit) = atom(rest)?;
                (after, ExprKind::Apply(subject, vec![unit]))
            }
            Kind::Dot => {
                let name = lower("a field or a method");
                name.map(|name| ExprKind::Dot(subject, name)).parse(rest.next())?
            }
            Kind::At => {
                let types = many1(preceded(token(Kind::At), type_atom));
                types.map(|types| ExprKind::TypeApply(subject, types)).parse(rest)?
            }
            _ => return Ok((rest, subject)),
        };
        deepen(rest)?;
        (rest, subject) = input.expr(after, kind)?;
    }
}

/// Whether this is the `()` of `x.m().next`, which is no argument of anything further out.
fn at_call_in_chain(input: Input<'_>) -> bool {
    let (name, close) = (input.previous(), input.next());
    (name.previous().kind(), close.kind(), close.next().kind())
        == (Kind::Dot, Kind::CloseParen, Kind::Dot)
        && name.touches_next()
        && close.touches_next()
}

/// atom = value_name | capitalised | literal | interpolation | "_" | "[" single,* "]"
///      | "(" annotated,* ")" | "(" "not" ")" | update
fn atom(input: Input<'_>) -> Parsed<'_, ExprId> {
    let (rest, kind) = match input.kind() {
        Kind::Lower(Name::BREAK) if input.setting().in_loop => (input.next(), ExprKind::Break),
        Kind::Lower(Name::CONTINUE) if input.setting().in_loop => {
            (input.next(), ExprKind::Continue)
        }
        Kind::Lower(name) => (input.next(), variable(Ident { name, span: input.span() })),
        Kind::Upper(_) => capitalised(input)?,
        Kind::OpenParen if at_operator_name(input) => value_name.map(variable).parse(input)?,
        Kind::OpenParen if at_not_function(input) => not_function(input)?,
        Kind::OpenParen => match parenthesised(input, annotated)? {
            (rest, parts) if parts.is_empty() => (rest, ExprKind::Literal(Literal::Unit)),
            (rest, parts) if parts.len() == 1 => return Ok((rest, parts[0])),
            (rest, parts) => (rest, ExprKind::Tuple(parts)),
        },
        Kind::OpenBracket => listed(Kind::CloseBracket, single).map(ExprKind::List).parse(input)?,
        Kind::OpenBrace => update(input)?,
        Kind::TextHead(text) => interpolation(input, text)?,
        Kind::Underscore => (input.next(), ExprKind::Hole),
        kind if kind.is_literal() => literal.map(ExprKind::Literal).parse(input)?,
        _ => return Err(expected(input, "an expression")),
    };
    input.expr(rest, kind)
}

pub fn variable(ident: Ident) -> ExprKind {
    ExprKind::Var(Path { module: None, ident })
}

/// annotated = expression (":" type)?
fn annotated(input: Input<'_>) -> Parsed<'_, ExprId> {
    match expression(input)? {
        (rest, inner) if rest.kind() == Kind::Colon => {
            let (rest, ty) = type_expr(rest.next())?;
            input.expr(rest, ExprKind::Annotated(inner, ty))
        }
        plain => Ok(plain),
    }
}

/// capitalised = qualifier value_name | upper_path ("{" field,* "}")?
fn capitalised(input: Input<'_>) -> Parsed<'_, ExprKind> {
    if at_qualifier(input) && !matches!(input.next().next().kind(), Kind::Upper(_)) {
        let (rest, (module, ident)) = (qualifier, value_name).parse(input)?;
        return Ok((rest, ExprKind::Var(Path { module: Some(module), ident })));
    }
    let (rest, path) = upper_path("a constructor").parse(input)?;
    if !at_fields(rest) {
        return Ok((rest, ExprKind::Constructor(path)));
    }
    listed(Kind::CloseBrace, field).map(|fields| ExprKind::Record(path, fields)).parse(rest)
}

/// interpolation = text_head expression format? (text_middle expression format?)* text_tail
fn interpolation(mut input: Input<'_>, mut text: u32) -> Parsed<'_, ExprKind> {
    let texts = &input.cx.lexed.texts;
    let plain = |index: u32| {
        Some(&texts[index as usize]).filter(|text| !text.is_empty()).cloned().map(Segment::Text)
    };
    let outside = input.state().in_brackets.replace(true);
    let mut segments = Vec::new();
    loop {
        let (rest, shown) = within(input.next(), input.setting().enclosed(), expression)?;
        let (rest, segment) = match rest.kind() {
            Kind::Format(index) => {
                (rest.next(), Segment::Formatted(shown, input.cx.lexed.formats[index as usize]))
            }
            _ => (rest, Segment::Shown(shown)),
        };
        rest.going_on(meter::make(2 * size_of::<Segment>() + texts[text as usize].len()))?;
        segments.extend(plain(text).into_iter().chain([segment]));
        match rest.kind() {
            Kind::TextMiddle(next) => (input, text) = (rest, next),
            Kind::TextTail(last) => {
                rest.going_on(meter::make(texts[last as usize].len()))?;
                segments.extend(plain(last));
                input.state().in_brackets.set(outside);
                return Ok((rest.next(), ExprKind::Interpolation(segments)));
            }
            _ => {
                let mut report = expectation(rest, "`}` to go back to the string");
                if rest.written().starts_with(':') {
                    report = report.help(FORMATS);
                }
                return Err(fail(rest, report.label(input.span(), "this `\\{` is still open")));
            }
        }
    }
}

fn at_not_function(input: Input<'_>) -> bool {
    input.next().kind() == Kind::Not && input.next().next().kind() == Kind::CloseParen
}

/// `(not)` stands for `fun x -> not x`, with a name for `x` that no program can write.
fn not_function(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let rest = input.next().next().next();
    let (_, param) = input.pattern(rest, PatternKind::Var(Name::NOT))?;
    let (_, operand) = input.expr(rest, variable(Ident { name: Name::NOT, span: input.span() }))?;
    let (_, body) = input.expr(rest, ExprKind::Not(operand))?;
    Ok((rest, ExprKind::Lambda(vec![param], body)))
}
