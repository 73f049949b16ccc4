//! What every generated program may call.

use super::types::Type;
use super::{Callable, Origin};

/// The optimiser cannot see through `opaque`, so not everything folds to a constant.
pub const PREAMBLE: [&str; 11] = [
    "let opaque x = Array.get 0 (Array.make 1 x)\n",
    "let note label x = io_print (int_to_string label); x\n",
    "let pair_up x = (x, show x)\n",
    "let twice f x = f (f x)\n",
    "let nested n x = show (replicate n [x])\n",
    "val describe : a -> String where a : Size || a : Poke\n\
     let describe x = if impl Size for a then \"\\{size x}\" else \"\\{poke x 0}\"\n",
    "effect Ask = | ask : Int -> Int | tell : String -> Int -> () | echo : a -> a end\n",
    "effect Quit = | quit : Int -> a end\n",
    "effect Cell s = | load : () -> s | store : s -> () end\n",
    "let served body = handle body () with\n  \
       | ask n k -> k (note 0 (n % 5)) | tell _ n k -> k (note n ()) | echo x k -> k x end\n",
    "let with_cell first body = first |> handle body () with\n  \
       | return x -> fun s -> (x, s) | load () k -> fun s -> k s s | store s k -> fun _ -> k () s end\n",
];

/// Once a program has these, the checker has a choice to make at every `+`, `*` and prefix `-`.
pub const OPERATORS: &str = "type Duo = Duo Int Int
trait Into a b = val into : a -> b end
impl Into Int for Duo = let into (Duo a b) = a - b end
impl Into String for Duo = let into duo = inspect duo end
impl Into [b] for [a] where a : Into b = let into xs = map into xs end
impl Add for Duo = let plus (Duo a b) (Duo c d) = Duo (a + c) (b + d) end
impl Mul Duo Duo for Int = let times k (Duo a b) = Duo (k * a) (b * k) end
impl Neg for Duo = let opposite duo = -1 * duo end
type Either a = Either a
impl Show for Either a where a : Hash || a : Show =
  let show (Either x) = if impl Hash for a then show (x == x) else show x
end
";

const ON_OPERATORS: Table = &[
    (&["(fun a b -> into (a * Duo a b + -Duo b 1))"], "-> Int -> Int Int"),
    (&["(fun n -> into (foldl (+) (Duo n 0) [Duo 1 n]))"], "-> Int String"),
    (&["(fun x -> show [Either x])"], "-> Int String"),
    (&["(fun x -> show (Either (Ref.new x)))"], "-> Float String"),
    (&["(fun ns -> into (map (Duo 1) ns))"], "-> List Int List Int"),
];

/// Each trait with its supertraits and methods. So that programs end, a method may use the earlier
/// ones at any type, but itself only at a type variable.
pub const TRAITS: [(&str, &str, &[Method]); 3] = [
    (
        "Size",
        "Show, Ord, Typeable",
        &[method("size", "-> p Int", false), method("halve", "-> p p", true)],
    ),
    (
        "Blend",
        "Size",
        &[
            method("seed", "p", false),
            method("blend", "-> p -> p p", false),
            method("label", "-> p -> s String", true),
        ],
    ),
    ("Poke", "Show", &[method("poke", "-> p -> Int Int", false)]),
];

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    pub ty: &'static str,
    pub has_default: bool,
}

const fn method(name: &'static str, ty: &'static str, has_default: bool) -> Method {
    Method { name, ty, has_default }
}

/// Types are in prefix form. Names in one row share a type, and a repeated one is likelier.
type Table = &'static [(&'static [&'static str], &'static str)];

