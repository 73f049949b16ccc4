//! Runs the stages in order, for the library, the commands and the tools alike.

mod files;
mod imports;
mod loader;
#[cfg(test)]
mod tests;

#[allow(unused_imports)]
pub use loader::Loader;
