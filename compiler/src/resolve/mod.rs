//! The top-level names of each module, and what a written name refers to.
//!
//! A name is looked for in the module itself, then in its imports, then in the inputs that came
//! before it in an interactive session, and last in the prelude. The first layer that has it hides
//! the others; two different things within one layer clash, which is an error only on use.

mod elsewhere;
mod errors;
mod foreign;
mod link;

use std::borrow::Cow;
use std::rc::Rc;

use gneiss_bytecode::index_type;
use rustc_hash::FxHashMap;

use crate::meter::{self, BUILD, Metered};
use crate::source::Span;
use crate::syntax::ast::{Ident, Path};
use crate::syntax::{ModuleId, Name, Package};

pub use errors::{as_prefix, defined_twice, did_you_mean, is_operator};

index_type! {
    /// A top-level value, a method, or a member of a `trait` or an `impl`.
    DefId(u32);
    /// A named type or an alias.
    TypeId(u32);
    CtorId(u32);
    TraitId(u32);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Ctor,
    Type,
    Trait,
    Field,
    /// An effect is kept among the types, and an operation among the values.
    Effect,
    Operation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Entity {
    Value(DefId),
    Ctor(CtorId),
    Type(TypeId),
    Trait(TraitId),
    /// A field of this record.
    Field(TypeId),
    /// Something whose declaration has been reported as faulty, so that any use of it passes.
    Broken,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub entity: Entity,
    /// Where it is declared.
    pub module: ModuleId,
    pub span: Span,
    /// Whether a plain import brings it in unqualified.
    pub is_open: bool,
}

/// What a name takes in the tables of a scope.
const ENTRY_BYTES: usize = 192;

pub type Key = (Namespace, Name);
type Table = FxHashMap<Key, Vec<Entry>>;

#[derive(Clone, Debug, Default)]
struct Scope {
    own: Table,
    /// The constructors or fields of each own type, and the like for traits and effects.
    members: FxHashMap<Entity, Vec<(Key, Entry)>>,
    /// `None` exports `own`.
    exported: Option<Table>,
    /// What import lists name, which hides `opened`.
    selected: Table,
    opened: Table,
    /// The imports that export too much to copy to `opened` in every module that imports them.
    opened_in_place: Vec<ModuleId>,
    /// `None` stands for a module that could not be read.
    qualifiers: FxHashMap<Name, Vec<Option<ModuleId>>>,
    lacks_an_import: bool,
}

impl Scope {
    fn exports(&self) -> &Table {
        self.exported.as_ref().unwrap_or(&self.own)
    }
}

/// Why a name refers to nothing.
#[derive(Clone, Debug)]
pub enum Unresolved {
    Unknown,
    UnknownModule(Ident),
    NotInModule(ModuleId),
    Clash(Vec<Entry>),
}

#[derive(Clone, Debug, Default)]
pub struct Scopes {
    modules: Vec<Rc<Scope>>,
    /// The types and operators that no source declares, which lie beneath the prelude.
    builtin: Rc<Table>,
}

impl Scopes {
    pub fn make_room(&mut self, package: &Package) {
        let empty = Rc::default();
        self.modules.resize(package.modules.len().max(self.modules.len()), empty);
    }

    fn scope(&self, module: ModuleId) -> &Scope {
        &self.modules[module.index()]
    }

    fn scope_mut(&mut self, module: ModuleId) -> &mut Scope {
        Rc::make_mut(&mut self.modules[module.index()])
    }

    pub fn define_builtin(&mut self, key: Key, entity: Entity) {
        let entry =
            Entry { entity, module: ModuleId::PRELUDE, span: Span::default(), is_open: false };
        Rc::make_mut(&mut self.builtin).insert(key, vec![entry]);
    }

    /// Declares a name in `entry.module`, or gives the place of the declaration that has it.
    /// Records may share the name of a field, and effects that of an operation.
    pub fn define(&mut self, key: Key, entry: Entry, parent: Option<Entity>) -> Result<(), Span> {
        meter::make(ENTRY_BYTES);
        let scope = self.scope_mut(entry.module);
        if let Some(parent) = parent {
            scope.members.entry(parent).or_default().push((key, entry));
        }
        let entries = scope.own.entry(key).or_default();
        match entries.first_mut() {
            Some(first) if !matches!(key.0, Namespace::Field | Namespace::Operation) => {
                let earlier = *first;
                // Uses could mean either, so none of them is blamed.
                if key.0 == Namespace::Value {
                    first.entity = Entity::Broken;
                }
                let excused = [earlier, entry].iter().any(|it| it.entity == Entity::Broken);
                if excused { Ok(()) } else { Err(earlier.span) }
            }
            _ => {
                entries.push(entry);
                Ok(())
            }
        }
    }

    /// What the module itself declares under this name, exported or not.
    pub fn own(&self, module: ModuleId, key: Key) -> Option<Entity> {
        self.scope(module).own.get(&key).map(|entries| entries[0].entity)
    }

    /// What the plain imports of a module bring in under one name.
    fn opened<'s>(&'s self, scope: &'s Scope, key: Key) -> Option<Cow<'s, [Entry]>> {
        let mut found = Cow::Borrowed(scope.opened.get(&key).map_or(&[][..], |it| it));
        for &target in scope.opened_in_place.iter().costing(BUILD / 2) {
            let entries = self.scope(target).exports().get(&key).into_iter().flatten();
            entries
                .metered()
                .filter(|entry| entry.is_open)
                .for_each(|&entry| add(found.to_mut(), entry));
        }
        (!found.is_empty()).then_some(found)
    }

    /// The prelude and what lies beneath it, as `module` sees them.
    fn outermost(&self, package: &Package, module: ModuleId) -> [&Table; 2] {
        let prelude = self.scope(ModuleId::PRELUDE);
        [if package[module].is_library { &prelude.own } else { prelude.exports() }, &self.builtin]
    }

    /// What a name means in the nearest layer that has it, the module's own aside unless `sees_own`.
    fn nearest(
        &self,
        package: &Package,
        module: ModuleId,
        key: Key,
        sees_own: bool,
    ) -> Option<Cow<'_, [Entry]>> {
        for input in package.with_previous(module) {
            let scope = self.scope(input);
            let own = scope.own.get(&key).filter(|_| sees_own || input != module);
            let named = own.or_else(|| scope.selected.get(&key)).map(Cow::from);
            if let Some(entries) = named.or_else(|| self.opened(scope, key)) {
                return Some(entries);
            }
        }
        self.outermost(package, module).into_iter().find_map(|table| table.get(&key)).map(Cow::from)
    }

    pub fn find(
        &self,
        package: &Package,
        module: ModuleId,
        namespace: Namespace,
        path: Path,
    ) -> Result<Entry, Unresolved> {
        let key = (namespace, path.ident.name);
        if let Some(qualifier) = path.module {
            return self.find_qualified(package, module, qualifier, key);
        }
        if let Some(entries) = self.nearest(package, module, key, true) {
            return only(&entries);
        }
        if namespace == Namespace::Type {
            let home = mentioned(package, module, key.1).map(|home| self.scope(home).exports());
            if let Some(entries) = home.and_then(|exports| exports.get(&key)) {
                return only(entries);
            }
        }
        let may_be_imported = self.scope(module).lacks_an_import && namespace != Namespace::Value;
        if may_be_imported { Ok(broken(module, path.ident.span)) } else { Err(Unresolved::Unknown) }
    }

    /// The value that the module's own value of this name hides.
    pub fn find_hidden(&self, package: &Package, module: ModuleId, name: Name) -> Option<Entry> {
        let key = (Namespace::Value, name);
        only(&self.nearest(package, module, key, false)?).ok()
    }

    fn find_qualified(
        &self,
        package: &Package,
        module: ModuleId,
        qualifier: Ident,
        key: Key,
    ) -> Result<Entry, Unresolved> {
        let targets = self.qualified(package, module, qualifier.name);
        let mut found = Vec::new();
        for &target in targets.iter().costing(BUILD) {
            let Some(target) = target else { return Ok(broken(module, qualifier.span)) };
            let builtin = (target == ModuleId::PRELUDE).then(|| self.builtin.get(&key)).flatten();
            let entries = self.scope(target).exports().get(&key).or(builtin);
            entries.into_iter().flatten().for_each(|&entry| add(&mut found, entry));
        }
        match targets.first() {
            Some(&Some(target)) if found.is_empty() => Err(Unresolved::NotInModule(target)),
            Some(_) => only(&found),
            None => Err(Unresolved::UnknownModule(qualifier)),
        }
    }

    /// The modules that `Qualifier.name` looks in; `None` is one that could not be read.
    pub fn qualified(
        &self,
        package: &Package,
        module: ModuleId,
        qualifier: Name,
    ) -> Vec<Option<ModuleId>> {
        let mut inputs = package.with_previous(module);
        match inputs.find_map(|input| self.scope(input).qualifiers.get(&qualifier)) {
            Some(imported) => imported.iter().copied().costing(1).collect(),
            None if qualifier == Name::PRELUDE => vec![Some(ModuleId::PRELUDE)],
            None => mentioned(package, module, qualifier).into_iter().map(Some).collect(),
        }
    }

    /// The records in scope that have a field of this name.
    pub fn records_with(
        &self,
        package: &Package,
        module: ModuleId,
        field: Name,
    ) -> impl Iterator<Item = TypeId> {
        let entries = |input| {
            let (scope, key) = (self.scope(input), (Namespace::Field, field));
            [scope.own.get(&key).map(Cow::from), self.opened(scope, key)]
                .map(Option::unwrap_or_default)
        };
        let nearest = package
            .with_previous(module)
            .map(entries)
            .find(|both| both.iter().any(|it| !it.is_empty()));
        let mut last = None;
        let all = nearest.into_iter().flatten().flat_map(|it| (0..it.len()).map(move |at| it[at]));
        all.costing(4).filter_map(move |entry| match entry.entity {
            Entity::Field(record) if last.replace(record) != Some(record) => Some(record),
            _ => None,
        })
    }

    /// Whether code in `module` may use a field of a record that `home` declares.
    pub fn shows_field(&self, module: ModuleId, home: ModuleId, of: TypeId, field: Name) -> bool {
        let Some(exported) = self.scope(home).exported.as_ref().filter(|_| module != home) else {
            return true;
        };
        let mut entries = exported.get(&(Namespace::Field, field)).into_iter().flatten().costing(2);
        entries.any(|entry| entry.entity == Entity::Field(of))
    }

    /// Whether the module may be missing declarations, through an error already reported.
    pub fn lacks_an_import(&self, module: ModuleId) -> bool {
        self.scope(module).lacks_an_import
    }

    /// Every unqualified name that `module` sees, hidden ones too, nearest first.
    pub fn visible<'s>(
        &'s self,
        package: &'s Package,
        module: ModuleId,
    ) -> impl Iterator<Item = (Key, Entry)> {
        let near = package.with_previous(module).flat_map(|input| {
            let scope = self.scope(input);
            let in_place = scope.opened_in_place.iter().flat_map(|&target| self.exports(target));
            let tables = [&scope.own, &scope.selected, &scope.opened].into_iter();
            tables.flat_map(first_entries).chain(in_place.filter(|it| it.1.is_open))
        });
        near.chain(self.outermost(package, module).into_iter().flat_map(first_entries))
    }

    pub fn exports(&self, module: ModuleId) -> impl Iterator<Item = (Key, Entry)> {
        first_entries(self.scope(module).exports())
    }
}

fn first_entries(table: &Table) -> impl Iterator<Item = (Key, Entry)> {
    table.iter().costing(BUILD / 2).map(|(&key, entries)| (key, entries[0]))
}

/// The standard module that `module` uses under this name without importing it.
fn mentioned(package: &Package, module: ModuleId, name: Name) -> Option<ModuleId> {
    package[module].mentions.iter().find(|mention| mention.0 == name).map(|mention| mention.1)
}

fn broken(module: ModuleId, span: Span) -> Entry {
    Entry { entity: Entity::Broken, module, span, is_open: false }
}

fn only(entries: &[Entry]) -> Result<Entry, Unresolved> {
    meter::spend(4 * entries.len());
    match (entries, entries.iter().find(|entry| entry.entity == Entity::Broken)) {
        ([entry], _) | (_, Some(entry)) => Ok(*entry),
        _ => Err(Unresolved::Clash(entries.to_vec())),
    }
}

/// One thing reached by two routes does not clash with itself.
fn add(entries: &mut Vec<Entry>, entry: Entry) {
    if entries.iter().costing(2).all(|known| known.entity != entry.entity) {
        entries.push(entry);
    }
}
