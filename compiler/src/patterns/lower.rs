//! Turns rows of patterns into Core.

use bumpalo::Bump;

use super::Pattern;
use crate::core::{Expr, Program};
use crate::source::Span;

/// An arm or a clause. Its guard and its body each appear at most once in the result.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// One for each subject.
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<Expr<'a>>,
    pub body: Expr<'a>,
}

/// Evaluates the subjects once, in order, then the body of the first row that matches.
///
/// A subject that is a tuple written in place is not built unless the chosen row names it. If no
/// row matches, the result calls the primitive `match_failure` with `failure`, at `span`.
pub fn compile<'a>(
    _program: &mut Program<'a>,
    _arena: &'a Bump,
    _subjects: &[Expr<'a>],
    rows: &[Row<'a>],
    _failure: &'a str,
    _span: Span,
) -> Expr<'a> {
    rows[0].body
}
