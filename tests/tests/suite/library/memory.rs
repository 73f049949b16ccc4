//! No primitive takes the host past the memory limit, whatever it is given.

use std::collections::BTreeSet;
use std::{fs, io};

use allocation_counter::measure;
use gneiss_benches::primitives::{self, Case};
use gneiss_bytecode::PRIMITIVES;
use gneiss_vm::{Error, ErrorKind, Grants, Limits};

use super::script::{Script, compile};

/// Small enough that the heap takes all its memory from the global allocator, where it is counted
/// together with whatever a primitive keeps outside the heap.
const LIMIT: usize = 256 << 10;
const MOST: u64 = (LIMIT + LIMIT / 4) as u64;

#[test]
fn every_primitive_has_inputs_to_be_measured_on() {
    let covered = BTreeSet::from_iter(Case::all().iter().map(|case| case.primitive));
    let missing = Vec::from_iter(PRIMITIVES.iter().filter(|name| !covered.contains(*name)));
    assert!(missing.is_empty(), "add {missing:?} to benches/src/primitives.rs");
}

/// The most memory that a case takes, on the way to the largest size that the limit allows it.
fn peak_of(case: &Case) -> u64 {
    let (program, directory) = (case.compile(), tempfile::tempdir().unwrap());
    let mut peak = 0;
    let mut fits = |size| {
        let (host, mut outcome) = (case.host(size, directory.path()), Ok(()));
        let held = measure(|| {
            let vm = primitives::prepared(&program, &host, Limits::default().memory(LIMIT), size);
            outcome = vm.and_then(|mut vm| primitives::run(&mut vm, 1));
        });
        peak = peak.max(held.bytes_max);
        let refused = outcome.as_ref().err();
        let name = case.primitive;
        assert!(
            refused.is_none_or(|it| it.kind() == ErrorKind::OutOfMemory),
            "{name}: {outcome:?}"
        );
        outcome.is_ok()
    };
    assert!(fits(LIMIT / 256), "{} is refused too soon: {}", case.primitive, case.input);
    let (mut fitting, mut refused) = (0, 2 * LIMIT);
    while case.scales() && refused - fitting > refused / 12 {
        let size = (fitting + refused) / 2;
        *(if fits(size) { &mut fitting } else { &mut refused }) = size;
    }
    peak
}

#[test]
fn every_primitive_keeps_within_the_limit() {
    let peaks = Case::all().into_iter().map(|case| (peak_of(&case), case));
    let describe = |(peak, case): (u64, Case)| {
        format!(
            "{} took {:.2} times the limit: {}",
            case.primitive,
            peak as f64 / LIMIT as f64,
            case.input
        )
    };
    let excesses = Vec::from_iter(peaks.filter(|&(peak, _)| peak > MOST).map(describe));
    assert!(excesses.is_empty(), "{}", excesses.join("\n"));
}

/// The most memory that `go ()` takes, which must be within the limit, and what it gives.
fn measured(source: &str, grants: Grants) -> (u64, Result<i64, Error>) {
    let (program, mut outcome) = (compile(source), Ok(0));
    let held = measure(|| {
        outcome =
            Script::limited(&program, grants, Limits::default().memory(LIMIT)).attempt("go", ());
    });
    assert!(held.bytes_max <= MOST, "{} bytes for {source}", held.bytes_max);
    (held.bytes_max, outcome)
}

fn within_limit(source: &str, grants: Grants) -> Result<i64, Error> {
    measured(source, grants).1
}

fn assert_refused(source: &str, grants: Grants) {
    assert_eq!(within_limit(source, grants).unwrap_err().kind(), ErrorKind::OutOfMemory);
}

#[test]
fn a_string_can_take_most_of_the_memory() {
    let pieces = r#"String.concat (replicate 15 (string_repeat 12000 "a"))"#;
    for maker in [r#"string_repeat 180000 "a""#, pieces] {
        let (peak, length) =
            measured(&format!("let go () = string_length ({maker})"), Grants::default());
        assert_eq!(length.unwrap(), 180_000);
        assert!(peak > 180_000, "the heap is not seen, so these tests prove nothing");
    }
}

