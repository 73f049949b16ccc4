//! Writes types as a user would. The text is cut short, so no type is too large to print.

use rustc_hash::FxHashMap;

use super::Declarations;
use super::store::{Head, Node, Store, TOP, Ty};
use super::tables::{Constraint, Pred, Scheme};
use crate::core::BUILTIN_TYPES;
use crate::meter::{self, BUILD, Metered, VISIT};
use crate::resolve::{TraitId, TypeId};
use crate::stack::deeper;
use crate::syntax::{ModuleId, Name, Package};

/// How many bytes of one type a message shows, and how many a listing of signatures does.
const BRIEF: usize = 240;
const FULL: usize = 20_000;
/// How many bytes of constraints a signature shows.
const CONTEXT: usize = 10 * FULL;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Whole,
    Parameter,
    Argument,
}

/// Names variables consistently across all the types that it writes.
pub struct Printer<'c> {
    store: &'c Store,
    declarations: &'c Declarations,
    package: &'c Package,
    /// Each variable's place in the order of appearance, and its name.
    vars: FxHashMap<Ty, (usize, String)>,
    /// The names that the source gave, which no other variable may take.
    reserved: Vec<&'c str>,
    letters_used: usize,
    /// Who has each type's name; another type of that name is written with its module.
    owners: FxHashMap<Name, TypeId>,
    keeps_names: bool,
    limit: usize,
}

