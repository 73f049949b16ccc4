//! The pipeline: source or Core text, to Core, to a verified program.
//!
//! Invariant: no stage after the checker runs on a program with errors.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use gneiss_bytecode::Module;
use gneiss_vm::Program;

use super::Loader;
use super::files::Files;
use crate::diagnostics::{Diagnostic, Report};
use crate::elaborate::{self, Roots};
use crate::optimise::{self, Level};
use crate::source::Sources;
use crate::syntax::Package;
use crate::types::{self, Checker, Mode};
use crate::{codegen, core};

/// What to compile, and how.
#[derive(Clone, Debug, Default)]
pub struct Job {
    pub files: Files,
    /// A source file, a directory with a `main.gn`, or a `.gnc` file.
    pub entry: PathBuf,
    pub level: Level,
    pub strip: bool,
}

pub struct Outcome<T> {
    /// `None` if, and only if, one of the diagnostics is an error.
    pub value: Option<T>,
    pub diagnostics: Vec<Diagnostic>,
    /// Those that were read from the disk.
    pub files: Vec<PathBuf>,
}

impl<T> Outcome<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Outcome<U> {
        Outcome { value: self.value.map(convert), diagnostics: self.diagnostics, files: self.files }
    }
}

impl Job {
    /// The name and type of each of the entry module's top-level values.
    pub fn check(&self) -> Outcome<Vec<(String, String)>> {
        if self.is_core() {
            return self.with_core_text(|_, _| Ok(Vec::new()));
        }
        self.with_checked(|package, checker| Ok(checker.signatures(package, package.entry)))
    }

    pub fn core_text(&self) -> Outcome<String> {
        self.with_core(Roots::Exports, |core, _| Ok(core::print(core)))
    }

    /// A program to run at once: it has no exports, and its traces show paths as they were given.
    pub fn runnable(&self) -> Outcome<Program> {
        self.with_core(Roots::Main, |core, sources| verify(self.bytecode(core, sources)?))
    }

    /// A program to keep, whose bytes do not depend on where its sources lie.
    pub fn program(&self) -> Outcome<Program> {
        self.with_core(Roots::Exports, |core, sources| {
            let mut module = self.bytecode(core, sources)?;
            if self.strip {
                module.debug = None;
            } else if self.files.reads_disk {
                name_files_from_root(&mut module, &self.files.entry(&self.entry));
            }
            verify(module)
        })
    }

    fn bytecode(&self, core: &core::Program<'_>, sources: &Sources) -> Result<Module, Report> {
        back_end(core, sources, optimise::Options { level: self.level, ..Default::default() })
    }

    fn is_core(&self) -> bool {
        self.entry.extension().is_some_and(|extension| extension == "gnc")
    }

    fn with_core<T>(
        &self,
        roots: Roots,
        next: impl FnOnce(&core::Program<'_>, &Sources) -> Result<T, Report>,
    ) -> Outcome<T> {
        if self.is_core() {
            return self.with_core_text(next);
        }
        self.with_checked(|package, checker| {
            let arena = Bump::new();
            next(&to_core(package, checker, &arena, roots), &package.sources)
        })
    }

    fn with_checked<T>(
        &self,
        next: impl FnOnce(&Package, &mut Checker) -> Result<T, Report>,
    ) -> Outcome<T> {
        let (mut loader, mut reports) = Loader::load_sparingly(self.files.clone(), &self.entry);
        let mut checker = types::check(loader.package(), Mode::Program, &mut reports);
        // A misspelt name is to be compared with all that the library has.
        if reports.iter().any(|report| report.code.starts_with("E02")) {
            loader = Loader::new(self.files.clone());
            reports = loader.load(&self.entry);
            checker = types::check(loader.package(), Mode::Program, &mut reports);
        }
        conclude(&loader, &mut checker, reports, next)
    }

    fn with_core_text<T>(
        &self,
        next: impl FnOnce(&core::Program<'_>, &Sources) -> Result<T, Report>,
    ) -> Outcome<T> {
        let (mut sources, arena) = (Sources::default(), Bump::new());
        let read = self.files.read(&self.entry).and_then(|bytes| {
            let (file, fault) = sources.add_bytes(self.entry.display().to_string(), &bytes);
            fault.map_or(Ok(file), Err)
        });
        let result = (read.map_err(|report| vec![report]))
            .and_then(|file| core::parse(&sources.file(file).text, file, &arena))
            .and_then(|core| next(&core, &sources).map_err(|report| vec![report]));
        let (value, reports) = result.map_or_else(|all| (None, all), |it| (Some(it), Vec::new()));
        let files = Vec::from_iter(self.files.reads_disk.then(|| self.entry.clone()));
        Outcome { value, diagnostics: Diagnostic::all(reports, &sources), files }
    }
}

/// Checks what has been loaded, with `reports` from loading it, and goes on if there is no error.
pub fn check_then<T>(
    loader: &Loader,
    mode: Mode,
    mut reports: Vec<Report>,
    next: impl FnOnce(&Package, &mut Checker) -> Result<T, Report>,
) -> Outcome<T> {
    let mut checker = types::check(loader.package(), mode, &mut reports);
    conclude(loader, &mut checker, reports, next)
}

fn conclude<T>(
    loader: &Loader,
    checker: &mut Checker,
    mut reports: Vec<Report>,
    next: impl FnOnce(&Package, &mut Checker) -> Result<T, Report>,
) -> Outcome<T> {
    let package = loader.package();
    let value = (!reports.iter().any(Report::is_error))
        .then(|| next(package, checker))
        .and_then(|result| result.map_err(|report| reports.push(report)).ok());
    let files = loader.files_read().map(PathBuf::from).collect();
    Outcome { value, diagnostics: Diagnostic::all(reports, &package.sources), files }
}

pub fn to_core<'a>(
    package: &Package,
    checker: &mut Checker,
    arena: &'a Bump,
    roots: Roots,
) -> core::Program<'a> {
    let core = elaborate::to_core(package, checker, arena, roots);
    debug_assert_eq!(core::check(&core), [], "elaboration must give well-formed Core");
    core
}

pub fn back_end(
    core: &core::Program<'_>,
    sources: &Sources,
    options: optimise::Options,
) -> Result<Module, Report> {
    let optimised = optimise::run(core, sources, options);
    codegen::emit(&optimised, sources)
}

pub fn verify(module: Module) -> Result<Program, Report> {
    Program::from_module(module).map_err(|error| {
        Report::error("E0006", format!("the compiled program cannot be loaded: {error}"))
    })
}

fn name_files_from_root(module: &mut Module, entry: &Path) {
    let root = entry.parent().unwrap_or(Path::new(""));
    for file in module.debug.iter_mut().flat_map(|debug| &mut debug.files) {
        if let Ok(inside) = Path::new(&file.name).strip_prefix(root) {
            file.name = Vec::from_iter(inside.iter().map(|part| part.to_string_lossy())).join("/");
        }
    }
}
