//! Major collections that are made a step at a time, while the script runs on.

use std::time::Duration;

use super::*;

const SHUFFLE: &str = include_str!("shuffle.gn");

fn short() -> Limits {
    Limits::default().short_pauses()
}

#[test]
fn values_that_move_while_the_heap_is_marked_are_kept_and_cost_the_same_fuel() {
    let program = compile(SHUFFLE);
    let run = |collector: Collector| {
        let mut vm = start(&program, collector.limits(Limits::default()));
        let check: i64 = call(&mut vm, "run", 6_000);
        ((check, vm.fuel_used()), vm.stats())
    };
    let (expected, _) = run(Collector::Usual);
    for collector in [Collector::ShortPauses, Collector::Always] {
        assert_eq!(run(collector).0, expected, "{collector:?}");
    }
    let (found, stats) = run(Collector::AlwaysInSteps);
    assert_eq!(found, expected);
    assert!((20..stats.collections / 10).contains(&stats.major_collections), "{stats}");
}

#[test]
fn idle_time_may_come_anywhere_with_either_setting() {
    let program = compile(SHUFFLE);
    let expected: i64 = call(&mut start(&program, Limits::default()), "run", 3_000);
    for collector in [Collector::Usual, Collector::Always, Collector::AlwaysInSteps] {
        let mut vm = start(&program, collector.limits(Limits::default()));
        let mut paused = vm.function::<i64, i64>("run").unwrap().start(&mut vm, 3_000).unwrap();
        while paused.resume(&mut vm, &mut (), 101).unwrap() != Progress::Finished(expected) {
            vm.collect_for(Duration::ZERO).unwrap();
        }
    }
}

const LARGE: &str = "
let kept = Ref.new []
let litter () = Ref.set [Array.make 20_000 0] kept
let array n = Array.make n (Some n)
let channel = (Channel.new : Channel Int)
let deep n : Int = if n == 0 then Channel.recv channel else 1 + deep (n - 1)
let stack n = spawn (fun () -> ignore (deep n))
let fibers n = for _ in range 0 n do stack 0 end
let sleep () = sleep_ms 1_000_000
let boxed n = Some n";

/// How many of the shortest steps the next major collection takes.
fn steps_of_a_major(vm: &mut Vm) -> usize {
    vm.collect_garbage().unwrap();
    let before = vm.stats().major_collections;
    while vm.stats().major_collections == before && vm.collect_for(Duration::ZERO).unwrap() {
        call::<()>(vm, "litter", ());
    }
    let step = || (vm.stats().major_collections == before).then(|| vm.collect_for(Duration::ZERO));
    std::iter::from_fn(step).count()
}

#[test]
fn whatever_is_large_is_scanned_in_pieces() {
    type Fill = fn(&mut Vm) -> Box<dyn std::any::Any>;
    fn spawn(vm: &mut Vm) -> Task<()> {
        vm.function::<(), ()>("sleep").unwrap().spawn(vm, ()).unwrap()
    }
    let fills: [(&str, Fill); 5] = [
        ("an array", |vm| Box::new(call::<Value>(vm, "array", 200_000))),
        ("a stack", |vm| Box::new(call::<Ignored>(vm, "stack", 1_000_000))),
        ("fibers", |vm| Box::new(call::<Ignored>(vm, "fibers", 15_000))),
        ("tasks", |vm| Box::new(Vec::from_iter((0..15_000).map(|_| spawn(vm))))),
        ("handles", |vm| {
            let boxed = vm.function::<i64, Value>("boxed").unwrap();
            Box::new(Vec::from_iter((0..100_000).map(|n| boxed.call(vm, &mut (), n).unwrap())))
        }),
    ];
    let program = compile(LARGE);
    assert!(steps_of_a_major(&mut start(&program, short())) < 2);
    for (name, fill) in fills {
        let mut vm = start(&program, short());
        let _kept = fill(&mut vm);
        let steps = steps_of_a_major(&mut vm);
        assert!(steps > 30, "{name}: {steps}");
    }
}

