//! All the integration tests, in one binary so that it is linked once.

mod benchmarks;
mod collector;
mod commands;
mod compiler_api;
mod damaged;
mod embedding;
mod error_codes;
mod format;
mod generated;
mod gnvm;
mod large;
mod layers;
mod library;
mod lsp;
mod metered;
mod optimiser;
#[cfg(unix)]
mod process;
mod programs;
mod released;
mod repl;
mod sandbox;
mod saved_sources;
mod test_command;
mod types;
mod warnings;
