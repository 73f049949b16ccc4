//! Checks a package: Hindley-Milner inference with qualified types (Jones, 1994).
//!
//! Modules are checked one strongly connected group at a time: declarations, then instances, then
//! bodies. The bodies of the standard library are checked only when they are asked for. The result
//! is a set of tables and a note on each syntax node, from which `elaborate` builds Core.
//!
//! Invariant: a `Checker` borrows nothing, so a clone is a checkpoint to go back to.

mod convert;
mod coverage;
mod declare;
mod entry;
mod evidence;
mod forms;
mod infer;
mod initialisation;
mod limits;
mod order;
mod print;
mod solve;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod unify;

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

#[cfg(feature = "cli")]
pub use declare::variables;
pub use entry::Start;
pub use evidence::*;
pub use forms::{Binder, Forms};
pub use print::Printer;
pub use store::{GENERIC, Head, Node, Store, Ty};
pub use tables::*;

use crate::diagnostics::Report;
pub use crate::resolve::as_prefix;
use crate::resolve::{CtorId, DefId, Entity, Namespace, Scopes, TraitId, TypeId, is_operator};
use crate::source::Span;
use crate::syntax::ast::Path;
use crate::syntax::{ModuleId, Name, Package};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The entry module starts the program.
    Program,
    /// Each module that is not the library's is one input of an interactive session.
    Session,
}

/// A name where it is written, for an editor.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub target: Referent,
    /// The type that it has at this place.
    pub ty: Option<Ty>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Referent {
    Entity(Entity),
    Local(LocalId),
}

#[derive(Clone, Default)]
pub struct Checker {
    pub scopes: Scopes,
    pub store: Store,
    pub defs: Vec<Def>,
    pub locals: Vec<Local>,
    pub types: Vec<TypeInfo>,
    pub ctors: Vec<CtorInfo>,
    pub traits: Vec<TraitInfo>,
    pub instances: Vec<Instance>,
    /// What runs once every value is initialised; set by `finish`.
    pub start: Option<Start>,
    /// Every name that is bound or resolved is added here, unless it is `None`.
    pub occurrences: Option<Vec<Occurrence>>,
    /// The last instance of each trait and outermost constructor; the rest are its siblings.
    instance_index: FxHashMap<(TraitId, Option<Head>), ImplId>,
    /// Types that were meant to have an instance of a trait whose name is wrong.
    doubted: FxHashSet<Head>,
    /// Where each type variable is introduced that is constrained by such a trait.
    doubted_vars: FxHashSet<Span>,
    /// Each `dyn Trait` that is written, until the trait is known well enough to judge it.
    object_types: Vec<(TraitId, Span)>,
    /// Whether a type declaration failed to parse, so that an unknown field may be its own.
    has_broken_types: bool,
    /// The traits that are used as objects, each with the module that does so first.
    objects: BTreeMap<TraitId, ModuleId>,
    evidence: Vec<Evidence>,
    dicts: Vec<Constraint>,
    givens: Vec<Given>,
    notes: Vec<Rc<Notes>>,
    /// Definitions whose recursive group is not yet complete.
    unfinished: Vec<infer::Unfinished>,
    /// Constraints on top-level variables that later uses may settle.
    pending: Vec<solve::Goal>,
    matches: Vec<coverage::Match>,
    /// These wait for every instance of the program.
    object_matches: Vec<coverage::Match>,
    needs: Vec<initialisation::Need>,
    budget: limits::Budget,
    reports: Vec<Report>,
}

macro_rules! tables {
    ($($id:ident => $table:ident: $row:ident),*) => {$(
        impl Index<$id> for Checker {
            type Output = $row;

            fn index(&self, id: $id) -> &$row {
                &self.$table[id.index()]
            }
        }

        impl IndexMut<$id> for Checker {
            fn index_mut(&mut self, id: $id) -> &mut $row {
                &mut self.$table[id.index()]
            }
        }
    )*};
}

tables! {
    DefId => defs: Def,
    LocalId => locals: Local,
    TypeId => types: TypeInfo,
    CtorId => ctors: CtorInfo,
    TraitId => traits: TraitInfo,
    ImplId => instances: Instance,
    EvidenceId => evidence: Evidence,
    DictId => dicts: Constraint,
    GivenId => givens: Given
}

/// Checks a whole package.
pub fn check(package: &Package, mode: Mode, reports: &mut Vec<Report>) -> Checker {
    let mut checker = Checker::default();
    let inputs: FxHashSet<_> =
        std::iter::successors(Some(package.entry), |&input| package[input].previous).collect();
    let ends_batch = |module: &ModuleId| mode == Mode::Session && inputs.contains(module);
    for batch in package.order.split_inclusive(ends_batch) {
        reports.extend(checker.check(package, batch));
        reports.extend(checker.finish(package, mode));
    }
    checker
}

impl Checker {
    /// Checks modules whose imports are among them or have been checked before.
    pub fn check(&mut self, package: &Package, modules: &[ModuleId]) -> Vec<Report> {
        self.scopes.make_room(package);
        self.notes.resize(package.modules.len().max(self.notes.len()), Rc::default());
        for group in order::groups(package, modules) {
            let (first_def, first_instance) = (self.defs.len(), self.instances.len());
            self.declare(package, &group);
            if group.iter().any(|&module| !package[module].is_library) {
                self.check_bodies(package, first_def, first_instance);
            }
        }
        self.take_reports()
    }

