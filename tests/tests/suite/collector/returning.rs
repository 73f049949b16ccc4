//! What a `Vm` holds follows what the script has now, and not the most that it has had.

use super::*;

const BURSTS: &str = "
effect Pause = | pause : () -> () end
type Held = | Held (() -> Option Held)
let channel = (Channel.new : Channel Int)
let kept = Ref.new []
let dive n : Int = if n == 0 then (Fiber.yield (); 0) else 1 + dive (n - 1)
let times n f = ignore (Array.init n f)

let fibers n = times n (fun i -> spawn (fun () -> Channel.send channel i)); times n (fun _ -> Channel.recv channel)
let joined n = Array.iter Fiber.join (Array.init n (fun _ -> Fiber.spawn Fiber.yield))
let cancelled n = Array.iter Fiber.cancel (Array.init n (fun _ -> Fiber.spawn (fun () -> Channel.recv channel)))
let timeouts n = times n (fun _ -> spawn (fun () -> ignore (Fiber.timeout 1_000_000 Fiber.yield)))
let channels n = times (5 * n) (fun _ -> (Channel.new : Channel Int))
let continuations n = times n (fun _ -> handle (perform Pause.pause (); None) with | pause () k -> Some (Held k) end)
let failures n = times n (fun i -> try (fun () -> i / (i - i)))
let data n = ignore (length (List.reverse (range 0 (20 * n))))
let stacks n = times 100 (fun _ -> spawn (fun () -> ignore (dive n); ignore (Channel.recv channel)))
let survivor n = fibers n; spawn (fun () -> ignore (Channel.recv channel))

let nap () = sleep_ms 10
let linger n = fibers n; Fiber.yield (); nap ()
let boxed n = Some n
let litter n = Int.iter_range 0 n (fun i -> Ref.set [Array.make 2_000 i] kept)
let idle n = Int.iter_range 0 n (fun i -> Ref.set [Array.make 200 i] kept)";

const SIZE: i64 = 20_000;

#[test]
fn a_burst_of_anything_leaves_little_behind() {
    let program = compile(BURSTS);
    let bursts =
        "fibers joined cancelled timeouts channels continuations failures data stacks survivor";
    for (name, collector) in bursts.split(' ').zip(BOTH.into_iter().cycle()) {
        let mut vm = start(&program, collector.limits(Limits::default()));
        call::<()>(&mut vm, name, SIZE);
        assert!(vm.stats().peak_heap_bytes > 2 * MEGABYTE, "{name}: {}", vm.stats());
        vm.shrink().unwrap();
        assert!(vm.stats().heap_bytes < 300_000, "{name}: {}", vm.stats());
    }
}

#[test]
fn so_does_one_of_tasks_or_handles() {
    let mut vm = start(&compile(BURSTS), Limits::default());
    let (nap, boxed) =
        (vm.function::<(), ()>("nap").unwrap(), vm.function::<i64, Value>("boxed").unwrap());
    let tasks = Vec::from_iter((0..SIZE).map(|_| nap.spawn(&mut vm, ()).unwrap()));
    let handles = Vec::from_iter((0..SIZE).map(|n| boxed.call(&mut vm, &mut (), n).unwrap()));
    vm.run_tasks(&mut (), 100).unwrap();
    drop((tasks, handles));
    vm.shrink().unwrap();
    assert!(vm.stats().heap_bytes < 20_000, "{}", vm.stats());
}

#[test]
fn a_task_that_lives_on_forgets_the_fibers_that_it_has_had() {
    let mut vm = start(&compile(BURSTS), Limits::default());
    let mut task = vm.function::<i64, ()>("linger").unwrap().spawn(&mut vm, SIZE).unwrap();
    assert!(matches!(task.resume(&mut vm, &mut (), u64::MAX).unwrap(), Progress::Sleeping(_)));
    vm.shrink().unwrap();
    assert!(vm.stats().heap_bytes < 100_000, "{}", vm.stats());
}

#[test]
fn after_a_burst_the_heap_is_collected_at_its_old_size() {
    let program = compile(BURSTS);
    for collector in BOTH {
        let mut vm = start(&program, collector.limits(Limits::default()));
        call::<()>(&mut vm, "fibers", 3 * SIZE);
        for _ in 0..20 {
            call::<()>(&mut vm, "litter", 100);
        }
        let stats = vm.stats();
        assert!(stats.heap_bytes < stats.peak_heap_bytes / 16, "{collector:?}: {stats}");
    }
}

#[test]
fn old_garbage_goes_in_the_end_though_nothing_more_grows_old() {
    let mut vm = start(&compile(BURSTS), Limits::default().short_pauses());
    call::<()>(&mut vm, "joined", SIZE / 2);
    call::<()>(&mut vm, "idle", 300_000);
    assert!(vm.stats().heap_bytes < 2 * MEGABYTE, "{}", vm.stats());
}

/// It counts what the global allocator sees, which is all that so small a `Vm` uses.
#[test]
fn a_vm_that_has_run_shrinks_to_about_its_first_size() {
    let program = compile(BURSTS);
    let held = |work: &dyn Fn(&mut Vm)| {
        let mut kept = None;
        let counts =
            allocation_counter::measure(|| work(kept.insert(start(&program, Limits::default()))));
        counts.bytes_current
    };
    let run = |vm: &mut Vm| {
        ["joined", "continuations", "data"].iter().for_each(|name| call(vm, name, 200));
    };
    // The program keeps what the first run has worked out about it.
    held(&|vm| {
        run(vm);
        vm.shrink().unwrap()
    });
    let (new, used) = (held(&|_| ()), held(&run));
    let shrunk = held(&|vm| {
        run(vm);
        vm.shrink().unwrap()
    });
    assert!(
        used > 10 * new && shrunk < 2 * new,
        "{new} when new, {used} when used, {shrunk} shrunk"
    );
}
