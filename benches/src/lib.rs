//! What the benchmarks share: the programs, generators of large ones, and an editor's client.

pub mod client;
pub mod generate;
pub mod primitives;
pub mod suite;
