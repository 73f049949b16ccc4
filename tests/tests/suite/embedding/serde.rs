use std::collections::{BTreeMap, HashMap};

use ::serde::de::DeserializeOwned;
use ::serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::*;

const TYPES: &str = "
type Line = { sku : String, qty : Int }
type Order = { lines : [Line], total : Float, coupon : Option String }
type Shape = Dot | Circle Float | Rect Float Float | Boxed Line | Sized Int
type Id = | Id Int
type Counter = { var hits : Int, step : Int -> Int }
type Tree = Leaf | Node Tree Tree
";

/// The identity, at one type.
fn through<A: Serialize, R: DeserializeOwned>(ty: &str, value: A) -> Result<R, Error> {
    let mut vm = plain(&format!("{TYPES}let same (x : {ty}) = x"));
    call::<Serde<A>, Serde<R>>(&mut vm, "same", Serde(value)).map(|it| it.0)
}

fn shown(ty: &str, value: impl Serialize) -> String {
    let mut vm = plain(&format!("{TYPES}let shown (x : {ty}) = inspect x"));
    call(&mut vm, "shown", Serde(value)).unwrap()
}

fn read<R: DeserializeOwned>(expression: &str) -> Result<R, Error> {
    plain(&format!("{TYPES}let value = {expression}")).get::<Serde<R>>("value").map(|it| it.0)
}

#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)]
struct Line {
    qty: u8,
    sku: String,
}

#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)]
enum Shape {
    Sized { side: i64 },
    Boxed { sku: String, qty: u8 },
    Rect(f64, f64),
    Circle(f64),
    Dot,
}

#[test]
fn a_record_takes_what_it_names_and_a_missing_option_is_none() {
    #[derive(Serialize)]
    struct Order {
        id: u128,
        total: u32,
        lines: Vec<Line>,
        #[serde(skip_serializing_if = "Option::is_none")]
        coupon: Option<String>,
    }
    let lines = vec![Line { qty: 2, sku: "tea".into() }];
    let order = Order { id: u128::MAX, total: 9, lines, coupon: None };
    let expected = json!({ "lines": [{ "sku": "tea", "qty": 2 }], "total": 9.0, "coupon": null });
    assert_eq!(through::<_, Json>("Order", &order).unwrap(), expected);
    let given = json!({ "id": [], "total": 9, "lines": [{ "qty": 2.0, "sku": "tea", "x": 1 }] });
    assert_eq!(through::<_, Json>("Order", given).unwrap(), expected);

    #[derive(Deserialize, PartialEq, Debug)]
    struct Hits {
        hits: i64,
        absent: Option<bool>,
    }
    assert_eq!(
        read::<Hits>("Counter { hits = 3, step = id }").unwrap(),
        Hits { hits: 3, absent: None }
    );
}

#[test]
fn variants_are_tagged_as_serde_json_tags_them() {
    let boxed = Shape::Boxed { sku: "tea".into(), qty: 1 };
    let shapes = [Shape::Dot, Shape::Circle(1.5), Shape::Rect(1.0, 2.0), boxed];
    let json = serde_json::to_value(&shapes).unwrap();
    for ty in ["[Shape]", "Array Shape", "Json", "Option (Ref [Option Shape])"] {
        assert_eq!(through::<_, Json>(ty, &shapes).unwrap(), json, "{ty}");
        assert_eq!(through::<_, Json>(ty, &json).unwrap(), json, "{ty}");
        assert_eq!(through::<_, Vec<Shape>>(ty, &json).unwrap(), shapes, "{ty}");
    }
    assert_eq!(shown("Shape", Shape::Sized { side: 4 }), "Sized 4");
    assert_eq!(read::<Shape>("Sized 4").unwrap(), Shape::Sized { side: 4 });
    assert_eq!(shown("String", Shape::Dot), "\"Dot\"");
    assert_eq!(read::<Shape>("\"Dot\"").unwrap(), Shape::Dot);
    assert_eq!(shown("Result String Int", json!({ "Err": "no" })), "Err \"no\"");
    assert_eq!(read::<Json>("Ok 1").unwrap(), json!({ "Ok": 1 }));
}

#[test]
fn a_newtype_is_its_field_or_the_scripts_type_of_its_name() {
    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct Id(i64);
    assert_eq!(
        [shown("Int", Id(4)), shown("Id", Id(4)), shown("Option Id", Id(4))],
        ["4", "Id 4", "Some (Id 4)"]
    );
    assert_eq!([read::<Id>("4").unwrap(), read("Id 4").unwrap()], [Id(4), Id(4)]);
    assert_eq!(
        through::<_, Option<Option<i64>>>("Option (Option Int)", Some(None::<i64>)).unwrap(),
        Some(None)
    );
}

