//! Tasks, and the host's clock.

use super::*;

type Log = Vec<String>;

const FUEL: u64 = 100_000;

fn logging() -> Host<Log> {
    let mut host = on_manual_clock();
    host.module("Log").function("note", |log: &mut Log, line: &str| log.push(line.to_owned()));
    host
}

fn game(text: &str) -> Vm<Log> {
    scripted(&format!("import Log (note)\n{text}"), &logging())
}

fn spawn<A: ToScript, R: FromScript>(vm: &mut Vm<Log>, name: &str, arguments: A) -> Task<R> {
    vm.function::<A, R>(name).unwrap().spawn(vm, arguments).unwrap()
}

/// What a frame logs, and then each error in it.
fn frame(vm: &mut Vm<Log>, milliseconds: u64) -> Log {
    let mut log = Log::new();
    vm.advance_clock(ms(milliseconds));
    let ended = vm.run_tasks(&mut log, FUEL).unwrap();
    log.extend(ended.iter().filter_map(|it| it.error.as_ref()).map(Error::to_string));
    log
}

#[test]
fn the_designs_game_runs() -> Result<(), Box<dyn std::error::Error>> {
    #[derive(ScriptType, Clone, Copy)]
    struct Vec2 {
        x: f64,
        y: f64,
    }
    let mut host = Host::<f64>::new();
    host.module("Physics")
        .function("raycast", |wall: &mut f64, from: Vec2, to: Vec2| (from.x..to.x).contains(wall))
        .doc("Whether a body lies between two points.");
    host.grant(Grants::default().manual_clock());
    let text = "
import Physics
let watch id =
  sleep_ms 2000;
  if Physics.raycast (Vec2 { x = 0.0, y = 0.0 }) (Vec2 { x = 1.0, y = 0.0 }) then id else 0";
    let program = Compiler::new().host(&host).source("main.gn", text).compile()?;
    let mut vm = Vm::new(&program, &host, Limits::default(), &mut 0.5)?;
    let mut guard = vm.function::<i64, i64>("watch")?.spawn(&mut vm, 7)?;
    let last = (1..).find(|_| {
        vm.advance_clock(ms(16));
        guard.resume(&mut vm, &mut 0.5, 10_000).unwrap() == Progress::Finished(7)
    });
    assert_eq!(last, Some(126));
    Ok(())
}

#[test]
fn tasks_resume_in_any_order_each_on_its_own_fuel() {
    let mut vm = game("let total n = sum (range 0 n)");
    let mut whole = spawn::<_, i64>(&mut vm, "total", 500);
    assert_eq!(whole.resume(&mut vm, &mut vec![], FUEL).unwrap(), Progress::Finished(124_750));

    let mut tasks = Vec::from_iter((0..5).map(|_| spawn::<_, i64>(&mut vm, "total", 500)));
    let (mut rng, mut results) = (fastrand::Rng::with_seed(1), Vec::new());
    while !tasks.is_empty() {
        let index = rng.usize(..tasks.len());
        match tasks[index].resume(&mut vm, &mut vec![], rng.u64(..40)).unwrap() {
            Progress::Finished(total) => results.push((total, tasks.remove(index).fuel_used(&vm))),
            progress => assert_eq!(progress, Progress::OutOfFuel),
        }
    }
    assert_eq!(results, [(124_750, whole.fuel_used(&vm)); 5]);
    failure(ErrorKind::Usage, whole.resume(&mut vm, &mut vec![], FUEL));
    failure(ErrorKind::WrongVm, whole.resume(&mut game(""), &mut vec![], FUEL));
}

#[test]
fn a_frame_runs_each_ready_task_once_and_a_failure_ends_only_its_own() {
    let mut vm = game(
        r#"let tick name every = while true do note "\{name} \{Time.monotonic_ns () / 1000000}"; sleep_ms every end
           let crash () = spawn (fun () -> tick "child" 10); sleep_ms 15; panic "boom"
           let spin () : () = spin ()"#,
    );
    let mut crash = spawn::<_, ()>(&mut vm, "crash", ());
    let _others = [("a", 10), ("b", 25)].map(|it| spawn::<_, ()>(&mut vm, "tick", it));
    let spin = spawn::<_, ()>(&mut vm, "spin", ());
    assert_eq!(frame(&mut vm, 0), ["child 0", "a 0", "b 0"]);
    assert_eq!(frame(&mut vm, 9), [""; 0]);
    assert_eq!(frame(&mut vm, 1), ["child 10", "a 10"]);
    assert_eq!(frame(&mut vm, 5), ["boom"]);
    assert_eq!(frame(&mut vm, 1000), ["a 1015", "b 1015"]);
    assert!(crash.is_finished(&vm) && !spin.is_finished(&vm));
    assert!((5 * FUEL..5 * FUEL + 10).contains(&spin.fuel_used(&vm)));
    assert_eq!(failure(ErrorKind::Runtime, crash.resume(&mut vm, &mut vec![], 0)), "boom");
}

