//! What follows `let`, at top level and in an expression alike.

use nom::Parser;
use nom::sequence::preceded;

use super::basics::*;
use super::complaints::{expected, expected_with_help};
use super::expressions::{expression, single};
use super::input::{Input, Parsed, Setting};
use super::patterns::{annotated_pattern, at_negative_number, constructor_pattern, parameters};
use super::types::type_expr;
use crate::meter::{self, VISIT};
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

pub enum Bindings {
    One(Binding),
    /// Each with the index of its `let` or `and`.
    Recursive(Vec<(usize, Definition)>),
}

/// bindings = "let" binding | "let" "rec"? binding ("and" binding)* | "var" lower clause
///
/// Functions see themselves without `rec`, so a group of them may leave it out too.
pub fn bindings(input: Input<'_>) -> Parsed<'_, Bindings> {
    if input.kind() == Kind::Lower(Name::VAR) {
        let (rest, ident) = lower("a name").parse(input.next())?;
        let (rest, named) = clause(input.next(), rest, ident, Vec::new())?;
        return Ok((rest, Bindings::One(Binding::Named(Definition { is_var: true, ..named }))));
    }
    let is_recursive = input.next().kind() == Kind::Rec;
    let mut start = if is_recursive { input.next().next() } else { input.next() };
    let (mut rest, mut bound) = binding(start)?;
    if !is_recursive && rest.kind() != Kind::And {
        return Ok((rest, Bindings::One(bound)));
    }
    let (mut keyword, mut group) = (input.at, Vec::new());
    loop {
        match bound {
            Binding::Named(named) if is_recursive || !named.clauses[0].params.is_empty() => {
                group.push((keyword, named));
            }
            _ => {
                let help = "`rec` and `and` are for functions; give each value a plain `let`";
                return Err(expected_with_help(start, "a function", help));
            }
        }
        if rest.kind() != Kind::And {
            return Ok((rest, Bindings::Recursive(group)));
        }
        (keyword, start) = (rest.at, rest.next());
        (rest, bound) = binding(start)?;
    }
}

/// Whether the input starts with `var x =` or `var x : T =`. Anywhere else, `var` is a name.
pub fn at_variable(input: Input<'_>) -> bool {
    use Kind::*;
    let name = input.next();
    if input.kind() != Lower(Name::VAR) || !matches!(name.kind(), Lower(_)) {
        return false;
    }
    let (mut rest, mut depth) = (name.next(), 0_usize);
    if rest.kind() == Colon {
        while meter::spend(VISIT) {
            rest = rest.next();
            match rest.kind() {
                OpenParen | OpenBracket => depth += 1,
                CloseParen | CloseBracket if depth > 0 => depth -= 1,
                Comma if depth > 0 => {}
                Lower(_) | Upper(_) | Underscore | Arrow | Dot | Dyn => {}
                _ => break,
            }
        }
    }
    rest.kind() == Equals && !input.setting().in_clause_guard
}

/// binding = value_name parameters clause
///         | pattern operator constructor_pattern clause
///         | annotated_pattern "=" expression
fn binding(input: Input<'_>) -> Parsed<'_, Binding> {
    if at_name(input) {
        let (rest, (ident, params)) = (value_name, parameters).parse(input)?;
        return clause(input, rest, ident, params).map(|(rest, it)| (rest, Binding::Named(it)));
    }
    if input.kind().is_keyword() && !input.kind().is_literal() && input.kind() != Kind::Dyn {
        return Err(expected(input, "a name or a pattern"));
    }
    let (rest, left) = annotated_pattern(input)?;
    if let Kind::Operator(_) = rest.kind() {
        let (rest, (ident, right)) = (operator, constructor_pattern).parse(rest)?;
        return clause(input, rest, ident, vec![left, right])
            .map(|(rest, it)| (rest, Binding::Named(it)));
    }
    let value = preceded(expect(Kind::Equals, "after the pattern"), expression);
    value.map(|value| Binding::Pattern(left, value)).parse(rest)
}

/// Whether a binding starts with the name that it defines, rather than with a pattern.
fn at_name(input: Input<'_>) -> bool {
    let next = input.next();
    match (input.kind(), next.kind()) {
        (Kind::Lower(_), Kind::Operator(_)) => at_negative_number(next),
        (Kind::Lower(_), second) => second != Kind::As,
        _ => at_operator_name(input),
    }
}

/// clause = (":" type)? ("if" single)? "=" expression
fn clause<'t>(
    start: Input<'t>,
    input: Input<'t>,
    ident: Ident,
    params: Vec<PatternId>,
) -> Parsed<'t, Definition> {
    let (input, result) = after(Kind::Colon, type_expr).parse(input)?;
    let guard =
        |it: Input<'t>| within(it, Setting { in_clause_guard: true, ..it.setting() }, single);
    let (input, guard) =
        if params.is_empty() { (input, None) } else { after(Kind::If, guard).parse(input)? };
    let help = match input.kind() {
        Kind::Comma => Some("parameters are parted by spaces, and a tuple needs parentheses"),
        Kind::Where => Some("constraints belong in a signature: `val f : a -> a where a : Num`"),
        Kind::Arrow => Some("the type of the result follows a colon: `let f x : Int = ...`"),
        _ => None,
    };
    if let Some(help) = help {
        return Err(expected_with_help(input, "`=`", help));
    }
    let (rest, body) =
        preceded(expect(Kind::Equals, "before the body"), expression).parse(input)?;
    let span = start.until(rest);
    let clause = Clause { name_span: ident.span, params, result, guard, body, span };
    Ok((rest, Definition { ident, clauses: vec![clause], is_var: false }))
}
