//! Reads the types of externs and exports, which are the only types in Core.

use foldhash::HashMap;
use gneiss_bytecode::{Type, TypeDef, TypeDefId, TypeId, TypeShape, Types};

use super::cursor::{Cursor, Parsed, Table, fault, over_limit};
use super::lex::Token;
use super::names::{Name, type_variable_index};
use crate::core::BUILTIN_TYPES;
use crate::meter::Metered;
use crate::source::Span;
use crate::stack::deeper;

/// The most parameters, fields or constructors that one declaration may have.
pub const MAX_MEMBERS: usize = 10_000;

#[derive(Clone, Copy)]
enum Meaning {
    Builtin(&'static str, u32),
    Defined(TypeDefId),
    Abbreviation(TypeId),
    Parameter(u32),
}

pub struct HostTypeParser<'a> {
    pub types: Types,
    names: Table<'a, Meaning>,
    nodes: HashMap<Type, TypeId>,
    builtins: HashMap<&'static str, TypeDefId>,
}

pub fn within_limit(count: usize, what: &str, span: Span) -> Parsed<u16> {
    if count > MAX_MEMBERS { Err(over_limit(span, what, MAX_MEMBERS)) } else { Ok(count as u16) }
}

fn parameters<'a>(input: &mut Cursor<'_, 'a>) -> Vec<Name<'a>> {
    std::iter::from_fn(|| input.accept_name()).map(|(name, _)| name).collect()
}

impl<'a> HostTypeParser<'a> {
    pub fn new() -> Self {
        let mut names = Table::new("type");
        for (name, params) in BUILTIN_TYPES {
            names.bind(Name::new(name), Meaning::Builtin(name, params));
        }
        let (nodes, builtins) = Default::default();
        HostTypeParser { types: Types::default(), names, nodes, builtins }
    }

    fn add_def(&mut self, name: &str, params: u32, shape: TypeShape) -> TypeDefId {
        self.types.defs.push(TypeDef { name: name.to_owned(), params, shape });
        TypeDefId::new(self.types.defs.len() - 1)
    }

    /// Makes the name of a `type` item known, unless it is an abbreviation.
    pub fn declare(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let name = input.name()?;
        if is_abbreviation(input) {
            return Ok(());
        }
        let params = parameters(&mut input).len() as u32;
        let id = self.add_def(name.0.text, params, TypeShape::Opaque);
        self.names.define(name, Meaning::Defined(id))
    }

    /// abbreviation = "type" name "=" type
    pub fn abbreviate(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let name = input.name()?;
        if !is_abbreviation(input) {
            return Ok(());
        }
        input.advance();
        let ty = self.ty(&mut input)?;
        input.finish()?;
        self.names.define(name, Meaning::Abbreviation(ty))
    }

    /// definition = "type" name name* [":" "host" | "=" shape]
    pub fn define(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let Meaning::Defined(id) = self.names.find(input.name()?)? else { return Ok(()) };
        let scope = self.names.open();
        for (name, index) in parameters(&mut input).into_iter().zip(0..) {
            self.names.bind(name, Meaning::Parameter(index));
        }
        let shape = self.shape(&mut input);
        self.names.close(scope);
        self.types.defs[id.index()].shape = shape?;
        input.finish()
    }

