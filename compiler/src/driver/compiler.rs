//! The public face of the compiler.

use std::env;
use std::path::{Path, PathBuf};

use gneiss_vm::{Host, Program, tooling};

use super::files::HOST_ROOT;
use super::output::write_atomically;
use super::pipeline::{Job, Outcome};
use super::{Loader, Test, suite};
use crate::diagnostics::{self, CompileError, Diagnostic, Report};
use crate::limits::CompileLimits;
use crate::optimise::Level;

/// Compiles a package: an entry module and all that it imports.
///
/// The entry is the [`file`](Self::file) if there is one, or else the [`source`](Self::source)
/// named `main.gn`, or else the first source. The disk is read only if there is a `file`, so a
/// script from memory cannot import what the host did not give it.
///
/// ```
/// use gneiss_compiler::Compiler;
///
/// let program = Compiler::new()
///     .source("main.gn", "import Geo/Shapes\nlet floor = Shapes.square 4.0")
///     .source("geo/shapes.gn", "let square (side : Float) = side * side")
///     .compile()?;
/// assert_eq!(program.exports().next().unwrap().to_string(), "floor : Float");
/// # Ok::<(), gneiss_compiler::CompileError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Compiler {
    job: Job,
}

/// A program, with what else came of compiling it.
///
/// ```
/// let text = "let f x = match x with _ -> 1 | 0 -> 2";
/// let build = gneiss_compiler::Compiler::new().source("main.gn", text).build()?;
/// assert_eq!(build.warnings[0].code(), "W0502");
/// # Ok::<(), gneiss_compiler::CompileError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Build {
    /// The verified program.
    pub program: Program,
    /// In the order of their files and places.
    pub warnings: Vec<Diagnostic>,
    /// The sources that were read from the disk: those to watch for changes.
    pub files: Vec<PathBuf>,
    /// The steps that compiling took, as [`CompileLimits::work`] counts them.
    pub work: u64,
    /// The most bytes that compiling held, as [`CompileLimits::memory`] counts them.
    pub memory: usize,
}

impl Compiler {
    /// A compiler with no sources yet, which optimises and keeps source lines for stack traces.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source from memory, as a string or as the bytes of a file. It hides a file of the
    /// same path on the disk. A name that ends in `.gnc` marks Core text.
    pub fn source(mut self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) -> Self {
        let (job, name) = (&mut self.job, name.as_ref());
        job.files.insert(name, text.as_ref());
        let is_first = job.entry.as_os_str().is_empty();
        if !job.files.reads_disk && (is_first || name == Path::new("main.gn")) {
            job.entry = name.into();
        }
        self
    }

