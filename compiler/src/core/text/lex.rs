//! Cuts Core text into tokens.

use bumpalo::Bump;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n};
use nom::character::complete::{char, digit1, hex_digit1, multispace1, one_of};
use nom::character::complete::{satisfy, space0, u32 as decimal};
use nom::combinator::{all_consuming, not, opt, peek, recognize, value, verify};
use nom::multi::{fold_many0, many0_count, many1_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::names::{InstanceName, Name};
use crate::core::Literal;
use crate::diagnostics::Report;
use crate::meter::{self, Held};
use crate::source::{FileId, Span};

/// The words that begin an item. None can stand inside one.
pub const ITEM_KEYWORDS: [&str; 8] =
    ["data", "def", "entry", "export", "extern", "instance", "trait", "type"];
const OTHER_KEYWORDS: [&str; 15] = [
    "_", "and", "case", "else", "end", "field", "if", "in", "join", "jump", "let", "of", "rec",
    "then", "where",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Name(Name<'a>),
    /// A keyword or a piece of punctuation.
    Mark(&'a str),
    Literal(Literal<'a>),
    /// `%name`
    Primitive(&'a str),
    /// `<Trait head`
    Instance(InstanceName<'a>),
}

/// What the meter is charged for a token, with the part of the program that is made of it.
const TOKEN_STEPS: usize = 500;
const TOKEN_BYTES: usize = 160;
const STEPS_PER_BYTE: usize = 30;

type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// If the meter stops, there are none.
pub fn tokens<'a>(
    text: &'a str,
    file: FileId,
    arena: &'a Bump,
) -> Result<Vec<(Token<'a>, Span)>, Report> {
    let offset = |rest: &str| (text.len() - rest.len()) as u32;
    let mut tokens = Vec::new();
    let mut held = Held::default();
    if !meter::spend(STEPS_PER_BYTE * text.len()) {
        return Ok(tokens);
    }
    let mut rest = skip_blanks(text);
    while let Some(first) = rest.chars().next() {
        let start = offset(rest);
        let Ok((after, token)) = token(rest, arena) else {
            return Err(unreadable(
                first,
                Span { file, start, end: start + first.len_utf8() as u32 },
            ));
        };
        tokens.push((token, Span { file, start, end: offset(after) }));
        if !(meter::spend(TOKEN_STEPS)
            && meter::hold(TOKEN_BYTES)
            && held.reach(arena.allocated_bytes()))
        {
            return Ok(Vec::new());
        }
        rest = skip_blanks(after);
    }
    Ok(tokens)
}

fn unreadable(first: char, span: Span) -> Report {
    let message = match first {
        '"' => "this string has a bad escape or no closing quote".to_owned(),
        '\'' => "expected one character between single quotes".to_owned(),
        '`' => "this quoted name has a bad escape or no closing backquote".to_owned(),
        '0'..='9' => "this number is malformed or does not fit in 64 bits".to_owned(),
        '-' => "expected `->`, or a negative number that fits in 64 bits".to_owned(),
        '<' => "expected a trait and a head, as in `<Eq Int>`".to_owned(),
        '%' => "expected the name of a primitive, as in `%int_add`".to_owned(),
        _ => format!("unexpected character {first:?}"),
    };
    let report = Report::error("E0601", message).label(span, "here");
    if "+-*/<&".contains(first) {
        return report.help("Core has no operators: write `%int_add a b`");
    }
    report
}

/// blanks = (white space | "--" to the end of the line)*
fn skip_blanks(input: &str) -> &str {
    let comment = preceded(tag("--"), take_till(|character| character == '\n'));
    let skipped: Lexed<'_, _> = many0_count(alt((multispace1, comment))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn token<'a>(input: &'a str, arena: &'a Bump) -> Lexed<'a, Token<'a>> {
    let text = |text: String| Literal::String(arena.alloc_str(&text));
    let character = delimited(char('\''), |input| character(input, '\''), char('\''));
    alt((
        (|input| name(input, arena)).map(Token::Name),
        word.map(|word| match word {
            "true" | "false" => Token::Literal(Literal::Bool(word == "true")),
            _ => Token::Mark(word),
        }),
        alt((tag("->"), tag("<-"), recognize(one_of("\\=|,:.@()[]{}>")))).map(Token::Mark),
        preceded(char('%'), word).map(Token::Primitive),
        terminated(number, not(satisfy(continues_word))).map(Token::Literal),
        (|input| quoted(input, '"')).map(text).map(Token::Literal),
        character.map(Literal::Char).map(Token::Literal),
        (|input| instance(input, arena)).map(Token::Instance),
    ))
    .parse(input)
}

fn continues_word(character: char) -> bool {
    unicode_ident::is_xid_continue(character) || matches!(character, '$' | '\'')
}

/// Whether a dot and a letter after this text would continue its last word.
pub fn absorbs_dot(text: &str) -> bool {
    let last = text.rsplit(|character| !continues_word(character)).next();
    last.is_some_and(|word| word.starts_with(char::is_uppercase))
}

/// word = (capitalised-segment ".")* segment
fn word(input: &str) -> Lexed<'_, &str> {
    let start = || satisfy(|first| unicode_ident::is_xid_start(first) || first == '_');
    let segment = || recognize((start(), take_while(continues_word)));
    let module = verify(segment(), |text: &str| text.starts_with(char::is_uppercase));
    recognize((many0_count((module, char('.'), peek(start()))), segment())).parse(input)
}

fn bare_name(input: &str) -> Lexed<'_, &str> {
    let is_free = |word: &str| {
        !ITEM_KEYWORDS.iter().chain(&OTHER_KEYWORDS).chain(&["true", "false"]).any(|k| *k == word)
    };
    verify(word, is_free).parse(input)
}

pub fn is_bare_name(text: &str) -> bool {
    all_consuming(bare_name).parse(text).is_ok()
}

/// name = (word | "`" character* "`") ["#" digits]
fn name<'a>(input: &'a str, arena: &'a Bump) -> Lexed<'a, Name<'a>> {
    spelt(input, arena, bare_name)
}

fn spelt<'a>(
    input: &'a str,
    arena: &'a Bump,
    bare: fn(&'a str) -> Lexed<'a, &'a str>,
) -> Lexed<'a, Name<'a>> {
    let backquoted = (|input| quoted(input, '`')).map(|text| &*arena.alloc_str(&text));
    let copy = opt(preceded(char('#'), decimal));
    (alt((bare, backquoted)), copy)
        .map(|(text, copy)| Name { text, copy: copy.unwrap_or(1) })
        .parse(input)
}

fn bare_head(input: &str) -> Lexed<'_, &str> {
    let plain = satisfy(|character| !character.is_control() && !"<>:#`-".contains(character));
    let head = recognize(many1_count(alt((tag("->"), recognize(plain)))));
    verify(head.map(str::trim), |head: &str| !head.is_empty()).parse(input)
}

pub fn is_bare_head(text: &str) -> bool {
    bare_head(text) == Ok(("", text))
}

/// instance = "<" name head
fn instance<'a>(input: &'a str, arena: &'a Bump) -> Lexed<'a, InstanceName<'a>> {
    let of = delimited((char('<'), space0), |input| name(input, arena), space0);
    let head = |input| spelt(input, arena, bare_head);
    (of, head).map(|(of, head)| InstanceName { of, head }).parse(input)
}

/// number = ["-"] digits ["." digits] [exponent] | "0f" 16 hexadecimal digits
fn number(input: &str) -> Lexed<'_, Literal<'_>> {
    let bits = preceded(tag("0f"), take_while_m_n(16, 16, |digit: char| digit.is_ascii_hexdigit()));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let decimal = recognize((opt(char('-')), digit1, opt((char('.'), digit1)), opt(exponent)));
    alt((
        bits.map_opt(|digits| u64::from_str_radix(digits, 16).ok().map(Literal::Float)),
        decimal.map_opt(|text: &str| match text.contains(['.', 'e', 'E']) {
            true => text.parse().ok().map(|value: f64| Literal::Float(value.to_bits())),
            false => text.parse().ok().map(Literal::Int),
        }),
    ))
    .parse(input)
}

fn quoted(input: &str, quote: char) -> Lexed<'_, String> {
    let append = |mut text: String, next| {
        text.push(next);
        text
    };
    let contents = fold_many0(|input| character(input, quote), String::new, append);
    delimited(char(quote), contents, char(quote)).parse(input)
}

/// character = any but the quote and "\" | "\" ("n" | "t" | "r" | "0" | "\" | a quote | "u{" hex "}")
fn character(input: &str, quote: char) -> Lexed<'_, char> {
    let scalar = delimited(tag("u{"), hex_digit1, char('}'))
        .map_opt(|digits| u32::from_str_radix(digits, 16).ok().and_then(char::from_u32));
    let escape = alt((
        value('\n', char('n')),
        value('\t', char('t')),
        value('\r', char('r')),
        value('\0', char('0')),
        one_of("\\\"'`"),
        scalar,
    ));
    alt((satisfy(|next| next != quote && next != '\\'), preceded(char('\\'), escape))).parse(input)
}
