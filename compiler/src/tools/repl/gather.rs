//! Decides where one input ends and the next begins.

use super::session::Session;
use crate::meter;
use crate::source::FileId;
use crate::syntax::ast::{Ast, Binding, ItemKind, Literal, PatternId, PatternKind};
use crate::syntax::{self, Fixities, Names, Parse};
use crate::tools::limits;

pub const COMMANDS: [&str; 6] = [":type", ":core", ":disasm", ":load", ":help", ":quit"];

/// How far an input has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It cannot stand as it is.
    Unfinished,
    /// It could stand, but looks as though more is to come: another clause, or another arm.
    Open,
    Complete,
}

pub trait Lines {
    /// The first line of an input, or `None` when there are no more.
    fn first(&mut self) -> Option<String>;

    /// Adds to `input` the lines that belong to it.
    fn complete(&mut self, input: &mut String);

    /// Notes the names that an input could now use.
    fn learn(&mut self, _: &Session) {}
}

pub fn gather(lines: &mut impl Lines) -> Option<String> {
    loop {
        let mut input = lines.first()?;
        lines.complete(&mut input);
        if !input.trim().is_empty() {
            return Some(input);
        }
    }
}

pub fn is_command(line: &str) -> bool {
    line.trim_start().strip_prefix(':').is_some_and(|rest| !rest.starts_with(':'))
}

fn parse(text: &str) -> Parse {
    limits::metered(|| {
        meter::allow_for(text.len());
        syntax::parse(FileId::default(), text, &mut Names::default(), &Fixities::default())
    })
}

pub fn progress(input: &str) -> Progress {
    if is_command(input) {
        return Progress::Complete;
    }
    let Parse { ast, is_cut_short, .. } = parse(input);
    let (text, last) = (input.trim_end(), ast.items.last().map(|item| &item.kind));
    let last_line = text.rsplit_once('\n').map_or("", |(_, line)| line);
    match last {
        _ if text.ends_with(";;") && !is_cut_short => Progress::Complete,
        _ if is_cut_short => Progress::Unfinished,
        Some(ItemKind::Val(_)) => Progress::Unfinished,
        _ if text.ends_with(';') || last_line.starts_with([' ', '\t', '|']) => Progress::Open,
        _ if awaits_clause(&ast) => Progress::Open,
        _ => Progress::Complete,
    }
}

/// Whether `line` is more of an input that could stand without it.
pub fn goes_on(input: &str, line: &str) -> bool {
    let word = line.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    let is_next_clause = || {
        let before = parse(input).ast;
        let after = parse(&format!("{input}\n{line} x")).ast;
        awaits_clause(&before) && after.items.len() == before.items.len()
    };
    !input.trim_end().ends_with(";;")
        && !is_command(input)
        && (line.starts_with([' ', '\t', '|']) && !line.trim().is_empty()
            || matches!(word, "and" | "deriving" | "end" | "in" | "where")
            || word == "let" && is_next_clause())
}

/// Where the lines start that follow the first item with a syntax error.
pub fn after_first_error(input: &str) -> Option<usize> {
    let items = parse(input).ast.items;
    let broken = items.iter().find(|item| matches!(item.kind, ItemKind::Broken(_)))?;
    let end = broken.span.end as usize;
    Some(end + input[end..].find('\n')? + 1)
}

/// Whether the last item is a function whose last clause does not take every argument.
fn awaits_clause(ast: &Ast) -> bool {
    let Some(ItemKind::Let(Binding::Named(function))) = ast.items.last().map(|item| &item.kind)
    else {
        return false;
    };
    function.clauses.last().is_some_and(|last| last.guard.is_some() || can_fail(ast, &last.params))
}

fn can_fail(ast: &Ast, patterns: &[PatternId]) -> bool {
    let mut pending = patterns.to_vec();
    while let Some(pattern) = pending.pop() {
        match &ast[pattern].kind {
            PatternKind::Wildcard | PatternKind::Var(_) | PatternKind::Literal(Literal::Unit) => {}
            PatternKind::Tuple(parts) => pending.extend(parts),
            PatternKind::Record(_, fields) => pending.extend(fields.iter().map(|field| field.1)),
            PatternKind::As(inner, _) | PatternKind::Annotated(inner, _) => pending.push(*inner),
            _ => return true,
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::Progress::*;
    use super::*;

    #[test]
    fn an_input_waits_only_when_more_is_likely() {
        for (input, expected) in [
            ("let f (a, b) = a", Complete),
            ("1 + )", Complete),
            ("let f x =", Unfinished),
            ("\"two\nlines", Unfinished),
            ("val f : Int", Unfinished),
            ("impl Show for T =\n  let show _ = \"\"", Unfinished),
            ("impl Show for T =\n  let show _ = \"\"\nend", Complete),
            ("let f 0 = 1", Open),
            ("let f 0 = 1;;", Complete),
            ("let f 0 = 1\nlet f n = n", Complete),
            ("let f x = match x with\n| 0 -> 1", Open),
        ] {
            assert_eq!(progress(input), expected, "{input}");
        }
    }
}
