//! `CompileLimits`: hostile sources stay within them, and ordinary ones grow in step with their size.
//!
//! Nothing here looks at a clock. The allocator gives a second opinion beside the meter's own counts.

mod shapes;

use std::fs;
use std::sync::mpsc;
use std::thread;

use allocation_counter::{AllocationInfo, measure};
use gneiss_benches::client::{Client, uri};
use gneiss_benches::generate;
use gneiss_compiler::{
    Build, CompileError, CompileErrorKind, CompileInterrupter, CompileLimits, Compiler,
};
use gneiss_tests::cases::{check_all, entries, has_extension, in_repository};
use gneiss_tests::{Setting, compiler, execute};
use serde_json::json;

use crate::sandbox::{GNEISS, Sandbox};
use shapes::{Shape, shapes};

const ORDINARY: &str = include_str!("../../../shapes/ordinary.txt");
const HOSTILE: &str = include_str!("../../../shapes/hostile.txt");

/// An unoptimised compiler is so slow that it gets smaller sources, and smaller limits to match.
const SHRINKING: usize = if cfg!(debug_assertions) { 16 } else { 1 };

const MULTIPLYING: &str = "let a x = show x; pure x\nlet b x = a (a (a (a (a (a x)))))\n\
    let c x = b (b (b (b (b (b x)))))\nlet d x = c (c (c (c (c (c x)))))\n\
    let e x = d (d (d (d (d (d x)))))\nlet f x = e (e (e (e (e (e x)))))\nlet g x = f (f (f (f (f (f x)))))";

fn unlimited() -> CompileLimits {
    CompileLimits::default().work(u64::MAX).memory(usize::MAX)
}

/// With the messages drawn, as a host would.
fn measured(compiler: &Compiler) -> (Result<Build, CompileError>, AllocationInfo) {
    let mut result = None;
    let used = measure(|| {
        let built = compiler.build();
        std::hint::black_box(built.as_ref().err().map(ToString::to_string));
        result = Some(built);
    });
    (result.unwrap(), used)
}

fn output(build: &Build) -> String {
    let ran = execute(&build.program, &Setting::default(), false);
    ran.output + &ran.failure
}

fn named(file: &str) -> Vec<(String, Shape<'_>)> {
    shapes(file).map(|shape| (shape.name.to_owned(), shape)).collect()
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}

#[test]
fn untrusted_limits_let_the_benchmark_through_optimised() {
    let [small, whole] = [1000, 20_000].map(|lines| {
        compiler(&generate::gneiss(lines)).limits(CompileLimits::untrusted()).build().unwrap()
    });
    let size = |build: &Build| build.program.to_bytes().len() as u64;
    // Unoptimised, it is a quarter smaller.
    assert!(size(&whole) > 15 * size(&small), "{} and {}", size(&whole), size(&small));
}

#[test]
fn no_hostile_source_allocates_four_times_what_the_benchmark_does() {
    let (benchmark, allowed) = measured(&compiler(&generate::gneiss(20_000 / SHRINKING)));
    let Build { work, memory, .. } = benchmark.unwrap();
    let limits = match SHRINKING {
        1 => CompileLimits::untrusted(),
        _ => CompileLimits::untrusted().work(work * 3 / 2).memory(memory * 4 / 3),
    };
    check_all(&named(HOSTILE), |shape| {
        let size = if shape.size > 100 { shape.size / SHRINKING } else { shape.size };
        let (_, used) = measured(&shape.compiler(size).limits(limits.clone()));
        let is_within =
            used.bytes_max <= 4 * allowed.bytes_max && used.count_total <= 8 * allowed.count_total;
        require(is_within, || format!("{used:?}, and the benchmark {allowed:?}"))
    });
}

/// Each prints its size last. `one` is 1, in a way that the optimiser cannot see.
#[test]
fn twice_as_much_of_an_ordinary_shape_takes_about_twice_as_much() {
    check_all(&named(ORDINARY), |shape| {
        let build = |size: usize, limits| {
            let text = shape.text(size);
            let (list, rest) = text.split_at(if text.starts_with("export") {
                text.find('\n').unwrap()
            } else {
                0
            });
            let text = format!("{list}\nlet one = length (get_args ()) + 1\n{rest}");
            let (built, used) = measured(&compiler(&text).limits(limits));
            let built = built.map_err(|error| error.to_string())?;
            let printed = if text.contains("extern") { size.to_string() } else { output(&built) };
            require(printed.lines().last() == Some(&size.to_string()), || printed.clone())?;
            Ok::<_, String>([built.work, built.memory as u64, used.bytes_total])
        };
        // The cost of a level of callbacks rises up to about 2,000 levels, and is flat from there.
        let is_shrunk = shape.name != "nested callbacks";
        let size = if is_shrunk { shape.size / SHRINKING.isqrt() } else { shape.size };
        let (half, whole) = (build(size / 2, unlimited())?, build(size, unlimited())?);
        // Each of those traits lists what it inherits, which the limit on supertraits keeps small.
        let tenths = if shape.name.ends_with("supertraits with arguments") { 35 } else { 27 };
        let is_linear = half.iter().zip(whole).all(|(&half, whole)| whole * 10 <= half * tenths);
        require(is_linear, || {
            format!("work, memory and allocation go from {half:?} to {whole:?}")
        })?;
        if SHRINKING == 1 {
            build(size, CompileLimits::untrusted())?;
        }
        Ok(())
    });
}

