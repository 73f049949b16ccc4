//! Any bytes as source: the parser and the checker, then the rest for whatever they accept. An input
//! that starts as those in `tests/shapes/` do is a template, so that a few bytes can be a large program.
#![no_main]

use gneiss_compiler::Compiler;
use gneiss_fuzz::{exercise, oracle, shapes};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match str::from_utf8(input).ok().and_then(|text| shapes::shapes(text).next()) {
        Some(shape) => oracle::hold_to_limits(&shape.compiler(shape.size), input),
        None => {
            oracle::hold_to_limits(&Compiler::new().source("main.gn", input), input);
            exercise::compile_and_run("main.gn", input);
        }
    }
});