/// None of these allocates in the nursery, so all would be left for one minor collection.
#[test]
fn a_minor_collection_comes_before_it_would_be_long() {
    let program = compile(
        "let deep n : Int = if n == 0 then 0 else 1 + deep (n - 1)
         let fibers n = for _ in range 0 n do spawn (fun () -> for _ in range 0 20 do Fiber.yield () end) end
         let stores n = let (array, one) = (Array.make n None, Some n) in Array.fill one array",
    );
    for (name, size, fewest) in [("deep", 1_500_000, 25), ("fibers", 2_000, 60)] {
        let mut vm = start(&program, short());
        call::<Ignored>(&mut vm, name, size);
        assert!(vm.stats().collections > fewest, "{name}: {}", vm.stats());
    }
    let mut vm = start(&program, short());
    call::<Ignored>(&mut vm, "stores", 5_000);
    assert!(vm.stats().collections > 0);
}

#[test]
fn idle_time_spares_the_script_its_pauses() {
    let program = compile(
        "let world = Array.init 20_000 (fun n -> (n, n))
         let frame t = for i in range 0 50 do Array.set ((t * 50 + i) % 20_000) (t, i) world end",
    );
    for collector in BOTH {
        let mut vm = start(&program, collector.limits(Limits::default()));
        vm.collect_garbage().unwrap();
        let before = vm.stats();
        for time in 0..2_000 {
            call::<()>(&mut vm, "frame", time);
            assert!(vm.collect_for(Duration::MAX).unwrap());
        }
        assert!(vm.stats().major_collections > before.major_collections + 2, "{}", vm.stats());
        assert_eq!(vm.stats().total_pause, before.total_pause);
        assert!(Duration::ZERO < before.longest_pause && before.longest_pause < before.total_pause);
    }
}

#[test]
fn the_memory_limit_holds_in_the_middle_of_a_collection() {
    const LIMIT: usize = 8 * MEGABYTE;
    let program = compile(&format!(
        "{LARGE}
         let world = Ref.new []
         let grow n = Ref.set (range 0 n) world
         let hoard (xs : [Int]) : () = hoard (1 :: xs)
         let hoard_all () = hoard []
         let replace n = Ref.set [] world; Array.length (Array.make n 0)"
    ));
    let in_the_middle = || {
        let mut vm = start(&program, short().memory(LIMIT));
        call::<()>(&mut vm, "grow", 150_000);
        vm.collect_garbage().unwrap();
        let before = vm.stats().major_collections;
        while vm.collect_for(Duration::ZERO).unwrap() {
            call::<()>(&mut vm, "litter", ());
        }
        assert_eq!(vm.stats().major_collections, before);
        vm
    };
    let mut vm = in_the_middle();
    let error = attempt::<()>(&mut vm, "hoard_all", ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    assert!(vm.stats().peak_heap_bytes < LIMIT + LIMIT / 8, "{}", vm.stats());

    let error = attempt::<Value>(&mut in_the_middle(), "array", 700_000).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory);
    // The list was alive when the marking began, so only a second collection finds the room.
    assert_eq!(call::<i64>(&mut in_the_middle(), "replace", 700_000), 700_000);
}

/// The task's two fibers are unreachable, and cancelling it must not wake the one that joins them.
#[test]
fn a_task_can_be_dropped_at_any_point_of_a_collection() {
    let program = compile(
        "let passed = Ref.new None
         let stuck () =
           Ref.set (Some (Fiber.spawn (fun () -> Channel.recv (Channel.new : Channel Int)))) passed;
           sleep_ms 1_000
         let follow n =
           let (fiber, words) = (Option.unwrap (Ref.get passed), map show (range 0 n)) in
           Ref.set None passed;
           spawn (fun () -> ignore (try (fun () -> Fiber.join fiber)); assert (length words == n))
         let work n = length (range 0 n |> map show)",
    );
    for delay in 0..60 {
        let mut vm = start(&program, Collector::AlwaysInSteps.limits(Limits::default()));
        let task = vm.function::<(), ()>("stuck").unwrap().spawn(&mut vm, ()).unwrap();
        vm.run_tasks(&mut (), 1_000).unwrap();
        call::<()>(&mut vm, "follow", 5);
        (0..delay).for_each(|_| _ = call::<i64>(&mut vm, "work", 1));
        drop(task);
        let mut paused = vm.function::<i64, i64>("work").unwrap().start(&mut vm, 50).unwrap();
        assert_eq!(paused.resume(&mut vm, &mut (), u64::MAX).unwrap(), Progress::Finished(50));
    }
}
