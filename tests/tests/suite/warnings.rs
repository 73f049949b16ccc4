//! The warnings about unused code, and the commands that show them.

use gneiss_tests::cases::{check_all, entries, in_repository, programs_in};

use crate::sandbox::Sandbox;

const SHAPES: &str = "type Shape = Square Int
trait Area a = val area : a -> Int end
impl Area for Shape = let area (Square n) = n * n end
let unit = Square 1
let double n = n + n";

/// The names that are said to be unused in a program that can import `Shapes` and `Setup`.
fn unused(source: &str) -> Vec<String> {
    let compiler =
        gneiss_tests::compiler(source).source("shapes.gn", SHAPES).source("setup.gn", "print 1");
    let name = |warning: &gneiss_compiler::Diagnostic| {
        assert!(warning.code().starts_with("W02"), "{warning}");
        warning.message().split('`').nth(1).unwrap().to_owned()
    };
    compiler.check().iter().map(name).collect()
}

#[test]
fn variables_are_unused_unless_something_else_names_them() {
    assert_eq!(
        unused("let f a _b (c, d) = let e = d in match a with Some g -> 1 | None -> 2"),
        ["c", "e", "g"]
    );
    assert_eq!(unused("let f () = let go n = go n in 1"), ["go"]);
    assert_eq!(unused("let f x = let x = 1 in x"), ["x"]);
    assert_eq!(unused("let f () = let rec a n = b n and b n = a n in a 1"), [""; 0]);
    assert_eq!(unused("let (a, b) = (1, 2)\nlet f ((x, 0) | (_, x)) = \"\\{x}\""), [""; 0]);
}

#[test]
fn a_private_value_is_unused_unless_something_runs_it() {
    let source = "export (a)\nlet b = 1\nlet a = b\nlet c n = c n\nlet _d = 2\nlet test_e () = ()\nlet main () = ()";
    assert_eq!(unused(source), ["c"]);
    assert_eq!(unused("let exported () = 1"), [""; 0]);
}

#[test]
fn an_import_is_used_by_any_name_that_it_brings() {
    for used in [
        "import Shapes\nlet a = Shapes.unit",
        "import Shapes as S\nlet a = S.unit",
        "import Shapes\nlet a = Square 1",
        "import Shapes\nlet f (Square n) = n",
        "import Shapes\nlet f x = x.area",
        "import Shapes\nval f : Shape -> ()\nlet f _ = ()",
        "import Shapes\ntype T = T Shape",
        "import Shapes\ntype T = T\nimpl Area for T = let area _ = 0 end",
        "import Shapes\ntrait Big a : Area = end",
        "import Shapes\nlet f x = x as dyn Area",
        "import Shapes (double as twice)\nlet a = twice 1",
        "export (double)\nimport Shapes (double)",
        "import Setup",
    ] {
        assert_eq!(unused(used), [""; 0], "{used}");
    }
    assert_eq!(unused("import Shapes\nimport Map\nlet f area = area"), ["Shapes", "Map"]);
    assert_eq!(unused("import Shapes (double, unit)\nlet a = unit"), ["double"]);
}

#[test]
fn nothing_is_called_unused_beside_an_error() {
    for source in
        ["let f x = y", "export ()\nlet f x = x\nlet g = f (", "import Absent\nlet f x = 1"]
    {
        assert!(!gneiss_tests::diagnostics(source).contains("W02"), "{source}");
    }
}

#[test]
fn they_are_for_whoever_writes_the_code() {
    let sandbox =
        Sandbox::with(&[("a.gn", "let test_it () = let x = 1 in ()"), ("b.gn", "print 1")]);
    for command in ["run", "test"] {
        sandbox.gneiss(&[command, "a.gn"]).success();
    }
    for command in ["check", "build"] {
        sandbox.gneiss(&[command, "a.gn"]).fails(0, &["W0201"]);
    }
    sandbox.gneiss(&["check", "--deny-warnings", "a.gn"]).fails(1, &["W0201"]);
    sandbox.gneiss(&["check", "--deny-warnings", "b.gn"]).success();
}

#[test]
fn the_examples_and_benchmarks_have_no_warnings() {
    let hosts = entries(&in_repository("examples/hosts"));
    let folders =
        ["examples", "benches/programs", "benches/corpus", "stdlib/tests"].map(in_repository);
    let programs = folders
        .iter()
        .chain(&hosts)
        .filter(|it| it.is_dir())
        .flat_map(|folder| programs_in(folder))
        // It needs its host's declarations, so the host's own tests check it.
        .filter(|program| !program.ends_with("scripts/game/main.gn"));
    check_all(&Vec::from_iter(programs.map(|it| (it.display().to_string(), it))), |program| {
        let ended =
            Sandbox::with(&[]).gneiss(&["check", "--deny-warnings", program.to_str().unwrap()]);
        if ended.status == 0 { Ok(()) } else { Err(ended.stderr) }
    });
}
