//! Help for habits brought from other languages.

use super::bindings::at_variable;
use super::complaints::unexpected_token;
use super::input::Input;
use crate::diagnostics::{Report, Topic};
use crate::syntax::Name;
use crate::syntax::token::Kind;

const LOOPS: &str = "a loop is `while test do ... end`, or `for x in items do ... end`";

/// Help that follows from the unexpected token and the one before it.
pub fn advice(input: Input<'_>) -> Option<String> {
    let before = input.previous();
    let help = match (before.kind(), input.kind(), input.written()) {
        (_, _, "=>") => "the arrow is written `->`",
        (Kind::Upper(_), _, "+") => "each constraint names its variable: `a : Show, a : Eq`",
        (_, _, "//" | "/*") | (Kind::OpenParen, Kind::Operator(Name::TIMES), _) => {
            "a comment starts with `--`, or stands between `{-` and `-}`"
        }
        (_, _, "!") => {
            "`not x` negates a `Bool`; a `var` is read by its name, and a `Ref` by `Ref.get r`"
        }
        (Kind::Lower(_), Kind::BackArrow, _) => {
            "`var x = 1 in` makes a variable, and then `x <- 2` sets it"
        }
        (_, Kind::DoubleDot, _)
            if before.written().ends_with('"') || input.next().written().starts_with('"') =>
        {
            "strings are joined with `++`"
        }
        (_, Kind::And, _) if input.indentation().is_none() => {
            "conditions are joined with `&&` and `||`"
        }
        (Kind::OpenParen, Kind::Bar, _) => "a function is written `fun x -> ...`",
        (_, Kind::DoubleDot, _) => "`range lo hi` counts from `lo` up to `hi`, which it leaves out",
        (Kind::Dot, Kind::Int(_), _) => "take a tuple apart with a pattern, `fst` or `snd`",
        (Kind::Dot, Kind::OpenParen, _) => "an element is written `a.[i]`",
        (Kind::Not, ..) => "`not` is a prefix operator; as a function it is written `(not)`",
        (Kind::OpenParen, Kind::Operator(_), sign) => {
            return Some(section(&format!("it {sign} ...")));
        }
        (Kind::Operator(_), Kind::CloseParen, _) => {
            return Some(section(&format!("... {} it", before.written())));
        }
        (left, Kind::Perform | Kind::Handle, _)
            if ends_atom(left) && input.indentation().is_some() =>
        {
            "end the step before this one with `;`, or put parentheses around an argument"
        }
        (
            left,
            Kind::Fun | Kind::If | Kind::Match | Kind::Handle | Kind::Perform | Kind::Not,
            word,
        ) if ends_atom(left) => {
            return Some(format!("an argument that starts with `{word}` needs parentheses"));
        }
        (left, kind, _)
            if (matches!(kind, Kind::For | Kind::While | Kind::Return) || at_variable(input))
                && (ends_atom(left) || left == Kind::End) =>
        {
            "end the step before this one with `;`"
        }
        (Kind::Let | Kind::Val | Kind::Fun | Kind::Dot, kind, word) if kind.is_keyword() => {
            return Some(format!("`{word}` is a keyword, so it cannot be a name"));
        }
        _ => return None,
    };
    Some(help.into())
}

fn section(body: &str) -> String {
    format!("an operator needs both operands; for a function of one, write `fun it -> {body}`")
}

fn ends_atom(kind: Kind) -> bool {
    matches!(kind, Kind::Lower(_) | Kind::Upper(_) | Kind::CloseParen | Kind::CloseBracket)
        || kind.is_literal()
}

/// A better report than `plain`, if the item at `start` uses another language's keyword. That reads
/// as a name here, and so makes an error only further on, at `fault`.
pub fn foreign_form(start: Input<'_>, fault: Input<'_>, plain: &Report) -> Option<Report> {
    if let Some(begin) = start.up_to(fault).find(|&input| is_keyword_begin(input)) {
        let report = unexpected_token("`begin` does not open a block")
            .label(begin.span(), "this is read as a name")
            .help("parentheses group steps: write `(a; b)` for `begin a; b end`");
        return Some(report);
    }
    let is_done = |it: &Input<'_>| it.written() == "done";
    if let Some(done) = start.up_to(fault).rfind(is_done).filter(|_| plain.topic == Topic::OpenLoop)
    {
        let report = unexpected_token("`done` does not close a loop")
            .label(done.span(), "this is read as a name")
            .help("a loop ends with `end`");
        return Some(report);
    }
    foreign_keyword(start, fault).map(|help| plain.clone().help(help))
}

/// Whether this is a `begin` that stands where OCaml's would, in a file that never defines one.
pub fn is_keyword_begin(input: Input<'_>) -> bool {
    use Kind::*;
    input.kind() == Lower(Name::BEGIN)
        && matches!(input.previous().kind(), Then | Else | Arrow | Equals | In | Semicolon)
        && input.next().kind().starts_expression()
        && !*input.state().defines_begin.get_or_init(|| {
            let tokens = &input.cx.lexed.tokens;
            tokens.windows(2).any(|pair| (pair[0].kind, pair[1].kind) == (Let, Lower(Name::BEGIN)))
        })
}

fn foreign_keyword(start: Input<'_>, fault: Input<'_>) -> Option<&'static str> {
    let as_first_word = match (start.kind(), start.written(), start.next().kind()) {
        (Kind::Lower(_), _, Kind::Equals) => None,
        (_, "data" | "newtype" | "enum", _) => Some("a type is declared `type T = A Int | B`"),
        (_, "struct" | "record", _) => Some("a record is declared `type P = { x : Int }`"),
        (_, "class" | "interface", _) => Some("a trait is declared `trait Name a = ... end`"),
        (_, "instance", _) => Some("an instance is declared `impl Trait for Type = ... end`"),
        (_, "fn" | "def" | "func" | "function", _) => Some("a function is `let f x y = ...`"),
        (Kind::Val, ..) if fault.written() == "=>" => {
            Some("constraints follow the type: `val f : a -> String where a : Show`")
        }
        (_, "local", _) => Some("a name is defined by `let`, and a variable by `var`"),
        (_, "module", _) => Some("each file is a module, and needs no header"),
        (Kind::Lower(_), _, Kind::Operator(Name::CONS)) => Some("a signature is `val f : T`"),
        _ => None,
    };
    let earlier = |input: &Input<'_>| input.at > start.at && input.indentation().is_none();
    let line = std::iter::successors(Some(fault), |it| earlier(it).then(|| it.previous()));
    let in_line = line.take(40).find_map(|input| match input.written() {
        "when" => Some("a guard starts with `if`: `| n if n > 0 -> ...`"),
        "function" => Some("write `fun x -> match x with | ...`"),
        "case" | "switch" => Some("write `match x with | pattern -> ...`"),
        "while" | "loop" if input.kind() != Kind::While => Some(LOOPS),
        "while" | "for" if fault.kind() == Kind::CloseBrace => Some(LOOPS),
        "match" if input.up_to(fault).any(|it| it.written() == "=>") => {
            Some("write `match x with | pattern -> ...`")
        }
        "try" if fault.kind() == Kind::With => Some(
            "`try` is a function: `match try (fun () -> ...) with | Ok x -> ... | Err e -> ...`",
        ),
        "var" if input.next().kind() == Kind::OpenParen && fault.kind() == Kind::Equals => {
            Some("a `var` has one name: `var a = 1 in var b = 2 in`")
        }
        "elif" | "elsif" | "elseif" => Some("write `else if`"),
        _ => None,
    });
    as_first_word.or(in_line)
}