impl<'c> Printer<'c> {
    /// For a signature: variables are `a`, `b`, ... as they appear.
    pub fn for_listing(
        store: &'c Store,
        declarations: &'c Declarations,
        package: &'c Package,
    ) -> Printer<'c> {
        Printer {
            store,
            declarations,
            package,
            vars: FxHashMap::default(),
            reserved: Vec::new(),
            letters_used: 0,
            owners: FxHashMap::default(),
            keeps_names: false,
            limit: FULL,
        }
    }

    /// For a message about `types`: variables keep the names that the source gave them.
    pub fn for_message(
        store: &'c Store,
        declarations: &'c Declarations,
        package: &'c Package,
        types: &[Ty],
    ) -> Printer<'c> {
        let plain = Printer::for_listing(store, declarations, package);
        let mut printer = Printer { keeps_names: true, limit: BRIEF, ..plain };
        for &ty in types.iter().metered() {
            printer.ty(ty);
        }
        let written = printer.vars.drain().filter_map(|(var, _)| store.written(var));
        printer.reserved = written.map(|it| &package.names[it.name]).collect();
        printer.letters_used = 0;
        printer
    }

    /// Writes this variable as `_`.
    pub fn leave_open(&mut self, var: Ty) {
        self.vars.insert(var, (self.vars.len(), "_".to_owned()));
    }

    pub fn ty(&mut self, ty: Ty) -> String {
        self.at(ty, Position::Whole)
    }

    fn at(&mut self, ty: Ty, position: Position) -> String {
        let mut out = String::new();
        self.write(ty, position, &mut out);
        meter::spend(BUILD + out.len());
        if out.len() > self.limit {
            out.truncate(out.floor_char_boundary(self.limit));
            out.push_str(" ...");
        }
        out
    }

    /// `Show [a]`, or `Into String for Money`
    pub fn instance(&mut self, pred: Pred) -> String {
        let (subject, of) = (self.store.subject(pred.ty), self.applied_trait(pred));
        match self.declarations[pred.of].has_arguments() {
            true => format!("{of} for {}", self.at(subject, Position::Parameter)),
            false => format!("{of} {}", self.at(subject, Position::Argument)),
        }
    }

    /// `[a] : Show`
    pub fn pred(&mut self, pred: Pred) -> String {
        let subject = self.at(self.store.subject(pred.ty), Position::Parameter);
        format!("{subject} : {}", self.applied_trait(pred))
    }

    /// `Show`, or `Into String`
    pub fn applied_trait(&mut self, pred: Pred) -> String {
        let (name, parts) = (self.trait_name(pred.of).to_owned(), self.store.parts(pred.ty));
        meter::spend(name.len());
        parts[1..]
            .iter()
            .metered()
            .fold(name, |text, &it| text + " " + &self.at(it, Position::Argument))
    }

    pub fn constraint(&mut self, constraint: &Constraint) -> String {
        match constraint {
            Constraint::Has(pred) => self.pred(*pred),
            Constraint::Any(alternatives) => {
                let mut held = meter::Held::default();
                let mut all = |parts: &Vec<Pred>| {
                    parts
                        .iter()
                        .map(|&pred| self.pred(pred))
                        .take_while(|it| held.add(2 * it.len()))
                        .collect::<Vec<_>>()
                        .join(" && ")
                };
                alternatives.iter().map(&mut all).collect::<Vec<_>>().join(" || ")
            }
        }
    }

    /// The type, and what follows `where`: constraints by variable and then by trait.
    pub fn scheme_parts(&mut self, scheme: &Scheme) -> (String, String) {
        let ty = self.ty(scheme.ty);
        let (mut context, mut length) = (Vec::new(), 0);
        for constraint in
            scheme.context.iter().metered().filter(|it| !self.declarations.is_hidden(it))
        {
            if length > CONTEXT {
                context.push((Some((usize::MAX, "~")), "...".to_owned()));
                break;
            }
            let text = self.constraint(constraint);
            length += text.len();
            let first = constraint.preds().next();
            let place = first.map(|pred| (self.first_var(pred.ty), self.trait_name(pred.of)));
            context.push((place, text));
        }
        context.sort();
        (ty, context.into_iter().map(|(_, text)| text).collect::<Vec<_>>().join(", "))
    }

    pub fn scheme(&mut self, scheme: &Scheme) -> String {
        let (ty, context) = self.scheme_parts(scheme);
        if context.is_empty() { ty } else { format!("{ty} where {context}") }
    }

    /// The place of the variable that a constraint is about.
    fn first_var(&self, mut ty: Ty) -> usize {
        loop {
            let (head, arguments) = self.store.spine(ty);
            match (self.vars.get(&head), arguments.first()) {
                (Some(&(place, _)), _) => return place,
                (None, Some(&argument)) if meter::spend(BUILD) => ty = argument,
                (None, _) => return usize::MAX,
            }
        }
    }

    fn trait_name(&self, of: TraitId) -> &'c str {
        self.declarations.trait_name(self.package, of)
    }

    fn write(&mut self, ty: Ty, position: Position, out: &mut String) {
        if out.len() > self.limit || !meter::spend(BUILD) {
            return;
        }
        let store = self.store;
        let (mut head, mut arguments) = (ty, Vec::new());
        while meter::spend(VISIT) {
            head = match store.surface(head) {
                Node::Alias(written, _) => written,
                Node::App(function, argument) => {
                    arguments.push(argument);
                    function
                }
                _ => break,
            };
        }
        arguments.reverse();
        deeper(|| self.write_applied(store.find(head), &arguments, position, out));
    }

    fn write_applied(&mut self, head: Ty, arguments: &[Ty], position: Position, out: &mut String) {
        let node = self.store.node(head);
        let loosest = match (node, arguments) {
            (_, &[element]) if head == Ty::LIST => return self.write_list(&[element], "[]", out),
            (Node::Con(Head::Tuple(size)), _) if size as usize == arguments.len() => {
                return self.write_list(arguments, "()", out);
            }
            (Node::Con(Head::Arguments), _) => return self.write_list(arguments, "()", out),
            (Node::Con(Head::Arrow), [_, _]) => Position::Whole,
            (Node::Con(Head::Dyn(_)), _) | (_, [_, ..]) => Position::Parameter,
            _ => Position::Argument,
        };
        out.extend((position > loosest).then_some('('));
        if let (Node::Con(Head::Arrow), &[param, result]) = (node, arguments) {
            self.write(param, Position::Parameter, out);
            out.push_str(" -> ");
            self.write(result, Position::Whole, out);
        } else {
            self.write_head(head, out);
            for &argument in arguments.iter().metered() {
                out.push(' ');
                self.write(argument, Position::Argument, out);
            }
        }
        out.extend((position > loosest).then_some(')'));
    }

    fn write_list(&mut self, parts: &[Ty], brackets: &str, out: &mut String) {
        out.push_str(&brackets[..1]);
        for (index, &part) in parts.iter().enumerate().metered() {
            out.push_str(if index > 0 { ", " } else { "" });
            self.write(part, Position::Whole, out);
        }
        out.push_str(&brackets[1..]);
    }

    fn write_head(&mut self, head: Ty, out: &mut String) {
        match self.store.node(head) {
            Node::Con(Head::Named(id)) => self.write_name(id, out),
            Node::Con(Head::Tuple(size)) => {
                out.push_str(&format!("({})", ",".repeat(size as usize - 1)));
            }
            Node::Con(Head::Arrow) => out.push_str("(->)"),
            Node::Con(Head::Dyn(of)) => out.push_str(&format!("dyn {}", self.trait_name(of))),
            Node::Con(Head::Star) => out.push_str("Type"),
            Node::Var(_) | Node::Rigid(_) => {
                if !self.vars.contains_key(&head) {
                    let name = self.name_var(head);
                    self.vars.insert(head, (self.vars.len(), name));
                }
                out.push_str(&self.vars[&head].1);
            }
            _ => out.push('_'),
        }
    }

    fn write_name(&mut self, id: TypeId, out: &mut String) {
        let info = &self.declarations[id];
        if self.keeps_names && self.declarations.is_redefined(self.package, id) {
            out.push_str("earlier ");
        } else if *self.owners.entry(info.ident.name).or_insert(id) != id {
            let home = &self.package[info.module()].name;
            let is_prelude = info.module() == ModuleId::PRELUDE;
            out.push_str(if is_prelude { "Prelude" } else { home });
            out.push('.');
        }
        out.push_str(match info.place {
            Some(_) => &self.package.names[info.ident.name],
            None => BUILTIN_TYPES[id.index()].0,
        });
    }

    fn name_var(&mut self, var: Ty) -> String {
        let store = self.store;
        if let Some(written) = store.written(var).filter(|_| self.keeps_names) {
            let mut name = self.package.names[written.name].to_owned();
            while self
                .vars
                .values()
                .costing(VISIT + name.len() / 8)
                .any(|(_, taken)| *taken == name)
            {
                name.push('\'');
            }
            return name;
        }
        // In a listing, a variable that later uses may still settle is told apart from a generic one.
        let is_weak = !self.keeps_names && store.level(var) == TOP;
        loop {
            let (round, letter) = (self.letters_used / 26, b'a' + (self.letters_used % 26) as u8);
            self.letters_used += 1;
            let mut name = format!("{}{}", if is_weak { "_" } else { "" }, letter as char);
            if round > 0 {
                name.push_str(&round.to_string());
            }
            if !self.reserved.iter().metered().any(|it| *it == name) {
                return name;
            }
        }
    }
}
