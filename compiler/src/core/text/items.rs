//! Reads the items of a Core file. They may come in any order, so each is visited in several
//! rounds: first for the names it defines, then for the names it uses.

use bumpalo::Bump;
use foldhash::HashMap;
use gneiss_bytecode::Scheme;

use super::cursor::{Cursor, Parsed, Table, defined_twice, fault};
use super::host_types::{HostTypeParser, within_limit};
use super::lex::{self, ITEM_KEYWORDS, Token};
use super::names::{InstanceName, Name};
use crate::core::*;
use crate::diagnostics::Report;
use crate::meter::{self, Metered};
use crate::source::{FileId, Span};

/// After this many faults, the rest of a file is not read.
const MAX_REPORTS: usize = 50;

/// Reads and checks a Core file.
pub fn parse<'a>(text: &str, file: FileId, arena: &'a Bump) -> Result<Program<'a>, Vec<Report>> {
    let tokens = lex::tokens(arena.alloc_str(text), file, arena).map_err(|report| vec![report])?;
    let starts_item = |token| matches!(token, Token::Mark(word) if ITEM_KEYWORDS.contains(&word));
    if let Some(&(_, span)) = tokens.first().filter(|first| !starts_item(first.0)) {
        let help = format!("an item starts with one of `{}`", ITEM_KEYWORDS.join("`, `"));
        return Err(vec![fault("E0601", span, "expected an item").help(help)]);
    }
    let items = tokens.chunk_by(|_, next| !starts_item(next.0)).map(Cursor::new);

    let mut parser = ItemParser::new(arena);
    for round in
        [ItemParser::declare, ItemParser::abbreviate, ItemParser::describe, ItemParser::define]
    {
        let faults = items.clone().metered().filter_map(|item| round(&mut parser, item).err());
        let reports: Vec<_> = faults.take(MAX_REPORTS).map(|report| *report).collect();
        if !reports.is_empty() || meter::is_stopped() {
            return Err(reports);
        }
    }
    let program = Program { types: parser.types.types, ..parser.program };
    let mut reports = check(&program);
    reports.extend(cyclic_trait(&program, &parser.trait_spans));
    reports.truncate(MAX_REPORTS);
    if reports.is_empty() { Ok(program) } else { Err(reports) }
}

/// What a name in an expression stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Local(Var),
    Global(GlobalId),
    Ctor(CtorId),
    Extern(ExternId),
}

pub struct ItemParser<'a> {
    pub arena: &'a Bump,
    pub program: Program<'a>,
    pub values: Table<'a, Meaning>,
    pub joins: Table<'a, JoinId>,
    pub traits: Table<'a, TraitId>,
    pub slots: Table<'a, (TraitId, Slot)>,
    instances: HashMap<InstanceName<'a>, (InstanceId, Span)>,
    /// The names that each `let rec` of the current item binds, by the offset of its `rec`.
    pub recursive_names: HashMap<u32, Vec<Name<'a>>>,
    types: HostTypeParser<'a>,
    exports: Table<'a, ()>,
    state: Table<'a, ()>,
    offered: HashMap<InstanceName<'a>, Span>,
    trait_spans: Vec<Span>,
    globals: usize,
    externs: usize,
}

impl<'a> ItemParser<'a> {
    fn new(arena: &'a Bump) -> Self {
        let program = Program::default();
        let mut values = Table::new("value");
        for (id, ctor) in program.ctors.iter().enumerate() {
            values.bind(Name::new(ctor.name), Meaning::Ctor(CtorId::new(id)));
        }
        ItemParser {
            arena,
            program,
            values,
            joins: Table::new("join point"),
            traits: Table::new("trait"),
            slots: Table::new("method or supertrait slot"),
            instances: HashMap::default(),
            recursive_names: HashMap::default(),
            types: HostTypeParser::new(),
            exports: Table::new("export"),
            state: Table::new("state"),
            offered: HashMap::default(),
            trait_spans: Vec::new(),
            globals: 0,
            externs: 0,
        }
    }

