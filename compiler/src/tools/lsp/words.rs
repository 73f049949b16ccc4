//! Reads the text around the cursor, for the places where there is no syntax tree to ask.

use super::project::Cursor;
use crate::source::Span;
use crate::syntax::ast::{ExprKind, Literal, Segment};

pub struct Word<'t> {
    /// Empty if the cursor touches no name.
    pub text: &'t str,
    pub span: Span,
    pub follows_dot: bool,
    /// The module's name before that dot.
    pub qualifier: Option<&'t str>,
    /// Whether it is such a name itself.
    pub is_qualifier: bool,
}

pub fn is_in_word(c: char) -> bool {
    c == '\'' || unicode_ident::is_xid_continue(c)
}

pub fn last_word(text: &str) -> &str {
    &text[text.trim_end_matches(is_in_word).len()..]
}

pub fn at<'p>(&Cursor { project, module, offset }: &Cursor<'p>) -> Word<'p> {
    let source = project.text(module);
    let start = offset as usize - last_word(&source[..offset as usize]).len();
    let after = source[start..].trim_start_matches(is_in_word);
    let end = source.len() - after.len();
    let receiver = source[..start].strip_suffix('.').map(last_word);
    let is_capital = |word: &str| word.starts_with(char::is_uppercase);
    Word {
        text: &source[start..end],
        span: Span { file: project.package()[module].file, start: start as u32, end: end as u32 },
        follows_dot: receiver.is_some(),
        qualifier: receiver.filter(|word| is_capital(word)),
        is_qualifier: is_capital(&source[start..end]) && after.starts_with('.'),
    }
}

/// Whether the cursor is in a comment, or in the text of a string.
pub fn is_in_prose(&Cursor { project, module, offset }: &Cursor<'_>) -> bool {
    let ast = &project.package()[module].ast;
    let is_inside = |span: Span| span.start < offset && offset < span.end;
    let ends_line_comment = |span: Span| {
        offset == span.end && project.text(module)[span.start as usize..].starts_with("--")
    };
    let is_code = |segment: &Segment| matches!(segment, &Segment::Shown(shown) if super::scope::touches(ast[shown].span, offset));
    ast.comments.iter().any(|&comment| is_inside(comment) || ends_line_comment(comment))
        || ast.exprs.iter().filter(|expr| is_inside(expr.span)).any(|expr| match &expr.kind {
            ExprKind::Literal(Literal::String(_) | Literal::Char(_)) => true,
            ExprKind::Interpolation(segments) => !segments.iter().any(is_code),
            _ => false,
        })
}
