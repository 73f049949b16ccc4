//! The small parsers from which the rules are made.
//!
//! The grammar is predictive: `token` and `when` may decline, and every other parser either
//! succeeds or fails for good. So nothing is parsed twice, and an error names the very token.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::preceded;

use super::complaints::{expected, too_deep, unclosed};
use super::input::{Input, Parsed, Setting, Stuck};
use crate::meter::{self, VISIT};
use crate::stack;
use crate::syntax::ast::{Ident, Path};
use crate::syntax::token::Kind;
use crate::syntax::{MAX_DEPTH, Name};

pub trait Rule<'t, T>: Parser<Input<'t>, Output = T, Error = Stuck> {}

impl<'t, T, P: Parser<Input<'t>, Output = T, Error = Stuck>> Rule<'t, T> for P {}

/// Runs `rule` if the input passes `test`, and otherwise declines.
pub fn when<'t, T>(
    test: impl Fn(Input<'t>) -> bool,
    mut rule: impl Rule<'t, T>,
) -> impl Rule<'t, T> {
    move |input| if test(input) { rule.parse(input) } else { Err(nom::Err::Error(Stuck(None))) }
}

/// Takes a token of this kind, or declines.
pub fn token<'t>(kind: Kind) -> impl Rule<'t, ()> {
    when(move |input| input.kind() == kind, |input: Input<'t>| Ok((input.next(), ())))
}

/// Takes a token of this kind, or fails. `purpose` completes "expected `x` ...".
pub fn expect<'t>(kind: Kind, purpose: &'static str) -> impl Rule<'t, ()> {
    move |input: Input<'t>| {
        if input.kind() == kind {
            return Ok((input.next(), ()));
        }
        Err(expected(input, &format!("`{}` {purpose}", kind.spelling().unwrap_or_default())))
    }
}

/// (kind rule)?
pub fn after<'t, T>(kind: Kind, rule: impl Rule<'t, T>) -> impl Rule<'t, Option<T>> {
    opt(preceded(token(kind), rule))
}

fn ident(input: Input<'_>, name: Name) -> Parsed<'_, Ident> {
    input.going_on(meter::spend(VISIT))?;
    Ok((input.next(), Ident { name, span: input.span() }))
}

pub fn lower<'t>(what: &'static str) -> impl Rule<'t, Ident> {
    move |input: Input<'t>| match input.kind() {
        Kind::Lower(name) => ident(input, name),
        Kind::Upper(_) => Err(expected(input, &format!("{what}, which starts in lower case"))),
        _ => Err(expected(input, what)),
    }
}

pub fn upper<'t>(what: &'static str) -> impl Rule<'t, Ident> {
    move |input: Input<'t>| match input.kind() {
        Kind::Upper(name) => ident(input, name),
        Kind::Lower(_) => Err(expected(input, &format!("{what}, which starts with a capital"))),
        _ => Err(expected(input, what)),
    }
}

pub fn operator(input: Input<'_>) -> Parsed<'_, Ident> {
    match input.kind() {
        Kind::Operator(name) => ident(input, name),
        _ => Err(expected(input, "an operator")),
    }
}

pub fn at_operator_name(input: Input<'_>) -> bool {
    matches!(
        (input.kind(), input.next().kind(), input.next().next().kind()),
        (Kind::OpenParen, Kind::Operator(_), Kind::CloseParen)
    )
}

/// value_name = lower | "(" operator ")"
pub fn value_name(input: Input<'_>) -> Parsed<'_, Ident> {
    if !at_operator_name(input) {
        return lower("a name").parse(input);
    }
    let (rest, name) = operator(input.next())?;
    Ok((rest.next(), name))
}

/// Whether the input starts with `M.`, with no space before the name that follows.
pub fn at_qualifier(input: Input<'_>) -> bool {
    matches!((input.kind(), input.next().kind()), (Kind::Upper(_), Kind::Dot))
        && input.touches_next()
        && input.next().touches_next()
}

/// qualifier = upper "."
pub fn qualifier(input: Input<'_>) -> Parsed<'_, Ident> {
    let (rest, module) = upper("a module").parse(input)?;
    if input.state().qualifiers.borrow_mut().insert(module.name) {
        input.state().ast.borrow_mut().qualifiers.push(module.name);
    }
    Ok((rest.next(), module))
}

/// upper_path = qualifier? upper
pub fn upper_path<'t>(what: &'static str) -> impl Rule<'t, Path> {
    let qualified = |input: Input<'t>| {
        at_qualifier(input) && matches!(input.next().next().kind(), Kind::Upper(_))
    };
    (opt(when(qualified, qualifier)), upper(what)).map(|(module, ident)| Path { module, ident })
}

