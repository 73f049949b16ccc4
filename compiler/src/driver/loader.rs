//! Reads and parses an entry file and all the modules that it uses.
//!
//! Invariants: a module keeps its `ModuleId` and `FileId` for the life of the loader, and keeps
//! its `Arc<Ast>` for as long as its text and the fixities that apply to it stay the same.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::decode::{add_source, decode};
use super::files::{self, Author, Files};
use super::library::{PartialModule, Standard, Unparsed};
use super::{expression, imports};
use crate::diagnostics::{self, Report};
use crate::meter::{self, Culprit, Metered};
use crate::source::{FileId, Sources, Span};
use crate::syntax::ast::{Ast, Import};
use crate::syntax::{self, Fixities, Module, ModuleId, Names, Package, fixity};

/// What the tables of every stage take for a module, however small.
const MODULE_BYTES: usize = 4096;

#[derive(Clone, Debug)]
pub struct Loader {
    files: Files,
    /// The directories in which imports are looked for, in order.
    roots: Vec<PathBuf>,
    package: Package,
    /// One for each module.
    units: Vec<Unit>,
    /// By the path that each file was first reached by, and by its real one.
    by_path: FxHashMap<PathBuf, ModuleId>,
    library: FxHashMap<String, ModuleId>,
    /// Whether standard modules are parsed only as far as the program could use them.
    is_sparing: bool,
}

#[derive(Clone, Debug, Default)]
struct Unit {
    /// `None` for a standard module or an interactive input.
    path: Option<PathBuf>,
    /// Whether the file must be read before its tree is used.
    is_stale: bool,
    /// Why it has no text to parse.
    fault: Option<Report>,
    /// The table that it was parsed with.
    fixities: Fixities,
    syntax_errors: Vec<Report>,
    is_cut_short: bool,
    unparsed: Option<Unparsed>,
}

impl Default for Loader {
    fn default() -> Loader {
        Loader::new(Files::on_disk())
    }
}

impl Loader {
    pub fn new(files: Files) -> Loader {
        Loader::with(files, false)
    }

    fn with(files: Files, is_sparing: bool) -> Loader {
        let package = Package {
            sources: Sources::default(),
            names: Names::default(),
            modules: Vec::new(),
            order: vec![ModuleId::PRELUDE],
            entry: ModuleId::PRELUDE,
        };
        let (roots, units, by_path, library) = Default::default();
        let mut loader = Loader { files, roots, package, units, by_path, library, is_sparing };
        loader.standard_module("Prelude");
        loader
    }

    /// Loads a package once, leaving out of the standard library what it cannot use.
    pub fn load_sparingly(files: Files, entry: &Path) -> (Loader, Vec<Report>) {
        let mut loader = Loader::with(files, true);
        let mut reports = loader.load(entry);
        // What is parsed of one standard module may mention another.
        while loader.parse_needed_library() {
            reports = loader.load(entry);
        }
        let mentioned = loader.package.names.count();
        loader.each_unparsed(|unparsed, target| std::mem::take(unparsed).finish(target, mentioned));
        (loader, reports)
    }

    /// Tells whether anything was needed.
    fn parse_needed_library(&mut self) -> bool {
        let mut rounds = 0;
        loop {
            let modules = self.package.modules.iter();
            let tuples = modules.fold(0, |all, module| all | module.ast.tuple_lengths);
            let mut has_grown = false;
            self.each_unparsed(|rest, target| has_grown |= rest.parse_needed(target, tuples));
            if !has_grown {
                return rounds > 0;
            }
            rounds += 1;
        }
    }

