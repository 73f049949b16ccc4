//! Checks which modules are loaded, and in what order.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::Loader;
use super::files::Files;
use crate::syntax::Module;
use crate::syntax::ast::{ExprKind, ItemKind};

fn loader(sources: &[(&str, &str)]) -> Loader {
    let mut loader = Loader::new(Files::default());
    sources.iter().for_each(|(path, text)| loader.overlay(path, text));
    loader
}

/// The codes of the reports, and the modules in order.
fn load(loader: &mut Loader) -> (Vec<&'static str>, String) {
    let codes = loader.load(Path::new("main.gn")).iter().map(|report| report.code).collect();
    let package = loader.package();
    (codes, Vec::from_iter(package.order.iter().map(|&id| &*package[id].name)).join(" "))
}

#[track_caller]
fn check_order(sources: &[(&str, &str)], order: &str) {
    assert_eq!(load(&mut loader(sources)), (vec![], order.to_owned()));
}

#[test]
fn imports_come_first_and_may_be_cyclic() {
    let sources = [
        ("main.gn", "import Geo/BigShapes\nimport A"),
        ("geo/big_shapes.gn", "import B\nimport Main"),
        ("a.gn", "import B"),
        ("b/mod.gn", "import Geo/BigShapes"),
    ];
    check_order(&sources, "Prelude B Geo/BigShapes A Main");
}

#[test]
fn a_standard_module_is_loaded_only_when_named() {
    check_order(&[("main.gn", "val xs : List Int\nlet xs = map id [1]")], "Prelude Main");
    check_order(&[("main.gn", "Ref.new 1")], "Prelude Ref Main");
    check_order(&[("main.gn", "import Mine as Ref\nRef.x"), ("mine.gn", "")], "Prelude Mine Main");
    check_order(&[("main.gn", "type Map = M\nval m : Map")], "Prelude Main");
    let (_, order) = load(&mut loader(&[("main.gn", "val m : Map Int Int")]));
    assert!(order.ends_with(" Map Main"), "{order}");
}

#[test]
fn a_second_load_parses_only_what_changed() {
    let mut loader = loader(&[("main.gn", "import A\nimport B"), ("a.gn", "let a = )")]);
    assert_eq!(load(&mut loader).0, ["E0003", "E0101"]);
    let a = loader.module_at(Path::new("./a.gn")).unwrap();
    let before = loader.package()[a].ast.clone();
    loader.overlay("b.gn", "");
    loader.overlay("main.gn", "import B\nimport A");
    assert_eq!(load(&mut loader), (vec!["E0101"], "Prelude B A Main".into()));
    assert!(Arc::ptr_eq(&before, &loader.package()[a].ast));
}

#[test]
fn a_fixity_applies_before_its_line_and_in_importers() {
    let groups_right = |sources: &[(&str, &str)]| {
        let mut loader = loader(sources);
        load(&mut loader);
        let ast = &loader.package()[loader.package().entry].ast;
        let ItemKind::Expr(whole) = ast.items[0].kind else { panic!("not an expression") };
        let ExprKind::Binary(_, _, right) = ast[whole].kind else { panic!("not an operation") };
        matches!(ast[right].kind, ExprKind::Binary(..))
    };
    let library = ("a.gn", "infixr 5 <+>");
    assert!(!groups_right(&[("main.gn", "1 <+> 2 <+> 3")]));
    assert!(groups_right(&[("main.gn", "1 <+> 2 <+> 3\ninfixr 5 <+>")]));
    assert!(groups_right(&[("main.gn", "import A\n1 <+> 2 <+> 3"), library]));
    assert!(groups_right(&[("main.gn", "import A ((<+>) as (<>))\n1 <> 2 <> 3"), library]));
    assert!(!groups_right(&[("main.gn", "import A\n1 <+> 2 <+> 3\nlet a <+> b = a"), library]));
}

#[test]
fn a_sparing_load_parses_what_is_mentioned_and_no_more() {
    let items = |text: &str, is_sparing: bool| {
        let mut files = Files::default();
        files.insert(Path::new("main.gn"), text.as_bytes());
        let (mut loader, mut reports) = Loader::load_sparingly(files.clone(), Path::new("main.gn"));
        if !is_sparing {
            loader = Loader::new(files);
            reports = loader.load(Path::new("main.gn"));
        }
        assert_eq!(reports, []);
        let package = loader.package();
        let written = |module: &Module| {
            let text = &package.sources.file(module.file).text;
            let spans = module.ast.items.iter().map(|item| item.span);
            Vec::from_iter(
                spans.map(|span| text[span.start as usize..span.end as usize].to_owned()),
            )
        };
        BTreeMap::from_iter(package.modules.iter().map(|it| (it.name.clone(), written(it))))
    };
    let has = |text, start| items(text, true)["Prelude"].iter().any(|it| it.starts_with(start));
    assert!(has("sort", "let sort_by") && !has("print 1", "let sort_by"));
    assert!(has("(1, 2, 3)", "impl Eq for (a, b, c)") && !has("(1, 2)", "impl Eq for (a, b, c)"));

    let modules = gneiss_stdlib::MODULES.iter().map(|(name, text)| (*name, *text));
    let mut everything = String::from_iter((2..10).map(|n| format!("({})\n", "1,".repeat(n))));
    for (name, text) in modules.chain([("Prelude", gneiss_stdlib::PRELUDE)]) {
        let defined =
            text.lines().filter_map(|line| line.split_once("val ").or(line.split_once("let ")));
        let words = defined.filter(|(before, _)| matches!(*before, "" | "extern "));
        let words = words.filter_map(|(_, rest)| rest.split(' ').next());
        everything.extend(words.map(|word| format!("{name}.{word}\n")));
    }
    assert_eq!(items(&everything, true), items(&everything, false));
}
