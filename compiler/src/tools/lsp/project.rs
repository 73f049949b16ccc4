//! One package: its files as parsed, and what the checker knows of them.

use std::path::{Path, PathBuf};

use super::analysis::Analysis;
use crate::diagnostics::Report;
use crate::driver::Loader;
use crate::resolve::{Entry, Key};
use crate::source::{FileId, Span};
use crate::syntax::{ModuleId, Name, Package};
use crate::tools::limits;
use crate::types::{Checked, Occurrence};

pub struct Project {
    entry: PathBuf,
    /// Where imports are looked for.
    root: PathBuf,
    loader: Loader,
    load_reports: Vec<Report>,
    analysis: Analysis,
}

impl Project {
    pub fn new<'d>(entry: &Path, open: impl Iterator<Item = (&'d Path, &'d str)>) -> Project {
        let (root, loader, load_reports, analysis) = Default::default();
        let mut project = Project { entry: entry.into(), root, loader, load_reports, analysis };
        open.for_each(|(path, text)| project.set_text(path, Some(text)));
        project
    }

    /// `None` goes back to what the disk holds.
    pub fn set_text(&mut self, path: &Path, text: Option<&str>) {
        match text {
            Some(text) => self.loader.overlay(path, text),
            None => self.loader.remove_overlay(path),
        }
    }

    pub fn distrust_disk(&mut self) {
        self.loader.invalidate_all();
    }

    /// Parses what has changed. An entry that is not a `main.gn` may be a module deep in a package,
    /// so its root is the nearest directory that has all its imports, if one does.
    pub fn load(&mut self) {
        let entry = self.entry.clone();
        let beside = entry.parent().unwrap_or(&entry);
        let above = beside.ancestors().skip(1).filter(|_| !entry.ends_with("main.gn"));
        if !self.load_under(beside) && !above.into_iter().any(|root| self.load_under(root)) {
            self.load_under(beside);
        }
    }

    /// Whether every import of the entry was found.
    fn load_under(&mut self, root: &Path) -> bool {
        self.root = root.into();
        self.load_reports = limits::metered(|| self.loader.load_under(root, &self.entry));
        self.package()[self.package().entry].imports.iter().all(Option::is_some)
    }

    pub fn check<'d>(&mut self, open: impl Iterator<Item = &'d PathBuf>) {
        let open = Vec::from_iter(open.filter_map(|path| self.module_at(path)));
        limits::metered(|| self.analysis.update(self.loader.package(), &open));
    }

    pub fn entry(&self) -> &Path {
        &self.entry
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn package(&self) -> &Package {
        self.loader.package()
    }

    pub fn checked(&self) -> &Checked {
        self.analysis.checked()
    }

    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.load_reports.iter().chain(self.analysis.reports())
    }

    pub fn occurrences(&self, module: ModuleId) -> &[Occurrence] {
        self.analysis.occurrences(self.package()[module].file)
    }

    /// `None` for a standard module.
    pub fn path(&self, file: FileId) -> Option<&Path> {
        self.loader.path_of(file)
    }

    /// The module in this file, if the package uses it.
    pub fn module_at(&self, path: &Path) -> Option<ModuleId> {
        self.loader.module_at(path).filter(|module| self.package().order.contains(module))
    }

    /// The standard module with this file name, if the package uses it.
    pub fn library_module(&self, name: &Path) -> Option<ModuleId> {
        let package = self.package();
        package.order.iter().copied().find(|&module| {
            let source = package.sources.file(package[module].file);
            source.is_library && Path::new(&source.name).ends_with(name)
        })
    }

    pub fn text(&self, module: ModuleId) -> &str {
        &self.package().sources.file(self.package()[module].file).text
    }

    pub fn excerpt(&self, span: Span) -> &str {
        &self.package().sources.file(span.file).text[span.start as usize..span.end as usize]
    }
}

/// A place in a module of a checked project.
#[derive(Clone, Copy)]
pub struct Cursor<'p> {
    pub project: &'p Project,
    pub module: ModuleId,
    pub offset: u32,
}

impl Cursor<'_> {
    /// The modules that `qualifier.name` looks in.
    pub fn modules_called(&self, qualifier: &str) -> Vec<ModuleId> {
        let (package, scopes) =
            (self.project.package(), &self.project.checked().declarations.scopes);
        let modules = |name: Name| scopes.qualified(package, self.module, name);
        package.names.get(qualifier).into_iter().flat_map(modules).flatten().collect()
    }

    /// The top-level names that can follow a qualifier, or stand alone; those that hide come first.
    pub fn names_under(&self, qualifier: Option<&str>) -> Vec<(Key, Entry)> {
        let scopes = &self.project.checked().declarations.scopes;
        match qualifier.map(|qualifier| self.modules_called(qualifier)) {
            Some(modules) => modules.into_iter().flat_map(|it| scopes.exports(it)).collect(),
            None => scopes.visible(self.project.package(), self.module).collect(),
        }
    }
}