    /// Settles what depends on the whole program: how it starts, the types that are still open,
    /// and the coverage of matches on trait objects.
    pub fn finish(&mut self, package: &Package, mode: Mode) -> Vec<Report> {
        if mode == Mode::Program {
            self.start = self.find_start(package);
        }
        self.settle_pending(package);
        let matches = std::mem::take(&mut self.object_matches);
        self.check_coverage(package, matches, true);
        self.take_reports()
    }

    /// Checks every body from these positions in the tables on.
    fn check_bodies(&mut self, package: &Package, first_def: usize, first_instance: usize) {
        let defs = (first_def..self.defs.len()).map(DefId::new);
        for instance in (first_instance..self.instances.len()).map(ImplId::new) {
            self.inside(package, instance);
        }
        for def in defs.clone() {
            self.check_def(package, def);
        }
        for def in defs {
            self.warn_if_unused(package, def);
        }
        self.check_initialisation(package);
        let matches = std::mem::take(&mut self.matches);
        self.check_coverage(package, matches, false);
    }

    /// Checks a body that was left until it is needed. A fault in the library is our own.
    pub fn check_library_def(&mut self, package: &Package, def: DefId) {
        self.check_def(package, def);
        self.settle_pending(package);
        self.matches.clear();
        assert!(self.reports.is_empty(), "the standard library is faulty: {:?}", self.reports);
    }

    fn take_reports(&mut self) -> Vec<Report> {
        let mut reports = std::mem::take(&mut self.reports);
        reports.sort_by_key(|report| report.labels.first().map(|label| label.span));
        reports.dedup();
        reports
    }

    /// The name and type of each top-level value of a module, in source order.
    pub fn signatures(&self, package: &Package, module: ModuleId) -> Vec<(String, String)> {
        let is_listed = |def: &&Def| {
            def.place.module == module && matches!(def.kind, DefKind::Value | DefKind::Part(..))
        };
        let signature = |def: &Def| {
            let ty = Printer::for_listing(self, package).scheme(def.scheme.as_ref()?);
            Some((as_prefix(package, def.ident.name), ty))
        };
        self.defs.iter().filter(is_listed).filter_map(signature).collect()
    }

    /// A search for what was meant reads every name, so a flood of errors goes without.
    fn offers_help(&self) -> bool {
        self.reports.len() < 200
    }

    /// Looks a name up, and reports it if it is not there.
    fn resolve(
        &mut self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        path: Path,
    ) -> Entity {
        match self.scopes.find(package, module, namespace, path) {
            Ok(entry) => entry.entity,
            Err(why) => {
                let near = self.offers_help().then(Vec::new);
                let report = self.scopes.explain(package, module, (namespace, path), why, near);
                self.reports.push(report);
                Entity::Broken
            }
        }
    }

    fn resolve_trait(&mut self, package: &Package, module: ModuleId, it: Path) -> Option<TraitId> {
        let entity = self.resolve(package, module, Namespace::Trait, it);
        self.occurs(it.ident.span, Referent::Entity(entity), None);
        if let Entity::Trait(id) = entity { Some(id) } else { None }
    }

    fn occurs(&mut self, span: Span, target: Referent, ty: Option<Ty>) {
        if let Some(occurrences) = &mut self.occurrences {
            occurrences.push(Occurrence { span, target, ty });
        }
    }

    fn in_prelude(&self, package: &Package, namespace: Namespace, name: &str) -> Option<Entity> {
        self.scopes.own(ModuleId::PRELUDE, (namespace, package.names.get(name)?))
    }

    /// A value of the prelude that the compiler itself relies on.
    pub fn prelude_value(&self, package: &Package, name: &str) -> DefId {
        match self.in_prelude(package, Namespace::Value, name) {
            Some(Entity::Value(def)) => def,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    pub fn prelude_ctor(&self, package: &Package, name: &str) -> CtorId {
        match self.in_prelude(package, Namespace::Ctor, name) {
            Some(Entity::Ctor(ctor)) => ctor,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    fn prelude_trait(&self, package: &Package, name: &str) -> TraitId {
        match self.in_prelude(package, Namespace::Trait, name) {
            Some(Entity::Trait(id)) => id,
            _ => unreachable!("the prelude defines `{name}`"),
        }
    }

    pub fn trait_name<'p>(&self, package: &'p Package, of: TraitId) -> &'p str {
        &package.names[self[of].ident.name]
    }

    fn printer<'c>(&'c self, package: &'c Package, types: &[Ty]) -> Printer<'c> {
        Printer::for_message(self, package, types)
    }

    /// One type, for a message.
    fn show(&self, package: &Package, ty: Ty) -> String {
        self.printer(package, &[ty]).ty(ty)
    }
}

/// `1 argument`, `2 arguments`
fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

/// `` `a`, `b` and `c` ``, cut short if there are many.
fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let quote = |item: T| format!("`{}`", item.as_ref());
    let mut shown: Vec<_> = items.by_ref().take(SHOWN).map(quote).collect();
    shown.extend(Some(items.count()).filter(|&rest| rest > 0).map(|rest| format!("{rest} more")));
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
