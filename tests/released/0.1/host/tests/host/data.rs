//! Each Rust type that has a twin in a script.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::net::IpAddr;

use gneiss_vm::{Error, FromScript, Function, MapKey, ScriptType, Shape, ToScript, Value};
use gneiss_vm::{Reader, Writer, Written};

use crate::{Outcome, start};

const TYPES: &str = "
type Order = { express : Bool, count : Int }
type Shipping = Paid Float | Free | Between Int Int
type Id = | Id Int
type Nothing = | Nothing
type Tree a = Leaf | Node (Tree a) a (Tree a)
";

/// What comes back of a value that a script takes at the type `ty`.
#[track_caller]
fn through<A: ToScript, R: FromScript>(ty: &str, value: A) -> R {
    let mut vm = start(&format!("{TYPES}\nlet same (x : {ty}) = x"));
    vm.function::<(A,), R>("same").unwrap().call(&mut vm, &mut (), (value,)).unwrap()
}

#[track_caller]
fn round_trip<T: ToScript + FromScript + Clone + PartialEq + Debug>(ty: &str, value: T) {
    assert_eq!(through::<T, T>(ty, value.clone()), value);
}

#[test]
fn scalars_and_tuples() {
    let six = "(Int, Int, Int, Int, Int, Int)";
    round_trip(six, (-1i8, -2i16, -3i32, -4i64, -5i128, -6isize));
    round_trip(six, (1u8, 2u16, 3u32, 4u64, 5u128, 6usize));
    round_trip("(Float, Float, Bool, Char, ())", (1.5f32, 2.5f64, true, 'é', ()));
    round_trip(&format!("({}Int)", "Int, ".repeat(11)), (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12));
    round_trip("String", String::from("text"));
    assert_eq!(through::<&str, String>("String", "text"), "text");
    assert_eq!(through::<Box<str>, String>("String", "text".into()), "text");
}

#[test]
fn containers() {
    for ty in ["[Int]", "Array Int", "Bytes"] {
        round_trip(ty, vec![1u8, 2]);
        round_trip(ty, [1u8, 2]);
        assert_eq!(through::<&[u8], Vec<u8>>(ty, &[1, 2]), [1, 2]);
    }
    round_trip("[Option Int]", vec![Some(Box::new(1)), None]);
    round_trip("[Result String Int]", vec![Ok(1), Err(String::from("no"))]);
    let pairs = [(String::from("a"), 1), (String::from("b"), 2)];
    for ty in ["Map String Int", "Dict Int", "[(String, Int)]"] {
        round_trip(ty, BTreeMap::from(pairs.clone()));
        round_trip(
            ty,
            HashMap::<_, _, BuildHasherDefault<DefaultHasher>>::from_iter(pairs.clone()),
        );
    }
}

#[derive(ScriptType, Clone, Debug, PartialEq)]
struct Order {
    #[gneiss(rename = "count")]
    quantity: u32,
    r#express: bool,
}

#[derive(ScriptType, Clone, Debug, PartialEq)]
enum Shipping {
    #[gneiss(rename = "Free")]
    Gratis,
    Paid(f64),
    Between {
        least: i64,
        most: i64,
    },
}

#[derive(ScriptType, Clone, Debug, PartialEq)]
#[gneiss(rename = "Id")]
struct Identifier(i64);

#[derive(gneiss_derive::ScriptType, Clone, Debug, PartialEq)]
struct Nothing;

#[derive(ScriptType, Clone, Debug, PartialEq)]
#[gneiss(transparent)]
struct Metres(f64);

#[derive(ScriptType, Clone, Debug, PartialEq)]
enum Tree<T> {
    Leaf,
    Node(Box<Tree<T>>, T, Box<Tree<T>>),
}

#[test]
fn derived_types() {
    round_trip("Order", Order { quantity: 3, express: true });
    let between = Shipping::Between { least: 1, most: 2 };
    round_trip("[Shipping]", [Shipping::Gratis, Shipping::Paid(4.5), between]);
    round_trip("(Id, Nothing, Float)", (Identifier(7), Nothing, Metres(1.5)));
    round_trip("Tree Char", Tree::Node(Box::new(Tree::Leaf), 'x', Box::new(Tree::Leaf)));
    round_trip("a", Order { quantity: 3, express: true });
}

#[derive(Clone, Debug, PartialEq)]
struct Address(IpAddr);

impl ScriptType for Address {
    fn shape() -> Shape {
        String::shape()
    }
}

impl ToScript for Address {
    fn to_script<'h>(&self, writer: Writer<'_, 'h>) -> Result<Written<'h>, Error> {
        self.0.to_string().to_script(writer)
    }
}

impl FromScript for Address {
    fn from_script(reader: Reader<'_, '_>) -> Result<Self, Error> {
        String::from_script(reader)?.parse().map(Address).map_err(Error::host)
    }
}

#[derive(ScriptType, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[gneiss(transparent)]
struct Key {
    number: i64,
}

impl MapKey for Key {}

#[test]
fn types_of_the_hosts_own() {
    round_trip("String", Address(IpAddr::from([192, 0, 2, 1])));
    round_trip("Map Int Bool", BTreeMap::from([(Key { number: 1 }, true)]));
    assert_eq!(<Vec<(Address, Option<u8>)>>::shape().to_string(), "[(String, Option Int)]");
}

#[test]
fn handles() -> Outcome {
    let mut vm =
        start("let items = [1, 2]\nlet total (xs : [Int]) = sum xs\nlet apply f = f [3] + 1");
    let items: Value = vm.get("items")?;
    assert_eq!(items.get::<Vec<i64>>(&mut vm)?, [1, 2]);
    assert_eq!(vm.function::<Value, i64>("total")?.call(&mut vm, &mut (), items.clone())?, 3);
    let total = vm.get::<Function<Vec<i64>, i64>>("total")?;
    let apply = vm.function::<Function<Vec<i64>, i64>, i64>("apply")?;
    assert_eq!(apply.call(&mut vm, &mut (), total)?, 4);
    Ok(())
}
