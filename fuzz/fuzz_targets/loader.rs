//! Any bytes as a `.gnb` file, with the checksum repaired so that the verifier and the VM are reached.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    gneiss_bytecode::seal(&mut file);
    gneiss_fuzz::exercise::load_and_run(&file, file.last().is_some_and(|byte| byte % 2 == 1));
});
