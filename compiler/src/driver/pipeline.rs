//! The pipeline: source or Core text, to Core, to a verified program.
//!
//! ```text
//! front_end:  parse, check, elaborate; or else parse Core text
//! back_end:   optimise, generate code
//! verify
//! ```
//!
//! Invariant: no stage after the checker runs on a program with errors, and none is given what
//! another left unfinished when the meter stopped.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use gneiss_bytecode::Module;
use gneiss_vm::{Program, tooling};

use super::Loader;
use super::decode::add_source;
use super::expression;
use super::files::{Author, Files};
use super::provided::Provided;
use crate::diagnostics::{self, Diagnostic, Report, Topic};
use crate::elaborate::{self, Roots};
use crate::limits::CompileLimits;
use crate::meter::{self, Usage};
use crate::optimise::{self, Level};
use crate::source::Sources;
use crate::syntax::{ModuleId, Package};
use crate::types::{self, Mode, OnDemand};
use crate::{codegen, core};

const HOST_HELP: &str = "this is generated from the host, so mend it in Rust; a field or a \
                         constructor can be given another name with `#[gneiss(rename = \"..\")]`";

/// What to compile, and how.
#[derive(Clone, Debug, Default)]
pub struct Job {
    pub files: Files,
    /// A source file, a directory with a `main.gn`, or a `.gnc` file.
    pub entry: PathBuf,
    pub level: Level,
    pub strip: bool,
    pub limits: CompileLimits,
    pub provided: Provided,
    /// Whether the entry has been given as Core text, whatever its name.
    pub is_given_as_core: bool,
}

pub struct Outcome<T> {
    /// `None` if, and only if, one of the diagnostics is an error.
    pub value: Option<T>,
    pub diagnostics: Vec<Diagnostic>,
    /// Those that were read from the disk.
    pub files: Vec<PathBuf>,
    pub usage: Usage,
}

impl<T> Outcome<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Outcome<U> {
        let Outcome { value, diagnostics, files, usage } = self;
        Outcome { value: value.map(convert), diagnostics, files, usage }
    }
}

/// What a compilation has met on its way.
#[derive(Default)]
struct Record {
    sources: Sources,
    /// Those that were read from the disk.
    files: Vec<PathBuf>,
    reports: Vec<Report>,
}

impl Job {
    /// The name and type of each of the entry module's top-level values.
    pub fn check(&self) -> Outcome<Vec<(String, String)>> {
        self.metered(|record| {
            if self.is_core() {
                return self.parse_core(&Bump::new(), record).map(|_| Vec::new());
            }
            let (loader, checked) = self.parse_and_check(record)?;
            Some(checked.signatures(loader.package(), loader.package().entry))
        })
    }

    pub fn core_text(&self) -> Outcome<String> {
        self.metered(|record| {
            Some(core::print(&self.front_end(Roots::Exports, &Bump::new(), record)?))
        })
    }

    /// A program to run at once: it has no exports, and its traces show paths as they were given.
    pub fn runnable(&self) -> Outcome<Program> {
        self.limits.enforce(|| Record::of_running(|record| self.compile(Roots::Main, record)))
    }

    /// A program to keep, whose bytes do not depend on where its sources lie.
    pub fn program(&self) -> Outcome<Program> {
        self.metered(|record| self.compile(Roots::Exports, record))
    }

    /// The sources, with what the host provides.
    pub fn all_files(&self) -> Result<Files, Report> {
        let mut files = self.files.clone();
        self.provided.add_to(&mut files).map(|()| files)
    }

    fn metered<T>(&self, stages: impl FnOnce(&mut Record) -> Option<T>) -> Outcome<T> {
        self.limits.enforce(|| Record::of(stages))
    }

    fn compile(&self, roots: Roots, record: &mut Record) -> Option<Program> {
        let arena = Bump::new();
        let options = optimise::Options { level: self.level, ..Default::default() };

        let core = self.front_end(roots, &arena, record)?;
        let mut module = record.accept(back_end(&core, &record.sources, options))?;
        if roots == Roots::Exports {
            self.detach_from_sources(&mut module);
        }
        record.accept(verify(module))
    }

