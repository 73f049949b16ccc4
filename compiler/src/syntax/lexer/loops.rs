//! Decides whether `while` is a keyword, which it is in a file that has no value of that name.
//!
//! The parser cannot say, since it needs the answer. But a name is never bound where a step starts.

use crate::syntax::Name;
use crate::syntax::token::Kind::{self, *};
use crate::syntax::token::Token;

pub fn find_while_loops(tokens: &mut [Token]) {
    let has = |name| tokens.iter().any(|token| token.kind == Lower(name));
    if !has(Name::WHILE) || !has(Name::DO) {
        return;
    }
    let (mut loops, mut brackets, mut is_among_parameters) = (Vec::new(), Vec::new(), false);
    for (at, pair) in tokens.windows(2).enumerate() {
        let before = at.checked_sub(1).map_or(DoubleSemicolon, |at| tokens[at].kind);
        is_among_parameters &= !pair[0].in_column_zero;
        match (pair[0].kind, pair[1].kind) {
            (open @ (OpenParen | OpenBracket | OpenBrace), _) => {
                brackets.push((open, is_among_parameters))
            }
            (CloseParen | CloseBracket | CloseBrace, _) => {
                is_among_parameters = brackets.pop().is_some_and(|outside| outside.1);
            }
            (Let | LetStar | And | Fun | Bar | With | Select, _) => is_among_parameters = true,
            (Equals | Arrow, _) => is_among_parameters = false,
            (Lower(Name::WHILE), _) if before == Dot => {}
            (Lower(Name::WHILE), Equals | Colon)
                if brackets.last().is_some_and(|it| it.0 == OpenBrace)
                    && !matches!(before, Let | Rec | And) => {}
            (Lower(Name::WHILE), next) if is_among_parameters || !may_be_loop(before, next) => {
                return;
            }
            (Lower(Name::WHILE), _) => loops.push(at),
            _ => {}
        }
    }
    loops.into_iter().for_each(|at| tokens[at].kind = While);
}

fn may_be_loop(before: Kind, next: Kind) -> bool {
    next.starts_expression() && !matches!(before, Val | As)
}
