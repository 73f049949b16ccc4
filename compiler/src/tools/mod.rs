//! The commands of `gneiss`. They are no part of the public API.

mod cli;
mod doc;
mod lsp;
mod repl;

pub use cli::gneiss;
