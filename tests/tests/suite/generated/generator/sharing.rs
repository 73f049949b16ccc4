//! Writes programs that bind a mutable container once and use it at two types.
//!
//! The checker may refuse one, or accept it and make a container for each use. If it shares the
//! container, a number is taken for a string.

use fastrand::Rng;

/// A type `Box a`, with how to make one, add to it, and list it.
const CONTAINERS: [[&str; 4]; 4] = [
    ["Box (Ref [a])", "Box (Ref.new [])", "(Box r) = Ref.set [x] r", "(Box r) = Ref.get r"],
    [
        "Box (Array [a])",
        "Box (Array.make 1 [])",
        "(Box r) = Array.set 0 [x] r",
        "(Box r) = Array.get 0 r",
    ],
    [
        "Box (a -> ()) (() -> [a])",
        "let r = Ref.new [] in Box (fun x -> Ref.set [x] r) (fun () -> Ref.get r)",
        "(Box add _) = add x",
        "(Box _ list) = list ()",
    ],
    [
        "{ held : Option (Ref [a]) }",
        "Box { held = Some (Ref.new []) }",
        "b = ignore (map_option (Ref.set [x]) b.held)",
        "b = unwrap_or [] (map_option Ref.get b.held)",
    ],
];

/// Ways to name a new container, where `F` is its type constructor.
const SOURCES: [&str; 8] = [
    "(empty : F _)",
    "empty@F",
    "(alias : F _)",
    "(signed : F _)",
    "(make () : F _)",
    "(seed : Box _)",
    "(shown : Box _)",
    "(let inner = (empty : F _) in inner)",
];

/// Values that hold `X`, and the ways to get it out again.
const WRAPPERS: [[&str; 2]; 7] = [
    ["X", "X"],
    ["(X, 1)", "(fst X)"],
    ["(X, show)", "(let (x, s) = X in ignore (s 1); x)"],
    ["(Some X)", "(Option.unwrap X)"],
    ["(X :: [])", "(Option.unwrap (head X))"],
    ["(Wrap { wrapped = X })", "X.wrapped"],
    ["(fun () -> X)", "(X ())"],
];

const BINDINGS: [&str; 5] = [
    "let p = X in",
    "let (p, _) = (X, 1) in",
    "let q = X in let p = q in",
    "let p : _ = X in",
    "let Wrap { wrapped = p } = Wrap { wrapped = X } in",
];

/// Places for `BODY`, with what `F` is there. Each defines `attempt`.
const PLACES: [[&str; 2]; 6] = [
    ["let attempt (_ : Box ()) = BODY", "Box"],
    ["let attempt (_ : f ()) = BODY", "f"],
    ["val attempt : f () -> () where f : Container\nlet attempt _ = BODY", "f"],
    [
        "trait Try f : Container =\n  val attempt : f () -> ()\n  let attempt _ = BODY\nend\nimpl Try for Box = end",
        "f",
    ],
    [
        "trait Try t = val go : t -> () end\nimpl Try for Wrap (f a) where f : Container =\n  let go _ = BODY\nend\nlet attempt b = go (Wrap { wrapped = b })",
        "f",
    ],
    ["GLOBAL\nlet attempt (_ : Box ()) = BODY", "Box"],
];

/// The program that reads what it stores as `second`: `"Int"` is right, and `"String"` is not.
pub fn attempt(seed: u64, second: &str) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut pick = |count: usize| rng.usize(..count);
    let [definition, new, add, list] = CONTAINERS[pick(CONTAINERS.len())];
    let [place, constructor] = PLACES[pick(PLACES.len())];
    let (mut value, mut box_in_p) =
        (SOURCES[pick(SOURCES.len())].replace('F', constructor), "X".to_owned());
    for _ in 0..pick(3) {
        let [wrap, unwrap] = WRAPPERS[pick(WRAPPERS.len())];
        (value, box_in_p) = (wrap.replace('X', &value), box_in_p.replace('X', unwrap));
    }
    let local = BINDINGS[pick(BINDINGS.len())].replace('X', &value);
    let (local, container) =
        (if place.contains("GLOBAL") { "" } else { &local }, box_in_p.replace('X', "p"));
    let body = format!(
        "{local} add 1 {container}; iter (fun (x : {second}) -> print [x]) (list {container})"
    );
    let place = place.replace("GLOBAL", &format!("let p = {value}")).replace("BODY", &body);
    format!(
        "type Box a = {definition}
type Wrap a = {{ wrapped : a }}
trait Container f =
  val empty : f a
  val add : a -> f a -> ()
  val list : f a -> [a]
end
impl Container for Box =
  let empty = {new}
  let add x {add}
  let list {list}
end
trait Seed t = val seed : t end
impl Seed for Box a = let seed = empty end
let make () = empty
let alias = empty
val signed : f a where f : Container
let signed = empty
val shown : Box a where a : Show
let shown = empty
{place}
let main () = attempt (empty : Box ())
"
    )
}