    /// Makes the entry a `.gn` or `.gnc` file on the disk, or the `main.gn` of a directory. Its
    /// imports are read from beside it, and stack traces name files from there.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.job.files.reads_disk = true;
        self.job.entry = path.as_ref().into();
        self
    }

    /// Lets the sources import the host's modules, which come before files and standard modules of
    /// the same names. Only their declarations are taken, as they are now. The program is checked
    /// again when it is linked, to this host or any other.
    pub fn host<S>(mut self, host: &Host<S>) -> Self {
        match tooling::declarations(host) {
            Ok(all) => {
                all.iter().for_each(|(name, text)| self.job.files.insert_host_module(name, text))
            }
            Err(error) => self.job.host_fault = Some(Report::error("E0007", error.message())),
        }
        self
    }

    /// Bounds the work and the memory of each compilation, in place of [`CompileLimits::default`].
    pub fn limits(mut self, limits: CompileLimits) -> Self {
        self.job.limits = limits;
        self
    }

    /// Whether to optimise. Without it, as with `-O0`, the program gives the same results slower.
    pub fn optimise(mut self, optimise: bool) -> Self {
        self.job.level = if optimise { Level::Full } else { Level::None };
        self
    }

    /// Whether to leave out the names of files and the lines that stack traces show.
    pub fn strip(mut self, strip: bool) -> Self {
        self.job.strip = strip;
        self
    }

    /// Every error and warning, without making a program.
    pub fn check(&self) -> Vec<Diagnostic> {
        self.job.check().diagnostics
    }

    /// The name and type of each top-level value of the entry module, in source order.
    ///
    /// ```
    /// let compiler = gneiss_compiler::Compiler::new().source("main.gn", "let same a b = a == b");
    /// let (name, ty) = &compiler.types()?[0];
    /// assert_eq!(format!("{name} : {ty}"), "same : a -> a -> Bool where a : Eq");
    /// # Ok::<(), gneiss_compiler::CompileError>(())
    /// ```
    ///
    /// # Errors
    /// If a source cannot be read or is not a valid program.
    #[doc(hidden)]
    pub fn types(&self) -> Result<Vec<(String, String)>, CompileError> {
        value_of(self.job.check())
    }

    /// The program. [`build`](Self::build) gives the warnings too.
    ///
    /// # Errors
    /// If a source cannot be read or is not a valid program.
    pub fn compile(&self) -> Result<Program, CompileError> {
        value_of(self.job.program())
    }

    /// The program, its warnings, and the files that it was made from.
    ///
    /// # Errors
    /// If a source cannot be read or is not a valid program.
    pub fn build(&self) -> Result<Build, CompileError> {
        build_of(self.job.program())
    }

    /// The tests that `gneiss test` would find in the entry and in what it imports. [`Test`] has an
    /// example.
    ///
    /// # Errors
    /// If a source cannot be read or is not a valid program.
    pub fn tests(&self) -> Result<Vec<Test>, CompileError> {
        self.job.limits.enforce(|| self.find_tests())
    }

    fn find_tests(&self) -> Result<Vec<Test>, CompileError> {
        value_of(self.job.check())?;
        let mut loader = Loader::new(self.job.files.clone());
        loader.load(&self.job.entry);
        let (package, mut tests) = (loader.package(), Vec::new());
        let roots = self.job.files.roots(&self.job.files.entry(&self.job.entry));
        for module in package.order.iter().map(|&id| &package[id]) {
            let has_tests = !suite::declared_tests(&module.ast, &package.names).is_empty();
            let Some(file) =
                loader.path_of(module.file).filter(|it| has_tests && !it.starts_with(HOST_ROOT))
            else {
                continue;
            };
            let (program, found) = value_of(self.job.limits.enforce(|| {
                let mut loader = loader.clone();
                let reports = loader.load_among(roots.clone(), file);
                suite::export_tests(&mut loader);
                suite::compile(&loader, reports, self.job.level, None)
            }))?;
            let test = |found| Test { file: file.into(), program: program.clone(), found };
            tests.extend(found.into_iter().map(test));
        }
        let refused = |report| CompileError::new(Diagnostic::all(vec![report], &package.sources));
        diagnostics::refusal().map(refused).map_or(Ok(tests), Err)
    }

    /// What `gneiss run` runs: a program without exports.
    #[doc(hidden)]
    pub fn build_to_run(&self) -> Result<Build, CompileError> {
        build_of(self.job.runnable())
    }

    /// The whole program as Core text, which a source named `*.gnc` reads back.
    ///
    /// ```
    /// use gneiss_compiler::Compiler;
    ///
    /// let core = Compiler::new().source("main.gn", "let answer = 6 * 7").to_core()?;
    /// let program = Compiler::new().source("main.gnc", core).compile()?;
    /// assert_eq!(program.exports().next().unwrap().to_string(), "answer : Int");
    /// # Ok::<(), gneiss_compiler::CompileError>(())
    /// ```
    ///
    /// # Errors
    /// If a source cannot be read or is not a valid program.
    pub fn to_core(&self) -> Result<String, CompileError> {
        value_of(self.job.core_text())
    }

    /// For a `build.rs`: writes the program to `name` in Cargo's `OUT_DIR`, passes the warnings
    /// on, and has Cargo run the script again when a source changes. The host then needs only
    /// `gneiss-vm`, and loads `include_bytes!(concat!(env!("OUT_DIR"), "/rules.gnb"))`.
    ///
    /// ```no_run
    /// gneiss_compiler::Compiler::new().file("scripts/rules.gn").build_script("rules.gnb")?;
    /// # Ok::<(), gneiss_compiler::CompileError>(())
    /// ```
    ///
    /// # Errors
    /// If the program does not compile, `OUT_DIR` is not set, or the file cannot be written.
    pub fn build_script(&self, name: impl AsRef<Path>) -> Result<PathBuf, CompileError> {
        let Some(directory) = env::var_os("OUT_DIR") else {
            let report = Report::error("E0005", "cannot write the program: `OUT_DIR` is not set");
            return Err(CompileError::placeless(report.help("Cargo sets it for a `build.rs`")));
        };
        let Build { program, warnings, files, .. } = self.build()?;
        for file in files {
            println!("cargo::rerun-if-changed={}", file.display());
        }
        for warning in warnings {
            warning.to_string().lines().for_each(|line| println!("cargo::warning={line}"));
        }
        let path = Path::new(&directory).join(name);
        write_atomically(&path, &program.to_bytes()).map_err(CompileError::placeless)?;
        Ok(path)
    }
}

fn value_of<T>(outcome: Outcome<T>) -> Result<T, CompileError> {
    outcome.value.ok_or_else(|| CompileError::new(outcome.diagnostics))
}

fn build_of(outcome: Outcome<Program>) -> Result<Build, CompileError> {
    let Outcome { value, diagnostics, files, usage } = outcome;
    match value {
        Some(program) => Ok(Build {
            program,
            warnings: diagnostics,
            files,
            work: usage.work,
            memory: usage.memory,
        }),
        None => Err(CompileError::new(diagnostics)),
    }
}
