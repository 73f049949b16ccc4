//! Async host functions for which only the calling fiber waits, and the timer of an async call.

use std::collections::BTreeMap;
use std::future::{poll_fn, ready};
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use pollster::block_on;

use super::*;

const SCRIPT: &str = r#"
import Store
let all n = Fiber.map Store.fetch (range 0 n)
let hurried key = Fiber.timeout 1 (fun () -> Store.fetch key)
let tried key = try (fun () -> Store.fetch key) |> unwrap_or_result (-1)
var noted = 0
let in_passing key = spawn (fun () -> noted <- Store.fetch key)
let last_noted () = noted
let beside_work key =
  in_passing key; while noted == 0 do Fiber.yield () end; noted
let beside_barrier key = in_passing key; Fiber.yield (); Store.barrier key
let flood n = let text = String.repeat 100000 "x" in Fiber.map (fun _ -> Store.post text) (range 0 n)
let nap ms = sleep_ms ms
"#;

/// The requests under way, each of which ends when a test lets it.
#[derive(Clone, Default)]
struct Store(Arc<Mutex<BTreeMap<i64, Request>>>);

#[derive(Default)]
struct Request {
    is_answered: bool,
    polls: usize,
    waker: Option<Waker>,
}

struct Open(Store, i64);

impl Drop for Open {
    fn drop(&mut self) {
        self.0.0.lock().unwrap().remove(&self.1);
    }
}

