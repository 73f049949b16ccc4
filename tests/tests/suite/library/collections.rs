//! `Map`, `Set`, `HashMap` and sorting agree with Rust's.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use gneiss_compiler::Compiler;
use gneiss_vm::{ErrorKind, Grants, Limits};

use super::script::{Script, random_text};

/// Each step sets or removes a key, and notes what the key held and the size after.
const MAPS: &str = r#"
val with_map : [(String, Option Int)] -> ([(Option Int, Int)], [(String, Int)])
let with_map steps =
  let step (seen, old) (key, value) =
    let new = match value with Some n -> Map.insert key n old | None -> Map.remove key old end in
    ((Map.get key old, Map.size new) :: seen, new)
  in
  let (seen, entries) = foldl step ([], Map.new ()) steps in
  (reverse seen, Map.to_list entries)

val with_hash_map : [(String, Option Int)] -> ([(Option Int, Int)], [(String, Int)])
let with_hash_map steps =
  let table = HashMap.new () in
  let step (key, value) =
    let old = HashMap.get key table in
    HashMap.update key (const value) table;
    (old, HashMap.size table)
  in
  (map step steps, sort (HashMap.to_list table))
"#;

type Trail = (Vec<(Option<i64>, usize)>, Vec<(String, i64)>);

#[test]
fn maps_follow_random_changes() {
    let (mut script, mut random) = (Script::new(MAPS), Rng::with_seed(2));
    for round in 0..40 {
        let (longest, keeps) = (1 + round % 4, random.f32());
        let step = |n| (random_text(&mut random, longest), (random.f32() < keeps).then_some(n));
        let steps = Vec::from_iter((0..round as i64 * 30).map(step));
        let mut model = BTreeMap::new();
        let seen = Vec::from_iter(steps.iter().cloned().map(|(key, value)| {
            let old = if let Some(n) = value { model.insert(key, n) } else { model.remove(&key) };
            (old, model.len())
        }));
        let expected = (seen, Vec::from_iter(model));
        assert_eq!(script.call::<Trail>("with_map", &steps), expected);
        assert_eq!(script.call::<Trail>("with_hash_map", &steps), expected);
    }
}

#[test]
fn sets_combine() {
    let mut script = Script::new(
        "let combine (xs : [Int]) ys pivot =
           let (a, b) = (Set.from_list xs, Set.from_list ys) in
           let operations = [Set.union, Set.intersect, Set.difference, Set.symmetric_difference] in
           let sets = Set.filter (fun x -> x < pivot) a :: map (fun f -> f a b) operations in
           (map Set.to_list sets, map Set.size sets, [Set.at_most pivot a, Set.at_least pivot a])",
    );
    let mut random = Rng::with_seed(3);
    for _ in 0..200 {
        let mut numbers =
            || Vec::from_iter((0..1 << random.u32(..9)).map(|_| random.i64(-200..200)));
        let (xs, ys, pivot) = (numbers(), numbers(), numbers()[0]);
        let [a, b] = [&xs, &ys].map(|numbers| BTreeSet::from_iter(numbers.iter().copied()));
        let sets = [a.range(..pivot).copied().collect(), &a | &b, &a & &b, &a - &b, &a ^ &b];
        let nearest = [a.range(..=pivot).next_back().copied(), a.range(pivot..).next().copied()];
        let sizes = Vec::from_iter(sets.iter().map(BTreeSet::len));
        let expected = (sets.map(Vec::from_iter).to_vec(), sizes, nearest.to_vec());
        assert_eq!(script.call::<(Vec<Vec<i64>>, _, _)>("combine", (xs, ys, pivot)), expected);
    }
}

