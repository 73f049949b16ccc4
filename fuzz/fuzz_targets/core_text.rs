//! Any bytes as Core text: its parser and checker, then the rest for whatever they accept.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    gneiss_fuzz::exercise::compile_and_run("main.gnc", text);
});