#[test]
fn dropping_a_task_cancels_its_fibers_and_detaching_does_not() {
    let mut vm = game(
        "let tick name = while true do note name; sleep_ms 1 end
         let family name = spawn (fun () -> tick name); tick name",
    );
    let dropped = spawn::<_, ()>(&mut vm, "family", "x");
    spawn::<_, ()>(&mut vm, "family", "y").detach();
    assert_eq!(frame(&mut vm, 1), ["x", "x", "y", "y"]);
    drop(dropped);
    assert_eq!(frame(&mut vm, 1), ["y", "y"]);
}

#[test]
fn a_task_that_its_own_host_function_drops_goes_no_further() {
    #[derive(Default)]
    struct World(Vec<Task<()>>, i64);
    let mut host = on_manual_clock::<World>();
    host.module("Scene")
        .function("despawn", |world: &mut World| world.0.clear())
        .function("mark", |world: &mut World| world.1 += 1)
        .reentrant_function(
            "start",
            |vm: &mut Vm<World>, world: &mut World, f: Function<(), ()>| {
                assert_eq!(vm.run_tasks(world, FUEL).unwrap_err().kind(), ErrorKind::Usage);
                f.spawn(vm, ()).map(|task| world.0.push(task))
            },
        );
    let text = "import Scene (despawn, mark, start)
                let begin () = start (fun () -> mark (); start mark; despawn (); mark ())";
    let (mut vm, mut world) = (scripted(text, &host), World::default());
    vm.function::<(), ()>("begin").unwrap().call(&mut vm, &mut world, ()).unwrap();
    for _ in 0..3 {
        assert!(vm.run_tasks(&mut world, FUEL).unwrap().is_empty());
    }
    assert_eq!(world.1, 1);
}

#[test]
fn tasks_and_calls_meet_on_a_channel() {
    let mut vm = game(
        r#"let orders : Channel String = Channel.new
           let worker () = while true do note (Channel.recv orders) end
           let order text = Channel.send orders text
           let patient () = Fiber.timeout 30 (fun () -> Channel.recv (Channel.new : Channel Int))"#,
    );
    let mut worker = spawn::<_, ()>(&mut vm, "worker", ());
    assert_eq!(worker.resume(&mut vm, &mut vec![], FUEL).unwrap(), Progress::Waiting);
    let mut log = Log::new();
    vm.function::<&str, ()>("order").unwrap().call(&mut vm, &mut log, "dig").unwrap();
    assert_eq!(log, [""; 0], "a task runs only in its own turn");
    spawn::<_, ()>(&mut vm, "order", "build").detach();
    assert_eq!([frame(&mut vm, 0), frame(&mut vm, 0)], [["dig"], ["build"]]);

    let mut patient = spawn::<_, Option<i64>>(&mut vm, "patient", ());
    assert_eq!(patient.resume(&mut vm, &mut log, FUEL).unwrap(), Progress::Sleeping(ms(30)));
    vm.advance_clock(ms(30));
    assert_eq!(patient.resume(&mut vm, &mut log, FUEL).unwrap(), Progress::Finished(None));
}

#[test]
fn a_ticker_that_was_left_asleep_holds_up_no_later_call() {
    let text = "var ticks = 0
                let _ = spawn (fun () -> while true do ticks <- ticks + 1; sleep_ms 3_600_000 end)
                let count () = ticks";
    let mut real = Host::new();
    real.grant(Grants::default().sleep());
    for (host, after_an_hour) in [(real, 1), (on_manual_clock(), 2)] {
        let mut vm = hosted(text, &host);
        call::<_, i64>(&mut vm, "count", ()).unwrap();
        assert_eq!(call::<_, i64>(&mut vm, "count", ()).unwrap(), 1);
        vm.advance_clock(ms(3_600_000));
        vm.run_tasks(&mut (), FUEL).unwrap();
        assert_eq!(call::<_, i64>(&mut vm, "count", ()).unwrap(), after_an_hour);
    }
}