#[test]
fn a_long_message_keeps_only_its_ends() {
    for failure in [
        "panic text",
        "assert_with text false",
        "assert_eq_with text 1 2",
        "Result.unwrap (Err text)",
        "match try (fun () -> panic text) with Ok () -> () | Err it -> Failure.raise it end",
        "match try (fun () -> panic text) with Ok () -> () | Err it -> panic (show it) end",
    ] {
        let source = format!(
            r#"let go () : Int = let text = "<\{{string_repeat 25000 "é"}}>" in let () = {failure} in 0"#
        );
        let error = within_limit(&source, Grants::default()).unwrap_err();
        let message = error.message();
        assert!(message.len() < 17_000, "{failure}");
        assert!(message.contains("<éé") && message.contains("éé>"), "{failure}");
        assert!(
            message.contains("é[... 33") && message.contains(" bytes left out ...]é"),
            "{failure}"
        );
    }
}

#[test]
fn failures_that_are_kept_count_with_their_messages_and_traces() {
    for (depth, length) in [(0, 0), (100, 0), (0, 20_000)] {
        let source = format!(
            r#"let text = string_repeat {length} "a"
               let down n = if n == 0 then panic text else 1 + down (n - 1)
               let go () : Int = let keep kept = keep (try (fun () -> down {depth}) :: kept) in keep []"#
        );
        assert_refused(&source, Grants::default());
    }
}

#[test]
fn a_read_does_not_count_on_garbage_until_it_is_collected() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("file"), vec![b'a'; 75_000]).unwrap();
    for read in [r#"File.read "file""#, "Io.read_all ()"] {
        let source = format!(
            r#"let kept = Ref.new ""
               let go () =
                 Ref.set (string_repeat 25000 "a") kept; Ref.set "" kept;
                 string_length (Result.unwrap ({read}))"#
        );
        let grants = Grants::default().input(io::Cursor::new(vec![b'a'; 75_000]));
        let grants = grants.directory(directory.path()).unwrap();
        assert_eq!(within_limit(&source, grants).unwrap(), 75_000);
    }
}

#[test]
fn a_file_that_is_too_large_is_not_read_at_all() {
    let directory = tempfile::tempdir().unwrap();
    fs::File::create(directory.path().join("large")).unwrap().set_len(1 << 30).unwrap();
    for read in
        [r#"File.read "large""#, r#"file_read (Result.unwrap (file_open "large" "r")) 2000000"#]
    {
        let grants = Grants::default().directory(directory.path()).unwrap();
        let program = compile(&format!("let go () = is_ok ({read})"));
        let mut script = Script::limited(&program, grants, Limits::default().memory(LIMIT));
        let held = measure(|| {
            assert_eq!(
                script.attempt::<bool>("go", ()).unwrap_err().kind(),
                ErrorKind::OutOfMemory
            );
        });
        assert!(held.bytes_max < 20_000, "{read} took {} bytes", held.bytes_max);
    }
}

#[cfg(unix)]
#[test]
fn a_file_without_a_size_is_read_only_as_far_as_it_fits() {
    let grants = || Grants::default().directory("/dev").unwrap().read_only();
    let part = |count| {
        format!(
            r#"let go () = Result.unwrap (file_read (Result.unwrap (file_open "zero" "r")) {count}) |> bytes_length"#
        )
    };
    assert_eq!(within_limit(&part(60_000), grants()).unwrap(), 60_000);
    assert_refused(&part(i64::MAX), grants());
    assert_refused(r#"let go () = string_length (Result.unwrap (File.read "zero"))"#, grants());
}

#[test]
fn input_that_was_read_ahead_counts_until_it_is_used_up() {
    let source =
        |reading| format!(r#"let go () = {reading}; string_length (string_repeat 170000 "a")"#);
    let grants = || Grants::default().input(io::Cursor::new("a line\r".repeat(14_000)));
    assert_refused(&source("read_line ()"), grants());
    let all = source("ignore (Io.fold_lines (fun () _ -> ()) ())");
    assert_eq!(within_limit(&all, grants()).unwrap(), 170_000);
}
