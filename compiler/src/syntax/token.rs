//! The words of the language.

use super::Name;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    pub in_column_zero: bool,
}

/// Declares each token of fixed spelling once, with that spelling.
macro_rules! tokens {
    (keywords { $($keyword:ident = $word:literal,)* } symbols { $($symbol:ident = $sign:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Kind {
            Lower(Name),
            Upper(Name),
            Operator(Name),
            /// Without its sign, so it may be one more than the greatest `Int`.
            Int(u64),
            Float(f64),
            Char(char),
            /// `"text"`. This and the next three index `Lexed::texts`.
            Text(u32),
            /// `"text\{`
            TextHead(u32),
            /// `}text\{`
            TextMiddle(u32),
            /// `}text"`
            TextTail(u32),
            /// The `:spec` at the end of a `\{`, by its index in `Lexed::formats`.
            Format(u32),
            /// What the lexer has already reported.
            Invalid,
            EndOfFile,
            $($keyword,)*
            $($symbol,)*
        }

        impl Kind {
            pub const KEYWORDS: &[&str] = &[$($word),*];

            pub fn keyword(word: &str) -> Option<Kind> {
                match word {
                    $($word => Some(Kind::$keyword),)*
                    _ => None,
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Kind::$keyword)|*)
            }

            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(Kind::$keyword => Some($word),)*
                    $(Kind::$symbol => Some($sign),)*
                    _ => None,
                }
            }
        }
    };
}

tokens! {
    keywords {
        And = "and", As = "as", Deriving = "deriving", Dyn = "dyn", Effect = "effect",
        Else = "else", End = "end", Export = "export", Extern = "extern", False = "false",
        For = "for", Fun = "fun", Handle = "handle", If = "if", Impl = "impl", Import = "import",
        In = "in", Let = "let", Match = "match", Not = "not", Perform = "perform", Rec = "rec",
        Return = "return", Select = "select", Then = "then", Trait = "trait", True = "true",
        Type = "type", Val = "val", Where = "where", With = "with",
    }
    symbols {
        LetStar = "let*", Underscore = "_", OpenParen = "(", CloseParen = ")", OpenBracket = "[",
        CloseBracket = "]", OpenBrace = "{", CloseBrace = "}", Comma = ",", Semicolon = ";",
        DoubleSemicolon = ";;", Colon = ":", Dot = ".", DoubleDot = "..", Equals = "=", Bar = "|",
        Arrow = "->", BackArrow = "<-", At = "@", While = "while",
    }
}

impl Kind {
    pub fn is_literal(self) -> bool {
        use Kind::*;
        matches!(self, Int(_) | Float(_) | Char(_) | Text(_) | True | False)
    }

    /// Whether an argument can begin with this.
    pub fn starts_atom(self) -> bool {
        use Kind::*;
        self.is_literal()
            || matches!(
                self,
                Lower(_)
                    | Upper(_)
                    | TextHead(_)
                    | Underscore
                    | OpenParen
                    | OpenBracket
                    | OpenBrace
            )
    }

    pub fn starts_expression(self) -> bool {
        use Kind::*;
        self.starts_atom()
            || matches!(self, Let | LetStar | Fun | If | Match | Select | Handle | Perform | Not)
            || matches!(self, For | While | Return)
            || self == Operator(Name::MINUS)
    }

    pub fn starts_declaration(self) -> bool {
        use Kind::*;
        matches!(self, Let | Val | Type | Trait | Impl | Effect | Extern | Import | Export)
    }
}