#[test]
fn on_a_manual_clock_a_plain_call_never_sleeps() {
    let mut vm = game(
        r#"let nap () = sleep_ms 1_000_000
           let later () = spawn (fun () -> sleep_ms 50; note "now"; panic "late")"#,
    );
    let mut run = |name| vm.function::<(), ()>(name).unwrap().call(&mut vm, &mut vec![], ());
    assert!(failure(ErrorKind::Usage, run("nap")).contains("only a task"));
    run("later").unwrap();
    assert_eq!(frame(&mut vm, 49), [""; 0]);
    assert_eq!(frame(&mut vm, 1), ["now", "late"]);
}

#[test]
fn a_waiting_task_holds_under_a_kilobyte_and_gives_it_back() {
    let text = "let step n = if n % 2 == 0 then sleep_ms 1000 else sleep_ms 2000; n
                let guard id = while true do step id; () end";
    let mut vm = Vm::new(&compile(text), &on_manual_clock(), Limits::default(), &mut ()).unwrap();
    let (guard, mut tasks) = (vm.function::<i64, ()>("guard").unwrap(), Vec::with_capacity(10_000));
    let held = allocation_counter::measure(|| {
        tasks.extend((0..10_000).map(|id| guard.spawn(&mut vm, id).unwrap()));
        vm.run_tasks(&mut (), FUEL).unwrap();
    });
    let each = held.bytes_current as usize / tasks.len() + size_of::<Task<()>>();
    assert!(each < 1024, "{each} bytes");

    let spent = |vm: &Vm| tasks.iter().map(|task| task.fuel_used(vm)).sum::<u64>();
    let before = spent(&vm);
    vm.advance_clock(ms(999));
    vm.run_tasks(&mut (), FUEL).unwrap();
    assert_eq!(spent(&vm), before);
    drop(tasks);
    vm.collect_garbage().unwrap();
    assert!(vm.stats().heap_bytes < 200_000, "{}", vm.stats());
}

#[test]
fn tasks_count_against_the_memory_limit() {
    let mut vm = limited("let idle () = ()", Limits::default().memory(1 << 20));
    let idle = vm.function::<(), ()>("idle").unwrap();
    let tasks = (0..100_000).map(|_| idle.spawn(&mut vm, ())).collect::<Result<Vec<_>, _>>();
    failure(ErrorKind::OutOfMemory, tasks);
    for _ in 0..100_000 {
        idle.spawn(&mut vm, ()).unwrap().detach();
        assert_eq!(vm.run_tasks(&mut (), FUEL).unwrap().len(), 1);
    }
}

#[test]
fn tasks_run_while_a_call_is_paused() {
    let mut vm = game("let total n = sum (range 0 n)");
    let mut paused = vm.function::<i64, i64>("total").unwrap().start(&mut vm, 100).unwrap();
    assert_eq!(paused.resume(&mut vm, &mut vec![], 5).unwrap(), Progress::OutOfFuel);
    let mut task = spawn::<_, i64>(&mut vm, "total", 10);
    assert_eq!(task.resume(&mut vm, &mut vec![], FUEL).unwrap(), Progress::Finished(45));
    assert_eq!(paused.resume(&mut vm, &mut vec![], FUEL).unwrap(), Progress::Finished(4950));
}

#[test]
fn a_timeout_does_not_lose_what_came_in_time_and_still_ends_a_busy_fiber() {
    let mut vm = game(
        r#"let inbox = (Channel.new : Channel Int)
           let listen () = note (show (Fiber.timeout 20 (fun () -> Channel.recv inbox)))
           let tell () = sleep_ms 10; Channel.send inbox 1
           let spin () = note (show (Fiber.timeout 20 (fun () -> while true do () end)))"#,
    );
    for name in ["listen", "tell", "spin"] {
        spawn::<(), ()>(&mut vm, name, ()).detach();
    }
    assert_eq!([0, 10, 10, 10].map(|by| frame(&mut vm, by).join(" ")), ["", "", "Some(1)", "None"]);
}

#[test]
fn a_background_fiber_that_a_frame_left_running_holds_up_only_a_call_that_needs_it() {
    let mut vm = game(
        "let asks = (Channel.new : Channel Int)
         let _ = spawn (fun () -> for _ in range 0 1_000_000 do () end; Channel.send asks 7)
         let quick () = 1
         let ask () = Channel.recv asks",
    );
    frame(&mut vm, 0);
    let mut run = |name| {
        let answer = vm.function::<(), i64>(name).unwrap().call(&mut vm, &mut Log::new(), ());
        (answer.unwrap(), vm.fuel_used() > FUEL)
    };
    assert_eq!([run("quick"), run("ask")], [(1, false), (7, true)]);
}

