//! Interned names, so that later stages compare and hash numbers rather than text.

use std::hash::BuildHasher;
use std::ops::{Index, Range};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::meter;

/// An identifier or an operator. Equal texts have equal numbers within one `Names`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

impl Name {
    /// Numbers are dense, so a table of names can be a vector.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Declares the names that have the same number in every `Names`.
macro_rules! known_names {
    ($($constant:ident = $text:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Known { $($constant),* }

        impl Name {
            $(pub const $constant: Name = Name(Known::$constant as u32);)*
        }

        const KNOWN: &[&str] = &[$($text),*];
    };
}

known_names! {
    PIPE = "|>",
    PIPE_BACK = "<|",
    OR = "||",
    AND = "&&",
    EQUAL = "==",
    NOT_EQUAL = "!=",
    LESS = "<",
    GREATER = ">",
    LESS_EQUAL = "<=",
    GREATER_EQUAL = ">=",
    CONS = "::",
    APPEND = "++",
    PLUS = "+",
    MINUS = "-",
    TIMES = "*",
    DIVIDE = "/",
    REMAINDER = "%",
    COMPOSE = ">>",
    COMPOSE_BACK = "<<",
    INFIX = "infix",
    INFIXL = "infixl",
    INFIXR = "infixr",
    NOT = "not",
    RETURN = "return",
    BEGIN = "begin",
    WITH = "with",
    VAR = "var",
    WHILE = "while",
    DO = "do",
    BREAK = "break",
    CONTINUE = "continue",
    MAIN = "main",
    SELF = "Self",
    PRELUDE = "Prelude",
}

/// What generated code and built-in types name, and every program therefore mentions.
const IMPLIED: &[&str] = &[
    "Channel",
    "Fiber",
    "buffer_new",
    "buffer_add",
    "buffer_contents",
    "hash_combine",
    "io_print",
];

#[derive(Clone, Debug)]
pub struct Names {
    /// Every name, end to end; name `n` lies between `bounds[n]` and `bounds[n + 1]`.
    text: String,
    bounds: Vec<u32>,
    table: HashTable<Name>,
    /// Keyed, so that no source can choose names that collide.
    hasher: RandomState,
}

impl Default for Names {
    fn default() -> Names {
        let table = HashTable::with_capacity(512);
        let mut names =
            Names { text: String::new(), bounds: vec![0], table, hasher: RandomState::default() };
        for text in KNOWN.iter().chain(IMPLIED) {
            names.intern(text);
        }
        names
    }
}

impl Names {
    #[inline]
    pub fn intern(&mut self, text: &str) -> Name {
        match self.get(text) {
            Some(name) => name,
            None => self.add(text),
        }
    }

    /// A name that reads as `text`, and that no source can write.
    pub fn unwritable(&mut self, text: &str) -> Name {
        self.text.push_str(text);
        self.bounds.push(self.text.len() as u32);
        Name(self.count() as u32 - 1)
    }

    fn add(&mut self, text: &str) -> Name {
        let name = self.unwritable(text);
        let rehash =
            |name: &Name| self.hasher.hash_one(self.text[range(&self.bounds, *name)].as_bytes());
        self.table.insert_unique(self.hasher.hash_one(text.as_bytes()), name, rehash);
        name
    }

    /// The name with this text, if any source has used it.
    #[inline]
    pub fn get(&self, text: &str) -> Option<Name> {
        let spelling = |name| &self.text.as_bytes()[range(&self.bounds, name)];
        self.table
            .find(self.hasher.hash_one(text.as_bytes()), |&name| spelling(name) == text.as_bytes())
            .copied()
    }

    /// One more than the greatest `Name::index`.
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }
}

impl Index<Name> for Names {
    type Output = str;

    /// Whoever asks for a very long name is taken to keep a copy, since any message or table may.
    fn index(&self, name: Name) -> &str {
        const LONG: usize = 256;
        let text = &self.text[range(&self.bounds, name)];
        if text.len() > LONG {
            meter::make(text.len());
        }
        text
    }
}

fn range(bounds: &[u32], name: Name) -> Range<usize> {
    bounds[name.index()] as usize..bounds[name.index() + 1] as usize
}
