//! Keys that are chosen to have one hash cost a `HashMap` about what any others do.

use gneiss_compiler::Compiler;
use gneiss_vm::{Grants, Limits};

use super::script::{Script, cases};

/// `pick i bit` is one of two strings, whose hashes are equal in an attack.
const SUPPORT: &str = r#"
import Json
var is_attack = false
let pick i bit =
  if Int.is_odd (Int.shift_right bit i) then "aikohodgekebdobk"
  else if is_attack then "ddhladelgpgakeol" else "ddhladelgpgakeom"
let picks i = List.tabulate 10 (pick i)
let five i from = (pick i from, pick i (from + 1), pick i (from + 2), pick i (from + 3), pick i (from + 4))

type Chain a = End | Link a (Chain a) deriving (Eq, Hash)
type Row = { id : Int, tags : [String], weight : Float } deriving (Eq, Hash)
type Wrapped = | Wrapped [String] deriving (Eq)
type Named = { names : [String], note : Int }
type Pair = | Pair String [String] deriving (Eq)
type Either = Left [String] | Right [String] deriving (Eq)

impl Hash for Wrapped = let hash (Wrapped names) = hash names end
impl Hash for Pair = let hash (Pair a b) = hash_combine (hash a) (hash b) end
impl Eq for Named = let eq a b = map string_to_lower a.names == map string_to_lower b.names end
impl Hash for Named = let hash it = let lower = map string_to_lower it.names in hash (lower, 1) end
impl Hash for Either =
  let hash (Left names) = hash names
  let hash (Right names) = hash names
  let fingerprint_into (Left names) out = fingerprint_into (0, names) out
  let fingerprint_into (Right names) out = fingerprint_into (1, names) out
end

let exercise key =
  let (keys, table) = (List.tabulate 1024 key, HashMap.new ()) in
  assert_eq (hash (key 0) == hash (key 1023)) is_attack;
  iter (fun (i, key) -> HashMap.insert key i table) (List.enumerate keys);
  iter (fun key -> HashMap.remove key table) (take 1000 keys);
  let is_small = HashMap.keys table == drop 1000 keys in
  iter (fun (i, key) -> HashMap.upsert key i id table) (List.enumerate keys);
  is_small && List.filter_map (fun key -> HashMap.get key (HashMap.copy table)) (take 2 keys) == [0, 1]
    && List.filter_map (fun key -> HashMap.get key table) keys == range 0 1024
"#;

const KEYS: &[&str] = &[
    "picks i",
    "Array.from_list (picks i)",
    "(five i 0, five i 5)",
    "map string_to_bytes (picks i)",
    "foldr Link End (picks i)",
    "Some (Row { id = 1, tags = picks i, weight = 0.5 })",
    "Map.from_list (List.enumerate (picks i))",
    "Set.singleton (picks i)",
    "Object (map (fun name -> (name, Null)) (picks i))",
    "Wrapped (picks i)",
    "Pair (pick i 0) (drop 1 (picks i))",
    "Named { names = picks i, note = i }",
    "Left (picks i)",
];

#[test]
fn keys_of_every_kind_with_one_hash_take_little_more_fuel() {
    let bodies = KEYS.iter().map(|key| format!("is_attack <- n == 1; exercise (fun i -> {key})"));
    let bodies = Vec::from_iter(bodies);
    let source = SUPPORT.to_owned() + &cases("(n : Int)", "", bodies.iter().map(String::as_str));
    for optimise in [false, true] {
        let compiler = Compiler::new().source("main.gn", source.clone()).optimise(optimise);
        let program = compiler.compile().unwrap_or_else(|error| panic!("{error}"));
        let mut script = Script::limited(&program, Grants::default(), Limits::default());
        for (index, key) in KEYS.iter().enumerate() {
            let [usual, chosen, again] =
                [0, 1, 1].map(|n| script.cost(&format!("case_{index}"), n));
            // Bytes are hashed in bulk, but written one by one.
            let most = if key.contains("bytes") { 6 } else { 3 };
            assert!(chosen < most * usual, "{key}: {usual} fuel grew to {chosen}");
            // The first run may have built dictionaries.
            assert_eq!(script.cost(&format!("case_{index}"), 1), again);
        }
    }
}

/// A key whose hash is one number crowds the table, beside each of the others.
#[test]
fn a_crowded_table_still_finds_the_keys_that_are_equal() {
    let mut script = Script::new(
        r#"
        type Crowd = | Crowd Int deriving (Eq)
        impl Hash for Crowd = let hash _ = 7 end

        type Name = Spelt String | Cached String Int
        let spelling name = match name with Spelt text -> text | Cached text _ -> text end
        impl Eq for Name = let eq a b = spelling a == spelling b end
        impl Hash for Name =
          let hash (Spelt text) = hash text
          let hash (Cached _ known) = known
        end

        type Loose = | Loose String
        impl Eq for Loose = let eq (Loose a) (Loose b) = string_to_lower a == string_to_lower b end
        impl Hash for Loose = let hash (Loose text) = hash (string_to_lower text) end

        let finds stored sought =
          let table = HashMap.from_list (map (fun n -> ((Crowd n, stored), n)) (range 0 60)) in
          List.filter_map (fun n -> HashMap.get (Crowd n, sought) table) (range 0 60) == range 0 60

        let check () = [
          finds (Spelt "a") (Cached "a" (hash "a")),
          finds (Loose "É") (Loose "é"),
          finds [0.0] [-0.0],
          finds (Set.from_list (range 0 9)) (Set.from_list (reverse (range 0 9))),
        ]"#,
    );
    assert_eq!(script.call::<Vec<bool>>("check", ()), [true; 4]);
}

/// Were the fingerprints of parts simply put end to end, these could be cut in many ways.
#[test]
fn unequal_keys_have_unequal_fingerprints() {
    let mut script = Script::new(
        r#"
        let are_distinct keys =
          let fingerprint key = let out = Buffer.new () in fingerprint_into key out; show out in
          Set.size (Set.from_list (map fingerprint keys)) == length keys
        let pairs parts = concatMap (fun a -> map (fun b -> (a, b)) parts) parts
        let texts = ["", "1", ";", "1;", "0;", "1;1", "11", "é"]
        let check () = [
          are_distinct (pairs texts),
          are_distinct (pairs (map string_to_bytes texts)),
          are_distinct (pairs [1, 11, -1, 0]),
          are_distinct (pairs [[], [0], [1], [0, 0], [1, 0], [0, 1]]),
          are_distinct (pairs [None, Some None, Some (Some 0), Some (Some 1)]),
        ]"#,
    );
    assert_eq!(script.call::<Vec<bool>>("check", ()), [true; 5]);
}
