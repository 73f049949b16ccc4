//! The inputs so far, and the machine that holds their values.
//!
//! Each input is a module that sees the one before it. The whole package is compiled again for
//! each, and the machine runs only the initialisers that are new.
//!
//! Invariant: a module that has begun to run stays in the package, so that the numbers of its
//! globals and instances, which live values may use, are never given to others.

use std::path::{Path, PathBuf};

use bumpalo::Bump;
use gneiss_vm::cli::{Status, describe};
use gneiss_vm::{Error, ErrorKind, Grants, Host, Interrupter, Limits, Program, Vm};

use crate::diagnostics::{Report, Severity};
use crate::driver::Loader;
use crate::driver::files::Files;
use crate::driver::pipeline::{self, Outcome};
use crate::elaborate::Roots;
use crate::optimise::Options;
use crate::syntax::Package;
use crate::syntax::ast::{Binding, Definition, Ident, Item, ItemKind};
use crate::tools::{console, limits};
use crate::types::{Mode, OnDemand};

pub struct Session {
    loader: Loader,
    vm: Vm<()>,
    /// How many top-level values have had their turn to run.
    initialised: usize,
    inputs: usize,
}

/// Why an input was not carried out to its end.
pub enum Stop {
    /// An error has been shown, and the session goes on.
    Reported,
    Leave(Status),
}

/// The session with one more input, which is neither checked nor run yet.
pub struct Draft {
    loader: Loader,
    reports: Vec<Report>,
    /// Whether the input ends in an expression, which has become the definition of `it`.
    pub has_value: bool,
}

struct Compiled {
    program: Program,
    initialised: usize,
    /// The names and types of the values that the last input defines.
    signatures: Vec<(String, String)>,
}

pub fn say(text: &str) -> Result<(), Stop> {
    console::emit(text).map_err(Stop::Leave)
}

impl Session {
    pub fn start(grants: Grants, limits: Limits) -> Result<Session, Status> {
        let draft = Draft::new(Loader::default(), "<start>".into(), b"", vec![PathBuf::new()]);
        let Compiled { program, initialised, .. } = console::accept(draft.compile(0))?;
        let mut host = Host::new();
        host.grant(grants);
        let vm = Vm::new(&program, &host, limits, &mut ()).map_err(|error| {
            console::complain(describe(&error));
            Status::of(&error)
        })?;
        Ok(Session { loader: draft.loader, vm, initialised, inputs: 0 })
    }

    pub fn loader(&self) -> &Loader {
        &self.loader
    }

    pub fn interrupter(&self) -> Interrupter {
        self.vm.interrupter()
    }

    pub fn draft(&self, text: &str) -> Draft {
        Draft::typed(&self.loader, format!("<input {}>", self.inputs + 1), text)
    }

    /// Runs an input, then shows the types of its definitions and the value of its expression.
    pub fn evaluate(&mut self, text: &str) -> Result<(), Stop> {
        let draft = self.draft(text);
        self.inputs += 1;
        let has_value = draft.has_value;
        let mut signatures = self.adopt(draft)?;
        let value = signatures.pop_if(|_| has_value);
        list(&signatures)?;
        value.map_or(Ok(()), |(_, ty)| self.show_value(&ty))
    }

    /// Runs a file as one input. The files that it imports are read afresh too.
    pub fn load(&mut self, path: &Path) -> Result<(), Stop> {
        let files = Files::on_disk();
        let path = files.entry(path);
        let bytes = files.read(&path).map_err(console::fail).map_err(|_| Stop::Reported)?;
        let mut loader = self.loader.clone();
        loader.forget_paths();
        list(&self.adopt(Draft::new(
            loader,
            path.display().to_string(),
            &bytes,
            files.roots(&path),
        ))?)
    }

    /// Makes the draft part of the session if it compiles and runs, and gives its signatures.
    fn adopt(&mut self, draft: Draft) -> Result<Vec<(String, String)>, Stop> {
        let compiled = console::accept(draft.compile(self.initialised));
        let Compiled { program, initialised, signatures } = compiled.map_err(|_| Stop::Reported)?;
        gneiss_vm::tooling::extend(&mut self.vm, &program).map_err(stop)?;
        let earlier = std::mem::replace(&mut self.loader, draft.loader);
        self.initialised = initialised;
        self.initialise().inspect_err(|_| self.loader.hide_since(&earlier))?;
        Ok(signatures)
    }

