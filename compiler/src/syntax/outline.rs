//! Finds the items of a text, and what each declares, from the first few tokens of each.
//!
//! This is for the standard library, whose layout a test checks: a word in column 0 is never inside
//! a string or a comment, and an item's name is on its first line.

use std::ops::Range;

use super::lexer::Skimmer;
use super::token::Kind;
use super::{Name, Names};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading<'t> {
    /// The signature or the clauses of this value.
    Value(&'t str),
    Type(&'t str),
    /// A trait, or an instance of it, with the length of the tuples that the instance is for.
    Trait(&'t str),
    Instance(&'t str, Option<usize>),
    ExportList,
    Other,
}

/// A run of items with one heading, without the comments before and after it.
pub type Section<'t> = (Heading<'t>, Range<usize>);

pub fn outline(text: &str) -> Vec<Section<'_>> {
    let mut names = Names::default();
    let mut skimmer = Skimmer::new(text, &mut names);
    let (mut sections, mut start) = (Vec::<Section<'_>>::new(), 0);
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain([text.len()]) {
        let line = std::mem::replace(&mut start, end)..end;
        let heading = match text.as_bytes()[line.clone()] {
            [] | [b'\n', ..] | [b'-', b'-', ..] => continue,
            [b'a'..=b'z', ..] => heading(skimmer.tokens_from(line.start)),
            _ => None,
        };
        match sections.last_mut() {
            Some(last) if heading.is_none_or(|heading| heading == last.0) => last.1.end = end,
            _ => sections.push((heading.unwrap_or(Heading::Other), line)),
        }
    }
    sections
}

/// `None` if the tokens go on with the item before them.
fn heading<'t>(tokens: impl Iterator<Item = (Kind, &'t str)>) -> Option<Heading<'t>> {
    let mut tokens = tokens.skip_while(|token| token.0 == Kind::Extern);
    Some(match tokens.next()?.0 {
        Kind::Val | Kind::Let => match (tokens.next()?, tokens.next()?.0) {
            // Anything else after the name makes it a part of a pattern, or an operand.
            ((Kind::Lower(_), name), next)
                if next.starts_atom() || matches!(next, Kind::Colon | Kind::Equals) =>
            {
                Heading::Value(name)
            }
            _ => Heading::Other,
        },
        Kind::Type => Heading::Type(tokens.next()?.1),
        Kind::Impl => {
            Heading::Instance(tokens.next()?.1, tuple_length(tokens.map(|token| token.0)))
        }
        Kind::Export => Heading::ExportList,
        Kind::Trait => Heading::Trait(tokens.next()?.1),
        Kind::Effect | Kind::Import | Kind::Lower(Name::INFIX | Name::INFIXL | Name::INFIXR) => {
            Heading::Other
        }
        _ => return None,
    })
}

/// The length of the tuple in `Trait for (a, b, c)`.
fn tuple_length(tokens: impl Iterator<Item = Kind>) -> Option<usize> {
    let mut tokens = tokens.skip_while(|&kind| kind != Kind::For).skip(1);
    tokens.next().filter(|&kind| kind == Kind::OpenParen)?;
    for length in 1..64 {
        match (tokens.next()?, tokens.next()?) {
            (Kind::Lower(_), Kind::Comma) => {}
            (Kind::Lower(_), Kind::CloseParen) if length > 1 => return Some(length),
            _ => break,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::FileId;
    use crate::syntax::{Fixities, parse};

    #[test]
    fn the_outline_of_the_library_splits_no_item_and_misses_none() {
        for &(module, text) in
            [("Prelude", gneiss_stdlib::PRELUDE)].iter().chain(gneiss_stdlib::MODULES)
        {
            let whole = parse(FileId(0), text, &mut Names::default(), &Fixities::default());
            let sections = outline(text);
            for span in whole.ast.items.iter().map(|item| item.span) {
                let (start, end) = (span.start as usize, span.end as usize);
                let holds = |(_, range): &Section<'_>| range.start <= start && end <= range.end;
                assert!(sections.iter().any(holds), "{module}: {}", &text[start..end]);
            }
        }
    }

    #[test]
    fn a_heading_is_what_the_first_tokens_declare() {
        let text = "-- a comment\nextern val f : a\nlet f x =\n  x\nlet a <+> b = a\ntype T = T\n\
                    impl Eq for (a, b, c) =\nend\nimpl Eq for (T a) = end";
        let headings = Vec::from_iter(outline(text).into_iter().map(|section| section.0));
        use Heading::*;
        assert_eq!(
            headings,
            [Value("f"), Other, Type("T"), Instance("Eq", Some(3)), Instance("Eq", None)]
        );
    }
}