const FUNCTIONS: Table = &[
    (&["(+)", "(+)", "(+)", "(-)", "(-)", "(*)", "(*)"], "-> n -> n n"),
    (&["negate", "abs", "(flip (/) (from_int 3))", "(flip (/) (from_int (-4)))"], "-> n n"),
    (&["from_int"], "-> Int n"),
    (&["(==)", "(!=)", "(<)", "(<=)", "(>)", "(>=)"], "-> p -> p Bool"),
    (&["(==)", "(!=)", "(<)", "(<=)", "(>)", "(>=)"], "-> n -> n Bool"),
    (&["min", "max"], "-> p -> p p"),
    (&["Int.bit_and", "Int.bit_or", "Int.bit_xor", "Int.wrapping_add"], "-> Int -> Int Int"),
    (&["(Int.shift_left 3)", "(Int.shift_right 1)", "(flip (%) 7)", "(flip (%) 2)"], "-> Int Int"),
    (&["(/)"], "-> Float -> Float Float"),
    (&["Float.sqrt"], "-> Float Float"),
    (&["int_to_float"], "-> Int Float"),
    (&["char_to_int"], "-> Char Int"),
    (&["string_length"], "-> String Int"),
    (&["(++)"], "-> String -> String String"),
    (&["show", "show", "(nested 2)"], "-> p String"),
    (&["inspect"], "-> a String"),
    (&["pair_up"], "-> p , p String"),
    (&["print"], "-> p Unit"),
    (&["id"], "-> a a"),
    (&["const"], "-> a -> b a"),
    (&["twice"], "-> -> a a -> a a"),
    (&["(|>)"], "-> a -> -> a b b"),
    (&["(>>)"], "-> -> a b -> -> b c -> a c"),
    (&["fst"], "-> , a b a"),
    (&["map", "fmap"], "-> -> a b -> List a List b"),
    (&["map_option", "fmap"], "-> -> a b -> Option a Option b"),
    (&["filter", "take_while"], "-> -> a Bool -> List a List a"),
    (&["any", "all"], "-> -> a Bool -> List a Bool"),
    (&["foldl"], "-> -> b -> a b -> b -> List a b"),
    (&["foldr"], "-> -> a -> b b -> b -> List a b"),
    (&["iter"], "-> -> a Unit -> List a Unit"),
    (&["(++)"], "-> List a -> List a List a"),
    (&["reverse", "(take 2)"], "-> List a List a"),
    (&["sort"], "-> List p List p"),
    (&["zip"], "-> List a -> List b List , a b"),
    (&["length"], "-> List a Int"),
    (&["sum"], "-> List n n"),
    (&["head"], "-> List a Option a"),
    (&["unwrap_or"], "-> a -> Option a a"),
    (&["(range 0 4)"], "List Int"),
    (&["Ref.get", "Ref.get"], "-> Ref a a"),
    (&["Ref.set"], "-> a -> Ref a Unit"),
    (&["Ref.same"], "-> Ref a -> Ref a Bool"),
    (&["Ref.update"], "-> -> a a -> Ref a Unit"),
    (&["(Array.init 3)"], "-> -> Int a Array a"),
    (&["(Array.get 1)", "(fun items -> items.[2])"], "-> Array a a"),
    (&["(Array.set 1)"], "-> a -> Array a Unit"),
    (&["Array.to_list"], "-> Array a List a"),
    (&["(perform Ask.ask)", "(perform ask)"], "-> Int Int"),
    (&["(perform Ask.tell)"], "-> String -> Int Unit"),
    (&["(perform Ask.echo)"], "-> a a"),
];

/// These can end the program, so they are used seldom outside a `try`.
const HAZARDS: Table = &[
    (&["(/)", "(%)", "Int.shift_left", "Int.wrapping_mul"], "-> Int -> Int Int"),
    (&["((+) 9223372036854775806)", "((*) 4611686018427387904)"], "-> Int Int"),
    (&["((-) (-9223372036854775807))", "((/) (-9223372036854775808))"], "-> Int Int"),
    (&["float_to_int"], "-> Float Int"),
    (&["Array.get"], "-> Int -> Array Int Int"),
    (&["assert"], "-> Bool Unit"),
    (&["(perform Quit.quit)"], "-> Int a"),
    (&["(perform Cell.load)"], "-> Unit p"),
];

/// These use the program's own traits, so no instance may use them.
const ON_OBJECTS: Table =
    &[(&["describe"], "-> Object String"), (&["poke"], "-> Object -> Int Int")];

fn listed(table: Table, origin: Origin) -> impl Iterator<Item = Callable> {
    table.iter().flat_map(move |(names, ty)| {
        names.iter().map(move |name| Callable::generic(name, Type::parse(ty), origin))
    })
}

pub fn callables() -> Vec<Callable> {
    listed(FUNCTIONS, Origin::Library).chain(listed(HAZARDS, Origin::Hazard)).collect()
}

pub fn on_objects() -> impl Iterator<Item = Callable> {
    listed(ON_OBJECTS, Origin::Global)
}

pub fn on_operators() -> impl Iterator<Item = Callable> {
    listed(ON_OPERATORS, Origin::Library)
}
