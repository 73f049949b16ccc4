//! The standard library, its primitives and the host's grants.

mod chosen_keys;
mod collections;
mod drained;
mod edges;
mod fibers;
mod files;
mod ill_typed;
mod json;
mod memory;
mod reference;
mod scale;
mod script;
mod streams;
mod strings;
