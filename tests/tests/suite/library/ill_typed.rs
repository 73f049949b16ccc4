//! Damaged bytecode may pass a primitive anything, and gets a value or an error.

use std::collections::BTreeSet;
use std::io;

use gneiss_bytecode::primitive_info;
use gneiss_compiler::Compiler;
use gneiss_vm::{ErrorKind, Grants, Limits};

use super::script::Script;

/// Core text for a value of each kind, and for numbers at the edges.
const VALUES: &[&str] = &[
    "0",
    "1",
    "-1",
    "55296",
    "9223372036854775807",
    "-9223372036854775808",
    r#""r""#,
    r#""é😀""#,
    r#"%string_to_bytes "a""#,
    "%buffer_new ()",
    r#"%array_make 2 "a""#,
    "%ref_new 1",
    r"(\x -> x)",
    r#"["a", 1]"#,
    "[-1]",
    "%channel_new",
    r#"field Ok 0 (%file_open "file" "rw")"#,
];

/// The name and arity of each primitive that the library declares, the scheduler's aside.
fn primitives() -> BTreeSet<(&'static str, usize)> {
    let sources =
        gneiss_stdlib::MODULES.iter().map(|(_, source)| *source).chain([gneiss_stdlib::PRELUDE]);
    let declared = sources.flat_map(str::lines).filter_map(|line| line.strip_prefix("extern val "));
    declared
        .filter_map(|rest| rest.split(' ').next())
        .filter(|name| !name.starts_with("fiber_") && !name.starts_with("channel_"))
        .filter_map(|name| Some((name, primitive_info(name)?.arity)))
        .collect()
}

#[test]
fn every_primitive_survives_every_kind_of_argument() {
    let arms = VALUES.iter().enumerate().map(|(index, value)| format!("| {index} -> {value}\n"));
    let mut core = format!(
        "data Result = Ok _ | Err _\ndef kept = %ref_new 0\ndef pick = \\n ->\n\
         case %int_rem n {} of {} | _ -> 0 end\n",
        VALUES.len(),
        String::from_iter(arms),
    );
    let primitives = primitives();
    assert!(primitives.len() > 100, "only {} primitives were found", primitives.len());
    for &(name, arity) in &primitives {
        let digit = |place| format!(" (pick (%int_div n {}))", VALUES.len().pow(place as u32));
        let call = format!("%{name}{}", String::from_iter((0..arity).map(digit)));
        core += &format!("def {name} = \\n -> %ref_set kept ({call})\nexport {name} : Int -> ()\n");
    }
    let program =
        Compiler::new().source("main.gnc", core).compile().unwrap_or_else(|it| panic!("{it}"));

    let directory = tempfile::tempdir().unwrap();
    let grants = Grants::default().output(io::sink()).error_output(io::sink()).input(io::empty());
    let grants = grants.clock().entropy().directory(directory.path()).unwrap();
    let mut script = Script::limited(&program, grants, Limits::default().memory(1 << 20));
    let mut random = fastrand::Rng::with_seed(7);
    for (name, arity) in primitives {
        let choices = VALUES.len().pow(arity as u32);
        for index in 0..choices.min(2000) {
            let choice = if choices <= 2000 { index } else { random.usize(..choices) };
            if let Err(error) = script.attempt::<()>(name, choice) {
                let is_expected =
                    matches!(error.kind(), ErrorKind::Runtime | ErrorKind::OutOfMemory);
                assert!(is_expected, "{name} on choice {choice}: {error}");
            }
        }
    }
}
