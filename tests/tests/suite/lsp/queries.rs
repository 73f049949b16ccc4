//! Hover, go to definition, completion and the outline.

use serde_json::{Value, json};

use super::{Editor, range};

const SHAPES: &str = "\
--- Plane figures.

export (Shape(..), Point(..), Area, origin)
--- A figure.
type Shape =
  --- Has a radius.
  | Circle Float
  | Dot
type Point = {
  --- Rightwards.
  x : Float,
  y : Float
}
trait Area a =
  --- In square metres.
  val area : a -> Float
end
--- Where the axes cross.
val origin : Point
let origin = Point { x = 0.0, y = 0.0 }
let secret = 1
";

fn editor() -> Editor {
    Editor::with_files(&[("shapes.gn", SHAPES), ("geo/big_maps.gn", "")])
}

#[test]
fn hover_gives_the_type_and_the_doc_comment() {
    let mut editor = editor();
    let cases = [
        ("let p = Shapes.ori‸gin", "origin : Point", "Where the axes cross."),
        ("let c = ‸Circle 1.0", "Circle : Float -> Shape", "Has a radius."),
        ("let f (p : Point) = p.x‸", "x : Float", "Rightwards."),
        ("let f s = ar‸ea s", "area : a -> Float where a : Area", "In square metres."),
        ("let f (p : Poi‸nt) = 1", "type Point = {\n  x : Float,\n  y : Float\n}", ""),
        ("let f (s : Sha‸pe) = 1", "type Shape =\n  | Circle Float\n  | Dot", "A figure."),
        ("let p = Sha‸pes.origin", "import Shapes", "Plane figures."),
        ("--- Twice.\nlet dou‸ble n = n + n", "double : a -> a where a : Num", "Twice."),
        ("let same x = x\nlet n = sa‸me 1", "same : a -> a", "Here: `Int -> Int`"),
        ("let f n = (\"😀😀\", ‸n % 2)", "n : Int", ""),
        ("let f () = let pair x = (x, x) in 1; pa‸ir", "pair : a -> (a, a)", ""),
        ("let bad = (\nlet f n = nope + n‸ % 2", "n : Int", ""),
        (
            "effect Log =\n  --- Writes.\n  | line : Int -> ()\nend\nlet f n = perform Log.li‸ne n",
            "line : Int -> ()",
            "Writes.",
        ),
        ("let f n = if Shapes.ori‸gin then", "origin : Point", "Where the axes cross."),
    ];
    for (marked, code, prose) in cases {
        let hover = editor.ask("hover", &format!("import Shapes\n{marked}"));
        let expected = format!("```gneiss\n{code}\n```\n\n{prose}");
        assert_eq!(hover["contents"]["value"], expected.trim_end(), "{marked}");
    }
    let library = editor.ask("hover", "let n = List.cou‸nt id [true]");
    assert_eq!(range(&library["range"]), "0:13-0:18");
    assert!(library["contents"]["value"].as_str().unwrap().contains("(a -> Bool) -> [a] -> Int"));
    for nothing in ["let n = 1 -- ma‸p", "let s = \"ma‸p\"", "let n = ‸ 1", "let n = no‸pe"]
    {
        assert_eq!(editor.ask("hover", nothing), Value::Null, "{nothing}");
    }
}

#[test]
fn definition_goes_to_the_binding_that_is_meant() {
    let mut editor = editor();
    let cases = [
        ("import Shapes\nlet p = Shapes.‸origin", "shapes.gn", "19:4-19:10"),
        ("import Shapes (ori‸gin)", "shapes.gn", "19:4-19:10"),
        ("import Sha‸pes", "shapes.gn", "0:0-0:0"),
        ("import Shapes\nlet f (Cir‸cle r) = r", "shapes.gn", "6:4-6:10"),
        ("import Shapes\nlet f p = { p with ‸y = 1.0 }", "shapes.gn", "11:2-11:3"),
        ("import Shapes\nimpl Ar‸ea for Int = end", "shapes.gn", "13:6-13:10"),
        ("let f x = let x = x + 1 in ‸x", "main.gn", "0:14-0:15"),
        ("let f x = let x = ‸x + 1 in x", "main.gn", "0:6-0:7"),
        ("let f x = match x with Some y -> ‸y + 1 | None ->", "main.gn", "0:28-0:29"),
        ("effect E = | op : Int end\nlet n = handle 1 with o‸p k -> k 1", "main.gn", "0:13-0:15"),
        ("effect E = | op : Int end\nlet n = handle 1 with op k -> ‸k 1", "main.gn", "1:25-1:26"),
        ("let f xs = var n = 0 in for x in xs do ‸n <- x end", "main.gn", "0:15-0:16"),
        ("let f xs = for x in xs do print \"\\{‸x:>3}\" end", "main.gn", "0:15-0:16"),
        ("type P = { var hp : Int }\nlet f p = p.h‸p <- 1", "main.gn", "0:15-0:17"),
        ("let n = 1 <+‸> 2\nlet a <+> b = a", "main.gn", "1:6-1:9"),
    ];
    for (marked, file, place) in cases {
        let found = editor.ask("definition", marked);
        assert_eq!(found["uri"], editor.uri(file), "{marked}");
        assert_eq!(range(&found["range"]), place, "{marked}");
    }
}

