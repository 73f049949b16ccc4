//! The commands of `gneiss`. They are no part of the public API.
//!
//! Invariant: `cli` reads the command line and calls `doc`, `lsp`, `repl` and `testing`, which know
//! nothing of it or of each other. What they share, `console` and `input`, lies below them all.

mod cli;
mod console;
mod doc;
mod input;
mod limits;
mod lsp;
mod repl;
mod testing;

pub use cli::gneiss;
