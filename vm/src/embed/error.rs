//! The one error type of the embedding API.

use std::sync::Arc;
use std::{fmt, io};

use super::Trace;
use crate::trap::{Failure, Fault, Trap};

pub(crate) type BoxedError = Box<dyn std::error::Error + Send + Sync>;

/// What went wrong, for a host to match on.
///
/// The [`Vm`](crate::Vm) can be called again after every kind but [`Unusable`](Self::Unusable).
///
/// ```
/// use gneiss_vm::{ErrorKind, Program};
///
/// let error = Program::from_bytes(b"let main () = 1").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Load);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The bytes are not a valid `.gnb` file of a version that this release reads.
    Load,
    /// The host lacks something that the script declares `extern`, or has it at another type.
    Link,
    /// The script exports no value of that name.
    NoSuchExport,
    /// The Rust type does not match the script's.
    TypeMismatch,
    /// A value does not fit: a number is out of range, or the data is too deep or too large.
    Conversion,
    /// A handle was used with a `Vm` other than the one that made it.
    WrongVm,
    /// The script failed: `panic`, overflow, division by zero, an index out of range, or an
    /// effect that the host did not grant.
    Runtime,
    /// The script recursed too deeply.
    StackOverflow,
    /// The call waits, and no fiber is left that could wake it.
    Deadlock,
    /// The call used all its fuel.
    OutOfFuel,
    /// The script needs more memory than its limit.
    OutOfMemory,
    /// An [`Interrupter`](crate::Interrupter) stopped the call.
    Interrupted,
    /// Calls between the host and the script are nested more deeply than their limit.
    ReentryLimit,
    /// The script called `exit` with this status.
    Exit(i32),
    /// A host function returned an error, which [`Error::downcast_ref`] gives back.
    Host,
    /// A host function panicked.
    HostPanic,
    /// The API was used in a way that it does not support, such as reaching an async host
    /// function from a call that is not async.
    Usage,
    /// The `Vm` cannot run any more code, and must be replaced.
    Unusable,
}