    /// The code that shows `it` defines nothing that could outlive it, and so is not kept. That
    /// also leaves open the type variables that showing would settle, as those of `Ref.new []`.
    fn show_value(&mut self, ty: &str) -> Result<(), Stop> {
        if ty == "()" {
            return Ok(());
        }
        let code = format!("Prelude.io_print \"\\{{it:?}} : {}\"", ty.replace('"', "\\\""));
        let draft = Draft::typed(&self.loader, "<show>".into(), &code);
        let Some(compiled) = draft.compile(self.initialised).value else {
            // Its constraints leave its type open, so there is no one value to show.
            let stand_in = if is_function(ty) { "<function>" } else { "<generic>" };
            return say(&format!("{stand_in} : {ty}\n"));
        };
        gneiss_vm::tooling::extend(&mut self.vm, &compiled.program).map_err(stop)?;
        self.initialise()
    }

    fn initialise(&mut self) -> Result<(), Stop> {
        // A Ctrl-C while nothing ran was not meant for this.
        self.vm.interrupter().cancel();
        self.vm.initialise(&mut ()).and_then(|()| self.vm.run_main(&mut ())).map_err(stop)
    }
}

fn list(signatures: &[(String, String)]) -> Result<(), Stop> {
    say(&String::from_iter(signatures.iter().map(|(name, ty)| format!("{name} : {ty}\n"))))
}

fn stop(error: Error) -> Stop {
    if !matches!(error.kind(), ErrorKind::Exit(_)) {
        console::complain(describe(&error));
    }
    match error.kind() {
        ErrorKind::Exit(_) | ErrorKind::Unusable => Stop::Leave(Status::of(&error)),
        _ => Stop::Reported,
    }
}

/// Whether a type, as printed, has an arrow outside all brackets.
fn is_function(ty: &str) -> bool {
    let mut depth = 0;
    ty.chars().any(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        c == '>' && depth == 0
    })
}

impl Draft {
    fn new(mut loader: Loader, name: String, text: &[u8], roots: Vec<PathBuf>) -> Draft {
        let reports = limits::metered(|| loader.load_input(name, text, roots));
        Draft { loader, reports, has_value: false }
    }

    pub fn typed(session: &Loader, name: String, text: &str) -> Draft {
        let mut draft = Draft::new(session.clone(), name, text.as_bytes(), vec![PathBuf::new()]);
        draft.has_value = draft.loader.amend_entry(|ast, names| {
            let Some(&mut Item { kind: ItemKind::Expr(body), span, doc }) = ast.items.last_mut()
            else {
                return false;
            };
            let definition =
                Definition::of_value(Ident { name: names.intern("it"), span }, body, span);
            ast.items.pop();
            ast.items.push(Item { kind: ItemKind::Let(Binding::Named(definition)), doc, span });
            true
        });
        draft
    }

    pub fn package(&self) -> &Package {
        self.loader.package()
    }

    /// Checks the draft, and goes on to `next` if it has no error.
    pub fn check_then<T>(
        &self,
        next: impl FnOnce(&Package, &mut OnDemand) -> Result<T, Report>,
    ) -> Outcome<T> {
        let mut outcome = limits::metered(|| {
            pipeline::check_then(&self.loader, Mode::Session, self.reports.clone(), next)
        });
        // The warnings of earlier inputs have been shown.
        let first_new = Some(self.package()[self.package().entry].file);
        outcome.diagnostics.retain(|it| it.severity() == Severity::Error || it.file() >= first_new);
        outcome
    }

    fn compile(&self, already_initialised: usize) -> Outcome<Compiled> {
        self.check_then(|package, checker| {
            let arena = Bump::new();
            let core = pipeline::to_core(package, checker, &arena, Roots::Session)?;
            let already_initialised = Some(already_initialised);
            let options = Options { already_initialised, ..Options::default() };
            let program = pipeline::verify(pipeline::back_end(&core, &package.sources, options)?)?;
            let signatures = checker.signatures(package, package.entry);
            Ok(Compiled { program, initialised: core.init.len(), signatures })
        })
    }
}

pub fn refuse(message: &str) -> Stop {
    gneiss_vm::cli::report(message);
    Stop::Reported
}
