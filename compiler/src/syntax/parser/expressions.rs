//! Sequences, operators and application.

use nom::Parser;
use nom::multi::many0;
use nom::sequence::preceded;

use super::atoms::{postfix, suffixes};
use super::basics::*;
use super::bindings::at_variable;
use super::input::{Input, Parsed};
use super::patterns::{at_negative_number, literal};
use super::types::object_trait;
use super::{blocks, effects, loops};
use crate::diagnostics::Report;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;
use crate::syntax::{Name, fixity};

/// expression = single (";" single)* ";"?
pub fn expression(input: Input<'_>) -> Parsed<'_, ExprId> {
    let (mut rest, first) = single(input)?;
    if rest.kind() != Kind::Semicolon {
        return Ok((rest, first));
    }
    let mut parts = vec![first];
    while rest.kind() == Kind::Semicolon {
        rest = rest.next();
        if rest.kind().starts_expression() {
            let (after, part) = single(rest)?;
            parts.push(part);
            rest = after;
        }
    }
    if parts.len() == 1 { Ok((rest, first)) } else { input.expr(rest, ExprKind::Sequence(parts)) }
}

/// single = operators ("as" "dyn" upper_path)* ("<-" single)?
pub fn single(input: Input<'_>) -> Parsed<'_, ExprId> {
    nested(input, |input| {
        let (mut rest, mut value) = operators(input, 0)?;
        while rest.kind() == Kind::As {
            deepen(rest)?;
            let keyword = expect(Kind::Dyn, "in `value as dyn Trait`");
            let (after, of) = preceded(keyword, object_trait).parse(rest.next())?;
            let (after, object) = input.expr(after, ExprKind::AsDyn(value, of))?;
            (rest, value) = more_operators(input, after, object, 0)?;
        }
        if rest.kind() == Kind::BackArrow {
            assignment(input, rest, value)
        } else {
            Ok((rest, value))
        }
    })
}

fn assignment<'t>(start: Input<'t>, arrow: Input<'t>, place: ExprId) -> Parsed<'t, ExprId> {
    deepen(arrow)?;
    let (rest, value) = single(arrow.next())?;
    let Expr { kind, span } = start.state().ast.borrow()[place].clone();
    if matches!(kind, ExprKind::Var(_) | ExprKind::Dot(..) | ExprKind::Index(..)) {
        return start.expr(rest, ExprKind::Assign(place, value));
    }
    let help = match arrow.previous().kind() {
        Kind::CloseBracket => "an element is written with a dot: `a.[i] <- x`",
        _ => "`<-` sets a `var`, a `var` field `r.f`, or an element `a.[i]`",
    };
    let report = Report::error("E0113", "this cannot be assigned to").label(span, "not a place");
    start.report(report.help(help));
    start.expr(rest, ExprKind::Error)
}

/// operators = prefix (operator prefix)*, taking only operators of at least this precedence
fn operators(input: Input<'_>, loosest: u8) -> Parsed<'_, ExprId> {
    let (rest, first) = prefix(input)?;
    more_operators(input, rest, first, loosest)
}

/// Precedence climbing, with `left` already read from `start` up to `input`.
fn more_operators<'t>(
    start: Input<'t>,
    mut input: Input<'t>,
    mut left: ExprId,
    loosest: u8,
) -> Parsed<'t, ExprId> {
    let mut unchainable = None;
    while let Kind::Operator(name) = input.kind() {
        let Fixity { associativity, precedence } = fixity::of(name, input.cx.fixities);
        if precedence < loosest {
            break;
        }
        deepen(input)?;
        let tighter = precedence + u8::from(associativity != Associativity::Right);
        let (rest, right) = nested(input.next(), |right| operators(right, tighter))?;
        let kind = match unchainable {
            Some((earlier, level)) if level == precedence => chained(earlier, input),
            _ => ExprKind::Binary(Ident { name, span: input.span() }, left, right),
        };
        unchainable = (associativity == Associativity::None).then_some((input, precedence));
        (input, left) = start.expr(rest, kind)?;
    }
    Ok((input, left))
}

fn chained(first: Input<'_>, second: Input<'_>) -> ExprKind {
    let message = format!("`{}` and `{}` cannot be chained", first.written(), second.written());
    let report = Report::error("E0107", message)
        .label(second.span(), "the second operator")
        .label(first.span(), "the first");
    second.report(report.help("join two comparisons with `&&`, or add parentheses"));
    ExprKind::Error
}

/// prefix = "-" prefix | "not" prefix | block | application
fn prefix(input: Input<'_>) -> Parsed<'_, ExprId> {
    let operand = |input| nested(input, prefix);
    let (rest, kind) = match input.kind() {
        _ if at_negative_number(input) && input.next().next().kind() != Kind::Dot => {
            literal.map(ExprKind::Literal).parse(input)?
        }
        Kind::Operator(Name::MINUS) => operand.map(ExprKind::Negate).parse(input.next())?,
        Kind::Not => operand.map(ExprKind::Not).parse(input.next())?,
        Kind::Let => blocks::let_in(input)?,
        Kind::Lower(Name::VAR) if at_variable(input) => blocks::let_in(input)?,
        Kind::For => loops::for_loop(input)?,
        Kind::While => loops::while_loop(input)?,
        Kind::Return => loops::return_from(input)?,
        Kind::LetStar => blocks::let_bind(input)?,
        Kind::Fun => blocks::lambda(input)?,
        Kind::If => blocks::conditional(input)?,
        Kind::Match => blocks::match_with(input)?,
        Kind::Select => blocks::select(input)?,
        Kind::Handle => effects::handle(input)?,
        _ => return application(input),
    };
    input.expr(rest, kind)
}

/// application = (postfix | "perform" operation suffixes) postfix*
fn application(input: Input<'_>) -> Parsed<'_, ExprId> {
    let at_argument = |input: Input<'_>| match input.kind() {
        Kind::Lower(Name::DO) if input.setting().in_loop_header => false,
        kind => kind.starts_atom() && !input.at_boundary() && !at_variable(input),
    };
    let (rest, function) = match input.kind() {
        Kind::Perform => suffixes(input, effects::operation(input, input.next())?)?,
        _ => postfix(input)?,
    };
    if !at_argument(rest) {
        return Ok((rest, function));
    }
    if matches!(input.state().ast.borrow()[function].kind, ExprKind::Break | ExprKind::Continue) {
        let help = "it takes no value; if another step follows, end this one with `;`";
        return Err(super::complaints::expected_with_help(
            rest,
            &format!("`;` after `{}`", input.written()),
            help,
        ));
    }
    let (rest, args) = many0(when(at_argument, postfix)).parse(rest)?;
    input.expr(rest, ExprKind::Apply(function, args))
}
