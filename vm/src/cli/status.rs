//! The exit statuses of both commands.

use std::process::ExitCode;

use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success,
    /// The input cannot be read, compiled or loaded.
    BadInput,
    Usage,
    /// A run-time error.
    Failed,
    /// Out of fuel or memory.
    Exhausted,
    /// The program called `exit`.
    Exit(u8),
}

impl Status {
    pub fn of(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Load | ErrorKind::Link => Self::BadInput,
            ErrorKind::OutOfFuel | ErrorKind::OutOfMemory => Self::Exhausted,
            ErrorKind::Exit(status) => Self::Exit(u8::try_from(status).unwrap_or(u8::MAX)),
            _ => Self::Failed,
        }
    }

    pub fn code(self) -> u8 {
        match self {
            Self::Success => 0,
            Self::BadInput => 1,
            Self::Usage => 2,
            Self::Failed => 3,
            Self::Exhausted => 4,
            Self::Exit(status) => status,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        status.code().into()
    }
}
