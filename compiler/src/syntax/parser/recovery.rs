//! Goes on after a syntax error.
//!
//! Invariant: what is skipped leaves a `Broken` item with the names that it seems to declare, so
//! that the checker adds no errors of its own making.

use rustc_hash::FxHashSet;

use super::blocks::any_arm;
use super::complaints::Failure;
use super::expressions::expression;
use super::habits::foreign_form;
use super::input::{Fault, Input, Parsed, Stuck};
use crate::diagnostics::Topic;
use crate::meter;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// Reports the fault in the item at `start`, and finds the next item.
pub fn skip_item<'t>(start: Input<'t>, failure: Failure, items: &mut Vec<Item>) -> Input<'t> {
    start.state().in_declaration.set(false);
    skip(start, failure, items, |input| {
        let kind = input.kind();
        let starts_item =
            kind.starts_declaration() || matches!(kind, Kind::Lower(_) | Kind::For | Kind::While);
        kind == Kind::DoubleSemicolon || starts_item && is_aligned(start, input)
    })
}

/// Reports the fault in the member at `start`, and finds the next member or the `end`.
pub fn skip_member<'t>(start: Input<'t>, failure: Failure, members: &mut Vec<Item>) -> Input<'t> {
    skip(start, failure, members, |input| match input.kind() {
        Kind::Let | Kind::Val => is_aligned(start, input),
        Kind::End if start.indentation().is_none() => input.next().indentation().is_some(),
        Kind::End => {
            input.indentation().is_some_and(|end| Some(end) < start.indentation().max(Some(1)))
        }
        kind => input.token().in_column_zero && kind.starts_declaration(),
    })
}

/// Reports the fault in what has nothing after it to go on with.
pub fn give_up(start: Input<'_>, failure: Failure) {
    report(start, fault_of(failure));
}

/// Whether `input` starts a line, no further to the right than `start` does.
fn is_aligned(start: Input<'_>, input: Input<'_>) -> bool {
    input.indentation().is_some_and(|width| width <= start.indentation().unwrap_or(0))
}

fn skip<'t>(
    start: Input<'t>,
    failure: Failure,
    items: &mut Vec<Item>,
    resumes: impl Fn(Input<'t>) -> bool,
) -> Input<'t> {
    let fault = fault_of(failure);
    let mut rest = Input { at: start.next().at.max(fault.at), ..start };
    while rest.kind() != Kind::EndOfFile && !resumes(rest) {
        rest = rest.next();
    }
    let place = Input { at: fault.at, ..start };
    if report(start, fault) && start.kind().starts_expression() {
        find_more_faults(start, place, rest);
    }
    start.state().start_afresh();
    meter::make(2 * size_of::<Item>());
    let kind = ItemKind::Broken(declared(start, rest));
    items.push(Item { kind, doc: start.doc(), span: start.until(rest) });
    rest
}

fn fault_of(failure: Failure) -> Fault {
    match failure {
        nom::Err::Failure(Stuck(Some(fault))) => *fault,
        _ => Fault { at: 0, report: None },
    }
}

/// Tells whether what follows the fault is worth reading: it is not if it is in another language,
/// or if the lexer has lost its way.
fn report(start: Input<'_>, fault: Fault) -> bool {
    let Some(report) = fault.report else { return false };
    let is_unexpected = matches!(report.topic, Topic::UnexpectedToken | Topic::OpenLoop);
    let foreign = foreign_form(start, Input { at: fault.at, ..start }, &report);
    let foreign = foreign.filter(|_| is_unexpected);
    let goes_on = is_unexpected && foreign.is_none();
    start.report(foreign.unwrap_or(report));
    goes_on
}

/// Reports the later faults of the item at `start`, between its first fault and `end`.
///
/// An expression is well formed or not wherever it stands, so this parses from each place where one
/// must begin. What may follow it depends on the text that was broken, and so is never judged.
fn find_more_faults<'t>(start: Input<'t>, mut last_fault: Input<'t>, end: Input<'t>) {
    let ran_out = start.state().ran_out.get();
    let mut input = last_fault;
    while input.at < end.at && !start.state().errors.borrow().is_full() && !meter::is_stopped() {
        start.state().start_afresh();
        let reached = match fresh_part(input) {
            None => input.at,
            Some(Ok((rest, ()))) => rest.at,
            Some(Err(failure)) => {
                let fault = fault_of(failure);
                let at = fault.at;
                if at > last_fault.at && (at > end.at || !report(start, fault)) {
                    break;
                }
                last_fault.at = last_fault.at.max(at);
                at
            }
        };
        input.at = reached.max(input.at + 1);
    }
    start.state().ran_out.set(ran_out);
}

