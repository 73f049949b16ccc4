//! Applies export lists and imports to a group of modules whose own names are declared.

use rustc_hash::FxHashSet;

use super::{ENTRY_BYTES, Entity, Entry, Key, Namespace, Scopes, Table, add, broken, errors};
use crate::diagnostics::Report;
use crate::meter::{self, BUILD, Metered};
use crate::syntax::ast::{Export, Ident, Import, Members, Path, Selected};
use crate::syntax::{ModuleId, Package};

/// What a name in an export or import list may be. A type hides a constructor of its name.
const LISTED: [Namespace; 5] =
    [Namespace::Value, Namespace::Type, Namespace::Trait, Namespace::Effect, Namespace::Ctor];

/// The most exports of one import that are copied to the scope of the module that imports it.
const MOST_COPIED: usize = 256;

impl Scopes {
    /// May be called again once more names are declared, and then starts afresh.
    pub fn link(&mut self, package: &Package, group: &[ModuleId]) -> Vec<Report> {
        let mut reports = Vec::new();
        let mut foreign = Vec::new();
        for &module in group {
            let Some(exports) = &package[module].ast.exports else { continue };
            let mut table = Table::default();
            for export in exports.iter().costing(4 * BUILD) {
                let own = listed(|key| self.scope(module).own.get(&key).map(|it| it[0]), export);
                if own.is_empty() {
                    foreign.push((module, export));
                }
                self.list(package, &own, &export.members, &mut table, &mut reports);
            }
            self.scope_mut(module).exported = Some(table);
        }
        let unsettled = FxHashSet::from_iter(group.iter().copied());
        for &module in group {
            self.import_all(package, module, &unsettled, &mut reports);
        }
        for (module, export) in foreign.into_iter().metered() {
            self.export_again(package, module, export, &mut reports);
        }
        reports
    }

    /// Exports something that the module itself only imports.
    fn export_again(
        &mut self,
        package: &Package,
        module: ModuleId,
        export: &Export,
        reports: &mut Vec<Report>,
    ) {
        let path = Path { module: None, ident: export.ident };
        let mut found = listed(|key| self.find(package, module, key.0, path).ok(), export);
        if found.is_empty() {
            let own = self.scope(module).own.keys().map(|key| key.1);
            reports.push(errors::exports_nothing(package, export.ident, own));
            let stand_in = broken(module, export.ident.span);
            found = LISTED.map(|namespace| ((namespace, export.ident.name), stand_in)).to_vec();
        }
        let mut table = self.scope_mut(module).exported.take().unwrap_or_default();
        self.list(package, &found, &export.members, &mut table, reports);
        self.scope_mut(module).exported = Some(table);
    }

    /// Adds things to a table, with the members that a list asks for. A trait brings its methods,
    /// and an effect its operations.
    fn list(
        &self,
        package: &Package,
        things: &[(Key, Entry)],
        wanted: &Members,
        table: &mut Table,
        reports: &mut Vec<Report>,
    ) {
        let mut members = Vec::new();
        for &(key, entry) in things {
            enter(table, key, entry);
            let own = self.scope(entry.module).members.get(&entry.entity).into_iter().flatten();
            members.extend(own.metered().map(|member| (key.0, member)));
        }
        let idents = if let Members::Some(idents) = wanted { &idents[..] } else { &[] };
        let mut missing = FxHashSet::from_iter(idents.iter().map(|ident| ident.name));
        let named = missing.clone();
        for &(parent, &(key, entry)) in members.iter().metered() {
            let is_wanted = match wanted {
                Members::None => matches!(parent, Namespace::Trait | Namespace::Effect),
                Members::All => true,
                Members::Some(_) => named.contains(&key.1),
            };
            missing.remove(&key.1);
            if is_wanted {
                enter(table, key, entry);
            }
        }
        let Some(&((_, parent), entry)) = things.first() else { return };
        let names = || members.iter().map(|(_, (key, _))| key.1);
        for &ident in idents.iter().costing(BUILD) {
            if entry.entity != Entity::Broken && missing.contains(&ident.name) {
                reports.push(errors::no_such_member(package, parent, ident, names()));
            }
        }
    }