    /// Numbers what the item defines. Later rounds add the definitions in the same order.
    fn declare(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        match input.keyword() {
            Token::Mark("data") => self.data(input),
            Token::Mark("type") => self.types.declare(input),
            Token::Mark("instance") => self.declare_instance(input),
            Token::Mark("def") => {
                self.globals += 1;
                self.values.define(input.name()?, Meaning::Global(GlobalId::new(self.globals - 1)))
            }
            Token::Mark("extern") => {
                self.externs += 1;
                self.values.define(input.name()?, Meaning::Extern(ExternId::new(self.externs - 1)))
            }
            Token::Mark("trait") => {
                self.trait_spans.push(input.here());
                self.traits.define(input.name()?, TraitId::new(self.trait_spans.len() - 1))
            }
            _ => Ok(()),
        }
    }

    fn abbreviate(&mut self, input: Cursor<'_, 'a>) -> Parsed<()> {
        if input.keyword() == Token::Mark("type") { self.types.abbreviate(input) } else { Ok(()) }
    }

    fn describe(&mut self, input: Cursor<'_, 'a>) -> Parsed<()> {
        match input.keyword() {
            Token::Mark("type") => self.types.define(input),
            Token::Mark("trait") => self.trait_item(input),
            Token::Mark("extern") => self.extern_item(input),
            Token::Mark("export") => self.export(input),
            _ => Ok(()),
        }
    }

    fn define(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let read = match input.keyword() {
            Token::Mark("def") => Self::global,
            Token::Mark("instance") => Self::instance,
            Token::Mark("entry") => Self::entry,
            _ => return Ok(()),
        };
        self.find_recursive_names(input);
        let scopes = (self.values.open(), self.joins.open());
        let outcome = read(self, &mut input);
        self.values.close(scopes.0);
        self.joins.close(scopes.1);
        outcome.and_then(|()| input.finish())
    }

    /// data = "data" name ["=" ["|"] name binder* ("|" name binder*)*]
    fn data(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let (name, _) = input.name()?;
        let (mut ctors, mut var_fields) = (Vec::new(), Vec::new());
        let mut has_more = input.accept("=");
        input.accept("|");
        while has_more {
            let ctor = input.name()?;
            let id = CtorId::new(self.program.ctors.len() + ctors.len());
            self.values.define(ctor, Meaning::Ctor(id))?;
            let mut fields = 0;
            loop {
                if input.accept("(") {
                    if !ctors.is_empty() || input.accept_name().is_none_or(|it| it.0.text != "var")
                    {
                        return input.expected("`(var _)`, in a type's only constructor");
                    }
                    _ = input.accept("_") || input.accept_name().is_some();
                    input.expect(")")?;
                    var_fields.push(within_limit(fields, "fields", ctor.1)?);
                } else if !input.accept("_") && input.accept_name().is_none() {
                    break;
                }
                fields += 1;
            }
            ctors.push((ctor.0.text, within_limit(fields, "fields", ctor.1)?));
            within_limit(ctors.len(), "constructors", ctor.1)?;
            has_more = var_fields.is_empty() && input.accept("|");
        }
        self.program.add_data(name.text, ctors);
        if let Some(only) = self.program.ctors.last_mut().filter(|_| !var_fields.is_empty()) {
            only.var_fields = self.arena.alloc_slice_copy(&var_fields);
        }
        input.finish()
    }

    /// trait = "trait" name "=" "{" (name [":" name]),* "}"
    fn trait_item(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let name = input.name()?;
        let id = self.traits.find(name)?;
        let (mut supers, mut methods) = (Vec::new(), Vec::new());
        input.expect("=")?;
        input.expect("{")?;
        while input.has_element(supers.is_empty() && methods.is_empty(), "}")? {
            let slot = input.name()?;
            within_limit(supers.len() + methods.len() + 1, "slots", slot.1)?;
            if input.accept(":") {
                self.slots.define(slot, (id, Slot::Super(supers.len() as u16)))?;
                supers.push(self.traits.find(input.name()?)?);
            } else {
                self.slots.define(slot, (id, Slot::Method(methods.len() as u16)))?;
                methods.push(slot.0.text);
            }
        }
        self.program.traits.push(Trait { name: name.0.text, supers, methods });
        input.finish()
    }

