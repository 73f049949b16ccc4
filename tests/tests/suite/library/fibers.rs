//! What fibers cost, and how a program with fibers ends. `stdlib/tests` has their order.

use gneiss_vm::{Capture, ErrorKind, Grants, Limits};

use super::script::{Script, compile};

const SOURCE: &str = "
let gate : Channel Int = Channel.new
let total = Ref.new 0

let park count =
  Int.iter_range 0 count (fun i -> spawn (fun () ->
    let n = Channel.recv gate in Ref.update (fun sum -> sum + n * i) total));
  Fiber.yield ()

let release count =
  Int.iter_range 0 count (fun _ -> Channel.send gate 1);
  Fiber.yield ();
  Ref.get total

let abandon count = Int.iter_range 0 count (fun _ ->
  let (a, b) = (Channel.new, Channel.new) in
  Fiber.spawn (fun () -> select | () <- a -> () | () <- b -> () end))
";

#[test]
fn a_hundred_thousand_live_fibers_take_under_a_kilobyte_each() {
    let limits = Limits::default().memory(100_000 * 1000);
    let mut script = Script::limited(&compile(SOURCE), Grants::default(), limits);
    script.call::<()>("park", 100_000);
    assert_eq!(script.call::<i64>("release", 100_000), (0..100_000).sum::<i64>());
}

#[test]
fn fibers_that_nothing_can_wake_are_collected() {
    let limits = Limits::default().memory(4 << 20);
    let mut script = Script::limited(&compile(SOURCE), Grants::default(), limits);
    script.call::<()>("abandon", 200_000);
    assert_eq!(script.attempt::<()>("park", 200_000).unwrap_err().kind(), ErrorKind::OutOfMemory);
}

fn run_main(source: &str) -> (String, Result<(), gneiss_vm::Error>) {
    let output = Capture::new();
    let mut script = Script::granted(source, Grants::default().output(output.clone()).sleep());
    let result = script.vm.run_main(&mut ());
    (output.take(), result)
}

#[test]
fn after_main_runnable_and_sleeping_fibers_finish_and_blocked_ones_are_dropped() {
    let (output, result) = run_main(
        r#"let main () =
             spawn (fun () -> sleep_ms 5; print "slept");
             spawn (fun () -> Channel.recv Channel.new; print "woken");
             spawn (fun () -> print "ran");
             print "main""#,
    );
    assert_eq!((&*output, result.is_ok()), ("main\nran\nslept\n", true));
}

#[test]
fn an_error_in_any_fiber_ends_the_program() {
    let (output, result) =
        run_main(r#"let main () = spawn (fun () -> panic "child"); Fiber.yield (); print "after""#);
    assert_eq!((&*output, result.unwrap_err().message()), ("", "child"));
}

#[test]
fn a_deadlock_shows_where_each_fiber_waits() {
    let (_, result) = run_main(
        "let main () =
           let (a, b) = (Channel.new, Channel.new) in
           let child = Fiber.spawn (fun () -> Channel.send a 1; print 1) in
           spawn (fun () -> print (Channel.recv b + 1));
           Fiber.join child; print 2",
    );
    let error = result.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Deadlock);
    for place in ["main.gn:3:", "main.gn:4:", "main.gn:5:"] {
        assert!(format!("{error:#}").contains(place), "{place} is not in {error:#}");
    }
}
