//! The public face of the compiler.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, io};

use gneiss_vm::{Host, Program, ScriptType, tooling};

use super::expression::{Expression, VariableType};
use super::files::Author;
use super::output::write_atomically;
use super::pipeline::{Job, Outcome};
use super::provided::Resolver;
use super::{Loader, Test, suite};
use crate::diagnostics::{self, CompileError, Diagnostic, Report};
use crate::limits::CompileLimits;
use crate::optimise::Level;

/// Compiles a package: an entry module and all that it imports.
///
/// The entry is the [`expression`](Self::expression) or the [`file`](Self::file) if there is one, or else
/// the [`source`](Self::source) named `main.gn`, or else the first source. The disk is read only if there is a `file`, so a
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
    /// same path on the disk.
    ///
    /// A name that ends in `.gnc` marks Core text, unless the compiler is set for strangers in any way: by
    /// [`CompileLimits::untrusted`], [`forbid_extern`](Self::forbid_extern) or
    /// [`standard_modules`](Self::standard_modules). Then only [`core`](Self::core) gives Core.
    pub fn source(mut self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) -> Self {
        let (job, name) = (&mut self.job, name.as_ref());
        job.files.insert(name, text.as_ref());
        let is_first = job.entry.as_os_str().is_empty();
        let has_entry =
            job.files.reads_disk || job.is_given_as_core || job.provided.expression.is_some();
        if !has_entry && (is_first || name == Path::new("main.gn")) {
            job.entry = name.into();
        }
        self
    }

    /// Makes the entry a `.gn` or `.gnc` file on the disk, or the `main.gn` of a directory. Its
    /// imports are read from beside it, and stack traces name files from there.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.job.files.reads_disk = true;
        self.with_entry(path.as_ref())
    }

    /// Makes the program this Core text, which `name` stands for in messages. Core has no types, so take
    /// it only from those whom you would take bytecode from.
    pub fn core(mut self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) -> Self {
        self.job.files.insert(name.as_ref(), text.as_ref());
        self = self.with_entry(name.as_ref());
        self.job.is_given_as_core = true;
        self
    }

    fn with_entry(mut self, entry: &Path) -> Self {
        let job = &mut self.job;
        (job.entry, job.is_given_as_core, job.provided.expression) = (entry.into(), false, None);
        self
    }

    /// Makes the program one expression, of the type `R`. It exports a function called `name`, which takes
    /// the [`variable`](Self::variable)s in order, or `()` if there are none.
    ///
    /// The text is parsed by itself, so it can declare and import nothing, and places in errors and traces
    /// are its own. It sees the variables, the standard library and all the host's modules. If `R` is
    /// `Value`, `Ignored` or `Serde<_>`, its type is inferred.
    ///
    /// ```
    /// use gneiss_compiler::Compiler;
    /// use gneiss_vm::{Host, Limits, ScriptType, Vm};
    ///
    /// #[derive(ScriptType)]
    /// struct Order {
    ///     total: f64,
    /// }
    ///
    /// let scope = Compiler::new().variable::<Order>("order").variable::<bool>("vip");
    /// let program = scope.expression::<bool>("rule", "order.total > 100.0 && vip").compile()?;
    ///
    /// let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ())?;
    /// let rule = vm.function::<(&Order, bool), bool>("rule")?;
    /// assert!(rule.call(&mut vm, &mut (), (&Order { total: 120.0 }, true))?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn expression<R: ScriptType>(mut self, name: &str, text: &str) -> Self {
        self = self.with_entry(name.as_ref());
        let result = Some(R::shape()).filter(tooling::is_one_type);
        self.job.provided.expression =
            Some(Expression { name: name.into(), text: text.into(), result });
        self
    }

    /// Puts one more variable in the scope of an [`expression`](Self::expression). Its type is declared as
    /// a host module would declare it.
    pub fn variable<T: ScriptType + ?Sized>(mut self, name: &str) -> Self {
        self.job.provided.variables.push((name.into(), VariableType::Shaped(T::shape())));
        self
    }

    /// Like [`variable`](Self::variable), with the type as a script would write it, such as `[Float]`, or
    /// `Order` from a [`host_module`](Self::host_module).
    pub fn variable_of(mut self, name: &str, ty: &str) -> Self {
        self.job.provided.variables.push((name.into(), VariableType::Written(ty.into())));
        self
    }

    /// Lets the sources import the host's modules, which come before files and standard modules of
    /// the same names. Only their declarations are taken, as they are now. The program is checked
    /// again when it is linked, to this host or any other.
    pub fn host<S>(mut self, host: &Host<S>) -> Self {
        self.job.provided.in_rust.push(tooling::Declarations::of(host));
        self
    }

    /// Adds a module of the host's that is written in Gneiss, such as `Shop/Tax`. It is free of the
    /// restrictions on sources, and can import only other modules of the host's and the standard ones.
    pub fn host_module(mut self, name: &str, text: &str) -> Self {
        self.job.provided.in_gneiss.push((name.into(), text.into()));
        self
    }

    /// Has `resolve` supply what the sources import and the compiler has not been given. It gets a name
    /// such as `Geo/Shapes`, and gives the source, or `None` to leave the name to the standard library.
    /// [`compile`](Self::compile) asks once for each name, and the source is restricted as any other is.
    ///
    /// ```
    /// let stored = |name: &str| Ok((name == "Rates").then(|| "let vat = 0.2".to_owned()));
    /// let compiler = gneiss_compiler::Compiler::new().resolver(stored);
    /// compiler.source("main.gn", "import Rates\nlet gross net = net * (1.0 + Rates.vat)").compile()?;
    /// # Ok::<(), gneiss_compiler::CompileError>(())
    /// ```
    pub fn resolver(
        mut self,
        resolve: impl Fn(&str) -> io::Result<Option<String>> + Send + Sync + 'static,
    ) -> Self {
        self.job.files.resolver = Some(Resolver(Arc::new(AssertUnwindSafe(Box::new(resolve)))));
        self
    }

    /// Lets the sources use only the prelude and these standard modules.
    pub fn standard_modules(
        mut self,
        allowed: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.job.files.restrictions.standard_modules =
            Some(allowed.into_iter().map(Into::into).collect());
        self
    }

    /// Refuses `extern` in the sources, so that they reach the host only through the modules that this
    /// compiler has been given.
    pub fn forbid_extern(mut self) -> Self {
        self.job.files.restrictions.forbids_extern = true;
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
        let mut loader = Loader::new(self.job.all_files().map_err(CompileError::placeless)?);
        loader.load(&self.job.entry);
        let (package, mut tests) = (loader.package(), Vec::new());
        let roots = self.job.files.roots(&self.job.files.entry(&self.job.entry));
        for module in package.order.iter().filter(|&&id| loader.author(id) == Author::User) {
            let module = &package[*module];
            let has_tests = !suite::declared_tests(&module.ast, &package.names).is_empty();
            let Some(file) = loader.path_of(module.file).filter(|_| has_tests) else {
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

    /// The whole program as Core text, which [`core`](Self::core) reads back.
    ///
    /// ```
    /// use gneiss_compiler::Compiler;
    ///
    /// let core = Compiler::new().source("main.gn", "let answer = 6 * 7").to_core()?;
    /// let program = Compiler::new().core("main.gnc", core).compile()?;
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
