//! Reads the Core text that the compiler prints, and panics at anything else.

use std::collections::{HashMap, HashSet};

#[derive(Debug)]
pub enum Expr {
    Name(String),
    /// An `Int`, a `Bool`, a `Char` or `()`.
    Word(i64),
    Float(f64),
    Text(String),
    List(Vec<Expr>),
    /// Also binds dictionaries.
    Lambda(Vec<String>, Box<Expr>),
    /// Also supplies dictionaries, and constructs.
    Apply(Box<Expr>, Vec<Expr>),
    Primitive(String, Vec<Expr>),
    Let(String, Box<Expr>, Box<Expr>),
    Recursive(Vec<(String, Expr)>, Box<Expr>),
    /// Each pattern is a literal, or a name with binders. `if` is a case too.
    Case(Box<Expr>, Vec<(Expr, Vec<String>, Expr)>),
    /// A name, its parameters and its code, and then the scope.
    Join(String, Vec<String>, Box<Expr>, Box<Expr>),
    Jump(String, Vec<Expr>),
    Field(Box<Expr>, usize),
    /// The record and the value.
    SetField(Vec<Expr>, usize),
    Instance(String),
    Slot(Box<Expr>, String),
}

pub struct Instance {
    pub params: Vec<String>,
    pub slots: HashMap<String, Expr>,
}

#[derive(Default)]
pub struct Program {
    /// The tag and the arity of each constructor.
    pub ctors: HashMap<String, (i64, usize)>,
    /// The constructors that have a `var` field.
    pub mutable: HashSet<String>,
    pub instances: HashMap<String, Instance>,
    pub globals: Vec<(String, Expr)>,
    pub entry: Option<Expr>,
}

const ITEMS: [&str; 9] =
    ["data", "def", "entry", "export", "extern", "instance", "trait", "type", ""];
const CLOSERS: [&str; 14] =
    [")", "]", ",", "|", ">", "->", "=", "@", "in", "and", "of", "then", "else", "end"];

/// The length of the first token.
fn token_length(text: &str) -> usize {
    let first = text.chars().next().expect("a token");
    let mut rest = text.char_indices().skip(1);
    let (mut previous, mut segment) = (first, first);
    let is_word = |it: char| it.is_alphanumeric() || "_$'#".contains(it);
    while let Some((at, next)) = rest.next() {
        let goes_on = match first {
            '"' | '\'' | '`' if next == '\\' => rest.next().is_some(),
            '"' | '\'' | '`' if next == first => {
                let copy = text[at + 1..].bytes().take_while(|it| b"#0123456789".contains(it));
                return at + 1 + copy.count();
            }
            '"' | '\'' | '`' => true,
            '<' if text.starts_with("<-") => return 2,
            '<' if next == '`' => rest.nth(token_length(&text[at..]) - 2).is_some(),
            '<' => next != ':' && (next != '>' || previous == '-'),
            '-' if text.starts_with("->") => return 2,
            '-' | '0'..='9' => is_word(next) || next == '.' || (next, previous) == ('-', 'e'),
            _ => {
                (is_word(first) || first == '%')
                    && (is_word(next) || next == '.' && segment.is_uppercase())
            }
        };
        if !goes_on {
            return at;
        }
        segment = if previous == '.' { next } else { segment };
        previous = next;
    }
    text.len()
}

fn unquote(token: &str) -> String {
    let (mut text, mut rest) = (String::new(), token[1..token.len() - 1].chars());
    while let Some(next) = rest.next() {
        text.push(match (next == '\\').then(|| rest.next()).flatten() {
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            Some('0') => '\0',
            Some('u') => {
                let digits: String = rest.by_ref().skip(1).take_while(|&it| it != '}').collect();
                char::from_u32(u32::from_str_radix(&digits, 16).unwrap()).unwrap()
            }
            escaped => escaped.unwrap_or(next),
        });
    }
    text
}

pub fn read(text: &str) -> Program {
    let mut reader = Reader { rest: text.trim_start(), token: "" };
    reader.next();
    let mut program = Program::default();
    program.ctors.extend([("Nil".to_owned(), (0, 0)), ("Cons".to_owned(), (1, 2))]);
    while !reader.token.is_empty() {
        reader.item(&mut program);
    }
    program
}

struct Reader<'t> {
    token: &'t str,
    rest: &'t str,
}