#[test]
fn sorting_is_stable() {
    let mut script = Script::new(
        "let sorted (pairs : [(String, Int)]) =
           let by_text (a, _) (b, _) = compare a b in
           let items = Array.from_list pairs in
           Array.sort_by by_text items;
           [sort_by by_text pairs, List.sort_on fst pairs, Array.to_list items, sort pairs]",
    );
    let mut random = Rng::with_seed(4);
    for length in (0..70).chain([255, 256, 1000]) {
        let mut pairs = Vec::from_iter((0..length).map(|n: i64| (random_text(&mut random, 2), n)));
        let found: Vec<Vec<(String, i64)>> = script.call("sorted", &pairs);
        pairs.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found, vec![pairs; 4]);
    }
}

/// Work that grows as n log n grows by less than 11 times here, and quadratic work by 64. Both sizes
/// leave a table that doubles equally full.
fn assert_nearly_linear(source: &str) {
    let mut script = Script::new(source);
    let (small, large) = (script.cost("fill", 2_000), script.cost("fill", 16_000));
    assert!(large < 11 * small, "{small} fuel grew to {large}");
}

#[test]
fn a_map_stays_balanced_under_keys_in_order() {
    assert_nearly_linear(
        "let fill n =
           let both = Int.fold_range 1 n (fun m k -> m |> Map.insert k k |> Map.insert (-k) k) (Map.new ()) in
           let joined = Int.fold_range n (2 * n) (fun m k -> Map.merge m (Map.singleton k k)) both in
           Map.size (Int.fold_range 1 (2 * n) (fun m k -> Map.remove k m) joined) == n - 1",
    );
}

#[test]
fn keys_chosen_to_share_a_slot_do_not_make_a_hash_map_quadratic() {
    // The table multiplies by a constant, and this is its inverse, so every key has slot 0.
    const INVERSE: i64 = -1018231460777725123;
    assert_eq!(INVERSE.wrapping_mul(-7046029254386353131), 1);
    assert_nearly_linear(&format!(
        "let fill n =
           let keys = map (fun k -> Int.wrapping_mul (4 * k) ({INVERSE})) (range 0 n) in
           let table = HashMap.from_list (zip keys keys) in
           iter (fun key -> HashMap.remove key table) (take 10 keys);
           List.filter_map (fun key -> HashMap.get key table) keys == drop 10 keys"
    ));
}

#[test]
fn keys_that_equal_nothing_do_not_make_a_hash_map_quadratic() {
    assert_nearly_linear(
        "let fill n = HashMap.size (HashMap.from_list (replicate n (Float.nan, ()))) == n",
    );
}

/// A limit may end a call anywhere, and the host may then call again.
#[test]
fn a_container_that_is_left_half_changed_holds_no_filler() {
    const CONTAINERS: &str = "
let (queue, vec, table) = (Queue.from_list [1], Vec.from_list [1], HashMap.from_list [(1, 1)])
let churn () =
  range 1 7 |> iter (fun n ->
    Queue.push n queue; Queue.push_front n queue; Vec.push n vec; Vec.insert 0 n vec;
    HashMap.insert (n + 1) n table);
  range 1 7 |> iter (fun n ->
    ignore (Queue.pop queue, Queue.pop_back queue, Vec.pop vec, Vec.remove 0 vec);
    HashMap.remove n table);
  Queue.clear queue; Vec.clear vec; HashMap.clear table
let held () = Queue.to_list queue ++ Vec.to_list vec ++ HashMap.keys table ++ HashMap.values table";
    for optimise in [false, true] {
        let compiler = Compiler::new().source("main.gn", CONTAINERS).optimise(optimise);
        let program = compiler.compile().unwrap();
        for fuel in 0.. {
            let mut script = Script::limited(&program, Grants::default(), Limits::default());
            script.vm.set_fuel(fuel);
            let ended = script.attempt::<()>("churn", ());
            script.vm.set_fuel(u64::MAX);
            assert!(!script.call::<Vec<i64>>("held", ()).contains(&0), "with {fuel} fuel");
            match ended {
                Ok(()) => {
                    assert!(fuel > 10);
                    break;
                }
                Err(error) => assert_eq!(error.kind(), ErrorKind::OutOfFuel),
            }
        }
    }
}
