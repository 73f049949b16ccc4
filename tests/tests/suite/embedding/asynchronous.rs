use std::future::{pending, poll_fn};
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use pollster::block_on;

use super::*;

const SCRIPT: &str = "
extern val fetch : Int -> String
extern val relay : (() -> Int) -> Int
let both a b = let first = fetch a in sleep_ms 1; first ++ fetch b
let count n = let go i = if i == n then i else go (i + 1) in go 0
let relayed n = relay (fun () -> count n)
let table n = Array.length (Array.make n 0)
";

async fn fetch(key: i64) -> Result<String, Error> {
    let mut is_ready = false;
    poll_fn(|context| {
        context.waker().wake_by_ref();
        if std::mem::replace(&mut is_ready, true) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    match key {
        -1 => Err(Error::host("not found")),
        -2 => panic!("lost"),
        -3 => pending().await,
        _ => Ok(format!("<{key}>")),
    }
}

fn host() -> Host<u32> {
    let mut host = Host::new();
    host.grant(Grants::default().sleep());
    host.async_function("fetch", |fetches: &mut u32, key: i64| {
        *fetches += 1;
        fetch(key)
    });
    host.reentrant_function(
        "relay",
        |vm: &mut Vm<u32>, state: &mut u32, work: Function<(), i64>| work.call(vm, state, ()),
    );
    host
}

fn poll_once<F: Future>(future: std::pin::Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

#[test]
fn a_call_waits_for_host_futures_and_moves_between_threads() {
    let (mut vm, mut fetches) = (hosted(SCRIPT, &host()), 0);
    let both = vm.function::<(i64, i64), String>("both").unwrap();
    let mut future = Box::pin(both.call_async(&mut vm, &mut fetches, (1, 2)));
    assert!(poll_once(future.as_mut()).is_pending());
    let result = std::thread::scope(|scope| scope.spawn(|| block_on(future)).join().unwrap());
    assert_eq!((result.unwrap().as_str(), fetches), ("<1><2>", 2));
}

#[test]
fn the_vm_outlives_a_future_that_fails_panics_or_is_dropped() {
    let mut vm = hosted(SCRIPT, &host());
    let both = vm.function::<(i64, i64), String>("both").unwrap();
    let error = block_on(both.call_async(&mut vm, &mut 0, (1, -1))).unwrap_err();
    assert_eq!((error.message(), error.trace().frames()[0].function()), ("not found", "both"));
    failure(ErrorKind::HostPanic, block_on(both.call_async(&mut vm, &mut 0, (-2, 1))));
    for _ in 0..50 {
        assert!(poll_once(pin!(both.call_async(&mut vm, &mut 0, (-3, 1)))).is_pending());
    }
    assert!(failure(ErrorKind::Usage, both.call(&mut vm, &mut 0, (1, 2))).contains("`fetch`"));
    assert_eq!(block_on(both.call_async(&mut vm, &mut 0, (3, 4))).unwrap(), "<3><4>");
}

#[test]
fn a_long_computation_takes_turns_within_the_same_limits() {
    let mut vm = hosted(SCRIPT, &host());
    let count = vm.function::<i64, i64>("count").unwrap();
    assert!(poll_once(pin!(count.call_async(&mut vm, &mut 0, -1))).is_pending());

    for name in ["count", "relayed", "table"] {
        let function = vm.function::<i64, i64>(name).unwrap();
        vm.set_fuel(u64::MAX);
        function.call(&mut vm, &mut 0, 500_000).unwrap();
        let needed = vm.fuel_used();
        vm.set_fuel(needed);
        assert_eq!(block_on(function.call_async(&mut vm, &mut 0, 500_000)).unwrap(), 500_000);
        assert_eq!(vm.fuel_used(), needed, "{name}");
        vm.set_fuel(needed - 1);
        failure(ErrorKind::OutOfFuel, block_on(function.call_async(&mut vm, &mut 0, 500_000)));
    }
}

#[test]
fn top_level_values_and_main_can_wait_too() {
    let program =
        compile("extern val fetch : Int -> String\nlet first = fetch 1\nlet main () = fetch 2");
    let (mut vm, mut fetches) = (Vm::link(&program, &host(), Limits::default()).unwrap(), 0);
    block_on(vm.initialise_async(&mut fetches)).unwrap();
    block_on(vm.run_main_async(&mut fetches)).unwrap();
    assert_eq!((vm.get::<String>("first").unwrap().as_str(), fetches), ("<1>", 2));
}
