//! Why a running script stops.

use std::borrow::Cow;
use std::fmt;

/// Pointer-sized, so that a `Result` costs the paths that succeed nothing.
#[derive(Debug)]
pub struct Trap(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// An ordinary run-time error: overflow, a bad index, a refused grant, `panic`.
    #[error("{0}")]
    Runtime(Cow<'static, str>),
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