/// Runs `inside` after the opening bracket that the input starts with, then wants `close`.
pub fn enclosed<'t, T>(close: Kind, mut inside: impl Rule<'t, T>) -> impl Rule<'t, T> {
    move |open: Input<'t>| {
        let outside = open.state().in_brackets.replace(true);
        let parsed = within(open.next(), open.setting().enclosed(), |it| inside.parse(it));
        open.state().in_brackets.set(outside);
        let (rest, value) = parsed?;
        if rest.kind() == close {
            Ok((rest.next(), value))
        } else {
            Err(unclosed(open, rest, close))
        }
    }
}

/// Runs a rule in another setting.
pub fn within<'t, T>(
    input: Input<'t>,
    setting: Setting,
    mut rule: impl Rule<'t, T>,
) -> Parsed<'t, T> {
    let outside = input.state().setting.replace(setting);
    let parsed = rule.parse(input);
    input.state().setting.set(outside);
    parsed
}

/// commas = (element ("," element)* ","?)?, up to `close`
pub fn commas<'t, T>(close: Kind, mut element: impl Rule<'t, T>) -> impl Rule<'t, Vec<T>> {
    move |mut input: Input<'t>| {
        let mut elements = Vec::new();
        while input.kind() != close {
            let (rest, value) = element.parse(input)?;
            elements.push(value);
            if rest.kind() != Kind::Comma {
                return Ok((rest, elements));
            }
            input = rest.next();
        }
        Ok((input, elements))
    }
}

/// listed = open commas close
pub fn listed<'t, T>(close: Kind, element: impl Rule<'t, T>) -> impl Rule<'t, Vec<T>> {
    enclosed(close, commas(close, element))
}

/// parenthesised = "(" element,* ")"
pub fn parenthesised<'t, T>(input: Input<'t>, element: impl Rule<'t, T>) -> Parsed<'t, Vec<T>> {
    tuple_parts(input, listed(Kind::CloseParen, element))
}

/// bare_tuple = element ("," element)*
pub fn bare_tuple<'t, T>(input: Input<'t>, element: impl Rule<'t, T>) -> Parsed<'t, Vec<T>> {
    tuple_parts(input, separated_list1(token(Kind::Comma), element))
}

fn tuple_parts<'t, T>(input: Input<'t>, mut all: impl Rule<'t, Vec<T>>) -> Parsed<'t, Vec<T>> {
    let (rest, parts) = all.parse(input)?;
    input.state().ast.borrow_mut().tuple_lengths |= 1 << parts.len().min(63);
    Ok((rest, parts))
}

/// Runs a rule one level further down the tree. Every recursion of the grammar passes through here.
pub fn nested<'t, T>(
    input: Input<'t>,
    rule: impl FnOnce(Input<'t>) -> Parsed<'t, T>,
) -> Parsed<'t, T> {
    let state = input.state();
    let depth = state.depth.get();
    let deepest_sibling = state.deepest.replace(depth);
    state.depth.set(depth + 1);
    let parsed = deepen(input).and_then(|()| stack::deeper(|| rule(input)));
    state.depth.set(depth);
    state.deepest.set(state.deepest.get().max(deepest_sibling));
    parsed
}

/// Notes that all that has been parsed at this level has become the child of a new node.
pub fn deepen(input: Input<'_>) -> Result<(), nom::Err<Stuck>> {
    let deepest = &input.state().deepest;
    input.going_on(meter::spend(4 * VISIT))?;
    deepest.set(deepest.get() + 1);
    if deepest.get() > MAX_DEPTH { Err(too_deep(input)) } else { Ok(()) }
}
