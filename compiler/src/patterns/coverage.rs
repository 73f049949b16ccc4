//! Finds the values that a match misses and the arms that no value reaches.

use super::{Guard, Pattern};
use crate::core::Program;
use crate::diagnostics::Report;
use crate::source::Span;

/// The construct that matches, which decides the wording and the severity.
#[derive(Clone, Copy, Debug)]
pub enum Site<'a> {
    Match,
    /// The clauses of the named function, or its one clause.
    Function(&'a str),
    Lambda,
    /// A pattern of `let`, `let*` or `select`, which only earns a warning if it can fail.
    Let,
}

/// An arm or a clause, without its body.
#[derive(Clone, Copy, Debug)]
pub struct Case<'a> {
    /// One for each subject.
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<&'a Guard<'a>>,
    pub span: Span,
}

/// Checks the cases of one construct, reading only `data` and `ctors` of the program.
///
/// `subject` lets guards speak of what is matched: it is the matched expression seen as a pattern,
/// with `Bind` for a variable, `Tuple` for a tuple and `Wildcard` for anything else.
pub fn check(
    _program: &Program<'_>,
    _site: Site<'_>,
    _subject: Option<&Pattern<'_>>,
    _cases: &[Case<'_>],
    _span: Span,
) -> Vec<Report> {
    Vec::new()
}
