//! Runs the stages in order, for the library, the commands and the tools alike.

mod compiler;
mod decode;
mod expression;
pub mod files;
mod imports;
mod library;
#[cfg(test)]
mod library_tests;
mod loader;
pub mod output;
pub mod pipeline;
mod provided;
mod script_test;
pub mod suite;
#[cfg(test)]
mod tests;

pub use compiler::{Build, Compiler};
#[cfg(feature = "cli")]
pub use imports::module_name;
pub use loader::Loader;
pub use script_test::{Test, TestFailure};
