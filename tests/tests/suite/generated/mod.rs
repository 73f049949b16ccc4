//! Random well-typed programs must behave alike however they are compiled and run.
//!
//! `GNEISS_SEEDS=1000..2000` tries other programs. A failure shows its program, shrunk.

mod evaluator;
mod generator;

use std::ops::Range;
use std::panic::catch_unwind;

use gneiss_compiler::{Compiler, Severity};
use gneiss_tests::Collector;
use gneiss_vm::{Capture, Grants, Host, Limits, Program, Vm};

use self::evaluator::{Stop, evaluate};
pub use self::generator::generate;

/// What a program prints, and the message of the error that ends it.
type Behaviour = (String, Option<String>);

/// The step that went wrong, which shrinking preserves, and how.
type Fault = (&'static str, String);

/// The seeds in `GNEISS_SEEDS`, or else the first `usual`.
pub fn seeds(usual: u64) -> Range<u64> {
    let Ok(range) = std::env::var("GNEISS_SEEDS") else { return 0..usual };
    let (first, end) = range.split_once("..").expect("a range such as 0..100");
    first.parse().expect("a number")..end.parse().expect("a number")
}

fn run(program: &Program, collector: Collector) -> Behaviour {
    let (output, mut host) = (Capture::new(), Host::new());
    host.grant(Grants::default().output(output.clone()));
    let limits = collector.limits(Limits::default().fuel(10_000_000));
    let end = Vm::new(program, &host, limits, &mut ()).and_then(|mut vm| vm.run_main(&mut ()));
    (output.take(), end.err().map(|error| error.message().to_owned()))
}

/// Runs a step, taking a panic for one more way to fail.
fn step<T>(
    name: &'static str,
    work: impl FnOnce() -> Result<T, String> + std::panic::UnwindSafe,
) -> Result<T, Fault> {
    catch_unwind(work).map_err(|_| ("a panic", name.to_owned()))?.map_err(|why| (name, why))
}

/// The behaviour that all ways agree on, or `None` if the program runs too long to compare.
fn compare(source: &str) -> Result<Option<Behaviour>, Fault> {
    let to_core = || Compiler::new().source("main.gn", source).to_core();
    let core = step("checking", || to_core().map_err(|error| error.to_string()))?;
    let (output, error) = match step("evaluating", || Ok(evaluate(&core)))? {
        (output, Ok(())) => (output, None),
        (output, Err(Stop::Error(words))) => (output, Some(words)),
        (_, Err(Stop::Stuck(why))) => return Err(("evaluating", why)),
        (_, Err(Stop::TooCostly)) => return Ok(None),
    };
    let mut agreed = None;
    for (way, name, text, optimise) in [
        ("-O0", "main.gn", source, false),
        ("the default level", "main.gn", source, true),
        ("Core text", "main.gnc", &core, true),
    ] {
        let compile = || Compiler::new().source(name, text).optimise(optimise).compile();
        let behaviours = step(way, || {
            let program = compile().map_err(|error| error.to_string())?;
            let loaded = Program::from_bytes(&program.to_bytes()).map_err(|it| it.to_string())?;
            let stressed = [Collector::Always, Collector::AlwaysInSteps].map(|it| run(&loaded, it));
            Ok([run(&program, Collector::Usual)].into_iter().chain(stressed))
        })?;
        for (found, how) in
            behaviours.zip(["plainly", "from .gnb under stress", "collected in steps"])
        {
            let ends_alike = match (&found.1, &error) {
                (Some(message), Some(words)) => message.contains(words),
                (message, words) => message == words,
            };
            if found.0 != output || !ends_alike || *agreed.get_or_insert(found.clone()) != found {
                return Err((way, format!("{how}: {found:?}\nexpected {:?}", (output, error))));
            }
        }
    }
    Ok(agreed)
}

#[test]
fn random_programs_behave_alike_every_way() {
    let (mut finished, mut failed, mut skipped) = (0, 0, 0);
    for seed in seeds(12) {
        let sketch = generate(seed);
        match compare(&sketch.source()) {
            Ok(Some((_, None))) => finished += 1,
            Ok(Some((_, Some(_)))) => failed += 1,
            Ok(None) => skipped += 1,
            Err((way, why)) => {
                // A smaller program that is merely ill-typed must not pass for the same fault.
                let class =
                    |why: &str| (way == "checking").then(|| why.lines().next().map(str::to_owned));
                let is_same =
                    |(other, reason): Fault| other == way && class(&reason) == class(&why);
                let small = sketch.shrink(|source| compare(source).is_err_and(is_same)).source();
                panic!("seed {seed} fails in {way}: {}\n{small}", compare(&small).unwrap_err().1);
            }
        }
    }
    println!("{finished} finished, {failed} ended in a run-time error, {skipped} ran too long");
    assert!(finished > failed + skipped, "too few programs ran to their end");
}

#[test]
fn a_mutable_container_is_never_shared_between_two_types() {
    let (mut refused, mut copied) = (0, 0);
    for seed in seeds(150) {
        let [right, wrong] = ["Int", "String"].map(|ty| generator::sharing::attempt(seed, ty));
        let diagnostics = Compiler::new().source("main.gn", &right).check();
        let error = diagnostics.iter().find(|it| it.severity() == Severity::Error);
        assert!(error.is_none(), "seed {seed} is at fault itself: {}\n{right}", error.unwrap());
        match Compiler::new().source("main.gn", &wrong).to_core().map(|core| evaluate(&core)) {
            Err(_) => refused += 1,
            Ok((output, Ok(()))) if output.is_empty() => copied += 1,
            Ok(outcome) => panic!("seed {seed} is accepted, and gives {outcome:?}\n{wrong}"),
        }
    }
    assert!(refused > 0 && copied > 0, "{refused} were refused, and {copied} accepted");
}
