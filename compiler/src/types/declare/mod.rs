//! Enters the declarations of a group of modules in the tables, without looking at any body.
//!
//! Every name is declared before any is resolved, so the order of items and modules is immaterial.

mod builtin;
mod constraints;
mod data;
mod derive;
mod effects;
mod instances;
mod objects;
mod traits;
mod variables;
mod written;

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

pub use variables::{TypeVar, TypeVars};
pub use written::{Setting, TypeReader};

use super::{
    CtorId, CtorInfo, Declarations, Def, DefKind, ImplId, Instance, ItemRef, Log, Printer,
    Progress, Referent, Store, TraitInfo, Ty, TypeInfo,
};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Culprit, Metered};
use crate::resolve::{
    DefId, Entity, Entry, Namespace, TraitId, TypeId, defined_twice, did_you_mean,
};
use crate::stack::deeper;
use crate::syntax::ast::*;
use crate::syntax::{ModuleId, Name, Package};

/// The items of a module, with their places.
fn items(package: &Package, module: ModuleId) -> impl Iterator<Item = (ItemRef, &Item)> {
    let numbered = package[module].ast.items.iter().zip(0..).costing(BUILD);
    numbered.map(move |(it, item)| (ItemRef { module, item, member: None }, it))
}

/// To follow the work on a declaration.
fn blame(package: &Package, ident: Ident) {
    meter::blame(|| {
        Some(Culprit { name: Some(package.names[ident.name].to_owned()), span: ident.span })
    });
}

/// Reads declarations and written types. It knows nothing of bodies or of dictionaries.
pub struct Declarer<'d> {
    pub store: &'d mut Store,
    pub declarations: &'d mut Declarations,
    pub log: &'d mut Log,
}

