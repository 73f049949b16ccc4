//! Why a running script stops.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::trace::{Trace, string_footprint};

/// How much of each end of a long message is kept. Messages are copied outside the heap.
const KEPT_AT_EACH_END: usize = 8 << 10;

/// Pointer-sized, so that a `Result` costs the paths that succeed nothing.
#[derive(Debug)]
pub struct Trap(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// An ordinary run-time error: overflow, a bad index, a refused grant, `panic`.
    #[error("{0}")]
    Runtime(Cow<'static, str>),
    /// One that `try` has caught before.
    #[error("{}", .0.message)]
    Raised(Arc<Failure>),
    /// No `try` catches this, or a program could succeed without its output.
    #[error("cannot write output: {0}")]
    LostOutput(String),
    /// Something that no checked program does, such as taking a field of a number.
    #[error("ill-typed bytecode: expected {0}")]
    IllTyped(&'static str),
    #[error("stack overflow")]
    StackOverflow,
    #[error("deadlock: every fiber is waiting")]
    Deadlock,
    #[error("out of fuel")]
    OutOfFuel,
    #[error("out of memory")]
    OutOfMemory,
    #[error("interrupted")]
    Interrupted,
    /// The script asked to end with this status.
    #[error("the script exited with status {0}")]
    Exit(i32),
}

/// What `try` gives a script.
#[derive(Debug)]
pub struct Failure {
    pub message: String,
    pub trace: Trace,
    /// The host's own error, which it gets back if the script raises this again.
    pub cause: Option<Box<dyn std::error::Error + Send + Sync>>,
}

impl PartialEq for Failure {
    fn eq(&self, other: &Failure) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Failure {}

impl Failure {
    /// Roughly what it takes in memory.
    pub fn bytes(&self) -> usize {
        // A host's error has the message and the trace again, and what it was made from has the first.
        let copies = if self.cause.is_some() { 3 } else { 1 };
        size_of::<Failure>() + copies * (string_footprint(self.message.len()) + self.trace.bytes())
    }
}

/// A message from a script, without its middle if it is long.
pub(crate) fn abridged(message: &str) -> String {
    let head = message.floor_char_boundary(KEPT_AT_EACH_END);
    let tail = message.ceil_char_boundary(message.len().saturating_sub(KEPT_AT_EACH_END));
    // The note is not worth less than this, and a message that has been abridged stays as it is.
    if tail < head + 64 {
        return message.to_owned();
    }
    format!("{}[... {} bytes left out ...]{}", &message[..head], tail - head, &message[tail..])
}

impl Trap {
    #[cold]
    pub fn runtime(message: impl Into<Cow<'static, str>>) -> Trap {
        Fault::Runtime(message.into()).into()
    }

    #[cold]
    pub fn ill_typed(expected: &'static str) -> Trap {
        Fault::IllTyped(expected).into()
    }

    pub fn fault(&self) -> &Fault {
        &self.0
    }

    pub fn into_fault(self) -> Fault {
        *self.0
    }
}

impl From<Fault> for Trap {
    #[cold]
    #[inline(never)]
    fn from(fault: Fault) -> Trap {
        Trap(Box::new(fault))
    }
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
