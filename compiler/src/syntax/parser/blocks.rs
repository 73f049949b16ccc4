//! The expressions that start with a keyword, and reach as far to the right as they can.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded};

use super::basics::*;
use super::bindings::{Bindings, bindings};
use super::complaints::unexpected_token;
use super::complaints::{expectation, expected, expected_with_help, fail};
use super::effects::handler_arm;
use super::expressions::{expression, single};
use super::input::{Input, Parsed};
use super::patterns::{annotated_pattern, arm_pattern, parameters, pattern};
use super::types::{trait_use, type_expr};
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// let_in = bindings "in" expression
pub fn let_in(input: Input<'_>) -> Parsed<'_, ExprKind> {
    // After an operator, a faulty `let` in column 0 is the next item, and gets a turn of its own.
    let follows_operator = matches!(input.previous().kind(), Kind::Operator(_));
    let (rest, bindings) = bindings(input).map_err(|failure| {
        let is_next_item = follows_operator && input.token().in_column_zero;
        if is_next_item { expected(input, "an expression") } else { failure }
    })?;
    let_body(input, rest, bindings)
}

/// The part of `let_in` from `in` on, where `start` is at its `let`.
pub fn let_body<'t>(start: Input<'t>, input: Input<'t>, bound: Bindings) -> Parsed<'t, ExprKind> {
    let (rest, body) = preceded(keyword_in(start), expression).parse(input)?;
    let kind = match bound {
        Bindings::One(binding) => ExprKind::Let(binding, body),
        Bindings::Recursive(group) => {
            ExprKind::LetRec(group.into_iter().map(|(_, definition)| definition).collect(), body)
        }
    };
    Ok((rest, kind))
}

fn keyword_in<'t>(start: Input<'t>) -> impl Rule<'t, ()> {
    move |input: Input<'t>| match input.kind() {
        Kind::In => Ok((input.next(), ())),
        // That `let` was the next item, and the one before it is unfinished.
        _ if start.token().in_column_zero && start.kind() != Kind::LetStar => {
            input.state().ran_out.set(input.kind() == Kind::EndOfFile);
            Err(expected(start, "an expression"))
        }
        _ => {
            let mut report = expectation(input, "`in` and the rest of the expression");
            // A line that is not indented under the `let` was meant to be its body.
            let mut lines = start.next().up_to(input).filter(|token| token.indentation().is_some());
            if let Some(body) = lines.find(|line| line.indentation() <= start.indentation()) {
                report = unexpected_token("expected `in` before the next line")
                    .label(body.previous().span(), "`in` belongs after this");
            }
            Err(fail(
                input,
                report.label(start.span(), format!("this `{}` has no `in`", start.written())),
            ))
        }
    }
}

/// let_bind = "let*" annotated_pattern "=" expression "in" expression
pub fn let_bind(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let value = delimited(expect(Kind::Equals, "after the pattern"), expression, keyword_in(input));
    let (rest, (bound, value, body)) =
        (annotated_pattern, value, expression).parse(input.next())?;
    Ok((rest, ExprKind::LetBind(bound, value, body)))
}

/// lambda = "fun" pattern_atom+ "->" expression
pub fn lambda(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (rest, params) = parameters(input.next())?;
    if params.is_empty() {
        let help = "a function that needs no argument takes `()`: `fun () -> ...`";
        return Err(expected_with_help(rest, "a parameter", help));
    }
    let (rest, body) =
        preceded(expect(Kind::Arrow, "after the parameters"), expression).parse(rest)?;
    Ok((rest, ExprKind::Lambda(params, body)))
}

/// conditional = "if" (expression | "impl" trait_use "for" type) branches
pub fn conditional(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let test = input.next();
    if test.kind() != Kind::Impl {
        let (rest, condition) = expression(test)?;
        let (rest, (yes, no)) = branches(rest)?;
        return Ok((rest, ExprKind::If(condition, yes, no)));
    }
    let subject = preceded(expect(Kind::For, "in `if impl Trait for a`"), type_expr);
    let (rest, (of, subject)) = (trait_use, subject).parse(test.next())?;
    let (rest, (yes, no)) = branches(rest)?;
    let (_, no) = match no {
        Some(no) => (rest, no),
        None => rest.previous().expr(rest, ExprKind::Literal(Literal::Unit))?,
    };
    Ok((rest, ExprKind::IfImpl(Bound { subject, of }, yes, no)))
}

/// branches = "then" single ("else" single)?
fn branches(input: Input<'_>) -> Parsed<'_, (ExprId, Option<ExprId>)> {
    if input.kind() == Kind::Equals {
        return Err(expected_with_help(input, "`then`", "`==` compares two values"));
    }
    (preceded(expect(Kind::Then, "after the condition"), single), after(Kind::Else, single))
        .parse(input)
}

/// one_or_tuple = expression ("," expression)*
pub fn one_or_tuple(input: Input<'_>) -> Parsed<'_, ExprId> {
    let (rest, parts) = bare_tuple(input, expression)?;
    match parts[..] {
        [only] => Ok((rest, only)),
        _ => input.expr(rest, ExprKind::Tuple(parts)),
    }
}

/// match = "match" one_or_tuple "with" arms(match_arm)
pub fn match_with(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (rest, subject) = one_or_tuple(input.next())?;
    let with = expect(Kind::With, "after the value to match");
    preceded(with, arms(match_arm)).map(|arms| ExprKind::Match(subject, arms)).parse(rest)
}

/// match_arm = arm_pattern ("if" single)? "->" expression
fn match_arm(input: Input<'_>) -> Parsed<'_, Arm> {
    let body = preceded(expect(Kind::Arrow, "after the pattern"), expression);
    let arm = (arm_pattern, after(Kind::If, single), body);
    arm.map(|(pattern, guard, body)| Arm { pattern, guard, body }).parse(input)
}

/// select = "select" arms(select_arm)
pub fn select(input: Input<'_>) -> Parsed<'_, ExprKind> {
    arms(select_arm).map(ExprKind::Select).parse(input.next())
}

/// select_arm = pattern "<-" single "->" expression
fn select_arm(input: Input<'_>) -> Parsed<'_, SelectArm> {
    let channel = preceded(expect(Kind::BackArrow, "before the channel"), single);
    let body = preceded(expect(Kind::Arrow, "after the channel"), expression);
    let arm = (pattern, channel, body);
    arm.map(|(pattern, channel, body)| SelectArm { pattern, channel, body }).parse(input)
}

/// An arm whose `match`, `select` or `handle` was lost in a syntax error.
pub fn any_arm(input: Input<'_>) -> Parsed<'_, ()> {
    match (input.kind(), input.next().kind(), input.next().next().kind()) {
        (Kind::Return, ..) | (Kind::Upper(_), Kind::Dot, Kind::Lower(_)) => {
            return handler_arm.map(drop).parse(input);
        }
        (Kind::Lower(_), next, _) if next.starts_atom() => {
            return handler_arm.map(drop).parse(input);
        }
        _ => {}
    }
    match pattern(input)?.0.kind() {
        Kind::BackArrow => select_arm.map(drop).parse(input),
        _ => match_arm.map(drop).parse(input),
    }
}

/// arms(arm) = "|"? arm ("|" arm)* "end"?
pub fn arms<'t, T>(arm: impl Rule<'t, T>) -> impl Rule<'t, Vec<T>> {
    let is_ours = |input: Input<'t>| !(input.at_boundary() && input.state().in_declaration.get());
    let end = opt(when(is_ours, token(Kind::End)));
    delimited(opt(token(Kind::Bar)), separated_list1(token(Kind::Bar), arm), end)
}
