//! Hot reload.

use super::*;

/// Runs `play` in the old script, and gives what `report` is in the new one, and what was lost.
#[track_caller]
fn reloaded(old: &str, new: &str) -> (String, Vec<String>) {
    let outcomes = [false, true].map(|optimise| {
        let start = |text: &str| {
            let program =
                Compiler::new().source("main.gn", text).optimise(optimise).compile().unwrap();
            let program = Program::from_bytes(&program.to_bytes()).unwrap();
            Vm::new(&program, &Host::new(), stressed(), &mut ()).unwrap()
        };
        let (mut old, mut new) = (start(old), start(new));
        call::<_, Ignored>(&mut old, "play", ()).unwrap();
        let adoption = new.adopt(&mut old).unwrap();
        drop(old);
        new.collect_garbage().unwrap();
        let lost = adoption.lost.iter().map(|lost| format!("{}: {}", lost.name, lost.reason));
        (call::<_, String>(&mut new, "report", ()).unwrap(), Vec::from_iter(lost))
    });
    assert_eq!(outcomes[0], outcomes[1]);
    outcomes[0].clone()
}

#[test]
fn what_can_change_is_kept_and_what_cannot_is_new() {
    let script = |speed: i64| {
        format!(
            r#"export (play, report)
               type Config = {{ speed : Int, var hits : Int }}
               let config = Config {{ speed = {speed}, hits = 0 }}
               var score = 0
               let (name, grid) = (Ref.new "", Array.make 2 0.0)
               let (seen, queue, text, dice) = (HashMap.new (), Queue.new (), Buffer.new (), Random.new 1)
               let by_name = Map.from_list [("k{speed}", Ref.new 0), ("z", Ref.new 0)]
               let slow = Lazy.new (fun () -> {speed})
               let reads_score = let first = score in fun () -> (first, score)
               let play () =
                 config.hits <- 1; score <- 2; Ref.set "é" name; grid.[1] <- 0.5;
                 HashMap.insert "a" [(1, 'c')] seen; Queue.push (Some "q") queue; Buffer.add "b" text;
                 Map.iter (fun _ r -> Ref.set 9 r) by_name; Lazy.force slow
               let report () =
                 show ((config.speed, config.hits, reads_score (), Ref.get name), grid, HashMap.get "a" seen,
                       queue, text, map Ref.get (Map.values by_name), Lazy.force slow)"#
        )
    };
    let (report, lost) = reloaded(&script(1), &script(5));
    assert_eq!(
        report,
        "((5, 1, (0, 2), é), [|0.0, 0.5|], Some([(1, c)]), Queue[Some(q)], b, [0, 9], 5)"
    );
    assert_eq!(lost, [r#"by_name["k1"]: its key was not found in the new map"#]);
}

#[test]
fn fields_and_constructors_are_matched_by_name() {
    let old = r#"type Item = Potion | Sword Int
                 type Hero = { name : String, gone : Int, bag : [Item] }
                 let heroes = Vec.new ()
                 let kinds = Vec.new ()
                 let play () =
                   Vec.push (Hero { name = "Ada", gone = 1, bag = [Sword 3] }) heroes; Vec.push (Sword 1) kinds"#;
    let new = r#"type Gear = Shield String | Sword Int deriving (Show)
                 type Hero = { bag : [Gear], pet : Option String, name : String } deriving (Show)
                 let heroes : Vec Hero = Vec.new ()
                 let kinds : Vec Gear = Vec.new ()
                 let report () = Vec.push (Shield "s") kinds; show (heroes, kinds)"#;
    let expected =
        "(Vec[Hero { bag = [Sword(3)], pet = None, name = Ada }], Vec[Sword(1), Shield(s)])";
    assert_eq!(reloaded(old, new), (expected.into(), vec![]));
}

#[test]
fn sharing_and_cycles_are_kept() {
    let script = r#"type Node = { var next : Option Node, var n : Int }
                    let total = Ref.new 0
                    var holders = []
                    var ring = None
                    let play () =
                      let (own, node) = (Ref.new 5, Node { next = None, n = 1 }) in
                      holders <- [total, own, own]; node.next <- Some node; ring <- Some node
                    let report () =
                      iter (fun r -> Ref.set (Ref.get r + 1) r) holders;
                      let node = Option.unwrap ring in
                      (Option.unwrap node.next).n <- 7;
                      show (Ref.get total, map Ref.get holders, node.n)"#;
    assert_eq!(reloaded(script, script), ("(1, [1, 7, 7], 7)".into(), vec![]));
}

#[test]
fn what_cannot_be_carried_is_reported_and_keeps_its_new_value() {
    let old = r#"type Key = A | B deriving (Eq, Ord, Hash)
                 type Mode = On | Off
                 type Spot = { x : Int }
                 type Hero = { var hp : Int, var speed : Int }
                 var count = 1
                 var mode = On
                 var spot = Spot { x = 1 }
                 var on_hit = fun () -> 1
                 var ranks = Map.from_list [(A, 1)]
                 var retired = 1
                 let hashed = HashMap.from_list [(A, 1)]
                 let hero = Hero { hp = 1, speed = 1 }
                 let grid = Array.make 1 1
                 let next_id = let last = Ref.new 0 in fun () -> Ref.set (Ref.get last + 1) last
                 let helper = let n = length [1] in fun () -> n
                 let play () = next_id (); helper ()"#;
    let new = r#"type Key = B | A deriving (Eq, Ord, Hash)
                 type Mode = Off | Auto
                 type Spot = { x : Int, y : Int }
                 type Hero = { var hp : Int, var speed : Float }
                 var count = "none"
                 var mode = Auto
                 var spot = Spot { x = 2, y = 2 }
                 var on_hit = fun () -> 2
                 var ranks : Map Key Int = Map.new ()
                 let hashed : HashMap Key Int = HashMap.new ()
                 let hero = Hero { hp = 2, speed = 2.0 }
                 let grid = Array.make 2 2
                 let next_id = let last = Ref.new 0 in fun () -> Ref.set (Ref.get last + 1) last
                 let report () = show (count, spot.x, on_hit (), Map.size ranks, hero.hp, hero.speed, grid)"#;
    let (report, lost) = reloaded(old, new);
    assert_eq!(report, "(none, 2, 2, 0, 1, 2.0, [|2, 2|])");
    let expected = [
        "count: what was `Int` is `String` now",
        "mode: `Mode` has no constructor `On` now",
        "spot: `Spot` has a new field `y`, which is no `Option`",
        "on_hit: it holds a function",
        "ranks: its keys are `Key`, whose order has changed",
        "hashed: its keys are `Key`, whose order has changed",
        "hero.speed: what was `Int` is `Float` now",
        "grid: its length was 1, and is 2 now",
        "retired: there is no mutable value of that name now",
        "next_id: it is a function that keeps state of its own",
    ];
    assert_eq!(lost, expected);
}

#[test]
fn host_objects_the_clock_and_other_modules_come_along() {
    let mut host = on_manual_clock();
    host.module("Scene").mutable_object::<i64>("Counter").method("bump", |n: &mut i64| *n += 1);
    let main = "import Scene\nimport Store
                let keep (c : Counter) = Store.put c
                let idle () = sleep_ms 1000
                let bump () = iter (fun (c : Counter) -> c.bump ()) (Store.all ()); Time.monotonic_ns ()";
    let store =
        "import Scene\nvar kept : [Counter] = []\nlet put c = kept <- c :: kept\nlet all () = kept";
    let program =
        Compiler::new().host(&host).source("main.gn", main).source("store.gn", store).compile();
    let start = || Vm::new(program.as_ref().unwrap(), &host, stressed(), &mut ()).unwrap();
    let (mut old, mut new, counter) = (start(), start(), Mutable::new(0_i64));
    call::<_, ()>(&mut old, "keep", &counter).unwrap();
    let _idle = old.function::<(), ()>("idle").unwrap().spawn(&mut old, ()).unwrap();
    old.advance_clock(ms(3));

    let adoption = new.adopt(&mut old).unwrap();
    assert_eq!((&adoption.carried[..], adoption.tasks_left), (&["Store.kept".to_owned()][..], 1));
    assert_eq!(call::<_, i64>(&mut new, "bump", ()).unwrap(), 3_000_000);
    assert_eq!(*counter.borrow(), 1);
}

#[test]
fn state_of_any_depth_is_carried_and_a_reload_that_fails_changes_neither() {
    let text = "
                var small = 0
                var items = []
                let play () = small <- 1; items <- range 0 200_000
                let report () = (small, length items)";
    let report = |vm: &mut Vm| call::<_, (i64, i64)>(vm, "report", ()).unwrap();
    on_small_stack(|| {
        let [mut old, mut roomy] = [(); 2].map(|()| limited(text, Limits::default()));
        let mut cramped = limited(text, Limits::default().memory(1 << 20));
        call::<_, ()>(&mut old, "play", ()).unwrap();
        failure(ErrorKind::OutOfMemory, cramped.adopt(&mut old));
        assert!(roomy.adopt(&mut old).unwrap().lost.is_empty());
        assert_eq!(
            [&mut cramped, &mut old, &mut roomy].map(report),
            [(0, 0), (1, 200_000), (1, 200_000)]
        );
    });
}

#[test]
fn a_new_programs_sleepers_sleep_their_whole_time() {
    let text = "var rang = -1\nlet _ = Fiber.spawn (fun () -> sleep_ms 1000; rang <- Time.now_ms ())\nlet last () = rang";
    let [mut old, mut new] = [(); 2].map(|()| scripted::<()>(text, &on_manual_clock()));
    old.advance_clock(ms(2500));
    assert_eq!(new.adopt(&mut old).unwrap().carried, ["rang"]);
    for (step, expected) in [(999, -1), (1, 3500)] {
        new.advance_clock(ms(step));
        new.run_tasks(&mut (), 1000).unwrap();
        assert_eq!(call::<_, i64>(&mut new, "last", ()).unwrap(), expected);
    }
}

#[test]
fn an_object_that_the_new_program_makes_again_is_reported() {
    let (mut host, shared) = (Host::new(), Mutable::new(0_i64));
    host.module("Scene")
        .function("make", || Mutable::new(0_i64))
        .function("find", move || shared.clone());
    host.module("Scene").mutable_object::<i64>("Counter");
    let text = "import Scene\nlet made = [Scene.make ()]\nlet found = Scene.find ()\nvar kept = Scene.make ()";
    let [mut old, mut new] = [(); 2].map(|()| scripted::<()>(text, &host));
    let adoption = new.adopt(&mut old).unwrap();
    assert_eq!(adoption.carried, ["kept"]);
    assert!(
        adoption.to_string().starts_with("`made[0]` was not carried over: the new program has put")
    );
    assert_eq!(adoption.lost.len(), 1);
}
