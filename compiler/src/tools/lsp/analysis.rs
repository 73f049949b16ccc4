//! Checks a package again after an edit, going back only as far as the edit reaches.
//!
//! Two checkpoints of the checker are kept. The outer has every module that uses no open document;
//! the inner adds those that do not use the file being edited. So a run of edits to one file checks
//! that file and its importers, and moving to another open file checks at most the importers of
//! open files. Checking goes on from a copy, so nothing that an old text did to the checker remains.
//!
//! Invariant: a checkpoint holds, with each module, all the modules that it uses.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostics::{self, Report};
use crate::meter;
use crate::source::FileId;
use crate::syntax::{Module, ModuleId, Package};
use crate::types::{Checked, Checker, Mode, Occurrence};

/// The checker after some of the modules.
#[derive(Clone, Default)]
struct Checkpoint {
    checker: Checker,
    /// Each module that it has checked, as it was then.
    modules: FxHashMap<ModuleId, Rc<Module>>,
    reports: Vec<Report>,
}

#[derive(Default)]
pub struct Analysis {
    outer: Rc<Checkpoint>,
    inner: Rc<Checkpoint>,
    whole: Checkpoint,
    /// From the last check of each file, in source order.
    occurrences: FxHashMap<FileId, Vec<Occurrence>>,
}

impl Analysis {
    pub fn checked(&self) -> &Checked {
        self.whole.checker.checked()
    }

    pub fn reports(&self) -> &[Report] {
        &self.whole.reports
    }

    pub fn occurrences(&self, file: FileId) -> &[Occurrence] {
        self.occurrences.get(&file).map_or(&[], Vec::as_slice)
    }

    /// Catches up with the package, and gives the modules that it had to check.
    pub fn update(&mut self, package: &Package, open: &[ModuleId]) -> Vec<ModuleId> {
        let has_changed = |&&id: &&ModuleId| !self.whole.has_seen(package, id);
        let edited = Vec::from_iter(open.iter().filter(has_changed).copied());
        let nothing = FxHashSet::default();
        let is_current = self.whole.holds_for(package, &nothing)
            && self.whole.lacking(package, &nothing).is_empty();
        let volatile = importers(package, open);
        if is_current && self.outer.holds_for(package, &volatile) {
            return Vec::new();
        }
        self.whole = Checkpoint::default();
        let mut checked = Vec::new();

        let outer = Some(self.outer.clone()).filter(|outer| outer.holds_for(package, &volatile));
        let is_user = |&id: &ModuleId| !package[id].is_library;
        let outer = match outer.unwrap_or_default() {
            // A newly used standard module joins the inner checkpoint, which is thereby kept.
            same if !same.lacking(package, &volatile).iter().any(is_user)
                && !same.modules.is_empty() =>
            {
                same
            }
            behind => self.advanced(behind, package, &volatile, &mut checked),
        };
        let affected = importers(package, &edited);
        let is_kept = Rc::ptr_eq(&outer, &self.outer) && self.inner.holds_for(package, &affected);
        let inner = if is_kept { self.inner.clone() } else { outer.clone() };
        let inner = self.advanced(inner, package, &affected, &mut checked);

        let mut whole = Checkpoint::clone(&inner);
        let rest = inner.lacking(package, &nothing);
        self.check(&mut whole, package, &rest);
        whole.reports.extend(whole.checker.finish(package, Mode::Program));
        diagnostics::conclude(&mut whole.reports);
        // A check that was cut short is no place to go on from.
        (self.outer, self.inner) =
            if meter::is_stopped() { Default::default() } else { (outer, inner) };
        self.whole = whole;
        checked.extend(rest);
        checked
    }

    /// The checkpoint with every module but `excluded`.
    fn advanced(
        &mut self,
        mut checkpoint: Rc<Checkpoint>,
        package: &Package,
        excluded: &FxHashSet<ModuleId>,
        checked: &mut Vec<ModuleId>,
    ) -> Rc<Checkpoint> {
        let lacking = checkpoint.lacking(package, excluded);
        if !lacking.is_empty() {
            self.check(Rc::make_mut(&mut checkpoint), package, &lacking);
            checked.extend(lacking);
        }
        checkpoint
    }