impl Reader<'_> {
    fn next(&mut self) -> String {
        let length = if self.rest.is_empty() { 0 } else { token_length(self.rest) };
        let token = std::mem::replace(&mut self.token, &self.rest[..length]);
        self.rest = self.rest[length..].trim_start();
        token.to_owned()
    }

    fn accept(&mut self, token: &str) -> bool {
        self.token == token && !self.next().is_empty()
    }

    fn after(&mut self, token: &str) -> &mut Self {
        assert_eq!(self.next(), token, "before {:.60}", self.rest);
        self
    }

    fn until_closer<T>(&mut self, mut read: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let is_open = |token| !CLOSERS.contains(&token) && !ITEMS.contains(&token);
        std::iter::from_fn(|| is_open(self.token).then(|| read(self))).collect()
    }

    fn item(&mut self, program: &mut Program) {
        match self.next().as_str() {
            "data" => {
                self.next();
                for tag in 0.. {
                    if !self.accept(if tag == 0 { "=" } else { "|" }) {
                        break;
                    }
                    let name = self.next();
                    let fields = self.until_closer(|this| {
                        this.next() == "(" && this.after("var").after("_").accept(")")
                    });
                    program.mutable.extend(fields.contains(&true).then(|| name.clone()));
                    program.ctors.insert(name, (tag, fields.len()));
                }
            }
            "instance" => {
                let params = if self.accept("\\") { self.params() } else { Vec::new() };
                let (name, mut slots) = (self.next(), HashMap::new());
                self.after(":");
                while !self.accept(">") {
                    slots.insert(self.next(), self.after("=").expr());
                    self.after(",");
                }
                program.instances.insert(name, Instance { params, slots });
            }
            "def" => program.globals.push((self.next(), self.after("=").expr())),
            "entry" => program.entry = Some(self.expr()),
            _ => {
                while !ITEMS.contains(&self.token) {
                    self.next();
                }
            }
        }
    }

    fn params(&mut self) -> Vec<String> {
        let params = self.until_closer(|this| {
            let is_dictionary = this.accept("(");
            let name = this.next();
            while is_dictionary && this.next() != ")" {}
            name
        });
        self.after("->");
        params
    }

    fn boxed(&mut self) -> Box<Expr> {
        Box::new(self.expr())
    }

    fn expr(&mut self) -> Expr {
        if !["\\", "let", "join", "jump", "if", "case", "field"].contains(&self.token) {
            return self.application();
        }
        match self.next().as_str() {
            "\\" => Expr::Lambda(self.params(), self.boxed()),
            "let" if self.token == "rec" => {
                let mut group = Vec::new();
                while self.next() != "in" {
                    group.push((self.next(), self.after("=").expr()));
                }
                Expr::Recursive(group, self.boxed())
            }
            "let" => Expr::Let(self.next(), self.after("=").boxed(), self.after("in").boxed()),
            "join" => {
                let (name, params) =
                    (format!("join {}", self.next()), self.until_closer(Self::next));
                Expr::Join(name, params, self.after("=").boxed(), self.after("in").boxed())
            }
            "jump" => Expr::Jump(format!("join {}", self.next()), self.until_closer(Self::atom)),
            "if" => {
                let test = self.boxed();
                let arm =
                    |(word, keyword)| (Expr::Word(word), Vec::new(), self.after(keyword).expr());
                Expr::Case(test, [(1, "then"), (0, "else")].map(arm).into())
            }
            "case" => {
                let (subject, mut arms) = (self.boxed(), Vec::new());
                self.after("of");
                while self.next() == "|" {
                    arms.push((self.atom(), self.params(), self.expr()));
                }
                Expr::Case(subject, arms)
            }
            _ => {
                self.next();
                let index = self.next().parse().unwrap();
                match (self.atom(), self.accept("<-")) {
                    (record, true) => Expr::SetField(vec![record, self.atom()], index),
                    (record, false) => Expr::Field(Box::new(record), index),
                }
            }
        }
    }

    fn application(&mut self) -> Expr {
        if self.token.starts_with('%') {
            return Expr::Primitive(self.next().split_off(1), self.until_closer(Self::atom));
        }
        let head = self.atom();
        let dictionaries = std::iter::from_fn(|| self.accept("@").then(|| self.atom())).collect();
        let lists: [Vec<_>; 2] = [dictionaries, self.until_closer(Self::atom)];
        let lists = lists.into_iter().filter(|arguments| !arguments.is_empty());
        lists.fold(head, |function, arguments| Expr::Apply(Box::new(function), arguments))
    }

    fn atom(&mut self) -> Expr {
        let token = self.next();
        let mut atom = match token.as_bytes() {
            b"(" if self.accept(")") => Expr::Word(0),
            b"(" => (self.expr(), self.after(")")).0,
            b"[" => {
                let items = self.until_closer(|this| (this.expr(), this.accept(",")).0);
                (Expr::List(items), self.after("]")).0
            }
            b"true" | b"false" => Expr::Word((token == "true").into()),
            [b'<', ..] => (Expr::Instance(token), self.after(">")).0,
            [b'%', ..] => Expr::Primitive(token[1..].to_owned(), Vec::new()),
            [b'"', ..] => Expr::Text(unquote(&token)),
            [b'\'', ..] => Expr::Word(unquote(&token).parse::<char>().unwrap() as i64),
            [b'0', b'f', ..] => {
                Expr::Float(f64::from_bits(u64::from_str_radix(&token[2..], 16).unwrap()))
            }
            [b'-' | b'0'..=b'9', ..] => {
                token.parse().map_or_else(|_| Expr::Float(token.parse().unwrap()), Expr::Word)
            }
            _ => Expr::Name(token),
        };
        while self.accept(".") {
            atom = Expr::Slot(Box::new(atom), self.next());
        }
        atom
    }
}