#[test]
fn a_wide_module_is_not_copied_into_each_that_imports_it() {
    let memory = |count: usize| {
        let wide = String::from_iter(
            (0..count).map(|n| format!("type T{n} = C{n} | D{n}\ntype R{n} = {{ f{n} : Int }}\n")),
        );
        let module = |n: usize| {
            let (next, own) = (
                n + 1,
                format!("let get r = r.f{n}\nlet own = match C{n} with C{n} -> 1 | D{n} -> 0"),
            );
            format!(
                "import Wide\nimport M{next}\n{own}\nlet count = M{next}.count + get (R{n} {{ f{n} = own }})"
            )
        };
        let ends = compiler("import M0\nM0.count")
            .source("wide.gn", wide)
            .source(format!("m{count}.gn"), "let count = 0");
        let built = (0..count)
            .fold(ends, |all, n| all.source(format!("m{n}.gn"), module(n)))
            .build()
            .unwrap();
        assert_eq!(output(&built), format!("{count}\n"));
        built.memory
    };
    assert!(memory(400) * 10 <= memory(200) * 22);
}

#[test]
fn names_clash_between_wide_imports_as_between_narrow_ones() {
    let wide = String::from_iter((0..300).map(|n| format!("| C{n} ")));
    let main = compiler("import A\nimport B\nimport A\nlet a = [C7, C8]");
    let package =
        main.source("a.gn", format!("type T = {wide}")).source("b.gn", "type U = C8 | Other");
    assert_eq!(
        Vec::from_iter(package.check().iter().map(|it| it.message())),
        ["the constructor `C8` is ambiguous"]
    );
}

#[test]
fn a_refusal_names_the_limit_and_the_definition() {
    let refusal = |limits| compiler(MULTIPLYING).limits(limits).compile().unwrap_err();
    let error = refusal(unlimited().work(20_000_000));
    assert_eq!(error.kind(), CompileErrorKind::OutOfWork);
    let [only] = error.diagnostics() else { panic!("{error}") };
    assert_eq!(only.message(), "compiling `e` passes the limit of 20000000 steps of work");
    assert_eq!((only.code(), only.places().next().unwrap().line), ("E0720", 5));

    let error = refusal(unlimited().memory(600_000));
    assert_eq!(error.kind(), CompileErrorKind::OutOfMemory);
    assert_eq!(
        error.diagnostics()[0].message(),
        "compiling `e` passes the limit of 600000 bytes of memory"
    );
}

#[test]
fn faults_that_were_found_before_the_limit_are_kept_and_told_from_it() {
    let faulty = "let wrong : Int = \"\"\n";
    assert_eq!(compiler(faulty).compile().unwrap_err().kind(), CompileErrorKind::Invalid);
    assert_eq!(
        compiler(&"[".repeat(60_000)).compile().unwrap_err().kind(),
        CompileErrorKind::TooLarge
    );

    let both = compiler(&format!("{faulty}{MULTIPLYING}")).limits(unlimited().work(20_000_000));
    assert_eq!(Vec::from_iter(both.check().iter().map(|it| it.code())), ["E0301", "E0720"]);
    for error in
        [both.compile().unwrap_err(), both.to_core().unwrap_err(), both.tests().unwrap_err()]
    {
        assert_eq!(error.kind(), CompileErrorKind::OutOfWork);
    }
}

#[test]
fn short_of_work_or_memory_the_optimiser_is_left_out() {
    let source = compiler(&generate::gneiss(1000));
    let [full, plain] = [true, false].map(|it| source.clone().optimise(it).build().unwrap());
    let between =
        [plain.work, plain.work.midpoint(full.work), full.work].map(|it| unlimited().work(it));
    for limits in between.into_iter().chain([unlimited().memory(plain.memory)]) {
        let built = source.clone().limits(limits).build().unwrap();
        assert!(built.program.to_bytes() == plain.program.to_bytes());
        assert_eq!(output(&built), output(&full));
    }
    let exact = |work| source.clone().optimise(false).limits(unlimited().work(work)).build();
    assert!(exact(plain.work).is_ok() && exact(plain.work - 1).is_err());
}

