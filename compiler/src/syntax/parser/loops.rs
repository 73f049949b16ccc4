//! Loops, and the ways out of them.

use nom::Parser;
use nom::sequence::terminated;

use super::basics::*;
use super::complaints::{expectation, expected_with_help, fail};
use super::expressions::{expression, single};
use super::input::{Input, Parsed, Setting};
use super::patterns::annotated_pattern;
use crate::diagnostics::Topic;
use crate::syntax::Name;
use crate::syntax::ast::*;
use crate::syntax::token::Kind;

/// for = "for" annotated_pattern "in" header_and_body
pub fn for_loop(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let keyword = |input| match expect(Kind::In, "after the pattern").parse(input) {
        Err(_) => {
            let help = "write `for i in range 0 n do ... end`, or `for (k, v) in table do ... end`";
            Err(expected_with_help(input, "`in` after the pattern", help))
        }
        found => found,
    };
    let (rest, pattern) = terminated(annotated_pattern, keyword).parse(input.next())?;
    let (rest, (items, body)) = header_and_body(input, rest)?;
    Ok((rest, ExprKind::For(pattern, items, body)))
}

/// while = "while" header_and_body
pub fn while_loop(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let (rest, (test, body)) = header_and_body(input, input.next())?;
    Ok((rest, ExprKind::While(test, body)))
}

/// header_and_body = expression "do" expression "end", where `start` is at the keyword
fn header_and_body<'t>(start: Input<'t>, input: Input<'t>) -> Parsed<'t, (ExprId, ExprId)> {
    let setting = Setting { in_loop_header: true, in_loop: false, ..input.setting() };
    let (rest, header) = within(input, setting, expression)?;
    if rest.kind() != Kind::Lower(Name::DO) {
        return Err(expected_with_help(
            rest,
            "`do`",
            "a loop's body stands between `do` and `end`",
        ));
    }
    let (rest, body) =
        within(rest.next(), Setting { in_loop: true, ..Setting::default() }, expression)?;
    let closes_declaration = rest.at_boundary() && rest.state().in_declaration.get();
    if rest.kind() == Kind::End && !closes_declaration {
        return Ok((rest.next(), (header, body)));
    }
    let mut report = expectation(rest, &format!("`end` to close the `{}`", start.written()))
        .about(Topic::OpenLoop)
        .label(start.span(), "this is still open");
    if start.up_to(rest).any(|it| it.kind() == Kind::End) {
        report = report.help("each `match` and each loop inside a loop needs an `end` of its own");
    }
    Err(fail(rest, report))
}

/// return = "return" single?
pub fn return_from(input: Input<'_>) -> Parsed<'_, ExprKind> {
    let rest = input.next();
    if !rest.kind().starts_expression() || rest.at_boundary() {
        return Ok((rest, ExprKind::Return(None)));
    }
    // It looks like the next step, and to take it for the value would skip it in silence.
    if rest.indentation().is_some_and(|own| own <= input.line_indentation()) {
        let help = "end the step with `;`; if this line is the value, indent it further";
        return Err(expected_with_help(rest, "`;` after `return`", help));
    }
    single.map(|value| ExprKind::Return(Some(value))).parse(rest)
}