    fn each_unparsed(&mut self, mut visit: impl FnMut(&mut Unparsed, &mut PartialModule<'_>)) {
        let Package { modules, names, .. } = &mut self.package;
        for (module, unit) in modules.iter_mut().zip(&mut self.units) {
            if let Some(unparsed) = &mut unit.unparsed {
                let (ast, reports) = (Arc::make_mut(&mut module.ast), &mut unit.syntax_errors);
                visit(unparsed, &mut PartialModule { file: module.file, ast, names, reports });
            }
        }
    }

    pub fn package(&self) -> &Package {
        &self.package
    }

    pub fn files(&self) -> &Files {
        &self.files
    }

    /// An interactive input is a user's.
    pub fn author(&self, module: ModuleId) -> Author {
        match &self.units[module.index()].path {
            Some(path) => self.files.author(path),
            None if self.package[module].is_library => Author::Host,
            None => Author::User,
        }
    }

    /// Makes `text` the contents of a file, whatever the disk holds.
    pub fn overlay(&mut self, path: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        self.files.insert(path.as_ref(), text.as_ref());
        self.invalidate(path.as_ref());
    }

    pub fn remove_overlay(&mut self, path: &Path) {
        self.files.remove(path);
        self.invalidate(path);
    }

    /// Makes the next load read this file again.
    fn invalidate(&mut self, path: &Path) {
        if let Some(module) = self.module_at(path) {
            self.units[module.index()].is_stale = true;
        }
    }

    /// Makes the next load read every file again.
    pub fn invalidate_all(&mut self) {
        self.units.iter_mut().for_each(|unit| unit.is_stale = unit.path.is_some());
    }

    pub fn module_at(&self, path: &Path) -> Option<ModuleId> {
        self.by_path
            .get(&files::key(path))
            .or_else(|| self.by_path.get(&self.files.real_path(path)?))
            .copied()
    }

    /// Each module has one file, and they are numbered alike.
    pub fn path_of(&self, file: FileId) -> Option<&Path> {
        self.units[file.0 as usize].path.as_deref()
    }

    /// Whether a module's tree may lack some of what its file defines, apart from broken items.
    pub fn is_read_in_part(&self, module: ModuleId) -> bool {
        let unit = &self.units[module.index()];
        unit.fault.is_some() || unit.is_cut_short
    }

    /// The files in use that were read from the disk.
    pub fn files_read(&self) -> impl Iterator<Item = &Path> {
        let paths = self.package.order.iter().filter_map(|&id| self.path_of(self.package[id].file));
        paths.filter(|path| !self.files.is_in_memory(path))
    }

    /// Makes the package that of this entry, and reports what cannot be read, found or parsed.
    pub fn load(&mut self, entry: &Path) -> Vec<Report> {
        let entry = self.files.entry(entry);
        self.load_among(self.files.roots(&entry), &entry)
    }

    /// Loads a file as the entry, with its imports looked for in `root`.
    pub fn load_under(&mut self, root: &Path, entry: &Path) -> Vec<Report> {
        self.load_among(vec![root.into()], entry)
    }

    /// Likewise, with several directories to try in order.
    pub fn load_among(&mut self, roots: Vec<PathBuf>, entry: &Path) -> Vec<Report> {
        self.roots = roots;
        let entry = self.user_module(entry, imports::module_name(entry));
        self.package.order.truncate(1);
        self.extend_order(entry)
    }

    /// Adds an interactive input as the new entry, which sees all that the last one saw. Its
    /// imports are looked for in `roots`.
    pub fn load_input(&mut self, name: String, text: &[u8], roots: Vec<PathBuf>) -> Vec<Report> {
        let previous = Some(self.package.entry).filter(|&entry| entry != ModuleId::PRELUDE);
        let (file, fault) = add_source(&mut self.package.sources, name, text);
        let input = self.add("Input".to_owned(), file, Unit { fault, ..Unit::default() });
        self.package.modules[input.index()].previous = previous;
        self.roots = roots;
        self.parse(input);
        self.extend_order(input)
    }

    /// Makes later imports read their files as new modules, and leaves the old ones as they are.
    pub fn forget_paths(&mut self) {
        self.by_path.clear();
    }

    /// Keeps in the package the modules added since `earlier`, but out of sight of later inputs.
    pub fn hide_since(&mut self, earlier: &Loader) {
        self.package.entry = earlier.package.entry;
        self.by_path.clone_from(&earlier.by_path);
        self.library.clone_from(&earlier.library);
    }

    /// Lets a tool change the tree of the entry module before it is checked.
    pub fn amend_entry<R>(&mut self, amend: impl FnOnce(&mut Ast, &mut Names) -> R) -> R {
        let Package { modules, names, entry, .. } = &mut self.package;
        amend(Arc::make_mut(&mut modules[entry.index()].ast), names)
    }

    /// Puts in order, depth first, the modules that `entry` needs and the package still lacks.
    fn extend_order(&mut self, entry: ModuleId) -> Vec<Report> {
        let first_new = self.package.order.len();
        let mut seen = FxHashSet::from_iter(self.package.order.iter().copied());
        meter::allow_for(self.package.sources.size());
        let mut reports = self.units[ModuleId::PRELUDE.index()].syntax_errors.clone();
        let mut pending = vec![(entry, false)];
        while let Some((id, is_linked)) = pending.pop() {
            if is_linked {
                self.package.order.push(id);
            } else if seen.insert(id) {
                self.link(id, &mut reports);
                let Module { imports, mentions, .. } = &self.package[id];
                let uses =
                    mentions.iter().map(|mention| &mention.1).chain(imports.iter().flatten());
                pending.push((id, true));
                pending.extend(uses.rev().map(|&used| (used, false)));
            }
        }
        self.package.entry = entry;
        for index in first_new..self.package.order.len() {
            let id = self.package.order[index];
            self.regroup_operators(id);
            let unit = &self.units[id.index()];
            reports.extend(unit.fault.iter().chain(&unit.syntax_errors).cloned());
        }
        if meter::is_stopped() {
            diagnostics::conclude(&mut reports);
        }
        reports
    }

    /// Finds the targets of a module's imports and mentions.
    fn link(&mut self, id: ModuleId, reports: &mut Vec<Report>) {
        let ast = self.package[id].ast.clone();
        let found = ast.imports.iter().map(|import| self.import(id, import));
        let imports = found
            .map(|found| found.map_err(|report| reports.extend(report.map(|it| *it))).ok())
            .collect();
        let (mut mentions, is_restricted) = (Vec::new(), self.author(id) == Author::User);
        if is_restricted {
            reports.extend(self.files.restrictions.forbidden_externs(&ast).metered());
        }
        for name in imports::mentions(&ast, &self.package.names) {
            let text = self.package.names[name].to_owned();
            if !(is_restricted && self.files.restrictions.hides(&text)) {
                mentions.extend(self.standard_module(&text).map(|module| (name, module)));
            }
        }
        let module = &mut self.package.modules[id.index()];
        (module.imports, module.mentions) = (imports, mentions);
    }

    /// Fails without a report if the meter has stopped.
    fn import(&mut self, from: ModuleId, import: &Import) -> Result<ModuleId, Option<Box<Report>>> {
        let parts = import.path.iter().map(|part| &self.package.names[part.name]);
        let name = Vec::from_iter(parts).join("/");
        let span = import.path[0].span.to(import.path[import.path.len() - 1].span);
        let has_paid =
            meter::spend(imports::SEARCH_STEPS + imports::SEARCH_STEPS_PER_BYTE * name.len());
        meter::blame(|| Some(Culprit { name: None, span }));
        if !has_paid {
            return Err(None);
        }
        let Some(path) = self.find(from, &name, span).map_err(Box::new)? else {
            if self.author(from) == Author::User && self.files.restrictions.hides(&name) {
                return Err(Some(self.files.restrictions.hidden(&name, span).into()));
            }
            let standard = self.standard_module(&name);
            return standard.ok_or_else(|| {
                Some(imports::not_found(&name, span, &self.roots[0], &self.files).into())
            });
        };
        let module = self.user_module(&path, name);
        match self.units[module.index()].fault.clone() {
            Some(fault) if fault.labels.is_empty() => {
                Err(Some(fault.label(span, "imported here").into()))
            }
            Some(fault) => Err(Some(fault.into())),
            None => Ok(module),
        }
    }

    /// The file that an import means, unless that is a standard module. The host's own modules see no
    /// file of a user's.
    fn find(&mut self, from: ModuleId, name: &str, span: Span) -> Result<Option<PathBuf>, Report> {
        let (is_standard, is_user) =
            (gneiss_stdlib::module(name).is_some(), self.author(from) == Author::User);
        let candidates =
            self.roots.iter().filter(|_| is_user).flat_map(|root| imports::candidates(root, name));
        let mut candidates = self.files.host_module(name).into_iter().chain(candidates);
        let found = candidates.find(|path| match self.module_at(path) {
            _ if self.package[from].is_library => false,
            // A script called `json.gn` that imports `Json` does not mean itself.
            Some(module) if module == from => !is_standard,
            Some(module) if !self.units[module.index()].is_stale => true,
            _ => self.files.exists(path),
        });
        if found.is_some() || !is_user || self.files.resolver.is_none() {
            return Ok(found);
        }
        // Its very name, since several names have one file's.
        let path = PathBuf::from(name);
        if self.files.is_in_memory(&path) {
            return Ok(Some(path).filter(|path| !is_standard || self.module_at(path) != Some(from)));
        }
        let is_resolved = self.files.resolve(name, &path).map_err(|error| {
            let message = format!("cannot read the module `{name}`: {error}");
            Report::error("E0001", message).label(span, "imported here")
        })?;
        Ok(is_resolved.then_some(path))
    }

    fn standard_module(&mut self, name: &str) -> Option<ModuleId> {
        if let Some(&module) = self.library.get(name) {
            return Some(module);
        }
        let standard = Standard::named(name)?;
        let path = imports::candidates(Path::new(""), name).swap_remove(0);
        let file = self.package.sources.add(
            format!("<stdlib>/{}", path.display()),
            standard.text.into(),
            true,
        );
        let module = self.add(name.to_owned(), file, Unit::default());
        self.library.insert(name.to_owned(), module);
        if self.is_sparing {
            self.units[module.index()].unparsed = Some(Unparsed::new(standard));
        } else {
            self.parse(module);
        }
        Some(module)
    }

    fn user_module(&mut self, path: &Path, name: String) -> ModuleId {
        let module = self.module_at(path).unwrap_or_else(|| {
            let file = self.package.sources.add(path.display().to_string(), "".into(), false);
            let unit = Unit { path: Some(path.into()), is_stale: true, ..Unit::default() };
            let module = self.add(name, file, unit);
            let paths = self.files.real_path(path).into_iter().chain([files::key(path)]);
            self.by_path.extend(paths.map(|path| (path, module)));
            module
        });
        if self.units[module.index()].is_stale {
            self.read(module, path);
        }
        module
    }

    fn add(&mut self, name: String, file: FileId, unit: Unit) -> ModuleId {
        let is_library = self.package.sources.file(file).is_library;
        meter::hold(MODULE_BYTES);
        let (ast, imports, mentions, previous) = Default::default();
        self.package.modules.push(Module {
            hides_aliases: [expression::SHAPED, expression::WRITTEN].contains(&&*name),
            name,
            file,
            is_library,
            ast,
            imports,
            mentions,
            previous,
        });
        self.units.push(unit);
        ModuleId::new(self.units.len() - 1)
    }

    fn read(&mut self, module: ModuleId, path: &Path) {
        let (file, unit) = (self.package[module].file, &mut self.units[module.index()]);
        if meter::is_stopped() && unit.fault.is_some() {
            return;
        }
        let old = self.package.sources.file(file);
        let bytes = self.files.read(path);
        // A missing file is looked for again each time.
        let is_missing = bytes.is_err();
        let (text, fault) = match bytes {
            Ok(bytes) => decode(&self.package.sources, file, &old.name, &bytes),
            Err(report) => (String::new(), Some(report)),
        };
        unit.is_stale = is_missing || meter::is_stopped();
        if text != old.text || fault != unit.fault {
            unit.fault = fault;
            self.package.sources.replace_text(file, text);
            if self.files.is_expression(path) {
                self.package.sources.hide_first_line(file);
            }
            self.parse(module);
        }
    }

    fn parse(&mut self, id: ModuleId) {
        let Package { sources, names, modules, .. } = &mut self.package;
        let (module, unit) = (&mut modules[id.index()], &mut self.units[id.index()]);
        let text = if unit.fault.is_none() { &*sources.file(module.file).text } else { "" };
        unit.unparsed = None;
        let expression = unit.path.as_ref().filter(|path| self.files.is_expression(path));
        let mut parse = || match expression.and_then(|path| path.to_str()) {
            Some(name) => syntax::parse_expression(module.file, text, name, names, &unit.fixities),
            None => syntax::parse(module.file, text, names, &unit.fixities),
        };
        let parse = if module.is_library { meter::exempt(parse) } else { parse() };
        if !module.is_library && meter::is_stopped() {
            // The tree is unfinished, so the next load must not keep it.
            (unit.fault, unit.is_stale) = (diagnostics::refusal(), unit.path.is_some());
        }
        unit.is_cut_short = parse.is_cut_short;
        (module.ast, unit.syntax_errors) = (Arc::new(parse.ast), parse.reports);
    }

    /// Parses a module again if other fixities apply to it than those it was parsed with.
    fn regroup_operators(&mut self, id: ModuleId) {
        let module = &self.package[id];
        let imported =
            module.ast.imports.iter().zip(&module.imports).filter_map(|(import, target)| {
                let target = (*target)?;
                Some((import, &*self.package[target].ast, &self.units[target.index()].fixities))
            });
        let inherited = module.previous.map(|previous| &self.units[previous.index()].fixities);
        let fixities = fixity::in_scope(&module.ast, imported, inherited);
        if fixities != self.units[id.index()].fixities {
            self.units[id.index()].fixities = fixities;
            self.parse(id);
        }
    }
}
