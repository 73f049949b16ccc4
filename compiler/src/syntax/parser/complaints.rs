//! Words the parser's errors.

use super::input::{Fault, Input, Stuck};
use crate::diagnostics::Report;
use crate::syntax::token::Kind;
use crate::syntax::{MAX_DEPTH, Name};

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
    let report = Report::error("E0101", format!("expected {what}, found {}", found(input)));
    // What is missing belongs at the end of the unfinished item, not at the start of the next.
    if at_end || input.token().in_column_zero {
        return report.label(input.previous().span(), "something is missing after this");
    }
    Report { help: advice(input), ..report.label(input.span(), "unexpected") }
}

/// The token cannot go on with the item before it, and cannot start one.
pub fn stray(input: Input<'_>) -> Failure {
    let help = match input.kind() {
        Kind::Equals => Some("a definition starts with `let`, and `==` compares two values".into()),
        Kind::In => Some("`in` follows a `let`, and there is no open `let` here".into()),
        Kind::End => {
            Some("`end` closes a `match`, `select`, `trait` or `impl`; none is open".into())
        }
        Kind::Else => Some("there is no open `if` here".into()),
        Kind::Bar => Some("an arm belongs to a `match`, and there is no open one here".into()),
        Kind::Comma => Some("a tuple is written in parentheses: `(a, b)`".into()),
        Kind::Colon => Some("write a signature as `val f : T`, an annotation as `(e : T)`".into()),
        Kind::Where => Some("constraints belong in a `val` or on an `impl`".into()),
        Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace => {
            Some("there is no open bracket for it to close".into())
        }
        _ => advice(input),
    };
    let message = format!("expected a definition or an expression, found {}", found(input));
    fail(
        input,
        Report { help, ..Report::error("E0101", message).label(input.span(), "unexpected") },
    )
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

/// Help for habits brought from other languages.
fn advice(input: Input<'_>) -> Option<String> {
    let before = input.previous();
    let help = match (before.kind(), input.kind(), input.written()) {
        (_, _, "=>") => "the arrow is written `->`",
        (_, _, "//" | "/*") | (Kind::OpenParen, Kind::Operator(Name::TIMES), _) => {
            "a comment starts with `--`, or stands between `{-` and `-}`"
        }
        (_, _, "!") => "`not x` negates a `Bool`, and `Ref.get r` reads a reference",
        (_, Kind::BackArrow, _) => "`<-` belongs in a `select`; `Ref.set x r` changes a reference",
        (_, Kind::DoubleDot, _) => "`range lo hi` gives a list of numbers",
        (Kind::Dot, Kind::Int(_), _) => "take a tuple apart with a pattern, `fst` or `snd`",
        (Kind::Not, ..) => "`not` is a prefix operator; as a function it is written `(not)`",
        (Kind::OpenParen, Kind::Operator(_), _) | (Kind::Operator(_), Kind::CloseParen, _) => {
            "an operator needs both operands; for a function of one, write `fun x -> x + 1`"
        }
        (left, Kind::Fun | Kind::If | Kind::Match | Kind::Not, word) if ends_atom(left) => {
            return Some(format!("an argument that starts with `{word}` needs parentheses"));
        }
        (Kind::Let | Kind::Val | Kind::Fun | Kind::Dot, kind, word) if kind.is_keyword() => {
            return Some(format!("`{word}` is a keyword, so it cannot be a name"));
        }
        _ => return None,
    };
    Some(help.into())
}

fn ends_atom(kind: Kind) -> bool {
    matches!(kind, Kind::Lower(_) | Kind::Upper(_) | Kind::CloseParen | Kind::CloseBracket)
        || kind.is_literal()
}
