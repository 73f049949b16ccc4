//! Bytes as the choices that make up a module. It always passes the verifier, so all the effort
//! goes to the translator, the interpreter and the collector.
#![no_main]

use gneiss_bytecode::{Module, encode};
use gneiss_fuzz::arbitrary::Builder;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut bytes = bytes.iter().map(|&byte| usize::from(byte));
    let mut choose = |count: usize| {
        let digits = bytes.by_ref().take(if count > 256 { 2 } else { 1 });
        digits.fold(0, |number, digit| number << 8 | digit) % count
    };
    let is_stressed = choose(2) == 1;
    let module = Builder::new(choose, Module::default()).whole();
    gneiss_fuzz::exercise::load_and_run(&encode(&module), is_stressed);
});