#[test]
fn a_call_from_a_tasks_host_function_is_told_that_it_cannot_sleep() {
    let mut host = logging();
    host.module("Log")
        .reentrant_function("within", |vm: &mut Vm<Log>, log: &mut Log, f: Function<(), ()>| {
            f.call(vm, log, ())
        });
    let mut vm = scripted("import Log\nlet run () = Log.within (fun () -> sleep_ms 5)", &host);
    spawn::<(), ()>(&mut vm, "run", ()).detach();
    assert!(frame(&mut vm, 0)[0].contains("not inside a call from a host function"));
}

const SHARING: &str = r#"
let table = (HashMap.new () : HashMap String Int)
let (items, queue) = ((Vec.new () : Vec Int), (Queue.new () : Queue Int))
let heap = (PriorityQueue.new () : PriorityQueue Int)
var gold = 0
let price n = sum (range 0 n)

let fill first = for i in range first (first + 150) do
  table.[show i] <- i; HashMap.upsert "all" 0 (fun n -> n + 1) table;
  Vec.push (i + 1) items; Queue.push i queue; PriorityQueue.push i heap;
  if i % 50 == 0 then Vec.sort items;
  Fiber.atomically (fun () -> gold <- gold + price (4 + i % 2))
end
let drain first = for i in range first (first + 150) do
  assert_eq (HashMap.get (show i) table) (Some i); HashMap.remove (show i) table;
  for taken in [Vec.pop items, Queue.pop queue, PriorityQueue.pop heap] do
    let n = Option.unwrap taken in Fiber.atomically (fun () -> gold <- gold + n)
  end
end
let watch () = while not (Vec.is_empty items) do
  for i in range 0 450 do assert (Vec.nth (449 - i) items != Some 0) end
end
let totals () = (HashMap.size table, table.["all"], [Vec.length items, Queue.length queue, PriorityQueue.size heap], gold)
"#;

#[test]
fn tasks_that_run_out_of_fuel_never_see_a_container_half_changed() {
    for optimise in [true, false] {
        let program =
            Compiler::new().optimise(optimise).source("main.gn", SHARING).compile().unwrap();
        for fuel in [1, 2, 3, 7, 31, 997] {
            let mut vm = Vm::new(&program, &Host::new(), Limits::default(), &mut ()).unwrap();
            let mut totals_after = |name| {
                let work = vm.function::<i64, ()>(name).unwrap();
                let tasks = [0, 150, 300].map(|first| work.spawn(&mut vm, first).unwrap());
                if name == "drain" {
                    vm.function::<(), ()>("watch").unwrap().spawn(&mut vm, ()).unwrap().detach();
                }
                while !tasks.iter().all(|task| task.is_finished(&vm)) {
                    let ended = vm.run_tasks(&mut (), fuel).unwrap();
                    assert!(ended.iter().all(|it| it.error.is_none()), "{fuel}: {ended:?}");
                }
                call::<_, (i64, i64, [i64; 3], i64)>(&mut vm, "totals", ()).unwrap()
            };
            assert_eq!(totals_after("fill"), (451, 450, [450; 3], 3600), "{fuel}");
            assert_eq!(totals_after("drain"), (1, 450, [0; 3], 3600 + 450 + 3 * 101_025), "{fuel}");
        }
    }
}

#[test]
fn what_a_turn_overdraws_is_paid_back_and_is_bounded() {
    let text = "let spin n = for _ in range 0 n do () end
                let held n = Fiber.atomically (fun () -> spin n); spin n
                let after_failure n = try (fun () -> HashMap.upsert 1 1 (fun x -> x / 0) (HashMap.new ())); spin n";
    let mut vm = limited(text, Limits::default().memory(1 << 20));
    let mut turns = |name, n| {
        let work = vm.function::<i64, ()>(name).unwrap();
        let mut task = work.spawn(&mut vm, n).unwrap();
        let mut turns = 1;
        while task.resume(&mut vm, &mut (), 1000)? == Progress::OutOfFuel {
            assert!(name == "held" || task.fuel_used(&vm) <= 1000 * turns + 1);
            turns += 1;
        }
        work.call(&mut vm, &mut (), n)?;
        assert_eq!((task.fuel_used(&vm), turns), (vm.fuel_used(), vm.fuel_used().div_ceil(1000)));
        Ok(())
    };
    turns("held", 100_000).unwrap();
    turns("after_failure", 100_000).unwrap();
    failure(ErrorKind::OutOfFuel, turns("held", 100_000_000));
}
