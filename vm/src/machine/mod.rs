//! The resumable engine that runs translated code.

mod context;
mod fuel;

pub use context::Context;
pub(crate) use context::{MAX_NATIVE_ARGUMENTS, Native};
pub(crate) use fuel::Fuel;
