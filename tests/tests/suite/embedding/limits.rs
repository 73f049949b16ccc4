use std::sync::mpsc;

use allocation_counter::measure;

use super::*;

const RUNAWAYS: &str = "
let spin () : () = spin ()
let recurse () : Int = 1 + recurse ()
let allocate () : () = let go (xs : [Int]) = go (1 :: xs) in go []
let breed () : () = spawn breed; breed ()
val deepen : Int -> [a] -> String where a : Show
let deepen n xs = if n < 0 then show xs else deepen (n + 1) (map (fun x -> [x]) xs)
let dictionaries () = deepen 0 (get_args ())
let text n = string_length (string_repeat n \"abcdefgh\")
let table n = Array.length (Array.make n 0)
let work n = sum (map (fun i -> string_length (show [i, i])) (range 0 n))
";

#[test]
fn each_runaway_ends_in_its_error_on_a_small_stack_and_leaves_the_vm_usable() {
    let program = compile(RUNAWAYS);
    let limits = Limits::default().memory(8 << 20).fuel(100_000_000);
    for (name, limits, kind) in [
        ("spin", limits.fuel(1_000_000), ErrorKind::OutOfFuel),
        ("recurse", limits, ErrorKind::StackOverflow),
        ("recurse", limits.stack(1 << 30), ErrorKind::OutOfMemory),
        ("allocate", limits, ErrorKind::OutOfMemory),
        ("breed", limits, ErrorKind::OutOfMemory),
        ("dictionaries", limits, ErrorKind::OutOfMemory),
    ] {
        on_small_stack(|| {
            let held = measure(|| {
                let mut vm = Vm::new(&program, &Host::new(), limits, &mut ()).unwrap();
                failure(kind, call::<_, Ignored>(&mut vm, name, ()));
                assert_eq!(call::<_, i64>(&mut vm, "work", 10).unwrap(), 60, "{name}");
            });
            assert!(held.bytes_max < 16 << 20, "{name} took {} bytes", held.bytes_max);
        });
    }
}

#[test]
fn the_default_limits_bound_memory() {
    let mut vm = limited(RUNAWAYS, Limits::default());
    failure(ErrorKind::OutOfMemory, call::<_, i64>(&mut vm, "table", 40_000_000));
}

#[test]
fn a_primitive_is_refused_before_it_does_huge_work() {
    let program = compile(RUNAWAYS);
    for (limits, count, kind) in [
        (Limits::default(), 1_000_000_000, ErrorKind::OutOfMemory),
        (Limits::default().fuel(1000), 10_000_000, ErrorKind::OutOfFuel),
    ] {
        let mut vm = Vm::new(&program, &Host::new(), limits, &mut ()).unwrap();
        for name in ["text", "table"] {
            let held = measure(|| drop(failure(kind, call::<_, i64>(&mut vm, name, count))));
            assert!(held.bytes_max < 1 << 20, "{name} took {} bytes", held.bytes_max);
            assert!(call::<_, i64>(&mut vm, name, 10).is_ok());
        }
    }
}

#[test]
fn fuel_is_exact_and_does_not_depend_on_collections() {
    let (mut vm, mut other) = (limited(RUNAWAYS, Limits::default()), plain(RUNAWAYS));
    call::<_, i64>(&mut other, "work", 50).unwrap();
    let needed = other.fuel_used();
    for _ in 0..3 {
        vm.set_fuel(needed);
        call::<_, i64>(&mut vm, "work", 50).unwrap();
        assert_eq!(vm.fuel_used(), needed);
        vm.set_fuel(needed - 1);
        failure(ErrorKind::OutOfFuel, call::<_, i64>(&mut vm, "work", 50));
    }
}

const CALLBACK: &str = "
extern val attempt : (() -> ()) -> Bool
let spin () : () = spin ()
let persist () : () = attempt spin; persist ()
let quick () = 1
";

/// Hides the errors of the closure that it calls, after telling the test that it has begun.
fn forgiving_host(begun: mpsc::Sender<()>) -> Host {
    let mut host = Host::new();
    host.reentrant_function("attempt", move |vm: &mut Vm, _: &mut (), work: Function<(), ()>| {
        let _ = begun.send(());
        work.call(vm, &mut (), ()).is_ok()
    });
    host
}

#[test]
fn calls_from_host_functions_share_the_fuel() {
    let mut vm = hosted(CALLBACK, &forgiving_host(mpsc::channel().0));
    vm.set_fuel(10_000);
    failure(ErrorKind::OutOfFuel, call::<_, ()>(&mut vm, "persist", ()));
}

#[test]
fn another_thread_interrupts_a_call_even_through_a_host_function() {
    let (begun, has_begun) = mpsc::channel();
    let mut vm = hosted(CALLBACK, &forgiving_host(begun));
    let interrupter = vm.interrupter();
    std::thread::spawn(move || has_begun.recv().map(|()| interrupter.interrupt()));
    failure(ErrorKind::Interrupted, call::<_, ()>(&mut vm, "persist", ()));
    assert_eq!(call::<_, i64>(&mut vm, "quick", ()).unwrap(), 1);

    vm.interrupter().interrupt();
    failure(ErrorKind::Interrupted, call::<_, i64>(&mut vm, "quick", ()));
    vm.interrupter().interrupt();
    vm.interrupter().cancel();
    assert_eq!(call::<_, i64>(&mut vm, "quick", ()).unwrap(), 1);
}

#[test]
fn a_million_calls_leave_memory_flat() {
    let mut host = Host::new();
    host.function("length", |_: &mut (), text: String| text.len());
    let program =
        compile("extern val length : String -> Int\nlet hold text = Some (length text, text)");
    let mut vm = Vm::new(&program, &host, Limits::default(), &mut ()).unwrap();
    let hold = vm.function::<&str, Value>("hold").unwrap();
    let mut repeat =
        |calls| (0..calls).for_each(|_| drop(hold.call(&mut vm, &mut (), "text").unwrap()));
    repeat(100_000);
    let growth = measure(|| repeat(1_000_000)).bytes_max;
    assert!(growth < 1 << 20, "it grew by {growth} bytes");
}

#[test]
fn ten_thousand_idle_machines_hold_under_32_kb_each() {
    let (program, host) = (compile(RUNAWAYS), Host::new());
    let mut machines = Vec::new();
    let held = measure(|| {
        machines
            .resize_with(10_000, || Vm::new(&program, &host, Limits::default(), &mut ()).unwrap());
    });
    assert!(held.bytes_current / 10_000 < 32_000, "each holds {}", held.bytes_current / 10_000);
    for vm in machines.iter_mut().step_by(100) {
        assert_eq!(call::<_, i64>(vm, "work", 10).unwrap(), 60);
    }
}

#[test]
fn async_and_paused_calls_from_host_functions_share_the_fuel_too() {
    type Run = fn(&mut Vm, &mut (), Function<(), i64>) -> Result<i64, Error>;
    let forms: [Run; 3] = [
        |vm, state, work| work.call(vm, state, ()),
        |vm, state, work| pollster::block_on(work.call_async(vm, state, ())),
        |vm, state, work| {
            let mut call = work.start(vm, ())?;
            loop {
                if let Progress::Finished(result) = call.resume(vm, state, 7)? {
                    return Ok(result);
                }
            }
        },
    ];
    let program = compile(
        "extern val run : (() -> Int) -> Int
         let work () = sum (range 0 100) + Array.length (Array.make 1000 0)
         let repeat_work n = sum (map (fun _ -> run work) (range 0 n))",
    );
    let costs = forms.map(|run| {
        let mut host = Host::new();
        host.reentrant_function("run", run);
        let mut vm = Vm::new(&program, &host, Limits::default(), &mut ()).unwrap();
        call::<_, i64>(&mut vm, "repeat_work", 20).unwrap();
        let needed = vm.fuel_used();
        vm.set_fuel(needed);
        call::<_, i64>(&mut vm, "repeat_work", 20).unwrap();
        failure(ErrorKind::OutOfFuel, call::<_, i64>(&mut vm, "repeat_work", 21));
        needed
    });
    assert_eq!(costs, [costs[0]; 3]);
}
