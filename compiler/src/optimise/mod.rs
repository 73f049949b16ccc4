//! Turns Core into first-order functions, and makes them fast.
//!
//! `link` asks for whatever the program reaches. `unit` lowers each function on demand and hands it
//! to `passes`, whose main tool is `simplify`. Invariant: no pass changes what a program prints, the
//! errors that it meets, or what it has written when it meets one, resource limits aside.

mod check;
pub mod constants;
pub mod flow;
mod initialise;
pub mod ir;
mod link;
mod lower;
mod passes;
pub mod sets;
mod simplify;
pub mod sites;
mod specialise;
mod summary;
pub mod unit;

pub use link::{Exported, Optimised};
pub use simplify::fold;

use crate::core::Program;
use crate::meter;
use crate::source::Sources;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Level {
    /// `-O0`: dictionaries are passed at run time.
    None,
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub level: Level,
    /// For a program that extends one which has already run: how many entries of `Program::init`
    /// are not to run again. Globals, traits and instances then keep their numbers from Core.
    pub already_initialised: Option<usize>,
}

/// The steps to keep back while optimising, so that `-O0` can be done instead.
pub fn reserve(program: &Program<'_>) -> u64 {
    const STEPS_PER_VARIABLE: u64 = 2_000;
    (STEPS_PER_VARIABLE * program.var_names.len() as u64).max(meter::steps_left() / 4)
}

pub fn run<'a>(program: &'a Program<'a>, sources: &'a Sources, options: Options) -> Optimised<'a> {
    let settled = initialise::settled_globals(program, options.already_initialised.unwrap_or(0));
    let unit = unit::Unit::new(program, sources, options.level, settled);
    link::link(unit, options.already_initialised)
}
