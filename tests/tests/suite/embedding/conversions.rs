use std::collections::{BTreeMap, HashMap};

use super::*;

/// Checks what the script sees of `value` at the type `ty`, and that it comes back the same.
#[track_caller]
fn crosses<T>(declarations: &str, ty: &str, value: T, shown: &str)
where
    T: ToScript + FromScript + PartialEq + Debug,
{
    let mut vm = plain(&format!("{declarations}\nlet echo (x : {ty}) = (show x, x)"));
    let (text, back): (String, T) = call(&mut vm, "echo", (&value,)).unwrap();
    assert_eq!((text.as_str(), back), (shown, value));
}

#[test]
fn built_in_types_cross_both_ways() {
    let scalars = (i64::MIN, 255_u8, -0.5, true, '✓', "héllo".to_owned(), ());
    let shown = "(-9223372036854775808, 255, -0.5, true, ✓, héllo, ())";
    crosses("", "(Int, Int, Float, Bool, Char, String, ())", scalars, shown);
    crosses(
        "",
        "[Option [Int]]",
        vec![None, Some(vec![]), Some(vec![1, 2])],
        "[None, Some([]), Some([1, 2])]",
    );
    crosses("", "[Result String Float]", [Ok(1.5_f32), Err("no".to_owned())], "[Ok(1.5), Err(no)]");
}

#[test]
fn a_sequence_is_a_list_an_array_or_bytes() {
    let mut vm = plain(
        "let flip_array (xs : Array (Option String)) = Array.from_list (reverse (Array.to_list xs))
         let shout bytes = string_to_bytes (string_to_upper (bytes_to_string bytes))
         let count (xs : [Int]) = length xs",
    );
    let flipped: Vec<Option<String>> =
        call(&mut vm, "flip_array", [None, Some("a"), Some("b")]).unwrap();
    assert_eq!(flipped, [Some("b".into()), Some("a".into()), None]);
    assert_eq!(call::<_, Vec<u8>>(&mut vm, "shout", b"abc").unwrap(), b"ABC");
    assert_eq!(call::<_, usize>(&mut vm, "count", b"abc").unwrap(), 3);
    failure(ErrorKind::Conversion, call::<_, [u8; 2]>(&mut vm, "shout", b"abc"));
}

#[test]
fn numbers_are_range_checked() {
    let mut vm = plain("let int (n : Int) = n\nlet float (x : Float) = x");
    assert_eq!(
        failure(ErrorKind::Conversion, call::<_, u8>(&mut vm, "int", 256)),
        "256 is out of range for `u8`, in the result of `int`"
    );
    failure(ErrorKind::Conversion, call::<_, usize>(&mut vm, "int", -1));
    failure(ErrorKind::Conversion, call::<_, i64>(&mut vm, "int", 1_u64 << 63));
    failure(ErrorKind::Conversion, call::<_, f32>(&mut vm, "float", 1e300));
    assert_eq!(call::<_, u64>(&mut vm, "int", i64::MAX).unwrap(), u64::MAX / 2);
}