impl Store {
    async fn fetch(self, key: i64) -> Result<i64, Error> {
        let _open = Open(self.clone(), key);
        poll_fn(|context| {
            let mut all = self.0.lock().unwrap();
            let request = all.entry(key).or_default();
            (request.polls, request.waker) = (request.polls + 1, Some(context.waker().clone()));
            if request.is_answered || key < 0 { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        match key {
            -1 => Err(Error::host("not found").recoverable()),
            -2 => panic!("lost"),
            _ => Ok(10 * key),
        }
    }

    fn answer(&self, key: i64) {
        let mut all = self.0.lock().unwrap();
        let request = all.get_mut(&key).unwrap();
        request.is_answered = true;
        request.waker.take().unwrap().wake();
    }

    fn polls(&self) -> Vec<usize> {
        self.0.lock().unwrap().values().map(|request| request.polls).collect()
    }
}

fn host() -> Host<Store> {
    let mut host = Host::new();
    host.grant(Grants::default().sleep()).timer(|_| ready(()));
    host.module("Store")
        .concurrent_function("fetch", |store: &mut Store, key: i64| store.clone().fetch(key))
        .concurrent_function("post", |text: String| async move { text.len() })
        .async_function("barrier", |store: &mut Store, key: i64| {
            let store = store.clone();
            poll_fn(move |_| match store.0.lock().unwrap().contains_key(&key) {
                true => Poll::Pending,
                false => Poll::Ready(()),
            })
        });
    host
}

fn poll<F: Future>(future: &mut std::pin::Pin<&mut F>) -> Poll<F::Output> {
    future.as_mut().poll(&mut Context::from_waker(Waker::noop()))
}

fn finished<T>(poll: Poll<Result<T, Error>>) -> T {
    let Poll::Ready(outcome) = poll else { panic!("the call is still waiting") };
    outcome.unwrap()
}

#[test]
fn calls_overlap_end_in_any_order_and_are_polled_only_when_woken() {
    let (mut vm, store) = (scripted(SCRIPT, &host()), Store::default());
    let (all, mut state) = (vm.function::<i64, Vec<i64>>("all").unwrap(), store.clone());
    let mut call = pin!(all.call_async(&mut vm, &mut state, 10));
    for key in (0..10).rev() {
        assert!(poll(&mut call).is_pending());
        assert_eq!(store.polls(), vec![1; key as usize + 1]);
        store.answer(key);
    }
    assert_eq!(finished(poll(&mut call)), Vec::from_iter((0..100).step_by(10)));
}

#[test]
fn a_timeout_or_a_dropped_call_drops_the_future() {
    let (mut vm, mut store) = (scripted(SCRIPT, &host()), Store::default());
    let hurried = vm.function::<i64, Option<i64>>("hurried").unwrap();
    assert_eq!(block_on(hurried.call_async(&mut vm, &mut store, 1)).unwrap(), None);
    assert!(store.polls().is_empty());

    let (all, mut state) = (vm.function::<i64, Vec<i64>>("all").unwrap(), store.clone());
    {
        let mut call = pin!(all.call_async(&mut vm, &mut state, 3));
        assert!(poll(&mut call).is_pending());
        assert_eq!(store.polls().len(), 3);
    }
    assert!(store.polls().is_empty());
    assert!(block_on(all.call_async(&mut vm, &mut state, 0)).unwrap().is_empty());
}

#[test]
fn a_failure_reaches_the_fiber_that_called() {
    let (mut vm, mut store) = (scripted(SCRIPT, &host()), Store::default());
    let tried = vm.function::<i64, i64>("tried").unwrap();
    assert_eq!(block_on(tried.call_async(&mut vm, &mut store, -1)).unwrap(), -1);
    failure(ErrorKind::HostPanic, block_on(tried.call_async(&mut vm, &mut store, -2)));
    assert!(
        failure(ErrorKind::Usage, tried.call(&mut vm, &mut store, -3)).contains("`Store.fetch`")
    );
    assert_eq!(block_on(tried.call_async(&mut vm, &mut store, -3)).unwrap(), -30);
}

#[test]
fn futures_go_on_after_the_result_beside_busy_fibers_and_beside_a_plain_async_function() {
    for name in ["in_passing", "beside_work", "beside_barrier"] {
        let program = Compiler::new().host(&host()).source("main.gn", SCRIPT).compile().unwrap();
        let (store, mut state) = (Store::default(), Store::default());
        let mut vm = Vm::new(&program, &host(), Limits::default(), &mut state).unwrap();
        let function = vm.function::<i64, Ignored>(name).unwrap();
        state = store.clone();
        {
            let mut call = pin!(function.call_async(&mut vm, &mut state, 4));
            assert!(poll(&mut call).is_pending() && poll(&mut call).is_pending(), "{name}");
            store.answer(4);
            finished(poll(&mut call));
        }
        let last_noted = vm.function::<(), i64>("last_noted").unwrap();
        assert_eq!(last_noted.call(&mut vm, &mut state, ()).unwrap(), 40, "{name}");
    }
}

#[test]
fn the_arguments_of_waiting_calls_count_against_the_memory_limit() {
    let program = Compiler::new().host(&host()).source("main.gn", SCRIPT).compile().unwrap();
    let store = &mut Store::default();
    let mut vm = Vm::new(&program, &host(), Limits::default().memory(2 << 20), store).unwrap();
    let flood = vm.function::<i64, Vec<i64>>("flood").unwrap();
    failure(ErrorKind::OutOfMemory, block_on(flood.call_async(&mut vm, store, 500)));
    for _ in 0..20 {
        assert_eq!(block_on(flood.call_async(&mut vm, store, 5)).unwrap(), [100_000; 5]);
    }
}

#[test]
fn a_sleep_uses_the_hosts_timer_and_survives_its_panic() {
    let (mut host, asked) = (host(), Arc::new(Mutex::new(Vec::new())));
    let noted = Arc::clone(&asked);
    host.timer(move |length| {
        assert!(length < ms(100_000), "no runtime");
        noted.lock().unwrap().push(length);
        std::future::pending::<()>()
    });
    let (mut vm, store) = (scripted(SCRIPT, &host), &mut Store::default());
    let nap = vm.function::<i64, ()>("nap").unwrap();
    let message =
        failure(ErrorKind::HostPanic, block_on(nap.call_async(&mut vm, store, 1_000_000)));
    assert_eq!(message, "the host's timer panicked: no runtime");

    // One timer does for a whole sleep, unless an interrupt has to be looked for.
    assert!(poll(&mut pin!(nap.call_async(&mut vm, store, 90_000))).is_pending());
    let _interrupter = vm.interrupter();
    assert!(poll(&mut pin!(nap.call_async(&mut vm, store, 90_000))).is_pending());
    let asked = asked.lock().unwrap();
    assert!(asked.len() == 2 && asked[0] > ms(1000) && asked[1] < ms(100), "{asked:?}");
}

#[test]
fn an_interrupt_ends_a_call_that_waits() {
    let (mut vm, mut store) = (scripted(SCRIPT, &host()), Store::default());
    let (interrupter, tried) = (vm.interrupter(), vm.function::<i64, i64>("tried").unwrap());
    let mut call = pin!(tried.call_async(&mut vm, &mut store, 1));
    assert!(poll(&mut call).is_pending());
    interrupter.interrupt();
    failure(ErrorKind::Interrupted, block_on(call));
}
