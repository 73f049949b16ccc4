//! What a container costs follows its present size, and not its peak.

use gneiss_vm::{Grants, Limits};

use super::script::{Script, cases, compile};

/// Each makes a container, fills it with `n` elements, and takes nearly all out again.
const DRAINS: &[&str] = &[
    "let it = HashMap.new () in each n (fun i -> it.[i] <- i); each n (fun i -> HashMap.remove (i + 1) it); it",
    "let it = HashMap.new () in each n (fun i -> it.[i] <- i); HashMap.retain (fun k _ -> k == 9) it; it",
    "let it = HashSet.from_list (range 0 n) in for i in it do if i > 0 then HashSet.remove i it end; it",
    "let it = Vec.make n 0 in each (n - 1) (fun _ -> Vec.pop it); it",
    "let it = Vec.make n 0 in Vec.truncate 1 it; it",
    "let it = Vec.make n 0 in each (n - 1) (fun _ -> Vec.remove (Vec.length it - 1) it); it",
    "let it = Queue.from_list (range 0 n) in each (n - 1) (fun _ -> Queue.pop it); it",
    "let it = Queue.from_list (range 0 n) in each (n - 1) (fun _ -> Queue.pop_back it); it",
    "let it = PriorityQueue.from_list (range 0 n) in each (n - 1) (fun _ -> PriorityQueue.pop it); it",
    r#"let it = Buffer.new () in Buffer.add (string_repeat n "12345678") it; Buffer.clear it; it"#,
];

const EACH: &str = "let each n f = for i in range 0 n do ignore (f i) end\n";

#[test]
fn many_drained_containers_fit_where_a_few_full_ones_would() {
    let bodies = DRAINS.iter().map(|drain| format!("length (List.tabulate 60 (fun _ -> {drain}))"));
    let bodies = Vec::from_iter(bodies);
    let program =
        compile(&(EACH.to_owned() + &cases("(n : Int)", "", bodies.iter().map(String::as_str))));
    for (index, drain) in DRAINS.iter().enumerate() {
        let mut script =
            Script::limited(&program, Grants::default(), Limits::default().memory(2 << 20));
        let kept = script.attempt::<i64>(&format!("case_{index}"), 6000);
        assert_eq!(kept.map_err(|error| error.kind()), Ok(60), "{drain}");
    }
}

#[test]
fn work_on_a_container_that_shrinks_is_linear() {
    let checks = [
        "let it = filled n in each (n - 1) (fun i -> HashMap.remove (i + 1) it);
         each n (fun _ -> assert (HashMap.keys it == [0] && HashMap.copy it == it)); true",
        "let it = filled n in
         each n (fun i -> for (k, _) in it do assert (k == i); HashMap.remove k it; break end); HashMap.is_empty it",
        // At no size does one element that comes and goes cause a move each time.
        "let it = filled n in
         each n (fun i -> HashMap.remove i it; it.[i] <- i; HashMap.remove i it); HashMap.is_empty it",
        "let it = Vec.make n 0 in each n (fun i -> Vec.pop it; Vec.push i it; Vec.pop it); Vec.is_empty it",
        "let it = Queue.from_list (range 0 n) in
         each n (fun i -> Queue.pop it; Queue.push_front i it; assert (Queue.pop it == Some i)); Queue.is_empty it",
    ];
    let support = "let filled n = HashMap.from_list (zip (range 0 n) (range 0 n))\n";
    let mut script = Script::new(&(EACH.to_owned() + support + &cases("(n : Int)", "", checks)));
    for (index, check) in checks.iter().enumerate() {
        let [small, large] = [1024, 16384].map(|n| script.cost(&format!("case_{index}"), n));
        assert!(large < 18 * small, "{check}: {small} fuel grew to {large}");
    }
}

#[test]
fn a_walk_does_not_keep_its_first_value() {
    let support = "type Stream = | Stream Int (Lazy Stream)
        let from i = Stream i (Lazy.new (fun () -> from (i + 1)))
        let rest (Stream _ later) = Lazy.force later
        let walk = Ref.new (fun () -> None)
        let finish n = each n (fun _ -> Ref.get walk ()); is_some (Ref.get walk ())\n";
    let starts =
        ["Seq.iterate rest (from 0)", "Seq.scan (fun it () -> rest it) (from 0) (Seq.repeat ())"];
    let starts = starts.map(|seq| format!("Ref.set (Seq.start ({seq})) walk"));
    let program =
        compile(&(EACH.to_owned() + support + &cases("()", "", starts.iter().map(String::as_str))));
    for index in 0..starts.len() {
        let mut script =
            Script::limited(&program, Grants::default(), Limits::default().memory(2 << 20));
        script.call::<()>(&format!("case_{index}"), ());
        assert!(script.call::<bool>("finish", 100_000));
    }
}

/// Walks over a table with `iter` or with `for`, and makes a round of changes at each entry.
const WALK: &str = "
let walk is_loop size (rounds : [[(Int, Option Int)]]) =
  let (table, seen) = (HashMap.from_list (zip (range 0 size) (range 0 size)), Vec.new ()) in
  var rounds = rounds in
  let visit k v =
    Vec.push (k, v) seen;
    for (key, value) in unwrap_or [] (head rounds) do
      if key < 0 then HashMap.clear table else HashMap.update key (const value) table
    end;
    rounds <- drop 1 rounds
  in
  if is_loop then (for (k, v) in table do visit k v end) else HashMap.iter visit table;
  (Vec.to_list seen, HashMap.to_list table)
";

#[test]
fn a_traversal_keeps_its_place_while_the_table_shrinks_and_grows() {
    type Entries = Vec<(i64, i64)>;
    let (mut script, mut random) = (Script::new(WALK), fastrand::Rng::with_seed(5));
    for trial in 0..300 {
        let (size, keeps, pace) = (random.i64(1..200), random.f32().powi(3), random.usize(1..150));
        let mut change = |n| {
            let key = if random.u32(..5000) == 0 { -1 } else { random.i64(0..size + size / 4) };
            (key, (random.f32() < keeps).then_some(n as i64))
        };
        let rounds = Vec::from_iter((0..20).map(|_| Vec::from_iter((0..pace).map(&mut change))));

        // A removed entry leaves a gap, so every other keeps its place.
        let mut model = Vec::from_iter((0..size).map(|n| Some((n, n))));
        let (mut seen, mut left) = (Vec::new(), rounds.iter());
        for place in 0..size as usize {
            let Some(entry) = model[place] else { continue };
            seen.push(entry);
            for &(key, value) in left.next().into_iter().flatten() {
                let changed = value.map(|value| (key, value));
                match model.iter_mut().find(|it| it.is_some_and(|it| it.0 == key)) {
                    Some(entry) => *entry = changed,
                    None if key < 0 => model.fill(None),
                    None => model.push(changed),
                }
            }
        }
        let found: (Entries, Entries) = script.call("walk", (trial % 2 == 0, size, &rounds));
        assert_eq!(found, (seen, model.into_iter().flatten().collect()));
    }
}
