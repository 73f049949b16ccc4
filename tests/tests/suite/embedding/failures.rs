use std::io;

use super::*;

const SCRIPT: &str = "extern val check : Int -> Int
extern val attempt : (() -> Int) -> Result String Int
extern val relay : (() -> Int) -> Int
let inner n = check n + 1
let outer n = inner n + 1
let guarded n = attempt (fun () -> outer n)
let relayed n = relay (fun () -> 1 + 100 / n) + 1
let descend n = if n == 0 then 0 else 1 + relay (fun () -> descend (n - 1))
let stuck () : Int =
  let quiet = Channel.new in
  Fiber.spawn (fun () -> Channel.recv quiet + 1);
  Channel.recv quiet + 2
";

fn host() -> Host {
    let mut host = Host::new();
    host.function("check", |_: &mut (), n: i64| match n {
        -1 => Err(io::Error::new(io::ErrorKind::TimedOut, "too slow")),
        -2 => panic!("bad {n}"),
        _ => Ok(n),
    });
    host.reentrant_function("attempt", |vm: &mut Vm, _: &mut (), work: Function<(), i64>| {
        work.call(vm, &mut (), ()).map_err(|error| error.to_string())
    });
    host.reentrant_function("relay", |vm: &mut Vm, _: &mut (), work: Function<(), i64>| {
        work.call(vm, &mut (), ())
    });
    host
}

fn lines(trace: &Trace) -> Vec<u32> {
    trace.frames().iter().filter(|it| !it.is_library()).filter_map(Frame::line).collect()
}

#[test]
fn a_host_error_comes_back_with_its_type_and_the_scripts_trace() {
    let mut vm = hosted(SCRIPT, &host());
    let error = call::<_, i64>(&mut vm, "outer", -1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Host);
    assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::TimedOut);
    assert_eq!(
        format!("{error:#}"),
        "too slow\n  at inner (main.gn:4:15)\n  at outer (main.gn:5:15)"
    );
    assert_eq!(call::<_, i64>(&mut vm, "outer", 1).unwrap(), 3);
}

#[test]
fn a_panic_in_a_host_function_ends_only_its_call() {
    let mut vm = hosted(SCRIPT, &host());
    for _ in 0..50 {
        let message = failure(ErrorKind::HostPanic, call::<_, i64>(&mut vm, "outer", -2));
        assert_eq!(message, "a host function panicked: bad -2");
    }
    let caught: Result<i64, String> = call(&mut vm, "guarded", -2).unwrap();
    assert_eq!(caught, Err("a host function panicked: bad -2".into()));
    assert_eq!(call::<_, Result<i64, String>>(&mut vm, "guarded", 1).unwrap(), Ok(3));
}

#[test]
fn a_trace_passes_through_host_functions() {
    let mut vm = hosted(SCRIPT, &host());
    let error = call::<_, i64>(&mut vm, "relayed", 0).unwrap_err();
    assert_eq!((error.kind(), error.message()), (ErrorKind::Runtime, "division by zero"));
    assert_eq!(lines(error.trace()), [7, 7]);
}

#[test]
fn reentry_is_limited_and_fits_a_small_stack() {
    let mut vm = hosted(SCRIPT, &host());
    on_small_stack(|| {
        failure(ErrorKind::ReentryLimit, call::<_, i64>(&mut vm, "descend", 32));
        assert_eq!(call::<_, i64>(&mut vm, "descend", 31).unwrap(), 31);
    });
}

#[test]
fn a_deadlock_shows_where_each_fiber_waits() {
    let mut vm = hosted(SCRIPT, &host());
    let error = call::<_, i64>(&mut vm, "stuck", ()).unwrap_err();
    assert_eq!((error.kind(), lines(error.trace())), (ErrorKind::Deadlock, vec![12]));
    assert_eq!(Vec::from_iter(error.waiting_fibers().iter().map(lines)), [[11]]);
    assert_eq!(call::<_, i64>(&mut vm, "outer", 1).unwrap(), 3);
}

#[test]
fn a_host_function_that_swaps_the_vm_gets_an_error() {
    let mut host = host();
    host.reentrant_function("check", |vm: &mut Vm, _: &mut (), n: i64| {
        *vm = plain("let fresh () = 7");
        n
    });
    let mut vm = hosted(SCRIPT, &host);
    failure(ErrorKind::Usage, call::<_, i64>(&mut vm, "outer", 1));
    assert_eq!(call::<_, i64>(&mut vm, "fresh", ()).unwrap(), 7);
}

#[test]
fn a_failing_top_level_value_fails_the_vm() {
    let program = compile("let broken : Int = panic \"no config\"");
    let message = failure(ErrorKind::Runtime, Vm::new(&program, &Host::new(), stressed(), &mut ()));
    assert!(message.contains("no config"), "{message}");
}

#[test]
fn a_vm_that_was_swapped_out_of_its_call_says_that_it_is_unusable() {
    #[derive(Default)]
    struct Spare(Option<Box<Vm<Spare>>>);

    let mut host = Host::new();
    host.reentrant_function("reload", |vm: &mut Vm<Spare>, spare: &mut Spare| {
        std::mem::swap(vm, spare.0.as_mut().unwrap());
    });
    let text = "extern val reload : () -> ()\nlet main () = reload ()\nlet kept = [1]";
    let (mut vm, mut spare) = (hosted(text, &host), Spare(Some(Box::new(hosted(text, &host)))));
    failure(ErrorKind::Usage, vm.run_main(&mut spare));
    assert_eq!(vm.get::<Vec<i64>>("kept").unwrap(), [1]);

    let mut old = spare.0.take().unwrap();
    assert!(failure(ErrorKind::Unusable, old.get::<Value>("kept")).contains("replaced"));
    failure(ErrorKind::Unusable, old.run_main(&mut spare));
}
