use std::collections::BTreeMap;

use pollster::block_on;

use super::*;

const SCRIPT: &str = "
type Json = Null | Items [Json] | Fields [(String, Json)]
extern val again : (Int -> Int) -> Int -> Int
extern val take : Json -> Int
let nested n = foldl (fun json _ -> Fields [(\"k\", json)]) Null (range 0 n)
let dive (levels : Int) (calls : Int) : Int =
  if calls == 0 then take (nested levels) else again (dive levels) (calls - 1)
let ignore_json (json : Json) = ()
";

#[derive(ScriptType, Debug)]
enum Json {
    Null,
    Items(Vec<Json>),
    Fields(BTreeMap<String, Json>),
}

type Callback = Function<i64, i64>;

fn diver(limits: Limits, again: fn(&mut Vm, &mut (), Callback, i64) -> Result<i64, Error>) -> Vm {
    let mut host = Host::new();
    host.function("take", |_: &mut (), _: Json| 1).reentrant_function("again", again);
    Vm::new(&compile(SCRIPT), &host, limits, &mut ()).unwrap()
}

/// Leaves the bytes of native stack as the only bound.
fn any_depth() -> Limits {
    Limits::default().conversion_depth(usize::MAX).reentry_depth(usize::MAX)
}

fn dive(vm: &mut Vm, levels: i64, calls: i64) -> Result<i64, Error> {
    call(vm, "dive", (levels, calls))
}

#[test]
fn conversions_and_reentry_together_fit_a_small_stack() {
    let mut vm = diver(any_depth(), |vm, state, next, n| next.call(vm, state, n));
    let wrap = |json| Json::Items(vec![json]);
    let deep = (0..2000).fold(Json::Null, |json, _| wrap(json));
    on_small_stack(|| {
        for calls in [0, 10, 20] {
            let message = failure(ErrorKind::Conversion, dive(&mut vm, 100_000, calls));
            assert!(message.contains("native stack"), "{message}");
        }
        failure(ErrorKind::ReentryLimit, dive(&mut vm, 0, 100_000));
        failure(ErrorKind::Conversion, call::<_, ()>(&mut vm, "ignore_json", &deep));
        assert_eq!(dive(&mut vm, 10, 10).unwrap(), 1);
    });
}

#[test]
fn each_thread_that_a_call_moves_to_has_its_own_allowance() {
    let mut vm = diver(any_depth(), |vm, state, next, n| {
        let mut outcome = None;
        let call = next.call_async(vm, state, n);
        on_small_stack(|| outcome = Some(block_on(call)));
        outcome.unwrap()
    });
    assert_eq!(dive(&mut vm, 10, 50).unwrap(), 1);
    failure(ErrorKind::Conversion, dive(&mut vm, 100_000, 3));
}

#[test]
fn a_deep_type_is_checked_on_a_small_stack() {
    let nested = format!("{}a{}", "[".repeat(1000), "]".repeat(1000));
    let mut vm = plain(&format!("val wrap : a -> Option {nested}\nlet wrap _ = None"));
    on_small_stack(|| {
        assert!(call::<_, Option<Value>>(&mut vm, "wrap", 1).unwrap().is_none());
        failure(ErrorKind::TypeMismatch, vm.function::<i64, i64>("wrap"));
    });
}

#[test]
fn the_host_sets_the_allowance() {
    for (bytes, fits) in [(4 << 10, false), (1 << 20, true)] {
        let limits = any_depth().native_stack(bytes);
        let mut vm = diver(limits, |vm, state, next, n| next.call(vm, state, n));
        assert_eq!([dive(&mut vm, 150, 0).is_ok(), dive(&mut vm, 0, 100).is_ok()], [fits; 2]);
    }
}

#[test]
fn a_host_function_may_move_to_another_stack() {
    for size in [128 << 10, 4 << 20] {
        let mut host = Host::new();
        host.reentrant_function(
            "via",
            move |vm: &mut Vm, _: &mut (), f: Function<i64, Vec<Option<i64>>>, n: i64| {
                stacker::grow(size, || f.call(vm, &mut (), n))
            },
        );
        let text = "extern val via : (Int -> [Option Int]) -> Int -> [Option Int]
                    let down n = if n == 0 then [] else Some n :: via down (n - 1)";
        let run = || {
            assert_eq!(
                call::<_, Vec<Option<i64>>>(&mut hosted(text, &host), "down", 20).unwrap().len(),
                20
            )
        };
        run();
        on_small_stack(run);
    }
}

#[test]
fn a_large_frame_is_not_taken_for_another_stack() {
    let mut host = Host::new();
    host.reentrant_function("via", |vm: &mut Vm, _: &mut (), f: Function<(), ()>| {
        let padding = std::hint::black_box([0_u8; 200 << 10]);
        f.call(vm, &mut (), ()).map(|()| _ = std::hint::black_box(&padding))
    });
    let mut vm = hosted("extern val via : (() -> ()) -> ()\nlet down () = via down", &host);
    assert!(
        failure(ErrorKind::ReentryLimit, call::<_, ()>(&mut vm, "down", ()))
            .contains("native stack")
    );
}
