use gneiss_compiler::CompileLimits;
use serde_json::json;

use super::*;

#[derive(ScriptType, Clone, Copy)]
enum Tier {
    Plain,
    Gold,
}

#[derive(ScriptType)]
struct Order {
    total: f64,
    tier: Tier,
    items: Vec<String>,
}

fn shop() -> Host {
    let mut host = Host::new();
    host.module("Shop").function("weight", |order: Order| order.items.len());
    host
}

fn scope() -> Compiler {
    let compiler = Compiler::new().limits(CompileLimits::untrusted()).host(&shop());
    compiler.variable::<Order>("order").variable::<bool>("vip")
}

fn evaluate<R: FromScript>(text: &str) -> Result<R, Error> {
    let program = scope().expression::<R>("rule", text).compile().unwrap();
    let mut vm = Vm::new(&program, &shop(), stressed(), &mut ()).unwrap();
    let order = Order { total: 120.0, tier: Tier::Gold, items: vec!["tea".into()] };
    call(&mut vm, "rule", (&order, true))
}

/// Each diagnostic's code and places.
fn faults(text: &str) -> String {
    let place = |it: gneiss_compiler::Place<'_>| format!(" {}:{}:{}", it.file, it.line, it.column);
    let all = scope().expression::<bool>("rule", text).check();
    all.iter().for_each(|it| assert!(!it.to_string().contains("Shaped"), "{it}"));
    Vec::from_iter(
        all.iter().map(|it| it.code().to_owned() + &String::from_iter(it.places().map(place))),
    )
    .join(", ")
}

#[test]
fn an_expression_sees_its_variables_the_library_and_the_host() {
    assert!(evaluate::<bool>("order.total > 100.0 && vip").unwrap());
    assert!(!evaluate::<bool>("order.tier == Plain").unwrap());
    assert_eq!(evaluate::<i64>("Shop.weight order + List.length order.items -- both").unwrap(), 2);
    let lines = "\u{feff}let tax = 0.25 in\r\nmatch order.tier with\r\n| Gold -> order.total * tax\r\n| Plain -> 0.0\r\nend\r\n";
    assert_eq!(evaluate::<f64>(lines).unwrap(), 30.0);
    assert_eq!(
        evaluate::<Serde<serde_json::Value>>("(order.tier, [1])").unwrap().0,
        json!(["Gold", [1]])
    );
}

#[test]
fn places_are_those_in_the_users_text() {
    assert_eq!(faults("true"), "");
    assert_eq!(faults("order.totl > 1.0"), "E0308 rule:1:7");
    assert_eq!(faults("vip &&\n  viq"), "E0201 rule:2:3");
    assert_eq!(faults("order.total"), "E0301 rule:1:1");
    assert_eq!(faults("vip &&"), "E0101 rule:1:5");
    assert_eq!(faults(""), "E0101 rule:1:1");
    let error = scope().expression::<bool>("rule", "order.total > 100").compile().unwrap_err();
    insta::assert_snapshot!(error);

    let error = evaluate::<i64>("1 +\n  7 / (Shop.weight order - 1)").unwrap_err();
    assert_eq!(format!("{error:#}"), "division by zero\n  at rule (rule:2:5)");
    let error = evaluate::<()>("assert (not vip)").unwrap_err();
    assert!(format!("{error:#}").contains("rule:1:1"), "{error:#}");
}

#[test]
fn a_foreign_comparison_is_not_corrected_to_another() {
    for (written, meant) in [("=>", "`>=`"), ("=<", "`<=`"), ("<>", "`!=`")] {
        let errors =
            scope().expression::<bool>("rule", &format!("order.total {written} 5.0")).check();
        assert!(errors[0].help().unwrap().contains(meant), "{}", errors[0]);
    }
}

#[test]
fn the_text_cannot_break_out() {
    let attempts = [
        "true) ;; extern val secret : Int ;; let x = (1",
        "true\nlet other = 1",
        "true ;; let other = 1",
        "true\nimport File",
        "import File",
        "let other = 1",
        "true end",
        "true {- ",
        "\"open",
        "true\nextern val secret : Int",
        "rule order vip",
        "it order vip",
    ];
    for text in attempts {
        let error = scope().expression::<bool>("rule", text).compile().unwrap_err();
        let lines = 1..=text.lines().count() as u32;
        let mut places = error.diagnostics().iter().flat_map(|it| it.places());
        assert!(places.all(|it| it.file == "rule" && lines.contains(&it.line)), "{text}: {error}");
    }
    let program = Compiler::new()
        .expression::<i64>("max", "max 1 2")
        .source("main.gn", "oops")
        .compile()
        .unwrap();
    assert_eq!(Vec::from_iter(program.exports().map(|it| it.to_string())), ["max : () -> Int"]);
    assert!(Compiler::new().expression::<i64>("rule.gnc", "1").compile().is_ok());
}

#[test]
fn a_variables_type_can_be_given_as_text() {
    let shop = Compiler::new().host_module(
        "Shop",
        "type Line = { qty : Int }\nlet units lines = sum (map (fun l -> l.qty) lines)",
    );
    let scope = shop
        .clone()
        .standard_modules([""; 0])
        .variable_of("lines", "[Line]")
        .variable_of("caps", "Map String Int");
    let program = scope.expression::<i64>("units of", "Shop.units lines").compile().unwrap();
    let mut vm = Vm::new(&program, &Host::new(), stressed(), &mut ()).unwrap();
    let arguments = (Serde(json!([{ "qty": 2 }, { "qty": 3 }])), Serde(json!({})));
    assert_eq!(call::<_, i64>(&mut vm, "units of", arguments).unwrap(), 5);

    let refused = [
        ("x", "Int) ;; let y = (1"),
        ("x", "Int -- "),
        ("x", ""),
        ("X", "Int"),
        ("in", "Int"),
        ("a b", "Int"),
        ("v", "Int"),
    ];
    for (name, ty) in refused {
        let compiler =
            shop.clone().variable::<i64>("v").variable_of(name, ty).expression::<i64>("rule", "1");
        assert_eq!(compiler.check()[0].code(), "E0007", "{name} : {ty}");
    }
    assert_eq!(
        shop.variable_of("x", "Lien").expression::<i64>("rule", "1").check()[0].code(),
        "E0201"
    );
}

#[test]
fn any_text_gives_a_program_or_errors_that_can_be_shown() {
    let words = Vec::from_iter(
        "order vip . total tier Gold ( ) [ ] { } let in = if then else match with | -> end fun x 1 1.5 \"a\\{ \" ; ;; \n \
         + && <- var for do while return perform handle : Int , _ dyn as -- é"
            .split(' '),
    );
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = Vec::from_iter((0..random.usize(1..6)).map(|_| *random.choice(&words).unwrap()))
            .join(" ");
        match scope().expression::<bool>("rule", &text).compile() {
            Ok(program) => assert_eq!(program.exports().len(), 1, "{text}"),
            Err(error) => assert!(
                error.to_string().contains("[rule:") && !error.to_string().contains("Shaped"),
                "{text}: {error}"
            ),
        }
    }
}
