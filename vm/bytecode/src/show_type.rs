//! Writes a type as the source would.
//!
//! Invariant: the text is cut short past a fixed size and depth, because a few shared nodes can
//! stand for an enormous type.

use std::borrow::Cow;

use super::{Scheme, Type, TypeId, TypeShape, Types};

const MAX_LENGTH: usize = 2_000;
const MAX_DEPTH: usize = 64;
const MAX_NAME: usize = 500;

/// A name from a file, cut short if it is absurdly long: it is stored once, but shown at each use.
pub fn clipped(name: &str) -> Cow<'_, str> {
    if name.len() <= MAX_NAME {
        return name.into();
    }
    format!("{}...", &name[..name.floor_char_boundary(MAX_NAME)]).into()
}

/// Where a type stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Alone,
    Parameter,
    Argument,
}

impl Types {
    pub fn show(&self, ty: TypeId) -> String {
        let mut printer = Printer { types: self, text: String::new(), depth: 0 };
        printer.write(ty, Position::Alone);
        printer.text
    }

    pub fn show_scheme(&self, scheme: &Scheme) -> String {
        match scheme.context.as_str() {
            "" => self.show(scheme.ty),
            context => format!("{} where {context}", self.show(scheme.ty)),
        }
    }
}

struct Printer<'a> {
    types: &'a Types,
    text: String,
    depth: usize,
}

impl Printer<'_> {
    fn write(&mut self, ty: TypeId, position: Position) {
        if self.depth == MAX_DEPTH || self.text.len() > MAX_LENGTH {
            return self.text.push_str("...");
        }
        self.depth += 1;
        match &self.types.nodes[ty.index()] {
            Type::Var(index, args) => self.applied(&variable_name(*index), args, position),
            Type::Tuple(items) => self.enclosed("(", items, ")"),
            Type::Function(param, result) => {
                self.parenthesised(position > Position::Alone, |printer| {
                    printer.write(*param, Position::Parameter);
                    printer.text.push_str(" -> ");
                    printer.write(*result, Position::Alone);
                });
            }
            Type::Named(def, args) => {
                let def = &self.types.defs[def.index()];
                if def.shape == TypeShape::Builtin && def.name == "List" && args.len() == 1 {
                    self.enclosed("[", args, "]");
                } else {
                    self.applied(&clipped(def.written_name()), args, position);
                }
            }
        }
        self.depth -= 1;
    }

    fn parenthesised(&mut self, needed: bool, write: impl FnOnce(&mut Self)) {
        self.text.extend(needed.then_some('('));
        write(self);
        self.text.extend(needed.then_some(')'));
    }

    fn applied(&mut self, head: &str, args: &[TypeId], position: Position) {
        // `dyn Trait` is a name of two words.
        let is_compound = !args.is_empty() || head.contains(' ');
        self.parenthesised(is_compound && position == Position::Argument, |printer| {
            printer.text.push_str(head);
            printer.text.extend(args.first().map(|_| ' '));
            printer.separated(args, " ", Position::Argument);
        });
    }

    fn enclosed(&mut self, open: &str, items: &[TypeId], close: &str) {
        self.text.push_str(open);
        self.separated(items, ", ", Position::Alone);
        self.text.push_str(close);
    }

    fn separated(&mut self, items: &[TypeId], separator: &str, position: Position) {
        for (index, item) in items.iter().enumerate() {
            self.text.push_str(if index == 0 { "" } else { separator });
            let is_last_shown = self.text.len() > MAX_LENGTH;
            self.write(*item, position);
            if is_last_shown {
                break;
            }
        }
    }
}

/// `a` to `z`, then `a1` and so on.
fn variable_name(index: u32) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    match index / 26 {
        0 => letter.to_string(),
        round => format!("{letter}{round}"),
    }
}
