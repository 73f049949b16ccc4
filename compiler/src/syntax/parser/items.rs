//! The items of a file, and the members of a trait or an instance.

use nom::Parser;

use super::basics::{expect, nested};
use super::bindings::{Bindings, at_variable, bindings};
use super::blocks::let_body;
use super::complaints::{Failure, after_expression, expectation, expected, stray};
use super::declarations::*;
use super::effects::effect_declaration;
use super::expressions::expression;
use super::habits::is_keyword_begin;
use super::input::{Input, Parsed};
use super::types::signature;
use super::{header, recovery};
use crate::diagnostics::Report;
use crate::meter::{self, Culprit};
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// file = export? (item | ";;")*
pub fn file(mut input: Input<'_>) -> Vec<Item> {
    let (mut items, mut previous) = (Vec::new(), None);
    // An item that stops at OCaml's `begin`: a fault in the indented lines below is its own.
    let mut unfinished = None;
    loop {
        match input.kind() {
            Kind::EndOfFile => return group_clauses(items),
            _ if meter::is_stopped() => return items,
            Kind::DoubleSemicolon => (input, previous) = (input.next(), None),
            _ => {
                let count = items.len();
                let here = (input, count, input.state().errors.borrow().count());
                unfinished = unfinished.filter(|_| !input.token().in_column_zero);
                let rest =
                    match item(input, &mut items).and_then(|(rest, ())| finished(input, rest)) {
                        Ok(rest) => {
                            unfinished =
                                unfinished.or(is_keyword_begin(rest.previous()).then_some(here));
                            rest
                        }
                        Err(failure) => {
                            if let Some((start, count, errors)) = unfinished.take() {
                                input = start;
                                items.truncate(count);
                                input.state().errors.borrow_mut().truncate(errors);
                            }
                            items.truncate(count);
                            recovery::skip_item(input, failure, &mut items)
                        }
                    };
                meter::blame(|| Some(culprit(input)));
                if let (Some(previous), Some([Item { kind: ItemKind::Expr(_), .. }])) =
                    (previous, items.get(count..))
                {
                    warn_if_detached(previous, input);
                }
                (input, previous) = (rest, Some(input));
            }
        }
    }
}

/// body = expression
pub fn body(input: Input<'_>, name: Name) {
    let parsed = expression(input).and_then(|(rest, body)| match rest.kind() {
        Kind::EndOfFile => Ok(body),
        _ => Err(after_expression(rest)),
    });
    let body = parsed.map_err(|failure| recovery::give_up(input, failure));
    meter::blame(|| Some(Culprit { name: None, span: input.span() }));
    let Ast { items, exprs, .. } = &mut *input.state().ast.borrow_mut();
    let Some(Item { kind: ItemKind::Let(Binding::Named(function)), span, .. }) = items.last_mut()
    else {
        return;
    };
    let clause = &mut function.clauses[0];
    match body {
        Ok(body) => clause.body = body,
        Err(()) => exprs[clause.body.index()].kind = ExprKind::Error,
    }
    *span = span.to(exprs[clause.body.index()].span);
    (function.ident.name, clause.span) = (name, *span);
}

/// The item that starts here, by its name if that is the second token.
fn culprit(start: Input<'_>) -> Culprit {
    let second = start.next();
    let is_named = start.kind().starts_declaration()
        && matches!(second.kind(), Kind::Lower(_) | Kind::Upper(_));
    Culprit { name: is_named.then(|| second.written().to_owned()), span: start.span() }
}

/// What cannot start an item, and does not start a line either, is a fault in the item before it.
/// Nor can the newer forms of step, where they look like a part of that.
fn finished<'t>(start: Input<'t>, rest: Input<'t>) -> Result<Input<'t>, Failure> {
    use Kind::*;
    let is_step =
        matches!(rest.kind(), Perform | Handle | For | While | Return) || at_variable(rest);
    let is_inside = is_step && rest.indentation().is_none_or(|own| own > start.line_indentation());
    let goes_on = rest.token().in_column_zero || (at_item(rest) && !is_inside);
    if goes_on { Ok(rest) } else { Err(stray(rest)) }
}

fn at_item(input: Input<'_>) -> bool {
    let kind = input.kind();
    kind.starts_declaration()
        || kind.starts_expression()
        || matches!(kind, Kind::DoubleSemicolon | Kind::EndOfFile)
}

/// An expression that is laid out as part of the definition before it, but is not, would run at
/// start-up to the surprise of its author.
fn warn_if_detached(previous: Input<'_>, input: Input<'_>) {
    let is_indented = match (previous.indentation(), input.indentation()) {
        (Some(outer), Some(inner)) => inner > outer,
        (_, inner) => inner.is_none() && input.previous().kind() != Kind::End,
    };
    if is_indented && (previous.kind() == Kind::Let || previous.kind().starts_atom()) {
        let report = Report::warning("W0101", "this expression is an item of its own")
            .label(input.span(), "a new item starts here")
            .label(input.previous().span(), "the one before it ends here")
            .help("put `;` before it to run it next, or parentheses around it to pass it on");
        input.report(report);
    }
}

/// item = export | import | fixity | let_item | signature | type_declaration | trait | impl
///      | effect | extern | expression
fn item<'t>(input: Input<'t>, items: &mut Vec<Item>) -> Parsed<'t, ()> {
    if let Some(associativity) = header::at_fixity(input) {
        return header::fixity(input, associativity);
    }
    let (rest, kind) = match input.kind() {
        Kind::Export => return header::export(input),
        Kind::Import => return header::import(input),
        Kind::Let => return let_item(input, items),
        _ if at_variable(input) => return let_item(input, items),
        Kind::Val => signature.map(ItemKind::Val).parse(input)?,
        Kind::Type => type_declaration(input)?,
        Kind::Trait => trait_declaration(input)?,
        Kind::Impl => impl_declaration(input)?,
        Kind::Effect => effect_declaration(input)?,
        Kind::Extern => extern_declaration(input)?,
        kind if kind.starts_expression() => expression.map(ItemKind::Expr).parse(input)?,
        _ => return Err(stray(input)),
    };
    push(input, rest, kind, items)
}

