//! Words the parser's errors.

use super::habits::advice;
use super::input::{Fault, Input, Stuck};
use crate::diagnostics::{Report, Topic};
use crate::syntax::MAX_DEPTH;
use crate::syntax::token::Kind;

pub type Failure = nom::Err<Stuck>;

/// Gives up on the item at this token.
pub fn fail(input: Input<'_>, report: Report) -> Failure {
    let report = (input.kind() != Kind::Invalid).then_some(report);
    nom::Err::Failure(Stuck(Some(Box::new(Fault { at: input.at, report }))))
}

pub fn expected(input: Input<'_>, what: &str) -> Failure {
    fail(input, expectation(input, what))
}

pub fn expected_with_help(input: Input<'_>, what: &str, help: &str) -> Failure {
    let mut report = expectation(input, what);
    report.help.get_or_insert_with(|| help.into());
    fail(input, report)
}

pub fn expectation(input: Input<'_>, what: &str) -> Report {
    let at_end = input.kind() == Kind::EndOfFile;
    if at_end {
        input.state().ran_out.set(true);
    }
    let report = unexpected_token(format!("expected {what}, found {}", found(input)));
    // What is missing belongs at the end of the unfinished item, not at the start of the next.
    if at_end || input.token().in_column_zero {
        return report.label(input.previous().span(), "something is missing after this");
    }
    Report { help: advice(input), ..report.label(input.span(), "unexpected") }
}

/// The token cannot go on with the item before it, and cannot start one.
pub fn stray(input: Input<'_>) -> Failure {
    out_of_place(input, "a definition or an expression")
}

/// The token follows an expression that should be all there is.
pub fn after_expression(input: Input<'_>) -> Failure {
    out_of_place(input, "the end of the expression")
}

fn out_of_place(input: Input<'_>, wanted: &str) -> Failure {
    let help = match input.kind() {
        Kind::Equals if input.previous().kind() == Kind::CloseBracket => {
            Some("an element is set by `a.[i] <- x`, and `==` compares two values".into())
        }
        Kind::Equals => Some("a definition starts with `let`, `<-` sets a `var`, and `==` compares two values".into()),
        Kind::In => Some("`in` follows a `let`, and there is no open `let` here".into()),
        Kind::End => Some(
            "`end` closes a `match`, a loop or a declaration, and none is open; an `if` has no `end`".into(),
        ),
        Kind::Else => Some("there is no open `if` here; `;` ends a branch, so write `then (a; b) else c`".into()),
        Kind::Bar => Some("an arm belongs to a `match`, and there is no open one here".into()),
        Kind::Comma => Some("a tuple is written in parentheses: `(a, b)`".into()),
        Kind::Colon => Some("write a signature as `val f : T`, an annotation as `(e : T)`".into()),
        Kind::Where => {
            Some("a local definition is `let y = 1 in ...`; constraints belong in a `val`".into())
        }
        Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace => {
            Some("there is no open bracket for it to close".into())
        }
        _ => advice(input),
    };
    let message = format!("expected {wanted}, found {}", found(input));
    fail(input, Report { help, ..unexpected_token(message).label(input.span(), "unexpected") })
}

pub fn unclosed(open: Input<'_>, rest: Input<'_>, close: Kind) -> Failure {
    let mut report = expectation(rest, &format!("`,` or `{}`", close.spelling().unwrap_or("}")));
    if rest.kind() == Kind::Semicolon {
        report = report.help("elements and fields are parted by commas");
    }
    fail(rest, report.label(open.span(), "this is still open"))
}

pub fn too_deep(input: Input<'_>) -> Failure {
    let message = format!("this is nested more deeply than the limit of {MAX_DEPTH} levels");
    let report = Report::error("E0110", message).label(input.span(), "the limit is passed here");
    fail(input, report.help("move some of it into definitions of its own"))
}

fn found(input: Input<'_>) -> String {
    match input.kind() {
        Kind::EndOfFile => "the end of the file".into(),
        Kind::Text(_) | Kind::TextHead(_) => "a string".into(),
        Kind::TextMiddle(_) | Kind::TextTail(_) => "`}`".into(),
        kind if kind.is_keyword() => format!("the keyword `{}`", input.written()),
        _ => format!("`{}`", input.written()),
    }
}

pub fn unexpected_token(message: impl Into<String>) -> Report {
    Report::error("E0101", message).about(Topic::UnexpectedToken)
}