#[test]
fn definition_reaches_into_the_standard_library() {
    let mut editor = editor();
    let found = editor.ask("definition", "let n = List.cou‸nt id [true]");
    let uri = found["uri"].as_str().unwrap();
    let source = std::fs::read_to_string(uri.strip_prefix("file://").unwrap()).unwrap();
    let start = &found["range"]["start"];
    let line = source.lines().nth(start["line"].as_u64().unwrap() as usize).unwrap();
    assert!(line.starts_with("let count "), "{line}");

    let params = json!({ "textDocument": { "uri": uri }, "position": start });
    assert!(editor.client.request("textDocument/hover", params).unwrap().is_object());
}

#[test]
fn completion_offers_what_is_in_scope_and_nothing_else() {
    let mut editor = editor();
    let cases = [
        (
            "let f first = let second = 1 in ‸",
            "first second f map Circle match Shapes Vec",
            "origin",
        ),
        ("let f a = match a with Some inner -> 1 | None -> i‸ end", "a", "inner"),
        ("let f a = let later = l‸ in later", "a", "later"),
        ("let f apple = let pear = 1 in if p‸", "apple pear print", "p"),
        ("let p = Shapes.‸", "origin Circle area", "secret map"),
        ("let f n = (Vec.‸", "push pop", "grow origin"),
        ("type Q = { z : Int }\nlet f (p : Point) = p.‸", "x y area show", "z map"),
        ("type Q = { z : Point }\nlet f (q : Q) = q.z.‸", "x y", "z"),
        ("type Q = { z : Int }\nlet f p = (p.‸", "x z", "map"),
        ("let f name = \"hello \\{na‸}\"", "name", ""),
        ("let s = \"text ‸\"", "", "map"),
        ("-- a comment.‸", "", "x show"),
        ("let n = 1.‸", "", "x show"),
        ("let p = Point { ‸", "x y", ""),
        ("let f (Point { x, ‸ }) = x", "y", ""),
        ("import Shapes (‸", "origin area", "map secret"),
        ("import Vec as V (push, ‸)", "pop", "origin"),
        ("import ‸", "Shapes Geo Json", "Main map"),
        ("import Geo/‸", "BigMaps", "Json"),
    ];
    for (marked, wanted, unwanted) in cases {
        let items = editor.ask("completion", &format!("import Shapes\n{marked}"));
        let has =
            |label: &&str| items.as_array().into_iter().flatten().any(|it| it["label"] == *label);
        assert_eq!(wanted.split_whitespace().find(|label| !has(label)), None, "{marked}");
        assert_eq!(unwanted.split_whitespace().find(has), None, "{marked}");
    }
}

#[test]
fn completion_describes_its_items_and_leaves_the_diagnostics_alone() {
    let mut editor = editor();
    let items = editor.ask("completion", "import Shapes\nlet p = Shapes.‸");
    let faults = editor.faults("main.gn");
    let origin = items.as_array().unwrap().iter().find(|item| item["label"] == "origin").unwrap();
    assert_eq!(origin["detail"], "origin : Point");
    assert_eq!(origin["documentation"]["value"], "Where the axes cross.");
    editor.settle();
    assert_eq!((editor.faults("main.gn"), faults.len()), (faults, 1));
}

#[test]
fn the_outline_nests_members_and_keeps_items_that_do_not_parse() {
    fn sketch(symbols: &Value) -> String {
        let one = |symbol: &Value| match (symbol["name"].as_str().unwrap(), &symbol["children"]) {
            (name, Value::Null) => name.to_owned(),
            (name, children) => format!("{name} ({})", sketch(children)),
        };
        Vec::from_iter(symbols.as_array().unwrap().iter().map(one)).join(", ")
    }
    let mut editor = editor();
    let more = "let half = (\nimpl Area for Shape =\n  let area _ = 0.0\nend\nlet (a, b) = (1, 2)";
    editor.edit("shapes.gn", &format!("{SHAPES}{more}"));
    let outline = editor.outline("shapes.gn");
    assert_eq!(
        sketch(&outline),
        "Shape (Circle, Dot), Point (x, y), Area (area), origin, secret, half, \
         impl Area for Shape (area), a, b"
    );
    assert_eq!(range(&outline[1]["range"]), "8:0-12:1");
    assert_eq!(range(&outline[1]["selectionRange"]), "8:5-8:10");
}
