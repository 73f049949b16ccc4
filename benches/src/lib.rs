//! What the benchmarks share: the list of programs and the generators of large ones.

pub mod generate;
pub mod suite;