    fn check(&mut self, checkpoint: &mut Checkpoint, package: &Package, modules: &[ModuleId]) {
        let (reports, mut found) = checkpoint.checker.check_with_occurrences(package, modules);
        checkpoint.reports.extend(reports);
        found.sort_by_key(|occurrence| occurrence.span);
        for &id in modules {
            let file = package[id].file;
            let start = found.partition_point(|occurrence| occurrence.span.file < file);
            let end = found.partition_point(|occurrence| occurrence.span.file <= file);
            self.occurrences.insert(file, found[start..end].to_vec());
            checkpoint.modules.insert(id, Rc::new(package[id].clone()));
        }
    }
}

impl Checkpoint {
    fn has_seen(&self, package: &Package, id: ModuleId) -> bool {
        let now = &package[id];
        let is_same =
            |then: &Rc<Module>| Arc::ptr_eq(&then.ast, &now.ast) && then.imports == now.imports;
        self.modules.get(&id).is_some_and(is_same)
    }

    /// Whether all its modules are unchanged, still in the package, and not among `excluded`.
    /// Standard modules never change, and do no harm once out of use.
    fn holds_for(&self, package: &Package, excluded: &FxHashSet<ModuleId>) -> bool {
        let is_good = |&&id: &&ModuleId| self.has_seen(package, id) && !excluded.contains(&id);
        let is_standard = |&id: &ModuleId| package[id].is_library;
        let good = package.order.iter().filter(|id| !is_standard(id)).filter(is_good).count();
        good == self.modules.keys().filter(|id| !is_standard(id)).count()
    }

    fn lacking(&self, package: &Package, excluded: &FxHashSet<ModuleId>) -> Vec<ModuleId> {
        let is_lacking = |id: &ModuleId| !self.modules.contains_key(id) && !excluded.contains(id);
        package.order.iter().copied().filter(is_lacking).collect()
    }
}

/// These modules and all that import one of them, directly or not.
fn importers(package: &Package, modules: &[ModuleId]) -> FxHashSet<ModuleId> {
    let mut users = vec![Vec::new(); package.modules.len()];
    for &user in &package.order {
        package[user].imports.iter().flatten().for_each(|used| users[used.index()].push(user));
    }
    let (mut found, mut pending) = (FxHashSet::default(), modules.to_vec());
    while let Some(module) = pending.pop() {
        if found.insert(module) {
            pending.append(&mut users[module.index()]);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::driver::Loader;

    #[test]
    fn an_edit_checks_only_the_edited_module_and_its_importers() {
        let mut loader = Loader::default();
        loader.overlay("main.gn", "import Left\nimport Right");
        loader.overlay("left.gn", "import Base");
        loader.overlay("right.gn", "import Base");
        loader.overlay("base.gn", "");
        let mut analysis = Analysis::default();
        let mut edit = |name: &str, text: &str| {
            loader.overlay(name, text);
            assert_eq!(loader.load(Path::new("main.gn")), []);
            let open = ["main.gn", "left.gn"].map(|name| loader.module_at(name.as_ref()).unwrap());
            let checked = analysis.update(loader.package(), &open);
            Vec::from_iter(checked.iter().map(|&id| &*loader.package()[id].name)).join(" ")
        };
        assert_eq!(edit("base.gn", ""), "Prelude Base Right Left Main");
        assert_eq!(edit("base.gn", ""), "");
        assert_eq!(edit("left.gn", "import Base\nlet a = 1"), "Left Main");
        assert_eq!(edit("main.gn", "import Left\nimport Right\nlet a = 1"), "Left Main");
        assert_eq!(edit("main.gn", "import Left\nimport Right\nlet a = Char.to_int"), "Char Main");
        assert_eq!(edit("main.gn", "import Left\nimport Right\nlet a = 3"), "Main");
        assert_eq!(edit("base.gn", "let a = 1"), "Prelude Base Right Left Main");
    }
}
