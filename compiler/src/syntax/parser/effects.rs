//! Effects, their operations, and handlers.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::{many0, separated_list0};
use nom::sequence::{preceded, terminated};

use super::basics::*;
use super::blocks::arms;
use super::complaints::expected_with_help;
use super::declarations::type_parameter;
use super::expressions::{expression, single};
use super::input::{Input, Parsed};
use super::patterns::{parameters, pattern};
use super::types::type_expr;
use crate::diagnostics::Report;
use crate::meter::Metered;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// effect = "effect" upper lower* "=" "|"? (operation_type ("|" operation_type)*)? "end"
pub fn effect_declaration(input: Input<'_>) -> Parsed<'_, ItemKind> {
    let head = (upper("the name of the effect"), many0(type_parameter));
    let (rest, (ident, params)) =
        terminated(head, expect(Kind::Equals, "before the operations")).parse(input.next())?;
    let at_operation = |input: Input<'_>| input.kind() != Kind::End;
    let all = separated_list0(token(Kind::Bar), when(at_operation, operation_type));
    let end = expect(Kind::End, "to close the `effect`");
    let (rest, operations) = preceded(opt(token(Kind::Bar)), terminated(all, end)).parse(rest)?;
    Ok((rest, ItemKind::Effect(EffectDecl { ident, params, operations })))
}

/// operation_type = lower ":" type
fn operation_type(input: Input<'_>) -> Parsed<'_, Item> {
    let ty = preceded(expect(Kind::Colon, "before the type"), type_expr);
    let (rest, (ident, ty)) = (lower("an operation"), ty).parse(input)?;
    if rest.kind() == Kind::Where {
        let help = "an operation has no constraints; let it take a function or a `dyn` object";
        return Err(expected_with_help(rest, "`|` or `end`", help));
    }
    let kind = ItemKind::Val(Signature { ident, ty, context: Vec::new() });
    let doc = input.doc().or_else(|| input.previous().doc());
    Ok((rest, Item { kind, doc, span: input.until(rest) }))
}

/// operation = (upper_path ".")? lower
pub fn operation<'t>(start: Input<'t>, input: Input<'t>) -> Parsed<'t, ExprId> {
    let effect = terminated(upper_path("an effect"), expect(Kind::Dot, "before the operation"));
    let at_effect = |input: Input<'_>| matches!(input.kind(), Kind::Upper(_));
    let (rest, (effect, ident)) =
        (opt(when(at_effect, effect)), lower("an operation")).parse(input)?;
    start.expr(rest, ExprKind::Operation(effect, ident))
}

/// handle = "handle" expression "with" arms(handler_arm)
pub fn handle(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let body = terminated(expression, expect(Kind::With, "before the arms of the handler"));
    let (rest, (body, arms)) = (body, arms(handler_arm)).parse(input.next())?;
    let is_late = |pair: &&[HandlerArm]| pair[0].operation.is_some() && pair[1].operation.is_none();
    if let Some(pair) = arms.windows(2).find(is_late) {
        let report = Report::error("E0111", "the `return` arm of a handler comes first")
            .label(pair[1].clause.name_span, "this follows the arm of an operation");
        input.report(report);
    }
    Ok((rest, ExprKind::Handle(body, arms)))
}

/// handler_arm = ("return" pattern | operation parameters) ("if" single)? "->" expression
pub fn handler_arm(input: Input<'_>) -> Parsed<'_, HandlerArm> {
    let (after_name, operation) = match input.kind() {
        Kind::Return => (input.next(), None),
        _ => operation(input, input).map(|(rest, it)| (rest, Some(it)))?,
    };
    let (rest, params) = match operation {
        None => pattern.map(|only| vec![only]).parse(after_name)?,
        Some(_) => parameters(after_name)?,
    };
    let body = preceded(expect(Kind::Arrow, "after the patterns"), expression);
    let (rest, (guard, body)) = (after(Kind::If, single), body).parse(rest)?;
    let (name_span, span) = (input.until(after_name), input.until(rest));
    let clause = Clause { name_span, params, result: None, guard, body, span };
    Ok((rest, HandlerArm { operation, clause }))
}

/// Reports and skips the `{ IO }` of `a -> b { IO }`, if the input is at one.
pub fn no_effect_row(input: Input<'_>) -> Parsed<'_, ()> {
    use Kind::*;
    if input.kind() != OpenBrace || input.at_boundary() {
        return Ok((input, ()));
    }
    // Anything else, such as `with`, makes it an update that starts the next item.
    let is_in_row = |kind| {
        matches!(
            kind,
            Upper(_)
                | Lower(_)
                | Comma
                | Bar
                | Dot
                | OpenParen
                | CloseParen
                | OpenBracket
                | CloseBracket
        )
    };
    let mut tokens = std::iter::successors(Some(input.next()), |it| Some(it.next())).metered();
    let Some(close) = tokens.find(|it| !is_in_row(it.kind())).filter(|it| it.kind() == CloseBrace)
    else {
        return Ok((input, ()));
    };
    let report = Report::error("E0112", "types have no effect rows")
        .label(input.until(close.next()), "remove this")
        .help("any function may perform any operation, and its type does not say so");
    input.report(report);
    Ok((close.next(), ()))
}
