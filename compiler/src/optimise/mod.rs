//! Turns Core into first-order functions, and makes them fast.

use crate::core::Program;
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

pub struct Optimised<'a> {
    pub program: &'a Program<'a>,
}

pub fn run<'a>(program: &'a Program<'a>, _: &'a Sources, _: Options) -> Optimised<'a> {
    Optimised { program }
}