indexes_declarations!(Declarer<'_>, mut => declarations);

impl Declarer<'_> {
    /// Gives the derived instances, whose contexts are still to be found.
    pub fn declare(
        &mut self,
        package: &Package,
        group: &[ModuleId],
    ) -> impl DoubleEndedIterator<Item = ImplId> + use<> {
        let has_prelude = group.contains(&ModuleId::PRELUDE);
        if has_prelude {
            self.declare_builtin_types(package);
        }
        let (first_type, first_trait) =
            (self.declarations.types.len(), self.declarations.traits.len());
        for &module in group {
            self.declare_names(package, module);
            self.declarations.find_automatic_traits(package, module);
        }
        if has_prelude {
            self.declare_operators(package);
        }
        let types = (first_type..self.declarations.types.len()).map(TypeId::new);
        let traits = (first_trait..self.declarations.traits.len()).map(TraitId::new);
        let mut reports = self.declarations.scopes.link(package, group);
        let constructed = LazyCell::new(|| data::constructors_used(package));
        let declare =
            |&id: &TypeId| self.declare_lone_variant(package, id, |it| constructed.contains(&it));
        if types.clone().metered().filter(declare).count() > 0 {
            reports = self.declarations.scopes.link(package, group);
        }
        self.log.reports.extend(reports);

        let each_type = |this: &mut Self, read: fn(&mut Self, &Package, TypeId)| {
            for id in types.clone().costing(4 * BUILD) {
                read(this, package, id);
                blame(package, this[id].ident);
            }
        };
        let each_trait = |this: &mut Self, read: fn(&mut Self, &Package, TraitId)| {
            for id in traits.clone().costing(4 * BUILD) {
                read(this, package, id);
                blame(package, this[id].ident);
            }
        };
        each_type(self, Self::read_type);
        each_trait(self, Self::read_supertraits);
        each_trait(self, |this, package, id| {
            this.close_supertraits(package, id, &mut Default::default())
        });
        each_trait(self, Self::read_methods);
        each_type(self, Self::read_operations);
        let params = traits.clone().flat_map(|id| self[id].params.iter());
        let of_traits = params.filter_map(|&param| Some(self.store.written(param)?.kind));
        let kinds = types.clone().map(|id| self[id].kind).chain(of_traits);
        for var in self.store.vars(&kinds.collect::<Vec<_>>(), super::store::TOP) {
            self.store.link(var, super::Ty::STAR);
        }
        self.judge_object_types(package);

        let first_derived = self.declarations.instances.len();
        each_type(self, Self::declare_derived);
        let derived = (first_derived..self.declarations.instances.len()).map(ImplId::new);
        for &module in group {
            self.declare_instances(package, module);
        }
        derived
    }

    fn reborrow(&mut self) -> Declarer<'_> {
        Declarer { store: self.store, declarations: self.declarations, log: self.log }
    }

    fn printer<'p>(&'p self, package: &'p Package, types: &[Ty]) -> Printer<'p> {
        Printer::for_message(self.store, self.declarations, package, types)
    }

    /// One type, for a message.
    fn show(&self, package: &Package, ty: Ty) -> String {
        self.printer(package, &[ty]).ty(ty)
    }

    /// Looks a name up, and reports it if it is not there.
    pub fn resolve(
        &mut self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        path: Path,
    ) -> Entity {
        match self.declarations.scopes.find(package, module, namespace, path) {
            Ok(entry) => entry.entity,
            Err(why) => {
                let near = self.log.offers_help().then(Vec::new);
                let report =
                    self.declarations.scopes.explain(package, module, (namespace, path), why, near);
                self.log.reports.push(report);
                Entity::Broken
            }
        }
    }

    pub fn resolve_trait(
        &mut self,
        package: &Package,
        module: ModuleId,
        it: Path,
    ) -> Option<TraitId> {
        let entity = self.resolve(package, module, Namespace::Trait, it);
        self.log.occurs(it.ident.span, Referent::Entity(entity), None);
        if let Entity::Trait(id) = entity { Some(id) } else { None }
    }

    pub fn add_hidden_constraints(&self, package: &Package, scheme: &mut super::Scheme) {
        let hidden = self.declarations.hidden_preds(self.store, package, &scheme.vars);
        scheme.context.splice(..0, hidden.into_iter().map(super::Constraint::Has));
    }

    /// The kind of the types that can have a trait. `Typeable` is for every kind.
    fn kind_for(&mut self, of: Option<TraitId>) -> Ty {
        match of.filter(|_| of != self.declarations.automatic.typeable) {
            Some(of) => self[of].kind,
            None => self.store.fresh(super::store::TOP),
        }
    }

    fn declare_names(&mut self, package: &Package, module: ModuleId) {
        let ast = &*package[module].ast;

        let first_def = self.declarations.defs.len();
        let mut signatures = Vec::new();
        for (place, item) in items(package, module) {
            let nameless = Ident { name: Name::MAIN, span: item.span };
            match &item.kind {
                ItemKind::Let(Binding::Named(definition)) => {
                    self.declare_value(package, definition.ident, DefKind::Value, place);
                }
                ItemKind::Let(Binding::Pattern(pattern, _)) => {
                    let whole = self.add_def(nameless, DefKind::Pattern, place);
                    let idents = variables(ast, *pattern);
                    self.log.allows(idents.len(), "variables in a pattern", ast[*pattern].span);
                    for (ident, index) in idents.into_iter().zip(0..=u16::MAX).metered() {
                        self.declare_value(package, ident, DefKind::Part(whole, index), place);
                    }
                }
                ItemKind::Expr(_) => drop(self.add_def(nameless, DefKind::Expression, place)),
                ItemKind::ExternVal(signature) => {
                    let def = self.declare_value(package, signature.ident, DefKind::Extern, place);
                    self[def].signature = Some(place);
                }
                ItemKind::Val(signature) => signatures.push((signature.ident, place)),
                ItemKind::Type(decl) => self.declare_type(package, decl, place),
                ItemKind::ExternType(decl) => self.declare_host_type(package, decl, place),
                ItemKind::Trait(decl) => self.declare_trait(package, decl, place),
                ItemKind::Effect(decl) => self.declare_effect(package, decl, place),
                ItemKind::Impl(_) => {}
                ItemKind::Broken(broken) => self.declare_broken(package, module, broken),
            }
            meter::blame(|| Some(Culprit { name: None, span: item.span }));
        }
        let is_let = |def: &Def| matches!(def.kind, DefKind::Value | DefKind::Part(..));
        let defs = (first_def..self.declarations.defs.len())
            .map(DefId::new)
            .filter(|&def| is_let(&self[def]));
        let lets = defs.map(|def| (self[def].ident.name, def)).collect();
        let is_broken = |cx: &Self, name| {
            cx.declarations.scopes.own(module, (Namespace::Value, name)) == Some(Entity::Broken)
        };
        signatures.retain(|(ident, _)| !is_broken(self, ident.name));
        self.attach_signatures(package, &signatures, &lets);
    }

    /// Gives each `val` to the `let` of its name.
    fn attach_signatures(
        &mut self,
        package: &Package,
        signatures: &[(Ident, ItemRef)],
        lets: &FxHashMap<Name, DefId>,
    ) {
        for &(ident, place) in signatures.iter().costing(BUILD) {
            let Some(&def) = lets.get(&ident.name) else {
                let name = &package.names[ident.name];
                let report = Report::error("E0208", format!("`{name}` has a `val` but no `let`"))
                    .label(ident.span, "declared here and never defined");
                let mut report = did_you_mean(report, package, ident.name, lets.keys().copied());
                let advice = "define it with `let`, or write `extern val` if the host provides it";
                report.help.get_or_insert_with(|| advice.to_owned());
                self.log.reports.push(report);
                // Its uses are not at fault.
                if place.member.is_none() {
                    let _ = self.enter(place.module, Namespace::Value, ident, Entity::Broken, None);
                }
                continue;
            };
            self.log.occurs(ident.span, Referent::Entity(Entity::Value(def)), None);
            match self[def].signature.and_then(|first| first.signature(package)) {
                Some(first) => {
                    self.log.reports.push(defined_twice(
                        package,
                        "signature",
                        ident,
                        first.ident.span,
                    ));
                }
                None => self[def].signature = Some(place),
            }
        }
    }

    fn declare_broken(&mut self, package: &Package, module: ModuleId, broken: &Broken) {
        for &ident in broken.values.iter().metered() {
            for namespace in [Namespace::Value, Namespace::Operation] {
                self.define(package, module, (namespace, ident), Entity::Broken, None);
            }
        }
        self.log.has_broken_types |= !broken.capitals.is_empty();
        for &ident in broken.capitals.iter().metered() {
            for namespace in [Namespace::Type, Namespace::Ctor, Namespace::Trait, Namespace::Effect]
            {
                self.define(package, module, (namespace, ident), Entity::Broken, None);
            }
        }
    }

    fn add_def(&mut self, ident: Ident, kind: DefKind, place: ItemRef) -> DefId {
        meter::make(3 * size_of::<Def>());
        self.declarations.defs.push(Def {
            ident,
            kind,
            place,
            signature: None,
            scheme: None,
            abstraction: None,
            progress: Progress::Waiting,
            is_used: false,
            role: None,
        });
        DefId::new(self.declarations.defs.len() - 1)
    }

    fn declare_value(
        &mut self,
        package: &Package,
        ident: Ident,
        kind: DefKind,
        at: ItemRef,
    ) -> DefId {
        let def = self.add_def(ident, kind, at);
        self.define(package, at.module, (Namespace::Value, ident), Entity::Value(def), None);
        def
    }

    /// Puts a name in its module's scope, and reports it if it is there already.
    fn define(
        &mut self,
        package: &Package,
        module: ModuleId,
        (namespace, ident): (Namespace, Ident),
        entity: Entity,
        parent: Option<Entity>,
    ) {
        if meter::is_stopped() {
            return;
        }
        self.log.occurs(ident.span, Referent::Entity(entity), None);
        if let Err(first) = self.enter(module, namespace, ident, entity, parent) {
            let mut report = defined_twice(package, namespace.noun(), ident, first);
            if namespace == Namespace::Value && parent.is_none() {
                let help = "the clauses of a function must follow each other and have the same \
                            number of parameters; anything else needs a name of its own";
                report = report.help(help);
            }
            self.log.reports.push(report);
        }
    }

    fn enter(
        &mut self,
        module: ModuleId,
        namespace: Namespace,
        ident: Ident,
        entity: Entity,
        parent: Option<Entity>,
    ) -> Result<(), crate::source::Span> {
        let is_open = namespace != Namespace::Value || parent.is_some();
        let entry = Entry { entity, module, span: ident.span, is_open };
        self.declarations.scopes.define((namespace, ident.name), entry, parent)
    }
}

/// The names that a pattern binds, each once, from left to right.
pub fn variables(ast: &Ast, pattern: PatternId) -> Vec<Ident> {
    fn collect(ast: &Ast, id: PatternId, found: &mut Vec<Ident>) {
        let mut visit = |part| deeper(|| collect(ast, part, found));
        match &ast[id].kind {
            PatternKind::Wildcard | PatternKind::Literal(_) | PatternKind::Range(..) => {}
            PatternKind::Var(name) => found.push(Ident { name: *name, span: ast[id].span }),
            PatternKind::Tuple(parts)
            | PatternKind::List(parts)
            | PatternKind::Or(parts)
            | PatternKind::Constructor(_, parts) => parts.iter().copied().for_each(visit),
            PatternKind::Cons(head, tail) => [*head, *tail].into_iter().for_each(visit),
            PatternKind::Record(_, fields) => fields.iter().for_each(|field| visit(field.1)),
            PatternKind::Annotated(inner, _) | PatternKind::Dyn(inner, _) => visit(*inner),
            PatternKind::As(inner, ident) => {
                visit(*inner);
                found.push(*ident);
            }
        }
    }
    let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    collect(ast, pattern, &mut found);
    found.retain(|ident| seen.insert(ident.name));
    found
}
