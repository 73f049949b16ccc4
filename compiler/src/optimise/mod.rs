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

/// Runs the back end at the level that is asked for if the meter allows it, and otherwise at `-O0`.
///
/// A failed attempt must not use up what `-O0` needs. That is at most a few times the work of the front
/// end, so with much more than that left it is enough to keep half back. With less, `-O0` goes first.
pub fn as_far_as_allowed<T>(options: Options, back_end: impl Fn(Options) -> T) -> T {
    const AMPLE: u64 = 16;
    let plain = || back_end(Options { level: Level::None, ..options });
    let attempt = |share: u64| meter::attempt(meter::steps_left() / share, || back_end(options));
    if options.level == Level::None {
        plain()
    } else if meter::steps_left() / AMPLE >= meter::usage().work {
        attempt(2).unwrap_or_else(plain)
    } else {
        let plain = meter::scratch(plain);
        attempt(AMPLE).unwrap_or(plain)
    }
}

pub fn run<'a>(program: &'a Program<'a>, sources: &'a Sources, options: Options) -> Optimised<'a> {
    let settled = initialise::settled_globals(program, options.already_initialised.unwrap_or(0));
    let unit = unit::Unit::new(program, sources, options.level, settled);
    link::link(unit, options.already_initialised)
}