fn push<'t>(
    start: Input<'t>,
    rest: Input<'t>,
    kind: ItemKind,
    items: &mut Vec<Item>,
) -> Parsed<'t, ()> {
    rest.going_on(meter::make(2 * size_of::<Item>()))?;
    items.push(Item { kind, doc: start.doc(), span: start.until(rest) });
    Ok((rest, ()))
}

/// let_item = bindings ("in" expression)?
fn let_item<'t>(input: Input<'t>, items: &mut Vec<Item>) -> Parsed<'t, ()> {
    let (rest, bound) = bindings(input)?;
    if rest.kind() != Kind::In {
        return push_bindings(input, rest, bound, items);
    }
    let (rest, kind) = nested(rest, |rest| let_body(input, rest, bound))?;
    let (rest, whole) = input.expr(rest, kind)?;
    push(input, rest, ItemKind::Expr(whole), items)
}

fn push_bindings<'t>(
    start: Input<'t>,
    rest: Input<'t>,
    bound: Bindings,
    items: &mut Vec<Item>,
) -> Parsed<'t, ()> {
    match bound {
        Bindings::One(binding) => push(start, rest, ItemKind::Let(binding), items),
        Bindings::Recursive(group) => {
            items.extend(group.into_iter().map(|(at, definition)| {
                let keyword = Input { at, ..start };
                let span = keyword.span().to(definition.clauses[0].span);
                Item { kind: ItemKind::Let(Binding::Named(definition)), doc: keyword.doc(), span }
            }));
            Ok((rest, ()))
        }
    }
}

/// members = "=" (member | ";;")* "end", where `start` is at the `trait` or the `impl`
pub fn members<'t>(start: Input<'t>, input: Input<'t>) -> Parsed<'t, Vec<Item>> {
    let (mut input, ()) = expect(Kind::Equals, "before the methods").parse(input)?;
    let mut members = Vec::new();
    // If the `end` is missing, the definitions from here on were meant for the top level.
    let mut first_unindented = None;
    start.state().in_declaration.set(true);
    while !matches!(input.kind(), Kind::End | Kind::EndOfFile) && !meter::is_stopped() {
        if input.token().in_column_zero {
            if !matches!(input.kind(), Kind::Let | Kind::Val | Kind::DoubleSemicolon) {
                break;
            }
            let errors = start.state().errors.borrow().count();
            first_unindented.get_or_insert((input, members.len(), errors));
        }
        let count = members.len();
        input = match member(input, &mut members) {
            Ok((rest, ())) => rest,
            Err(failure) => {
                members.truncate(count);
                recovery::skip_member(input, failure, &mut members)
            }
        };
    }
    start.state().in_declaration.set(false);
    if input.kind() == Kind::End {
        return Ok((input.next(), group_clauses(members)));
    }
    if let Some((unindented, count, errors)) = first_unindented {
        input = unindented;
        members.truncate(count);
        start.state().errors.borrow_mut().truncate(errors);
    }
    missing_end(start, input);
    Ok((input, group_clauses(members)))
}

fn missing_end(start: Input<'_>, input: Input<'_>) {
    let keyword = start.written();
    let mut report = expectation(input, &format!("`end` to close the `{keyword}`"))
        .label(start.span(), "this is still open");
    if input.previous().kind() == Kind::End {
        report = report.help(format!(
            "the last `end` closes a `match`; only one in column 0 would close the `{keyword}`"
        ));
    }
    input.report(report);
}

/// member = signature | bindings
fn member<'t>(input: Input<'t>, members: &mut Vec<Item>) -> Parsed<'t, ()> {
    const MEMBER: &str = "`let`, `val` or `end`";
    let (rest, ()) = match input.kind() {
        Kind::DoubleSemicolon => (input.next(), ()),
        Kind::Val => {
            let (rest, signature) = signature(input)?;
            push(input, rest, ItemKind::Val(signature), members)?
        }
        Kind::Let => match bindings(input)? {
            (_, Bindings::One(Binding::Pattern(..))) => {
                return Err(expected(input.next(), "the name of a method or a helper"));
            }
            (rest, bound) => push_bindings(input, rest, bound, members)?,
        },
        _ => return Err(expected(input, MEMBER)),
    };
    match rest.kind() {
        Kind::Let | Kind::Val | Kind::End | Kind::DoubleSemicolon | Kind::EndOfFile => {
            Ok((rest, ()))
        }
        _ if rest.token().in_column_zero => Ok((rest, ())),
        _ => Err(expected(rest, MEMBER)),
    }
}

/// Joins consecutive definitions of one name and one number of parameters into a function.
fn group_clauses(mut items: Vec<Item>) -> Vec<Item> {
    recovery::spread_breakage(&mut items);
    items.dedup_by(|next, function| {
        let (ItemKind::Let(Binding::Named(more)), ItemKind::Let(Binding::Named(first))) =
            (&mut next.kind, &mut function.kind)
        else {
            return false;
        };
        let arity = first.clauses[0].params.len();
        let goes_on = more.ident.name == first.ident.name
            && arity > 0
            && more.clauses[0].params.len() == arity;
        if goes_on {
            first.clauses.append(&mut more.clauses);
            function.span = function.span.to(next.span);
        }
        goes_on
    });
    items
}