    /// extern = "extern" name ":" type
    fn extern_item(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let (name, span) = input.name()?;
        input.expect(":")?;
        let ty = self.types.ty(&mut input)?;
        let arity = within_limit(self.types.arity(ty), "parameters", span)?;
        self.program.externs.push(Extern { name: name.text, ty, arity });
        input.finish()
    }

    /// offer = "export" "<" name head ">" ":" type
    fn offer(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let (name, span) = instance_name(&mut input)?;
        let id = self.find_instance(name, span)?;
        input.expect(">")?;
        input.expect(":")?;
        self.program.offers.push((id, self.types.ty(&mut input)?));
        self.offered.insert(name, span);
        input.finish()
    }

    /// export = "export" name ":" type ["where" string ("(" type ":" name ")")*] ["=" name]
    fn export(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        if matches!(input.peek(), Some(Token::Instance(_))) {
            return self.offer(input);
        }
        let (name, span) = input.name()?;
        if name.text == "state" && matches!(input.peek(), Some(Token::Name(_))) {
            return self.state(input);
        }
        self.exports.define((Name::new(name.text), span), ())?;
        input.expect(":")?;
        let mut scheme = Scheme { ty: self.types.ty(&mut input)?, context: String::new() };
        let mut needs = Vec::new();
        if input.accept("where") {
            let Some(Token::Literal(Literal::String(context))) = input.peek() else {
                return input.expected("the constraints, as a string");
            };
            input.advance();
            scheme.context = context.to_owned();
            while !context.is_empty() && input.accept("(") {
                let ty = self.types.ty(&mut input)?;
                input.expect(":")?;
                needs.push((self.traits.find(input.name()?)?, ty));
                within_limit(needs.len(), "dictionaries", span)?;
                input.expect(")")?;
            }
        }
        let global = self.exported(&mut input, (name, span))?;
        self.program.exports.push(Export { name: name.text, scheme, needs, global });
        input.finish()
    }

    /// state = "export" "state" name ":" type ["=" name]
    fn state(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        let (name, span) = input.name()?;
        self.state.define((Name::new(name.text), span), ())?;
        input.expect(":")?;
        let ty = self.types.ty(&mut input)?;
        let global = self.exported(&mut input, (name, span))?;
        self.program.state.push(State { name: name.text, ty, global });
        input.finish()
    }

