//! `try` and handlers, where they meet the host and its limits.

use std::io;

use allocation_counter::measure;

use super::*;

const HOSTED: &str = r#"
extern val fetch : Int -> Int
extern val relay : (() -> Int) -> Int
effect Ask = | ask : () -> Int end

let outcome f = try f |> map_err Failure.message
let fetched n = outcome (fun () -> fetch n)
let raised n = match try (fun () -> fetch n) with Ok n -> n | Err why -> Failure.raise why end
let relayed n = outcome (fun () -> relay (fun () -> 10 / n))
let across () = outcome (fun () -> handle relay (perform Ask.ask) with | ask () k -> k 1 end)
let within () = relay (fun () -> handle perform Ask.ask () with | ask () k -> k 1 end)
let suspended () : Int -> Int = handle (let n = perform Ask.ask () in (+) n) with
  | ask () k -> fun n -> k n 100
  end
"#;

fn machine() -> Vm {
    let mut host = Host::new();
    let missing = || Error::host(io::Error::new(io::ErrorKind::NotFound, "no such row"));
    host.function("fetch", move |_: &mut (), n: i64| match n {
        -1 => Err(missing().recoverable()),
        -2 => Err(missing()),
        -3 => panic!("bad {n}"),
        _ => Ok(n),
    });
    host.reentrant_function("relay", |vm: &mut Vm, _: &mut (), work: Function<(), i64>| {
        work.call(vm, &mut (), ()).map_err(Error::recoverable)
    });
    hosted(HOSTED, &host)
}

type Caught = Result<i64, String>;

#[test]
fn try_catches_only_the_host_errors_that_are_marked_recoverable() {
    let mut vm = machine();
    assert_eq!(call::<_, Caught>(&mut vm, "fetched", -1).unwrap(), Err("no such row".into()));
    failure(ErrorKind::Host, call::<_, Caught>(&mut vm, "fetched", -2));
    failure(ErrorKind::HostPanic, call::<_, Caught>(&mut vm, "fetched", -3));
    assert_eq!(call::<_, Caught>(&mut vm, "fetched", 4).unwrap(), Ok(4));
    assert_eq!(call::<_, Caught>(&mut vm, "relayed", 0).unwrap(), Err("division by zero".into()));
}

#[test]
fn a_host_error_that_is_raised_again_comes_back_with_its_type() {
    let error = call::<_, i64>(&mut machine(), "raised", -1).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Host);
    assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::NotFound);
}

#[test]
fn an_operation_does_not_cross_a_host_function() {
    let mut vm = machine();
    let unhandled = Err("the operation `Ask.ask` is not handled".into());
    assert_eq!(call::<_, Caught>(&mut vm, "across", ()).unwrap(), unhandled);
    assert_eq!(call::<_, i64>(&mut vm, "within", ()).unwrap(), 1);
}

#[test]
fn a_host_can_keep_a_continuation_and_call_it_once() {
    let mut vm = machine();
    let rest: Function<i64, i64> = call(&mut vm, "suspended", ()).unwrap();
    assert_eq!(call::<_, i64>(&mut vm, "within", ()).unwrap(), 1);
    assert_eq!(rest.call(&mut vm, &mut (), 5).unwrap(), 105);
    assert!(failure(ErrorKind::Runtime, rest.call(&mut vm, &mut (), 5)).contains("only once"));
}

const LOADS: &str = r#"
effect Counter = | get : () -> Int | put : Int -> () end
effect Ask = | ask : () -> Int end

let counted n =
  let count () =
    let now = perform Counter.get () in
    if now == n then now else (perform Counter.put (now + 1); count ())
  in
  0 |> handle count () with
  | return x -> fun _ -> x
  | get () k -> fun s -> k s s
  | put s k -> fun _ -> k () s
  end

let dropped n =
  foldl (fun total _ -> total + handle perform Ask.ask () + 5 with | ask () _ -> 1 end) 0 (range 0 n)