    /// shape = "{" (name ":" type),* "}" | ("|" name atom*)+
    fn shape(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<TypeShape> {
        if input.accept(":") {
            if input.peek() != Some(Token::Name(Name::new("host"))) {
                return input.expected("`host`");
            }
            input.advance();
            return Ok(TypeShape::Extern);
        }
        if !input.accept("=") {
            return Ok(TypeShape::Opaque);
        }
        if input.accept("{") {
            let (mut fields, mut vars) = (Vec::new(), Vec::new());
            while input.has_element(fields.is_empty(), "}")? {
                let (mut name, span) = input.name()?;
                if name.text == "var" && !input.sees(":") {
                    vars.push(fields.len() as u16);
                    name = input.name()?.0;
                }
                input.expect(":")?;
                fields.push((name.text.to_owned(), self.ty(input)?));
                within_limit(fields.len(), "fields", span)?;
            }
            return Ok(match vars.is_empty() {
                true => TypeShape::Record(fields),
                false => TypeShape::MutableRecord(fields, vars),
            });
        }
        let mut ctors = Vec::new();
        while ctors.is_empty() || input.sees("|") {
            input.expect("|")?;
            let (name, span) = input.name()?;
            ctors.push((name.text.to_owned(), self.atoms(input)?));
            within_limit(ctors.len(), "constructors", span)?;
        }
        Ok(TypeShape::Variant(ctors))
    }

    /// type = (name atom* | atom) ["->" type]
    pub fn ty(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<TypeId> {
        input.descend()?;
        let mut ty = match input.accept_name() {
            Some(name) => {
                let arguments = self.atoms(input)?;
                self.applied(name, arguments)?
            }
            None => self.atom(input)?,
        };
        if input.accept("->") {
            let result = deeper(|| self.ty(input))?;
            ty = self.node(Type::Function(ty, result));
        }
        input.depth -= 1;
        Ok(ty)
    }

    fn atoms(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<Vec<TypeId>> {
        let mut atoms = Vec::new();
        while let Some(Token::Name(_) | Token::Mark("(" | "[")) = input.peek() {
            atoms.push(self.atom(input)?);
            within_limit(atoms.len(), "fields or arguments", input.previous())?;
        }
        Ok(atoms)
    }

    /// atom = name | "[" type "]" | "(" type,* ")"
    fn atom(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<TypeId> {
        if let Some(name) = input.accept_name() {
            return self.applied(name, Vec::new());
        }
        if input.accept("[") {
            let item = deeper(|| self.ty(input))?;
            input.expect("]")?;
            let list = self.builtin("List", 1);
            return Ok(self.node(Type::Named(list, vec![item])));
        }
        if !input.accept("(") {
            return input.expected("a type");
        }
        let mut items = Vec::new();
        while input.has_element(items.is_empty(), ")")? {
            items.push(deeper(|| self.ty(input))?);
        }
        Ok(if let [only] = items[..] { only } else { self.node(Type::Tuple(items)) })
    }

    fn applied(&mut self, name: (Name<'a>, Span), arguments: Vec<TypeId>) -> Parsed<TypeId> {
        let variable = type_variable_index(name.0.text).map(Meaning::Parameter);
        let meaning = self.names.get(name.0).or(variable);
        let def = match meaning.map_or_else(|| self.names.find(name), Ok)? {
            Meaning::Parameter(index) => return Ok(self.node(Type::Var(index, arguments))),
            Meaning::Abbreviation(ty) if arguments.is_empty() => return Ok(ty),
            Meaning::Abbreviation(_) => None,
            Meaning::Builtin(name, params) => Some(self.builtin(name, params)),
            Meaning::Defined(def) => Some(def),
        };
        match def.filter(|def| arguments.len() <= self.types.defs[def.index()].params as usize) {
            Some(def) => Ok(self.node(Type::Named(def, arguments))),
            None => Err(fault("E0610", name.1, format!("`{}` has too many arguments", name.0))),
        }
    }

    fn builtin(&mut self, name: &'static str, params: u32) -> TypeDefId {
        let known = self.builtins.get(name).copied();
        let id = known.unwrap_or_else(|| self.add_def(name, params, TypeShape::Builtin));
        self.builtins.insert(name, id);
        id
    }

    fn node(&mut self, node: Type) -> TypeId {
        *self.nodes.entry(node).or_insert_with_key(|node| {
            self.types.nodes.push(node.clone());
            TypeId::new(self.types.nodes.len() - 1)
        })
    }

    /// The number of arrows at the top of a type.
    pub fn arity(&self, ty: TypeId) -> usize {
        let result = |ty: &TypeId| match self.types.nodes[ty.index()] {
            Type::Function(_, result) => Some(result),
            _ => None,
        };
        std::iter::successors(result(&ty), result).metered().count()
    }
}

/// Whether what follows the name of a `type` item is `=` and a type.
fn is_abbreviation(mut input: Cursor<'_, '_>) -> bool {
    if !input.accept("=") {
        return false;
    }
    // The `var` of a record is the only name that a brace can follow.
    input.accept_name();
    !input.sees("|") && !input.sees("{")
}