#[test]
fn maps_and_sets_arrive_in_the_scripts_order() {
    let mut vm = plain(
        "let find (m : Map Int String) (d : Dict Int) (s : Set Int) =
           (map (fun k -> Map.get k m) [-1, 9, 10], Dict.to_list d, Set.to_list s, Set.contains 2 s)",
    );
    let arguments =
        (json!({ "10": "c", "9": "b", "-1": "a" }), HashMap::from([(2, 1), (10, 2)]), [3, 1, 2, 1]);
    let arguments = (Serde(arguments.0), Serde(arguments.1), Serde(arguments.2));
    let Serde(found): Serde<Json> = call(&mut vm, "find", arguments).unwrap();
    assert_eq!(found, json!([["a", "b", "c"], [["10", 2], ["2", 1]], [1, 2, 3], true]));

    assert_eq!(
        read::<Json>("Map.from_list [(2, 'b'), (1, 'a')]").unwrap(),
        json!({ "1": "a", "2": "b" })
    );
    assert_eq!(read::<BTreeMap<u8, bool>>("[(2, true)]").unwrap(), BTreeMap::from([(2, true)]));
    assert_eq!(through::<_, BTreeMap<u8, u8>>("Json", BTreeMap::from([(1, 2)])).unwrap()[&1], 2);
    assert_eq!(shown("[(String, Int)]", json!({ "a": 1 })), r#"[("a", 1)]"#);
    assert_eq!(through::<_, Vec<u8>>("Bytes", [1, 255]).unwrap(), [1, 255]);
}

#[test]
fn what_does_not_fit_is_an_error_with_its_path() {
    let line = |line: Json| json!({ "total": 1, "lines": [{ "sku": "a", "qty": 1 }, line] });
    let cases = [
        (
            "Order",
            line(json!({ "sku": "a", "qty": 1.5 })),
            "needs an `Int`, and was given 1.5, at `order.lines[1].qty` in argument 1 of `same`",
        ),
        (
            "Order",
            line(json!({ "sku": null, "qty": 1 })),
            "needs a `String`, and was given null, at `order.lines[1].sku`",
        ),
        (
            "Order",
            line(json!({ "qty": 1 })),
            "`Line` needs the field `sku`, which is missing, at `order.lines[1]`",
        ),
        ("Order", json!([]), "needs the record `Order`, and was given a list"),
        ("Int", json!(u64::MAX), "needs an `Int`, and was given 18446744073709551615"),
        ("Int", json!("1"), "needs an `Int`, and was given \"1\""),
        ("Char", json!("ab"), "needs a `Char`"),
        ("Bytes", json!([1, 256]), "256 is not a byte, at `argument[1]`"),
        ("(Int, Int)", json!([1, 2, 3]), "needs 2 items, and was given 3"),
        ("Shape", json!("dot"), "`Shape` has no constructor `dot`: it has `Dot`, `Circle`"),
        ("Shape", json!({ "Oval": 1 }), "has no constructor `Oval`"),
        ("Shape", json!("Circle"), "`Circle` needs its fields"),
        ("Shape", json!({ "Circle": 1, "Dot": null }), "needs one constructor of `Shape`"),
        ("Shape", json!({}), "was given an empty map"),
        ("Shape", json!({ "Rect": [1, "x"] }), "at `argument.Rect[1]`"),
        ("Map Int Int", json!({ "x": 1 }), "needs an `Int`, and was given \"x\""),
        ("Set Float", json!([1]), "so have it take a list"),
        (
            "Counter",
            json!({ "hits": 1, "step": 1 }),
            "serde cannot convert a `Int -> Int`, at `counter.step`",
        ),
        ("[Vec Int]", json!([[1]]), "serde cannot convert a `Vec Int`"),
    ];
    for (ty, value, expected) in cases {
        let message = failure(ErrorKind::Conversion, through::<_, Json>(ty, value));
        assert!(message.contains(expected), "{ty}: {message}");
    }
    let message =
        failure(ErrorKind::Conversion, read::<Vec<Line>>(r#"[Line { sku = "a", qty = 300 }]"#));
    assert!(message.contains("`300`, expected u8, at `value[0].qty`"), "{message}");
    failure(ErrorKind::Conversion, read::<f32>("1.0e300"));
    failure(ErrorKind::Conversion, read::<(i64, i64)>("[1, 2, 3]"));
    failure(ErrorKind::TypeMismatch, read::<Json>("HashMap.from_list [(1, 2)]"));
}

#[test]
fn a_function_can_be_called_without_knowing_its_type() {
    let mut vm = plain(
        "let scale (by : Int) xs = map (fun x -> by * x) xs\nlet fixed _ = 7\nlet same x = x",
    );
    let message =
        failure(ErrorKind::TypeMismatch, vm.function::<Serde<Json>, Serde<Json>>("scale"));
    assert!(message.ends_with("serde cannot convert a `[Int] -> [Int]`"), "{message}");

    let mut value: Value = vm.get("scale").unwrap();
    for argument in [json!(2), json!([1, 2])] {
        let step = value.get::<Function<Serde<Json>, Value>>(&mut vm).unwrap();
        value = step.call(&mut vm, &mut (), Serde(argument)).unwrap();
    }
    assert_eq!(value.get::<Serde<Json>>(&mut vm).unwrap().0, json!([2, 4]));

    let anything = || Serde(json!({ "a": [1] }));
    assert_eq!(call::<_, i64>(&mut vm, "fixed", anything()).unwrap(), 7);
    assert_eq!(call::<_, i64>(&mut vm, "same", Serde(json!(3))).unwrap(), 3);
    failure(ErrorKind::Conversion, call::<_, Serde<Json>>(&mut vm, "same", anything()));
}

#[test]
fn a_host_function_converts_by_its_declaration() {
    let mut host = Host::new();
    host.function("parse", |text: &str| {
        serde_json::from_str::<Json>(text).map(Serde).map_err(Error::host)
    });
    host.module("Shop")
        .function("double", |Serde(line): Serde<Line>| Serde(Line { qty: 2 * line.qty, ..line }));
    let mut vm: Vm = scripted(
        r#"import Shop
           extern val parse : String -> Json
           let line = parse "{\"sku\": \"tea\", \"qty\": 2}" |> Shop.double |> show"#,
        &host,
    );
    assert_eq!(vm.get::<String>("line").unwrap(), r#"{"qty":4,"sku":"tea"}"#);

    // The script would choose `a`, and no value has every type.
    let program = compile("extern val parse : String -> a\nlet n = parse \"1\" + 1");
    failure(ErrorKind::Link, Vm::new(&program, &host, Limits::default(), &mut ()));
}

#[test]
fn deep_or_shared_data_meets_a_limit_on_a_small_stack() {
    let text = format!(
        "{TYPES}type Knot = {{ var next : Option Knot }}
         let grow n = if n == 0 then Leaf else let t = grow (n - 1) in Node t t
         let nest n = if n == 0 then Json.Null else Json.Array [nest (n - 1)]
         let knot () = let k = Knot {{ next = None }} in k.next <- Some k; k
         let take (_ : Json) = ()"
    );
    let mut vm = limited(&text, Limits::default().memory(1 << 20));
    let deep = (0..200).fold(json!(1), |inside, _| json!([inside]));
    on_small_stack(|| {
        let too_deep = [
            call::<_, Serde<Json>>(&mut vm, "nest", 1000).map(drop),
            call::<_, Serde<Json>>(&mut vm, "knot", ()).map(drop),
            call(&mut vm, "take", Serde(&deep)),
        ];
        for outcome in too_deep {
            assert!(failure(ErrorKind::Conversion, outcome).contains("nested more deeply"));
        }
        let mut outcome = None;
        let memory = allocation_counter::measure(|| {
            outcome = Some(call::<_, Serde<Json>>(&mut vm, "grow", 17))
        });
        assert!(failure(ErrorKind::Conversion, outcome.unwrap()).contains("memory limit"));
        assert!(memory.bytes_max < 1 << 20, "{memory:?}");
    });
}

#[test]
fn any_json_comes_back_as_it_went() {
    fn made(random: &mut fastrand::Rng, depth: u32) -> Json {
        let text = |random: &mut fastrand::Rng| {
            String::from_iter((0..random.usize(..4)).map(|_| random.char(..)))
        };
        match random.u8(..if depth == 0 { 5 } else { 7 }) {
            0 => Json::Null,
            1 => random.bool().into(),
            2 => random.i64(..).into(),
            3 => random.f64().into(),
            4 => text(random).into(),
            5 => Json::Array((0..random.usize(..4)).map(|_| made(random, depth - 1)).collect()),
            _ => Json::Object(
                (0..random.usize(..4)).map(|_| (text(random), made(random, depth - 1))).collect(),
            ),
        }
    }
    let mut vm = plain("let both (json : Json) = (json, show json)");
    for seed in 0..300 {
        let value = made(&mut fastrand::Rng::with_seed(seed), 3);
        let (Serde(back), text): (Serde<Json>, String) =
            call(&mut vm, "both", Serde(&value)).unwrap();
        assert_eq!(back, value);
        assert_eq!(serde_json::from_str::<Json>(&text).unwrap().is_object(), value.is_object());
    }
}