let nest n = if n == 0 then perform Ask.ask () else 1 + handle nest (n - 1) with | get () k -> k 0 end
let nested n = handle nest n with | ask () k -> k 0 end

let hoard n =
  let keep kept _ = (handle (perform Ask.ask (); id) with | ask () k -> fun x -> k x x end) :: kept in
  length (foldl keep [] (range 0 n))

let mixed n =
  let halves = Seq.generate (fun yield -> iter (fun i -> yield (try (fun () -> 6 / (i % 3)))) (range 0 n)) in
  counted n + dropped n + nested n + Seq.sum (Seq.map (Result.unwrap_or 1) halves)

let guarded (which : String) = is_ok (try (fun () -> match which with
  | "spin" -> let spin () = spin () in spin ()
  | "recurse" -> let recurse n = 1 + recurse n in recurse 0
  | "allocate" -> let grow xs = grow (1 :: xs) in grow []
  | "exit" -> exit 4
  | _ -> Channel.recv Channel.new
  end))
"#;

/// Whole sizes take minutes unless the VM is optimised.
const SCALE: i64 = if cfg!(debug_assertions) { 20 } else { 1 };

#[test]
fn state_passing_and_dropped_continuations_take_constant_memory() {
    let program = compile(LOADS);
    for (name, count) in [("counted", 5_000_000 / SCALE), ("dropped", 1_000_000 / SCALE)] {
        let held = measure(|| {
            let limits = Limits::default().memory(1 << 20);
            let mut vm = Vm::new(&program, &Host::new(), limits, &mut ()).unwrap();
            assert_eq!(call::<_, i64>(&mut vm, name, count).unwrap(), count);
        });
        assert!(held.bytes_max < 2 << 20, "{name} took {} bytes", held.bytes_max);
    }
}

#[test]
fn handlers_nest_deeply_and_count_against_the_limits() {
    on_small_stack(|| {
        let mut vm = limited(LOADS, Limits::default());
        assert_eq!(call::<_, i64>(&mut vm, "nested", 100_000).unwrap(), 100_000);
        let mut vm = limited(LOADS, Limits::default().memory(4 << 20));
        failure(ErrorKind::StackOverflow, call::<_, i64>(&mut vm, "nested", -1));
        failure(ErrorKind::OutOfMemory, call::<_, i64>(&mut vm, "hoard", 30_000));
        assert_eq!(call::<_, i64>(&mut vm, "hoard", 1_000).unwrap(), 1_000);
    });
}

#[test]
fn try_catches_no_limit() {
    let (mut host, limits) = (Host::new(), Limits::default().memory(2 << 20).fuel(3_000_000));
    host.grant(Grants::default().exit());
    let mut vm = Vm::new(&compile(LOADS), &host, limits, &mut ()).unwrap();
    for (which, kind) in [
        ("recurse", ErrorKind::StackOverflow),
        ("allocate", ErrorKind::OutOfMemory),
        ("exit", ErrorKind::Exit(4)),
        ("wait", ErrorKind::Deadlock),
        ("spin", ErrorKind::OutOfFuel),
    ] {
        failure(kind, call::<_, bool>(&mut vm, "guarded", which));
    }
}

#[test]
fn fuel_in_slices_of_one_gives_the_same_result_and_cost() {
    let mut vm = limited(LOADS, Limits::default());
    assert_eq!(call::<_, i64>(&mut vm, "mixed", 30).unwrap(), 190);
    let (cost, mut vm) = (vm.fuel_used(), plain(LOADS));
    let mut sliced = vm.function::<i64, i64>("mixed").unwrap().start(&mut vm, 30).unwrap();
    let result = loop {
        if let Progress::Finished(result) = sliced.resume(&mut vm, &mut (), 1).unwrap() {
            break result;
        }
    };
    assert_eq!((result, sliced.fuel_used()), (190, cost));
}