/// Parses the arm or the expression that starts here, if one surely does.
fn fresh_part(input: Input<'_>) -> Option<Parsed<'_, ()>> {
    use Kind::*;
    let starts_line = input.indentation().is_some();
    let start = match (input.previous().kind(), input.kind()) {
        (_, Bar) if starts_line => return Some(any_arm(input.next())),
        (Comma, Lower(_)) if starts_line && input.next().kind() == Equals => input.next().next(),
        (Comma, kind) if starts_line && kind.starts_expression() => input,
        (_, Let | LetStar) if starts_line => input,
        (Semicolon | In | Then | Else, kind) if kind.starts_expression() => input,
        _ => return None,
    };
    Some(expression(start).map(|(rest, _)| (rest, ())))
}

/// Guesses what the tokens from `start` up to `rest` declare, erring towards too much.
fn declared(start: Input<'_>, rest: Input<'_>) -> Broken {
    use Kind::*;
    let keyword = if start.kind() == Extern { start.next().kind() } else { start.kind() };
    let mut broken = Broken::default();
    let (mut in_head, mut in_deriving) = (true, false);
    let binds_pattern = keyword == Let && !matches!(start.next().kind(), Lower(_) | Rec);
    for input in start.up_to(rest) {
        let is_first = input.at == start.at;
        let before = if is_first { EndOfFile } else { input.previous().kind() };
        let (list, name) = match (keyword, before, input.kind()) {
            (_, _, kind @ (Equals | Deriving)) => {
                in_head = false;
                in_deriving = kind == Deriving;
                continue;
            }
            (Import, _, Lower(name) | Operator(name))
            | (Let, Rec | And, Lower(name))
            | (Val | Trait, Val, Lower(name))
            | (Effect, Equals | Bar, Lower(name))
            | (Val | Trait, OpenParen, Operator(name)) => (&mut broken.values, name),
            (Let, _, Lower(name)) if in_head && (binds_pattern || before == Let) => {
                (&mut broken.values, name)
            }
            (Let, _, Operator(name)) if in_head && is_definable(name) => (&mut broken.values, name),
            // A definition without its `let`, or with another language's keyword.
            (Lower(_), _, Lower(name)) if input.at <= start.at + 1 => (&mut broken.values, name),
            (Type, _, Upper(name)) if in_deriving => (&mut broken.instances, name),
            (Impl, _, Upper(name)) if in_head => (&mut broken.instances, name),
            (Import | Lower(_), _, Upper(name))
            | (Type, Type | Equals | Bar, Upper(name))
            | (Trait, Trait, Upper(name))
            | (Effect, Effect, Upper(name)) => (&mut broken.capitals, name),
            _ => continue,
        };
        list.push(Ident { name, span: input.span() });
    }
    broken
}

/// An operator in a broken head is more likely part of a guard if it is built in.
fn is_definable(operator: Name) -> bool {
    crate::syntax::fixity::built_in(operator).is_none()
}

/// Breaks the good clauses of a function that has a broken one, as they would not cover all cases.
pub fn spread_breakage(items: &mut [Item]) {
    let broken: FxHashSet<Name> = items
        .iter()
        .filter_map(|item| match &item.kind {
            ItemKind::Broken(broken) => Some(broken.values.iter().map(|value| value.name)),
            _ => None,
        })
        .flatten()
        .collect();
    for item in items.iter_mut().filter(|_| !broken.is_empty()) {
        if let ItemKind::Let(Binding::Named(Definition { ident, .. })) = item.kind
            && broken.contains(&ident.name)
        {
            item.kind = ItemKind::Broken(Broken { values: vec![ident], ..Broken::default() });
        }
    }
}