#[test]
fn a_map_from_the_host_works_with_the_scripts_own_functions() {
    let mut vm = limited(
        "let edit (m : Map String Int) =
           let found = all (fun (k, v) -> Map.get k m == Some v) (Map.to_list m) in
           let grown = foldl (fun m n -> Map.insert \"new \\{n}\" n m) m (range 0 50) in
           (found, Map.size grown, Map.remove \"é7\" grown)
         let pairs (xs : [(Int, Bool)]) = xs",
        Limits::default(),
    );
    let mut map: HashMap<_, _> =
        (0..300).map(|n| (format!("{}{n}", ["é", "z", "Z"][n / 100]), n)).collect();
    let (found, size, edited): (bool, usize, HashMap<String, usize>) =
        call(&mut vm, "edit", &map).unwrap();
    map.extend((0..50).map(|n| (format!("new {n}"), n)));
    map.remove("é7");
    assert_eq!((found, size, edited), (true, 350, map));

    let flags = BTreeMap::from([(2, true), (-1, false)]);
    assert_eq!(
        call::<_, Vec<(i64, bool)>>(&mut vm, "pairs", &flags).unwrap(),
        [(-1, false), (2, true)]
    );
    assert_eq!(call::<_, BTreeMap<i64, bool>>(&mut vm, "pairs", &flags).unwrap(), flags);
}

#[derive(ScriptType, Debug, PartialEq)]
struct Item {
    #[gneiss(rename = "name")]
    label: String,
    weight: Grams,
}

#[derive(ScriptType, Debug, PartialEq)]
#[gneiss(transparent)]
struct Grams(u32);

#[derive(ScriptType, Debug, PartialEq)]
enum Tree<T> {
    Node { left: Box<Tree<T>>, item: T, right: Box<Tree<T>> },
    Leaf,
}

const TREE: &str = "type Tree a = Leaf | Node (Tree a) a (Tree a) deriving (Show)";

#[test]
fn derived_types_are_paired_by_name() {
    let item = Item { label: "axe".into(), weight: Grams(900) };
    crosses(
        &format!("{TREE}\ntype Thing = {{ weight : Int, name : String }} deriving (Show)"),
        "Tree Thing",
        Tree::Node { left: Box::new(Tree::Leaf), item, right: Box::new(Tree::Leaf) },
        "Node(Leaf, Thing { weight = 900, name = axe }, Leaf)",
    );
}

#[test]
fn a_derived_type_that_differs_is_told_where() {
    fn reason<T: ToScript>(definition: &str) -> String {
        let mut vm = plain(&format!("type T = {definition}\nlet take (t : T) = ()"));
        let message = failure(ErrorKind::TypeMismatch, vm.function::<T, ()>("take"));
        message.split_once("in the host: ").unwrap().1.to_owned()
    }
    assert_eq!(
        reason::<Item>("{ name : String }"),
        "the host's `Item` has a field `weight`, which the script's `T` lacks"
    );
    assert_eq!(
        reason::<Item>("{ name : String, weight : Float }"),
        "in `weight` of the script's `T`, the script has `Float` where the host has `Int`"
    );
    assert_eq!(
        reason::<Tree<i64>>("Leaf | Stump | Node T Int T"),
        "the script's `T` has a constructor `Stump`, which the host's `Tree` lacks"
    );
    assert_eq!(
        reason::<Tree<i64>>("Leaf | Node T Int"),
        "in `Node` of the script's `T`, the number of fields is 2 in the script and 3 in the host"
    );
}

#[test]
fn no_value_can_exhaust_the_hosts_stack_or_memory() {
    let mut vm = limited(
        &format!(
            "{TREE}
             let deep n = foldl (fun tree i -> Node tree i Leaf) Leaf (range 0 n)
             let shared n = foldl (fun tree i -> Node tree i tree) Leaf (range 0 n)
             let long n = range 0 n"
        ),
        Limits::default().memory(16 << 20),
    );
    on_small_stack(|| {
        assert_ne!(call::<_, Tree<i64>>(&mut vm, "deep", 127).unwrap(), Tree::Leaf);
        let deep = failure(ErrorKind::Conversion, call::<_, Tree<i64>>(&mut vm, "deep", 128));
        assert!(deep.contains("conversion limit, 128"), "{deep}");
        let wide = failure(ErrorKind::Conversion, call::<_, Tree<i64>>(&mut vm, "shared", 100));
        assert!(wide.contains("memory limit"), "{wide}");
        assert_eq!(call::<_, Vec<i64>>(&mut vm, "long", 100_000).unwrap().len(), 100_000);
    });
}

#[test]
fn arguments_count_against_the_memory_limit_only_while_they_live() {
    let mut vm = limited("let size text = string_length text", Limits::default().memory(4 << 20));
    let text = "x".repeat(5 << 20);
    failure(ErrorKind::OutOfMemory, call::<_, i64>(&mut vm, "size", &text));
    for _ in 0..20 {
        assert_eq!(call::<_, i64>(&mut vm, "size", &text[..3 << 20]).unwrap(), 3 << 20);
    }
}

#[test]
fn a_value_that_does_not_fit_is_named_with_its_path() {
    #[derive(ScriptType, Debug)]
    struct Line {
        qty: u64,
    }
    #[derive(ScriptType, Debug)]
    struct Cart {
        lines: Vec<Line>,
    }
    let mut host = Host::new();
    host.function("ship", |_: &mut (), _: bool, _: Cart| ());
    let text = "type Line = { qty : Int }
type Cart = { lines : [Line] }
extern val ship : Bool -> Cart -> ()
let faulty = Cart { lines = [Line { qty = 1 }, Line { qty = -1 }] }
let count (_ : Bool) cart = length cart.lines
let send () = ship true faulty
let stock () = (1, Map.from_list [(\"pears\", Some (-1))])";
    let vm = &mut hosted(text, &host);
    let cart = Cart { lines: vec![Line { qty: 1 }, Line { qty: u64::MAX }] };
    type Stock = (u8, std::collections::BTreeMap<String, Option<u8>>);
    for (outcome, place) in [
        (
            call::<_, Ignored>(vm, "count", (true, cart)).map(drop),
            "`cart.lines[1].qty` in argument 2 of `count`",
        ),
        (call::<_, ()>(vm, "send", ()), "`cart.lines[1].qty` in argument 2 of `ship`"),
        (
            call::<_, Stock>(vm, "stock", ()).map(drop),
            "`result.1[\"pears\"]` in the result of `stock`",
        ),
        (vm.get::<Cart>("faulty").map(drop), "`faulty.lines[1].qty` in `faulty`"),
    ] {
        let message = failure(ErrorKind::Conversion, outcome);
        assert!(message.ends_with(place), "{message}");
    }
}
