//! `gneiss doc`, and the library's reference and tests as the commands see them.

use std::fs;

use gneiss_tests::cases::{entries, in_repository};

use crate::sandbox::Sandbox;

#[test]
fn the_tests_written_in_gneiss_pass_at_both_levels() {
    for (level, directory) in
        [("-O0", "stdlib/tests"), ("-O1", "stdlib/tests"), ("-O1", "examples/ledger")]
    {
        let path = in_repository(directory);
        let report = Sandbox::with(&[]).gneiss(&["test", level, path.to_str().unwrap()]).success();
        assert!(report.contains("... ok"), "{report}");
    }
}

#[test]
fn the_reference_is_up_to_date() {
    let sandbox = Sandbox::with(&[]);
    sandbox.gneiss(&["doc", "--library", "-o", "pages"]).success();
    let pages = |directory| {
        let text = |path| fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        Vec::from_iter(
            entries(directory)
                .iter()
                .map(|it| (it.file_name().unwrap().to_owned(), text(it.clone()))),
        )
    };
    let (fresh, kept) = (sandbox.path("pages"), in_repository("docs/library"));
    assert!(pages(&fresh) == pages(&kept), "run `gneiss doc --library -o docs/library`");
}

#[test]
fn each_export_of_the_library_has_a_signature_and_a_doc_comment() {
    let prelude = [("Prelude", gneiss_stdlib::PRELUDE)];
    for (module, source) in prelude.iter().chain(gneiss_stdlib::MODULES) {
        let page = fs::read_to_string(in_repository(&format!("docs/library/{module}.md"))).unwrap();
        let page = page.replace("\r\n", "\n");
        let list = source.split_once("\nexport (").unwrap().1.replace("(..)", "");
        for name in list.split_once(')').unwrap().0.split(',').map(str::trim) {
            let entry = page.split_once(&format!("### `{name}`\n\n")).map(|(_, rest)| rest);
            let doc = entry.and_then(|entry| entry.split("\n\n").nth(1));
            assert!(doc.is_some_and(|doc| !doc.starts_with('#')), "{module}.{name}");
        }
    }
}

const SHAPES: &str = "\
--- Plane figures. They have no position.

export (Shape(..), Id, Size(..), Sizes, Area, scale, (<+>), unit)

--- A figure.
type Shape =
  --- By its radius.
  | Circle Float
  | Group [Shape] (Option Id)
  deriving (Eq)

type Id = Number Int deriving (Eq)
type Sizes = List Size
type Hidden = | Hidden

type Size = {
  --- In metres.
  width : Float,
  height : Float
}

trait Area a : Eq =
  --- In square metres.
  val area : a -> Float
  val is_flat : a -> Bool
  let is_flat x = area x == 0.0
end

impl Area for [a] where a : Area = let area xs = sum (map area xs) end
impl Show for Hidden = let show _ = \"\" end

--- Inferred, and an operator.
let a <+> b = area a + area b

--- Declared.
val scale : Float -- the factor
  -> Shape -> Shape
let scale _ shape = shape

let secret = 1.0
let unit = Circle secret
";

fn package() -> Sandbox {
    Sandbox::with(&[
        ("app/main.gn", "import Geo/Shapes\nlet main () = ()"),
        ("app/geo/shapes.gn", SHAPES),
    ])
}

#[test]
fn a_package_shows_what_it_exports() {
    insta::assert_snapshot!(package().gneiss(&["doc", "app"]).success());
}

#[test]
fn pages_replace_only_generated_files() {
    let sandbox = package();
    for _ in 0..2 {
        sandbox.gneiss(&["doc", "-o", "pages", "app"]).success();
    }
    let index = String::from_utf8(sandbox.read("pages/README.md")).unwrap();
    assert!(index.contains("| [Geo/Shapes](Geo.Shapes.md) | Plane figures. |"), "{index}");

    sandbox.write("app/README.md", "mine");
    sandbox.gneiss(&["doc", "-o", "app", "app"]).fails(1, &["README.md", "did not make it"]);
    assert_eq!(sandbox.read("app/README.md"), b"mine");
    assert!(!sandbox.path("app/Main.md").exists());
}

#[test]
fn a_standard_module_is_found_by_name_and_a_broken_package_is_refused() {
    let sandbox = Sandbox::with(&[("main.gn", "let x = y")]);
    assert!(sandbox.gneiss(&["doc", "List"]).success().contains("`map : (a -> b) -> [a] -> [b]`"));
    sandbox.gneiss(&["doc"]).fails(1, &["main.gn:1:9"]);
}
