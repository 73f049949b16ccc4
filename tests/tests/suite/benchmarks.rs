//! The programs that the benchmarks time are correct, so that a figure means something.

use gneiss_benches::{generate, suite};
use gneiss_tests::cases::{check_all, difference, in_repository, programs_in};
use gneiss_tests::{compiler, run};

fn check(benchmark: suite::Benchmark, source: &str) {
    let expected = std::fs::read_to_string(suite::path(benchmark.name, "out")).unwrap();
    let output = run(&format!("-- args: {}\n-- heavy\n{source}", benchmark.small));
    assert_eq!(output, expected, "{}", benchmark.name);
}

#[test]
fn each_program_prints_what_is_expected_at_its_small_size() {
    suite::all().for_each(|benchmark| check(benchmark, &suite::source(benchmark.name)));
}

#[test]
fn a_generic_program_narrowed_to_one_type_has_no_constraints_and_prints_the_same() {
    let constrained = |source: &str| gneiss_tests::types(source).matches(" where ").count();
    for (benchmark, concrete) in suite::GENERIC {
        let generic = suite::source(benchmark.name);
        let narrowed = suite::for_one_type(&generic, concrete);
        assert!(constrained(&generic) > 0 && constrained(&narrowed) == 0, "{}", benchmark.name);
        check(benchmark, &narrowed);
    }
}

#[test]
fn the_generated_package_is_the_generated_program_in_parts() {
    let files = generate::package(3);
    let add =
        |all: gneiss_compiler::Compiler, (name, text): &(String, String)| all.source(name, text);
    let package = files[1..].iter().fold(compiler(&files[0].1), add);
    let (_, ran) = gneiss_tests::run_every_way(&package, &Default::default()).unwrap();
    assert_eq!(ran.output, run(&generate::gneiss(300)));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes minutes unless the VM is optimised")]
fn the_programs_that_fusions_are_chosen_from_print_what_is_expected() {
    let programs = programs_in(&in_repository("benches/corpus"));
    let cases = Vec::from_iter(programs.into_iter().map(|it| (it.display().to_string(), it)));
    check_all(&cases, |program| {
        let source = std::fs::read_to_string(program).unwrap();
        let expected = std::fs::read_to_string(program.with_extension("out")).unwrap();
        difference(&expected, &run(&format!("-- heavy\n{source}")))
    });
}