    /// The `def` that is named after `=`, or else the one of the export's own name.
    fn exported(&self, input: &mut Cursor<'_, 'a>, own: (Name<'a>, Span)) -> Parsed<GlobalId> {
        let source = if input.accept("=") { input.name()? } else { own };
        match self.values.find(source)? {
            Meaning::Global(global) => Ok(global),
            _ => Err(fault("E0613", source.1, "only a `def` can be exported")),
        }
    }

    /// def = "def" name "=" expr
    fn global(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<()> {
        let (name, _) = input.name()?;
        input.expect("=")?;
        let global = Global { name: name.text, body: self.boxed_expr(input)? };
        if !global.is_function() {
            self.program.init.push(GlobalId::new(self.program.globals.len()));
        }
        self.program.globals.push(global);
        Ok(())
    }

    /// entry = "entry" expr
    fn entry(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<()> {
        let body = self.boxed_expr(input)?;
        match self.program.main.replace(body) {
            Some(first) => Err(defined_twice("entry", first.span, body.span)),
            None => Ok(()),
        }
    }

    pub fn find_instance(&self, name: InstanceName<'a>, span: Span) -> Parsed<InstanceId> {
        let found = self.instances.get(&name).map(|&(id, _)| id);
        found.ok_or_else(|| fault("E0602", span, format!("there is no instance `<{name}>`")))
    }

    fn declare_instance(&mut self, mut input: Cursor<'_, 'a>) -> Parsed<()> {
        while input.peek().is_some_and(|token| !matches!(token, Token::Instance(_))) {
            input.advance();
        }
        let (name, span) = instance_name(&mut input)?;
        match self.instances.insert(name, (InstanceId::new(self.instances.len()), span)) {
            Some((_, first)) => Err(defined_twice(format_args!("<{name}>"), first, span)),
            None => Ok(()),
        }
    }

    /// instance = "instance" ["\" dict-param+ "->"] "<" name head ":" (name "=" (expr | "_")),* ">"
    fn instance(&mut self, input: &mut Cursor<'_, 'a>) -> Parsed<()> {
        let params = if input.accept("\\") { self.dict_params(input)? } else { &[] };
        let (name, span) = instance_name(input)?;
        if let Some(&at) = self.offered.get(&name).filter(|_| !params.is_empty()) {
            return Err(fault("E0614", at, "an instance with a context cannot be exported"));
        }
        let of = self.traits.find((name.of, span))?;
        input.expect(":")?;
        let mut filled = HashMap::default();
        while input.has_element(filled.is_empty(), ">")? {
            let (slot_name, at) = input.name()?;
            let (owner, slot) = self.slots.find((slot_name, at))?;
            if owner != of {
                return Err(fault("E0613", at, format!("`{}` has no slot `{slot_name}`", name.of)));
            }
            input.expect("=")?;
            let is_absent = matches!(slot, Slot::Method(_)) && input.accept("_");
            let value = if is_absent { None } else { Some(self.expr(input)?) };
            if let Some((first, _)) = filled.insert(slot, (at, value)) {
                return Err(defined_twice(slot_name, first, at));
            }
        }

        let layout = &self.program.traits[of.index()];
        let value = |slot, what: &str| match filled.get(&slot) {
            Some(&(_, value)) => Ok(value),
            None => Err(fault("E0614", span, format!("`<{name}>` has nothing for `{what}`"))),
        };
        let (mut supers, mut methods) = (Vec::new(), Vec::new());
        for (id, index) in layout.supers.iter().zip(0..) {
            supers.extend(value(Slot::Super(index), self.program.traits[id.index()].name)?);
        }
        for (method, index) in layout.methods.iter().zip(0..) {
            methods.push(value(Slot::Method(index), method)?);
        }
        let (supers, methods) = (self.slice(&supers), self.slice(&methods));
        let head = name.head.text;
        self.program.instances.push(DictRec { of, head, params, supers, methods, span });
        Ok(())
    }
}

fn instance_name<'a>(input: &mut Cursor<'_, 'a>) -> Parsed<(InstanceName<'a>, Span)> {
    let Some(Token::Instance(name)) = input.peek() else {
        return input.expected("an instance, such as `<Eq Int: ...>`");
    };
    input.advance();
    Ok((name, input.previous()))
}

/// Reports a trait that is among its own supertraits, since no dictionary of it could be built.
fn cyclic_trait(program: &Program<'_>, spans: &[Span]) -> Option<Report> {
    let (mut is_entered, mut is_done) = (vec![false; spans.len()], vec![false; spans.len()]);
    let mut pending: Vec<_> = (0..spans.len()).rev().map(|id| (id, false)).collect();
    while let Some((id, is_leaving)) = pending.pop() {
        let declared = &program.traits[id];
        is_done[id] |= is_leaving;
        if is_done[id] {
            continue;
        }
        if std::mem::replace(&mut is_entered[id], true) {
            let message = format!("`{}` is among its own supertraits", declared.name);
            return Some(*fault("E0614", spans[id], message));
        }
        pending.push((id, true));
        pending.extend(declared.supers.iter().map(|id| (id.index(), false)));
    }
    None
}
