//! What a host lets a source see.

use std::io;
use std::sync::{Arc, Mutex};

use gneiss_compiler::CompileLimits;

use super::*;

/// Each error's code, and the text that it points at.
fn errors(compiler: Compiler, text: &str) -> Vec<String> {
    let all = compiler
        .source("main.gn", text)
        .compile()
        .map_or_else(|it| it.diagnostics().to_vec(), |_| Vec::new());
    let place = |it: gneiss_compiler::Place<'_>| format!(" {}:{}", it.file, it.column);
    all.iter()
        .filter(|it| it.code().starts_with('E'))
        .map(|it| it.code().to_owned() + &it.places().next().map_or(String::new(), place))
        .collect()
}

#[test]
fn a_resolver_is_asked_once_for_what_is_imported_and_not_given() {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let noted = Arc::clone(&asked);
    let compiler = Compiler::new().source("given.gn", "let one = 1").resolver(move |name| {
        noted.lock().unwrap().push(name.to_owned());
        match name {
            "Geo/Rates" => Ok(Some("import Base\nimport List\nlet vat = Base.vat".into())),
            "Base" => Ok(Some("import List\nlet vat = List.length [1, 2]".into())),
            "BASE" => Ok(Some("let vat = 10".into())),
            "Broken" => Ok(Some("let x = nothing".into())),
            "Down" => Err(io::Error::other("the store is down")),
            _ => Ok(None),
        }
    });
    let text = "import Geo/Rates\nimport Base\nimport BASE\nimport Given\nlet n = Rates.vat + Base.vat + BASE.vat + Given.one";
    let program = compiler.clone().source("main.gn", text).compile().unwrap();
    assert_eq!(
        Vm::new(&program, &Host::new(), stressed(), &mut ()).unwrap().get::<i64>("n").unwrap(),
        15
    );
    assert_eq!(errors(compiler.clone(), "import Broken"), ["E0201 Broken:9"]);
    assert_eq!(*asked.lock().unwrap(), ["Geo/Rates", "Base", "BASE", "List", "Broken"]);

    assert_eq!(errors(compiler.clone(), "import Absent"), ["E0003 main.gn:8"]);
    let error = compiler.source("main.gn", "import Down").compile().unwrap_err();
    assert_eq!(
        error.diagnostics()[0].message(),
        "cannot read the module `Down`: the store is down"
    );
}

#[test]
fn a_standard_module_that_is_not_listed_cannot_be_reached() {
    let listed = || {
        let other = |name: &str| Ok((name == "Other").then(|| "let f = File.read".to_owned()));
        Compiler::new().standard_modules(["List", "Set"]).resolver(other)
    };
    let refused = [
        ("import File", "main.gn:8"),
        ("import File as F (read)", "main.gn:8"),
        ("let f = File.read", "main.gn:9"),
        ("let f (m : Map Int Int) = 1", "main.gn:12"),
        ("let f x = match x with Json.Null -> 1 | _ -> 2 end", "main.gn:24"),
        ("let s = \"\\{Time.now_ms ()}\"", "main.gn:12"),
        ("import Other", "Other:9"),
    ];
    for (text, place) in refused {
        assert_eq!(errors(listed(), text), [format!("E0008 {place}")], "{text}");
    }
    // `Set` is made of `Map`, and a script's own names are its own.
    let allowed =
        "type Queue = Queue Int\nlet f (q : Queue) = Set.size (Set.from_list (List.reverse [1]))";
    assert_eq!(errors(listed(), allowed), [""; 0]);
    assert_eq!(
        errors(listed().source("file.gn", "let read = 1"), "import File\nlet f = File.read"),
        [""; 0]
    );
}

#[test]
fn only_the_hosts_modules_may_have_externs() {
    let mut host = Host::new();
    host.function("secret", || 7).module("Shop").function("rate", || 2);
    let strict = || {
        let gate = "export (hint)\nimport Json\nextern val secret : () -> Int\nlet hint () = secret () % 2 + length [Json.Null]";
        Compiler::new()
            .host(&host)
            .host_module("Gate", gate)
            .forbid_extern()
            .standard_modules([""; 0])
    };
    assert_eq!(errors(strict(), "extern val secret : () -> Int"), ["E0008 main.gn:1"]);
    assert_eq!(errors(strict(), "extern type Door"), ["E0008 main.gn:1"]);
    assert_eq!(
        errors(strict().source("lib.gn", "extern val secret : Int"), "import Lib"),
        ["E0008 lib.gn:1"]
    );
    assert_eq!(
        errors(strict().source("<host>/lib.gn", "extern val secret : Int"), "import Lib"),
        ["E0003 main.gn:8"]
    );
    assert_eq!(errors(strict(), "import Gate\nlet n = Gate.secret ()"), ["E0204 main.gn:14"]);

    // No file of the tenant's takes the place of a module of the host's, or of one that it imports.
    let impostors = ["gate.gn", "json.gn", "<host>/gate.gn"].into_iter();
    let compiler =
        impostors.fold(strict(), |compiler, name| compiler.source(name, "let hint () = 100"));
    let program =
        compiler.source("main.gn", "import Gate\nimport Shop\nlet n = Gate.hint () + Shop.rate ()");
    let mut vm = Vm::new(&program.compile().unwrap(), &host, stressed(), &mut ()).unwrap();
    assert_eq!(vm.get::<i64>("n").unwrap(), 4);
}

#[test]
fn a_strangers_text_is_not_core_whatever_its_name() {
    let core = Compiler::new().source("main.gn", "let answer = 42").to_core().unwrap();
    let untrusted = Compiler::new().limits(CompileLimits::untrusted().work(1 << 30));
    for strict in [
        untrusted.clone(),
        Compiler::new().forbid_extern(),
        Compiler::new().standard_modules(["List"]),
    ] {
        assert!(strict.clone().source("rules.gnc", &core).compile().is_err());
        assert!(strict.source("rules.gnc", "let answer = 42").compile().is_ok());
    }
    assert!(untrusted.core("rules", &core).compile().is_ok());
    assert_eq!(Compiler::new().forbid_extern().core("rules", &core).check()[0].code(), "E0008");
}
