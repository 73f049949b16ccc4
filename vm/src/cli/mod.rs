//! What the `gnvm` and `gneiss` commands share: their limits, their way of running a program, and
//! their exit statuses. It is no part of the public API.

mod gnvm;
mod options;
pub mod output;
mod run;
mod status;

pub use gnvm::gnvm;
pub use options::{RunOptions, program_and_args, program_argument};
pub use run::{describe, load, report, run};
pub use status::Status;