/// An error from loading, linking or running a script.
///
/// `{}` formats the message, and `{:#}` adds the script's stack trace.
///
/// ```
/// use gneiss_vm::{Error, ErrorKind};
///
/// let error = Error::host("the database is down");
/// assert_eq!(error.kind(), ErrorKind::Host);
/// assert_eq!(error.to_string(), "the database is down");
/// ```
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    trace: Trace,
    waiting: Vec<Trace>,
    cause: Option<Arc<dyn std::error::Error + Send + Sync>>,
    is_recoverable: bool,
    /// While it leaves a conversion, the steps to the fault, innermost first.
    path: Vec<String>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            trace: Trace::default(),
            waiting: Vec::new(),
            cause: None,
            is_recoverable: false,
            path: Vec::new(),
        }))
    }

    /// Makes the error that a host function returns to stop the script, from a message or from
    /// another error.
    pub fn host(cause: impl Into<BoxedError>) -> Self {
        match cause.into().downcast::<Self>() {
            Ok(error) => *error,
            Err(cause) => {
                let mut error = Self::new(ErrorKind::Host, cause.to_string());
                error.0.cause = Some(cause.into());
                error
            }
        }
    }

    /// Lets the script catch this with `try`, when a host function returns it. If nothing catches
    /// it, or the script raises it again, it stops the script like any other.
    ///
    /// A limit, an interrupt, `exit`, a deadlock and a panic stay beyond the reach of `try`.
    ///
    /// ```
    /// use gneiss_vm::{Error, Host, Limits, Vm};
    ///
    /// let mut host = Host::new();
    /// host.function("stock", |_: &mut (), item: String| -> Result<i64, Error> {
    ///     Err(Error::host(format!("no such item: {item}")).recoverable())
    /// });
    /// let text = "extern val stock : String -> Int
    ///             let stock_or_none item = try (fun () -> stock item) |> unwrap_or_result 0";
    /// let program = gneiss_compiler::Compiler::new().source("main.gn", text).compile()?;
    /// let mut vm = Vm::new(&program, &host, Limits::default(), &mut ())?;
    /// assert_eq!(vm.function::<&str, i64>("stock_or_none")?.call(&mut vm, &mut (), "gold")?, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn recoverable(mut self) -> Self {
        use ErrorKind::*;
        self.0.is_recoverable = !matches!(
            self.kind(),
            StackOverflow
                | Deadlock
                | OutOfFuel
                | OutOfMemory
                | Interrupted
                | ReentryLimit
                | Exit(_)
                | HostPanic
                | Unusable
        );
        self
    }

    /// Whether a script's `try` would catch this from a host function.
    pub fn is_recoverable(&self) -> bool {
        self.0.is_recoverable
    }

    /// What `try` gives the script, which was at `outer`.
    pub(super) fn into_failure(self, outer: Trace) -> Failure {
        let error = self.traced(outer);
        let (message, trace) = (error.message().to_owned(), error.trace().clone());
        Failure { message, trace, cause: Some(Box::new(error)) }
    }

    pub(super) fn duplicate(&self) -> Self {
        Self(self.0.clone())
    }

    fn raised(failure: &Failure) -> Self {
        match failure.cause.as_ref().and_then(|cause| cause.downcast_ref::<Self>()) {
            Some(own) => own.duplicate(),
            None => Self::new(ErrorKind::Runtime, &failure.message).traced(failure.trace.clone()),
        }
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message, without the trace.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where the script was. It is empty if no script was running.
    pub fn trace(&self) -> &Trace {
        &self.0.trace
    }

    /// In a deadlock, where the other fibers wait. Those that wait at the same place count as one.
    pub fn waiting_fibers(&self) -> &[Trace] {
        &self.0.waiting
    }

    /// The error that a host function returned, if it is an `E`.
    ///
    /// ```
    /// use std::num::ParseIntError;
    ///
    /// let error = gneiss_vm::Error::host("x".parse::<i64>().unwrap_err());
    /// assert!(error.downcast_ref::<ParseIntError>().is_some());
    /// ```
    pub fn downcast_ref<E: std::error::Error + 'static>(&self) -> Option<&E> {
        self.0.cause.as_ref()?.downcast_ref()
    }

    pub(super) fn path(&mut self) -> &mut Vec<String> {
        &mut self.0.path
    }

    pub(crate) fn with_waiting(mut self, fibers: Vec<Trace>) -> Self {
        self.0.waiting = fibers;
        self
    }

    /// Adds the frames of the call that this error is leaving.
    pub(crate) fn traced(mut self, outer: Trace) -> Self {
        self.0.trace.extend(outer);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        if !f.alternate() {
            return Ok(());
        }
        if !self.trace().frames().is_empty() {
            write!(f, "\n{}", self.trace())?;
        }
        self.waiting_fibers()
            .iter()
            .try_for_each(|fiber| write!(f, "\nanother fiber waits\n{fiber}"))
    }
}

/// Readable, because this is what `unwrap` and a `main` that returns an error print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self:#}", self.kind())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        // The cause's own message is this error's, so the chain goes on after it.
        self.0.cause.as_ref()?.source()
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::host(cause)
    }
}

impl From<BoxedError> for Error {
    fn from(cause: BoxedError) -> Self {
        Self::host(cause)
    }
}

impl From<Fault> for Error {
    #[cold]
    fn from(fault: Fault) -> Self {
        let kind = match fault {
            Fault::Raised(failure) => return Self::raised(&failure),
            Fault::Runtime(_) | Fault::LostOutput(_) | Fault::IllTyped(_) => ErrorKind::Runtime,
            Fault::StackOverflow => ErrorKind::StackOverflow,
            Fault::Deadlock => ErrorKind::Deadlock,
            Fault::OutOfFuel => ErrorKind::OutOfFuel,
            Fault::OutOfMemory => ErrorKind::OutOfMemory,
            Fault::Interrupted => ErrorKind::Interrupted,
            Fault::Exit(status) => ErrorKind::Exit(status),
        };
        Self::new(kind, fault.to_string())
    }
}

impl From<Trap> for Error {
    #[cold]
    fn from(trap: Trap) -> Self {
        trap.into_fault().into()
    }
}
