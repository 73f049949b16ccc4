//! A script's test, which runs in a machine of its own.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{error, fmt};

use gneiss_vm::{Error, FromScript, Host, Ignored, Limits, Program, Vm, tooling};

use super::suite::Found;

/// One of a script's `test_*` functions, from [`Compiler::tests`](crate::Compiler::tests), for a host
/// to run against its real functions.
///
/// ```
/// use gneiss_compiler::Compiler;
/// use gneiss_vm::{Host, Limits};
///
/// let mut host = Host::<()>::new();
/// host.module("Dice").function("sides", || 6);
/// let text = "import Dice\nlet test_sides () = assert_eq (Dice.sides ()) 6";
///
/// for test in Compiler::new().host(&host).source("main.gn", text).tests()? {
///     test.run(&host, Limits::default(), &mut ())?;
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Test {
    pub(crate) file: PathBuf,
    pub(crate) program: Program,
    pub(crate) found: Found,
}

/// Why a [`Test`] failed. It formats with the test's name, and with the script's stack if it has one.
#[non_exhaustive]
pub struct TestFailure {
    /// The name of the test.
    pub test: String,
    /// What went wrong, in a line.
    pub message: String,
    /// The error that ended the test, unless it returned a failure such as `false`.
    pub error: Option<Error>,
}

type Frame<'f, S> = dyn FnMut(&mut Vm<S>, &mut S, Option<Duration>) -> bool + 'f;

impl Test {
    /// Its name, which starts with `test_`.
    pub fn name(&self) -> &str {
        &self.found.name
    }

    /// The source that it is in.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Runs the top-level values and then the test, in a new [`Vm`]. A manual clock jumps to the end of
    /// each sleep.
    ///
    /// # Errors
    /// If the test fails, as for `gneiss test`, or waits for a `Promise`.
    pub fn run<S>(&self, host: &Host<S>, limits: Limits, state: &mut S) -> Result<(), TestFailure> {
        let mut skip = |vm: &mut Vm<S>, _: &mut S, sleep: Option<Duration>| {
            sleep.map(|length| vm.advance_clock(length)).is_some()
        };
        self.run_with(host, limits, state, &mut skip)
    }

    /// Like [`run`](Self::run), and calls `frame` whenever the test waits for a manual clock or for a
    /// `Promise`. That should do what the game does in a frame, or give `false` to give up.
    ///
    /// # Errors
    /// If the test fails, or is given up.
    pub fn run_in_frames<S>(
        &self,
        host: &Host<S>,
        limits: Limits,
        state: &mut S,
        mut frame: impl FnMut(&mut Vm<S>, &mut S) -> bool,
    ) -> Result<(), TestFailure> {
        self.run_with(host, limits, state, &mut |vm, state, _| frame(vm, state))
    }

    fn run_with<S>(
        &self,
        host: &Host<S>,
        limits: Limits,
        state: &mut S,
        frame: &mut Frame<'_, S>,
    ) -> Result<(), TestFailure> {
        let Found { name, ty, flaw } = &self.found;
        let failure = |message, error| Err(TestFailure { test: name.clone(), message, error });
        if let Some(flaw) = flaw {
            return failure(format!("{flaw}: its type is `{ty}`"), None);
        }
        let vm = Vm::new(&self.program, host, limits, state);
        match vm.and_then(|vm| Run { vm, state, frame, name }.fault(ty)) {
            Ok(None) => Ok(()),
            Ok(Some(fault)) => failure(fault, None),
            Err(error) => failure(error.to_string(), Some(error)),
        }
    }
}

struct Run<'a, 'f, S> {
    vm: Vm<S>,
    state: &'a mut S,
    frame: &'a mut Frame<'f, S>,
    name: &'a str,
}

impl<S> Run<'_, '_, S> {
    /// `None` if the test is not of that type.
    fn call<R: FromScript>(&mut self) -> Result<Option<R>, Error> {
        let Ok(test) = self.vm.function::<(), R>(self.name) else { return Ok(None) };
        tooling::call_in_frames(&test, &mut self.vm, self.state, &mut *self.frame).map(Some)
    }

    /// Calls the test, and says what is wrong with its result or its type.
    fn fault(&mut self, ty: &str) -> Result<Option<String>, Error> {
        let gave = |what: &str| format!("the test gave `{what}`");
        Ok(if let Some(has_passed) = self.call::<bool>()? {
            (!has_passed).then(|| gave("false"))
        } else if let Some(result) = self.call::<Result<Ignored, String>>()? {
            result.err().map(|message| gave(&format!("Err({message})")))
        } else if let Some(result) = self.call::<Result<Ignored, Ignored>>()? {
            result.err().map(|_| gave("Err") + "; `Result.unwrap` would show it")
        } else if let Some(option) = self.call::<Option<Ignored>>()? {
            option.is_none().then(|| gave("None"))
        } else if self.call::<Ignored>()?.is_some() {
            None
        } else {
            Some(format!("a test takes `()` and has no constraints, but this is `{ty}`"))
        })
    }
}

impl fmt::Display for TestFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.error {
            Some(error) => write!(f, "`{}` failed: {error:#}", self.test),
            None => write!(f, "`{}` failed: {}", self.test, self.message),
        }
    }
}

/// Readable, because this is what `unwrap` prints.
impl fmt::Debug for TestFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl error::Error for TestFailure {}