    fn front_end<'a>(
        &self,
        roots: Roots,
        arena: &'a Bump,
        record: &mut Record,
    ) -> Option<core::Program<'a>> {
        if self.is_core() {
            return self.parse_core(arena, record);
        }
        let (loader, mut checked) = self.parse_and_check(record)?;
        record.accept(to_core(loader.package(), &mut checked, arena, roots))
    }

    fn parse_and_check(&self, record: &mut Record) -> Option<(Loader, OnDemand)> {
        let files = record.accept(self.all_files())?;
        let (mut loader, mut reports) = Loader::load_sparingly(files, &self.entry);
        let mut checked = types::check(loader.package(), Mode::Program, &mut reports);
        // A misspelt name is to be compared with all that the library has.
        if reports.iter().any(|report| report.topic == Topic::UnknownName)
            && let Some(again) =
                meter::attempt(meter::steps_left() / 4, || self.check_with_whole_library(&loader))
        {
            (loader, reports, checked) = again;
        }
        record.take_in(&loader, reports)?;
        Some((loader, checked))
    }

    fn check_with_whole_library(&self, first: &Loader) -> (Loader, Vec<Report>, OnDemand) {
        let mut loader = Loader::new(first.files().clone());
        let mut reports = loader.load(&self.entry);
        let checked = types::check(loader.package(), Mode::Program, &mut reports);
        (loader, reports, checked)
    }

    fn parse_core<'a>(&self, arena: &'a Bump, record: &mut Record) -> Option<core::Program<'a>> {
        if self.files.restrictions.are_any() {
            let why =
                "Core text can use any primitive and any `extern`, and the host has forbidden some";
            return record.accept(Err(Report::error("E0008", why)));
        }
        record.files.extend(self.files.reads_disk.then(|| self.entry.clone()));
        let bytes = record.accept(self.files.read(&self.entry))?;
        let (file, fault) =
            add_source(&mut record.sources, self.entry.display().to_string(), &bytes);
        record.accept(fault.map_or(Ok(()), Err))?;
        let core = core::parse(&record.sources.file(file).text, file, arena);
        core.map_err(|reports| record.reports.extend(reports)).ok().filter(|_| !meter::is_stopped())
    }

    /// Core has no types, so a stranger's text must not become Core by its name.
    fn is_core(&self) -> bool {
        let is_strangers = self.limits.are_for_strangers()
            || self.files.restrictions.are_any()
            || self.provided.expression.is_some();
        self.is_given_as_core
            || !is_strangers && self.entry.extension().is_some_and(|it| it == "gnc")
    }

    fn detach_from_sources(&self, module: &mut Module) {
        if self.strip {
            module.debug = None;
        } else if self.files.reads_disk {
            name_files_from_root(module, &self.files.roots(&self.files.entry(&self.entry)));
        }
    }
}

/// Checks what has been loaded, with `reports` from loading it, and goes on if there is no error.
pub fn check_then<T>(
    loader: &Loader,
    mode: Mode,
    mut reports: Vec<Report>,
    next: impl FnOnce(&Package, &mut OnDemand) -> Result<T, Report>,
) -> Outcome<T> {
    Record::of_running(|record| {
        let mut checked = types::check(loader.package(), mode, &mut reports);
        record.take_in(loader, reports)?;
        record.accept(next(loader.package(), &mut checked))
    })
}

pub fn to_core<'a>(
    package: &Package,
    checked: &mut OnDemand,
    arena: &'a Bump,
    roots: Roots,
) -> Result<core::Program<'a>, Report> {
    let core = elaborate::to_core(package, checked, arena, roots);
    unless_stopped()?;
    debug_assert_eq!(
        meter::exempt(|| core::check(&core)),
        [],
        "elaboration must give well-formed Core"
    );
    Ok(core)
}

/// Optimises if the meter allows it, and otherwise does what `-O0` does.
pub fn back_end(
    core: &core::Program<'_>,
    sources: &Sources,
    options: optimise::Options,
) -> Result<Module, Report> {
    optimise::as_far_as_allowed(options, |options| {
        let optimised = optimise::run(core, sources, options);
        unless_stopped()?;
        let module = codegen::emit(&optimised, sources);
        unless_stopped().and(module)
    })
}

fn unless_stopped() -> Result<(), Report> {
    diagnostics::refusal().map_or(Ok(()), Err)
}

pub fn verify(module: Module) -> Result<Program, Report> {
    tooling::program_of(module).map_err(|error| {
        Report::error("E0006", format!("the compiled program cannot be loaded: {error}"))
    })
}

impl Record {
    /// Runs stages, each of which gives `None` once it has recorded an error.
    fn of<T>(stages: impl FnOnce(&mut Record) -> Option<T>) -> Outcome<T> {
        let mut record = Record::default();
        let value = stages(&mut record).filter(|_| !meter::is_stopped());
        let Record { sources, files, mut reports } = record;
        diagnostics::conclude(&mut reports);
        expression::hide_first_lines(&mut reports, &sources);
        Outcome {
            value,
            diagnostics: Diagnostic::all(reports, &sources),
            files,
            usage: meter::usage(),
        }
    }

    /// As `of`, for code that is about to be run.
    fn of_running<T>(stages: impl FnOnce(&mut Record) -> Option<T>) -> Outcome<T> {
        Record::of(|record| {
            let value = stages(record);
            record.reports.retain(|report| report.topic != Topic::Unused);
            value
        })
    }

    /// Records a package that has been checked, and goes on if it has no error.
    fn take_in(&mut self, loader: &Loader, reports: Vec<Report>) -> Option<()> {
        self.sources = loader.package().sources.clone();
        self.files = loader.files_read().map(PathBuf::from).collect();
        self.reports = reports;
        let author =
            |report: &Report| Some(loader.author(ModuleId(report.labels.first()?.span.file.0)));
        self.reports.retain(|it| it.topic != Topic::Unused || author(it) == Some(Author::User));
        for report in &mut self.reports {
            match author(report) {
                Some(Author::Generator) => report.help = Some(HOST_HELP.into()),
                Some(Author::User) => loader.files().restrictions.explain(report, &self.sources),
                _ => {}
            }
        }
        (!self.reports.iter().any(Report::is_error) && !meter::is_stopped()).then_some(())
    }

    fn accept<T>(&mut self, result: Result<T, Report>) -> Option<T> {
        result.map_err(|report| self.reports.push(report)).ok()
    }
}

fn name_files_from_root(module: &mut Module, roots: &[PathBuf]) {
    for file in module.debug.iter_mut().flat_map(|debug| &mut debug.files) {
        if let Some(inside) =
            roots.iter().find_map(|it| Path::new(&file.name).strip_prefix(it).ok())
        {
            file.name = Vec::from_iter(inside.iter().map(|part| part.to_string_lossy())).join("/");
        }
    }
}
