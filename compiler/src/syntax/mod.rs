//! Turns source text into a syntax tree.

pub mod ast;
pub mod fixity;
mod format;
mod lexer;
mod names;
pub mod outline;
mod package;
mod parser;
#[cfg(test)]
mod tests;
mod token;

use std::ops::Range;

pub use fixity::Fixities;
pub use format::{Alignment, FORMATS, Format, Style};
pub use names::{Name, Names};
pub use package::{Module, ModuleId, Package};

use crate::diagnostics::Report;
use crate::source::FileId;
use ast::Ast;
use parser::Goal;

/// How deeply expressions, patterns and types may nest. Each link of a chain of `let`s, `else if`s
/// or operators is a level; the parts of a list or of a sequence are not.
pub const MAX_DEPTH: u32 = 50_000;

pub const KEYWORDS: &[&str] = token::Kind::KEYWORDS;

/// The words that are keywords in some places, and names everywhere else.
#[cfg(feature = "cli")]
pub const SOFT_KEYWORDS: &[&str] = &["break", "continue", "do", "var", "while"];

pub struct Parse {
    /// All that could be read, even if there are errors.
    pub ast: Ast,
    pub reports: Vec<Report>,
    /// Whether more text could mend an error, as when a bracket is still open.
    pub is_cut_short: bool,
}

/// Parses a whole file, grouping operators by `fixities` and the built-in table.
pub fn parse(file: FileId, text: &str, names: &mut Names, fixities: &Fixities) -> Parse {
    parse_part(file, text, 0..text.len(), names, fixities, Ast::default())
}

/// Adds to `ast` the items in a range of whole lines.
pub fn parse_part(
    file: FileId,
    text: &str,
    range: Range<usize>,
    names: &mut Names,
    fixities: &Fixities,
    ast: Ast,
) -> Parse {
    parser::parse(file, text, lexer::lex(file, text, range, names), fixities, ast, Goal::Items)
}

/// Parses a first line that ends in a function, and then the rest of the text as that function's body.
/// The function is given `name`, by which the body cannot call it.
pub fn parse_expression(
    file: FileId,
    text: &str,
    name: &str,
    names: &mut Names,
    fixities: &Fixities,
) -> Parse {
    let start = text.find('\n').map_or(0, |at| at + 1);
    let first = parse_part(file, text, 0..start, names, fixities, Ast::default());
    let goal = Goal::Body(names.unwritable(name));
    let mut parse = parser::parse(
        file,
        text,
        lexer::lex(file, text, start..text.len(), names),
        fixities,
        first.ast,
        goal,
    );
    parse.reports.extend(first.reports);
    parse
}

/// The reports on one file. A file with very many is not Gneiss at all, so the rest are dropped.
#[derive(Default)]
struct Errors(Vec<Report>);

impl Errors {
    const MOST: usize = 200;

    fn push(&mut self, report: Report) {
        // Warnings leave room for an error, without which a broken file would seem to have parsed.
        let most = if report.is_error() { Errors::MOST } else { Errors::MOST / 2 };
        if self.0.len() < most && !report.is_moot {
            self.0.push(report);
        }
    }

    fn is_full(&self) -> bool {
        self.0.len() >= Errors::MOST
    }

    fn has_error(&self) -> bool {
        self.0.iter().any(Report::is_error)
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    fn into_reports(mut self) -> Vec<Report> {
        self.0.sort_by_key(|report| report.labels.first().map(|label| label.span));
        self.0
    }
}