#[test]
fn another_thread_can_end_what_would_take_hours() {
    let (interrupter, (started, start)) = (CompileInterrupter::new(), mpsc::channel());
    let endless = compiler(&format!("{MULTIPLYING}\nlet h x = g (g (g (g x)))"))
        .limits(unlimited().interrupter(&interrupter));
    let compiling = thread::spawn(move || {
        started.send(()).unwrap();
        endless.compile()
    });
    start.recv().unwrap();
    // Any moment would do, and this makes a late one likely.
    compiler(&generate::gneiss(200)).compile().unwrap();
    interrupter.interrupt();
    let error = compiling.join().unwrap().unwrap_err();
    assert_eq!(
        (error.kind(), error.diagnostics()[0].code()),
        (CompileErrorKind::Interrupted, "E0722")
    );
}

/// Each stage gives up half way through something, and must neither panic nor invent a fault.
#[test]
fn the_meter_can_stop_anywhere() {
    let areas =
        ["tests/programs", "tests/rejected"].into_iter().flat_map(|it| entries(&in_repository(it)));
    let files = areas.flat_map(|area| entries(&area)).filter(|path| has_extension(path, &["gn"]));
    let cases =
        Vec::from_iter(files.step_by(SHRINKING).map(|path| (path.display().to_string(), path)));
    check_all(&cases, |path| {
        let source = Compiler::new().source("main.gn", fs::read(path).unwrap());
        let mut random = fastrand::Rng::with_seed(fs::metadata(path).unwrap().len());
        let (work, memory, faults) = match source.build() {
            Ok(built) => (built.work, built.memory, Vec::new()),
            Err(error) => {
                (500_000, 100_000, error.diagnostics().iter().map(|it| it.code()).collect())
            }
        };
        (0..8).try_for_each(|turn| {
            let limits = match turn % 2 {
                0 => unlimited().work(random.u64(..work)),
                _ => unlimited().memory(random.usize(..memory)),
            };
            let starved = source.clone().limits(limits);
            let [first, second] = [(); 2].map(|()| starved.compile().map(|it| it.to_bytes()));
            require(format!("{first:?}") == format!("{second:?}"), || "it varies".to_owned())?;
            let Err(error) = first else {
                return require(faults.is_empty(), || "it passed".into());
            };
            let is_true = |code| {
                faults.contains(&code)
                    || code == "E0720"
                    || code == "E0721"
                    || code.starts_with('W')
            };
            require(error.diagnostics().iter().all(|it| is_true(it.code())), || error.to_string())
        })
    });
}

/// A valid declaration that needs a little more memory than the default allows, and little time.
fn greedy() -> String {
    format!("type T f a = | T {}f{}", "(".repeat(14_000), " a)".repeat(14_000))
}

#[test]
fn every_command_is_metered_and_can_be_allowed_more() {
    let sandbox =
        Sandbox::with(&[("main.gn", &format!("{}\nlet test_it () = ()\n1 + 1", greedy()))]);
    for command in ["run", "build", "check", "disasm", "doc", "test"] {
        sandbox
            .gneiss(&[command, "main.gn"])
            .fails(1, &["error[E0721]: compiling `T`", "--compile-limit"]);
    }
    assert_eq!(sandbox.gneiss(&["run", "--compile-limit", "2", "main.gn"]).success(), "2\n");

    let session = sandbox.piping(GNEISS, &["repl"], ":load main.gn\n2 + 2\n");
    assert!(session.stderr.contains("error[E0721]"), "{}", session.stderr);
    assert_eq!(session.stdout, "4 : Int\n");
}

#[test]
fn the_language_server_reports_a_limit_and_goes_on() {
    let sandbox = Sandbox::with(&[]);
    let mut client = Client::start(std::process::Command::new(GNEISS)).unwrap();
    let file = uri(&sandbox.path("main.gn"));
    let mut codes = |text: &str| {
        client.open(&file, text).unwrap();
        client
            .request("textDocument/documentSymbol", json!({ "textDocument": { "uri": file } }))
            .unwrap();
        Vec::from_iter(client.diagnostics[&file].iter().map(|it| it["code"].clone()))
    };
    assert_eq!(codes(&greedy()), ["E0721"]);
    assert_eq!(codes("let wrong : Int = \"\""), ["E0301"]);
}
