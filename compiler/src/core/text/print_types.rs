//! Writes the types of externs and exports.
//!
//! A few shared nodes can stand for an enormous type, so each large one gets an abbreviation. That
//! keeps the text linear in the nodes, and bounds the recursion here.

use std::fmt::Write;

use gneiss_bytecode::{Type, TypeDef, TypeId, TypeShape, Types};

use super::names::{Name, Namer, type_variable, type_variable_index};
use crate::core::BUILTIN_TYPES;
use crate::meter::{self, Metered};

/// A type of more nodes than this is written once, under a name.
const MAX_INLINE_NODES: usize = 40;

/// Where a type stands, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Position {
    Alone,
    Parameter,
    Argument,
}

pub struct TypePrinter<'p> {
    types: &'p Types,
    def_names: Vec<Name<'p>>,
    abbreviations: Vec<Option<Name<'p>>>,
}

impl<'p> TypePrinter<'p> {
    pub fn new(types: &'p Types) -> Self {
        let mut namer = Namer::default();
        for (name, _) in BUILTIN_TYPES {
            namer.fresh(name);
        }
        let name_def = |def: &'p TypeDef| {
            if def.shape == TypeShape::Builtin {
                return Name::new(&def.name);
            }
            if type_variable_index(&def.name).is_some() {
                namer.fresh(&def.name);
            }
            namer.fresh(&def.name)
        };
        let def_names = types.defs.iter().map(name_def).collect();

        let (mut sizes, mut abbreviations) = (Vec::new(), Vec::new());
        for node in &types.nodes {
            let parts: &[TypeId] = match node {
                Type::Var(_, parts) | Type::Named(_, parts) | Type::Tuple(parts) => parts,
                Type::Function(param, result) => &[*param, *result],
            };
            let size = 1 + parts.iter().map(|part| sizes[part.index()]).sum::<usize>();
            sizes.push(if size > MAX_INLINE_NODES { 1 } else { size });
            abbreviations.push((size > MAX_INLINE_NODES).then(|| namer.fresh("Part")));
        }
        TypePrinter { types, def_names, abbreviations }
    }

    /// The `type` items, each on a line.
    pub fn declarations(&self) -> String {
        let mut out = String::new();
        for (def, name) in self.types.defs.iter().zip(&self.def_names).metered() {
            let shape = match &def.shape {
                TypeShape::Builtin => continue,
                TypeShape::Opaque => String::new(),
                TypeShape::Extern => " : host".to_owned(),
                TypeShape::Record(fields) | TypeShape::MutableRecord(fields, _) => {
                    let field = |(index, (name, ty)): (usize, &(String, _))| {
                        let marker = if def.shape.is_var(index) { "var " } else { "" };
                        format!("{marker}{} : {}", Name::new(name), self.show(*ty))
                    };
                    format!(
                        " = {{ {} }}",
                        Vec::from_iter(fields.iter().enumerate().map(field)).join(", ")
                    )
                }
                TypeShape::Variant(ctors) => {
                    let ctor = |(name, fields): &(String, Vec<_>)| {
                        format!(" | {}", self.applied(Name::new(name), fields))
                    };
                    format!(" ={}", String::from_iter(ctors.iter().map(ctor)))
                }
            };
            let params = (0..def.params)
                .costing(4 * meter::BUILD)
                .map(|index| format!(" {}", type_variable(index)));
            _ = writeln!(out, "type {name}{}{shape}", String::from_iter(params));
        }
        for (node, name) in self.types.nodes.iter().zip(&self.abbreviations) {
            if let Some(name) = name {
                _ = writeln!(out, "type {name} = {}", self.node(node).1);
            }
        }
        out
    }

    pub fn show(&self, ty: TypeId) -> String {
        self.at(ty, Position::Alone)
    }

    fn at(&self, ty: TypeId, position: Position) -> String {
        if meter::is_stopped() {
            return String::new();
        }
        if let Some(name) = self.abbreviations[ty.index()] {
            return name.to_string();
        }
        let (tightest, text) = self.node(&self.types.nodes[ty.index()]);
        pay_for(&text);
        if position > tightest { format!("({text})") } else { text }
    }

    /// The text of a node, and the tightest position where it needs no parentheses.
    fn node(&self, node: &Type) -> (Position, String) {
        let (head, arguments) = match node {
            Type::Function(param, result) => {
                let param = self.at(*param, Position::Parameter);
                return (Position::Alone, format!("{param} -> {}", self.show(*result)));
            }
            Type::Tuple(items) => {
                let items: Vec<_> = items.iter().map(|&item| self.show(item)).collect();
                return (Position::Argument, format!("({})", items.join(", ")));
            }
            Type::Var(index, arguments) => (type_variable(*index), arguments),
            Type::Named(def, arguments) => (self.def_names[def.index()].to_string(), arguments),
        };
        match arguments[..] {
            [] => (Position::Argument, head),
            [item] if head == "List" => (Position::Argument, format!("[{}]", self.show(item))),
            _ => (Position::Parameter, self.applied(head, arguments)),
        }
    }

    fn applied(&self, head: impl ToString, arguments: &[TypeId]) -> String {
        let arguments = arguments.iter().map(|&argument| self.at(argument, Position::Argument));
        arguments.fold(head.to_string(), |text, argument| text + " " + &argument)
    }
}

/// Tells the meter of text that has been written. Each character may have been looked at for quoting.
pub fn pay_for(text: &str) {
    const STEPS_PER_BYTE: usize = 12;
    meter::hold(2 * text.len());
    meter::spend(meter::BUILD + STEPS_PER_BYTE * text.len());
}
