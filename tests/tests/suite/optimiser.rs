//! The bytecode that each optimisation gives, and the promises that hold between the levels.

use std::fs;

use gneiss_tests::cases::*;
use gneiss_tests::{Setting, compiler, execute};

/// `disassembly/NAME.gn` compiles to `NAME.asm`, at `-O0` if its first line says so.
#[test]
fn each_optimisation_gives_its_expected_disassembly() {
    let programs = programs_in(&in_repository("tests/disassembly")).into_iter();
    let cases = Vec::from_iter(programs.map(|path| (path.display().to_string(), path)));
    check_all(&cases, |path| {
        let source = fs::read_to_string(path).unwrap();
        let program = compiler(&source).optimise(!source.starts_with("-- At -O0")).compile();
        let listing = program.map_err(|error| error.to_string())?.disassemble();
        expect_file(&path.with_extension("asm"), &listing)
    });
}

/// The error and its trace, which must be the same at both levels.
fn trace(source: &str) -> Vec<String> {
    let [plain, optimised] = [false, true].map(|optimise| {
        let program = compiler(source).optimise(optimise).compile().unwrap();
        execute(&program, &Setting::default(), false).failure
    });
    assert_eq!(plain, optimised);
    optimised.lines().map(|line| line.trim().to_owned()).collect()
}

#[test]
fn a_trace_shows_inlined_calls_and_no_tail_calls() {
    let source = "let share total n = total / n
let forwarded n = share 100 n
let countdown n = if n < 0 then 0 else forwarded n + countdown (n - 1)
let main () = print (countdown 1)";
    let expected = [
        "error: division by zero",
        "at share (main.gn:1:27)",
        "at countdown (main.gn:3:40)",
        "at countdown (main.gn:3:54)",
        "at main (main.gn:4:22)",
    ];
    assert_eq!(trace(source), expected);
}

#[test]
fn a_trace_passes_through_a_specialised_function() {
    let source = "let each f xs = match xs with [] -> () | x :: rest -> f x; each f rest end
let check limit = each (fun n -> if n > limit then panic \"too large\" else ()) [1, 2, 3]; 0
let size = check 2";
    let expected = [
        "at <fun in check> (main.gn:2:52)",
        "at each (main.gn:1:55)",
        "at check (main.gn:2:19)",
        "at size (main.gn:3:12)",
    ];
    assert_eq!(trace(source)[1..], expected);
}

#[test]
fn a_constant_that_is_read_too_early_is_an_error_at_both_levels() {
    let source = "let apply f = f ()
let early = apply (if length (get_args ()) == 0 then peek else fun () -> 0)
let late = 7
let peek () = late";
    let trace = trace(source);
    assert!(trace[0].contains("`late`"), "{trace:?}");
}

#[test]
fn a_loop_that_only_allocates_still_meets_the_memory_limit() {
    let source = "let grow xs = grow (1 :: xs)\nlet main () = grow []";
    let program = compiler(source).compile().unwrap();
    let limits = gneiss_vm::Limits::default().memory(1 << 20).fuel(100_000_000);
    let mut vm = gneiss_vm::Vm::new(&program, &gneiss_vm::Host::new(), limits, &mut ()).unwrap();
    assert_eq!(vm.run_main(&mut ()).unwrap_err().kind(), gneiss_vm::ErrorKind::OutOfMemory);
}

#[test]
fn the_same_source_gives_the_same_bytes() {
    let source = fs::read_to_string(in_repository("benches/programs/parser.gn")).unwrap();
    let [first, second] = [(); 2].map(|()| compiler(&source).compile().unwrap().to_bytes());
    assert!(first == second);
}