    /// The exports of the `unsettled` modules may yet grow.
    fn import_all(
        &mut self,
        package: &Package,
        module: ModuleId,
        unsettled: &FxHashSet<ModuleId>,
        reports: &mut Vec<Report>,
    ) {
        let (mut selected, mut opened, mut in_place) =
            (Table::default(), Table::default(), Vec::new());
        self.scope_mut(module).qualifiers.clear();
        for (import, &target) in
            package[module].ast.imports.iter().zip(&package[module].imports).costing(BUILD)
        {
            let scope = self.scope_mut(module);
            scope.qualifiers.entry(import.qualifier.name).or_default().push(target);
            scope.lacks_an_import |= target.is_none();
            self.select(
                package,
                (module, target),
                import.selection.iter().flatten(),
                &mut selected,
                reports,
            );
            let Some(target) = target.filter(|&target| target != module) else { continue };
            if self.scope(target).exports().len() > MOST_COPIED && !unsettled.contains(&target) {
                in_place.push(target);
                continue;
            }
            for (&key, entries) in self.scope(target).exports().iter().costing(BUILD / 4) {
                for &entry in entries.iter().metered().filter(|entry| entry.is_open) {
                    enter(&mut opened, key, entry);
                }
            }
        }
        let scope = self.scope_mut(module);
        (scope.selected, scope.opened, scope.opened_in_place) = (selected, opened, in_place);
    }

    /// Brings in the names of `import A (f, g as h)`.
    fn select<'s>(
        &self,
        package: &Package,
        (module, target): (ModuleId, Option<ModuleId>),
        choices: impl IntoIterator<Item = &'s Selected>,
        table: &mut Table,
        reports: &mut Vec<Report>,
    ) {
        for choice in choices.into_iter().costing(8 * BUILD) {
            let exports = target.map(|target| self.scope(target).exports());
            let exported = |key| exports?.get(&key).map(|entries| entries[0]);
            let export = Export { ident: choice.ident, members: Members::None };
            let mut found = listed(exported, &export);
            if found.is_empty() {
                reports.extend(target.map(|it| self.not_importable(package, it, choice.ident)));
                let stand_in = broken(module, choice.ident.span);
                found = LISTED.map(|namespace| ((namespace, choice.ident.name), stand_in)).to_vec();
            }
            for ((_, name), _) in &mut found {
                *name = choice.alias.unwrap_or(choice.ident).name;
            }
            let mut chosen = Table::default();
            self.list(package, &found, &choice.members, &mut chosen, reports);
            for (key, entries) in chosen {
                let is_listed = found.iter().any(|it| it.0 == key);
                for entry in entries.into_iter().filter(|_| is_listed || exported(key).is_some()) {
                    enter(table, key, entry);
                }
            }
        }
    }

    /// What an import makes visible without its qualifier: by itself, and by each name in its list.
    pub fn brought_in(
        &self,
        package: &Package,
        (module, target): (ModuleId, ModuleId),
        import: &Import,
    ) -> (impl Iterator<Item = Entity>, Vec<(Ident, Vec<Entity>)>) {
        let entries = self.scope(target).exports().values().flatten().costing(BUILD / 2);
        let opened = entries.filter(|entry| entry.is_open).map(|entry| entry.entity);
        let by_name = |choice: &Selected| {
            let mut table = Table::default();
            meter::scratch(|| {
                self.select(package, (module, Some(target)), [choice], &mut table, &mut Vec::new())
            });
            let entities = table.values().flatten().map(|entry| entry.entity).collect();
            (choice.alias.unwrap_or(choice.ident), entities)
        };
        (opened, import.selection.iter().flatten().map(by_name).collect())
    }

    fn not_importable(&self, package: &Package, target: ModuleId, ident: Ident) -> Report {
        let own = |&namespace: &Namespace| self.own(target, (namespace, ident.name)).is_some();
        let is_upper = package.names[ident.name].starts_with(char::is_uppercase);
        let likely = if is_upper { Namespace::Type } else { Namespace::Value };
        self.not_in_module(package, target, LISTED.into_iter().find(own).unwrap_or(likely), ident)
    }
}

/// Everything that one name in a list stands for.
fn listed(find: impl Fn(Key) -> Option<Entry>, export: &Export) -> Vec<(Key, Entry)> {
    let mut found = Vec::new();
    for namespace in LISTED {
        let key = (namespace, export.ident.name);
        if namespace != Namespace::Ctor || found.is_empty() {
            found.extend(find(key).map(|entry| (key, entry)));
        }
    }
    found
}

fn enter(table: &mut Table, key: Key, entry: Entry) {
    meter::make(ENTRY_BYTES);
    add(table.entry(key).or_default(), entry);
}
