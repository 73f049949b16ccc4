//! The API that a Rust host uses: typed calls both ways, over the machine's untyped interface.

mod error;
mod limits;
mod program;
mod trace;
mod types;

pub use error::{Error, ErrorKind};
pub use limits::Limits;
pub use program::{Declaration, Program};
pub use trace::{Frame, Trace};
