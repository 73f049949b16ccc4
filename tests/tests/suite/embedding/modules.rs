//! Host modules, and their declarations.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::*;
use crate::sandbox::Sandbox;

/// A place.
#[derive(ScriptType, Clone, Copy, Debug, PartialEq)]
struct Vec2 {
    /// To the east.
    x: f64,
    y: f64,
}

#[derive(ScriptType)]
enum Hit<T> {
    /// Nothing was there.
    Miss,
    At(Vec2, Vec<T>, i64),
}

#[derive(ScriptType)]
struct Map {
    on_enter: Option<Function<i64, ()>>,
    tags: BTreeMap<String, BTreeSet<i64>>,
}

struct Body;

fn engine() -> Host<Vec<String>> {
    let mut host = Host::new();
    host.module("Physics")
        .doc("Bodies and rays.")
        .constant("up", Vec2 { x: 0.0, y: 1.0 })
        .function(
            "raycast",
            |to: Vec2| if to.x > 0.0 { Hit::At(to, vec![1], 2) } else { Hit::Miss },
        )
        .doc("What lies that way.\n\nIt may be nothing.")
        .function("body", || Object::new(Body));
    host.module("World/Level")
        .function("load", |_: &[u8], _: Map, _: Duration| {
            Hit::At(Vec2 { x: 1.0, y: 2.0 }, vec!['c'], 0)
        })
        .function("wake", |_: Object<Body>| ())
        .function("pick", |items: Vec<Value>, _: Ignored| items.into_iter().last())
        .function("trace", |log: &mut Vec<String>, level: i64, it: Inspected| {
            log.push(format!("{level} {it}"))
        });
    for name in ["Audio", "Anim"] {
        host.module(name).function("play", move |what: &str| format!("{name} plays {what}"));
    }
    host
}

fn first_error<S>(host: &Host<S>, text: &str) -> String {
    Compiler::new().host(host).source("main.gn", text).compile().unwrap_err().to_string()
}

#[test]
fn a_script_imports_functions_constants_and_types() {
    let text = r#"
        import Physics
        import World/Level
        import Audio
        import Anim
        let hit = match Physics.raycast { Physics.up with x = 2.0 } with At p ns _ -> "\{p} \{ns}" | Miss -> "" end
        let plays = [Audio.play "a", Anim.play "b"]
        let picked = (Level.pick [1, 2] "any", Level.pick ["x"] ())
        let loaded = Level.load (Bytes.from_list []) (Map { on_enter = None, tags = Map.new () }) 5
        let facts = (loaded == Miss, Set.size (Set.from_list [Physics.up, Physics.up]))
        let trace () = Level.wake (Physics.body ()); Level.trace 1 loaded; Level.trace 2 (fun x -> x + 1)"#;
    let mut vm = scripted(text, &engine());
    assert_eq!(vm.get::<String>("hit").unwrap(), "Vec2 { x = 2.0, y = 1.0 } [1]");
    assert_eq!(vm.get::<Vec<String>>("plays").unwrap(), ["Audio plays a", "Anim plays b"]);
    assert_eq!(
        vm.get::<(Option<i64>, Option<String>)>("picked").unwrap(),
        (Some(2), Some("x".into()))
    );
    assert_eq!(vm.get::<(bool, i64)>("facts").unwrap(), (false, 1));
    let mut log = Vec::new();
    vm.function::<(), ()>("trace").unwrap().call(&mut vm, &mut log, ()).unwrap();
    assert_eq!(log, ["1 At (Vec2 { x = 1.0, y = 2.0 }) ['c'] 0", "2 <function>"]);
}

#[test]
fn a_type_comes_with_any_module_that_mentions_it() {
    let text =
        "import World/Level\nlet origin = Vec2 { x = 0.0, y = 0.5 }\nlet none : Hit Int = Miss";
    assert_eq!(scripted(text, &engine()).get::<Vec2>("origin").unwrap().y, 0.5);
}

#[test]
fn enums_may_share_the_names_of_constructors() {
    #[derive(ScriptType, Debug)]
    enum Mood {
        Idle,
        Angry,
    }
    #[derive(ScriptType, Debug)]
    enum Pose {
        Idle,
        Like(Mood),
    }
    let mut host = Host::<()>::new();
    for name in ["Anim", "Other"] {
        host.module(name).function("play", |mood: Mood, pose: Pose| format!("{mood:?} {pose:?}"));
    }
    let text = "import Anim\nimport Other\nimport Anim/Pose
                let played = [Anim.play Anim.Idle Pose.Idle, Other.play Angry (Like Anim.Idle)]";
    assert_eq!(
        scripted(text, &host).get::<Vec<String>>("played").unwrap(),
        ["Idle Idle", "Angry Like(Idle)"]
    );
}

#[test]
fn the_compiler_checks_a_script_and_the_linker_a_file() {
    assert!(first_error(&engine(), "import Physics\nlet a = Physics.raycast 1").contains("E0301"));
    assert!(first_error(&engine(), "import Physic").contains("did you mean `Physics`?"));

    let text = "import Audio\nimport Anim\nlet a = Audio.play \"x\" ++ Anim.play \"y\"";
    let program = Compiler::new().host(&engine()).source("main.gn", text).compile().unwrap();
    let mut other = Host::new();
    other.function("play", |name: String| name);
    other.module("Audio").function("play", |volume: f64| volume);
    other.module("Anim");
    let problems = failure(ErrorKind::Link, Vm::new(&program, &other, Limits::default(), &mut ()));
    assert!(problems.contains("`Audio.play` has the type `String -> String`"), "{problems}");
    assert!(
        problems.contains("`extern val Anim.play : String -> String` is missing"),
        "{problems}"
    );
}

#[test]
fn externs_of_one_name_can_be_linked_apart_or_together() {
    let module = "extern type Clip\nextern val play : () -> String\nlet keep (clip : Clip) = clip";
    let main = "import Audio\nimport Anim\nlet both = Audio.play () ++ Anim.play ()
                let clips a b = (Audio.keep a, Anim.keep b)";
    let sources = Compiler::new().source("main.gn", main).source("audio.gn", module);
    let program = sources.source("anim.gn", module).compile().unwrap();
    let names = BTreeSet::from_iter(program.imports().map(|it| (it.module(), it.name())));
    assert_eq!(names, [(Some("Anim"), "play"), (Some("Audio"), "play")].into());
    assert_eq!(Vec::from_iter(program.imported_types()), ["Clip", "Clip"]);

    let mut host = Host::new();
    let start = |host: &Host| Vm::new(&program, host, Limits::default(), &mut ()).unwrap();
    host.function("play", || "any ").object::<u8>("Clip");
    assert_eq!(start(&host).get::<String>("both").unwrap(), "any any ");
    host.function("Anim.play", || "anim").object::<char>("Anim.Clip");
    assert_eq!(start(&host).get::<String>("both").unwrap(), "any anim");
    start(&host).function::<(Object<u8>, Object<char>), Ignored>("clips").unwrap();
}

#[test]
fn a_name_that_no_script_could_write_is_an_error() {
    mod other {
        #[derive(gneiss_vm::ScriptType)]
        pub struct Vec2(pub i64);
    }
    #[derive(ScriptType)]
    struct Span {
        end: i64,
    }
    let problem = |define: fn(&mut Host)| {
        let mut host = Host::new();
        define(&mut host);
        first_error(&host, "import A")
    };
    assert!(problem(|it| _ = it.module("../a")).contains("E0007"));
    assert!(problem(|it| _ = it.module("A").function("Go", || ())).contains("`Go` must be"));
    assert!(
        problem(|it| _ = it.module("A").function("f", |_: Vec2| other::Vec2(1)))
            .contains("two types")
    );
    assert!(problem(|it| _ = it.module("A").data::<Span>()).contains("gneiss(rename"));
}

#[test]
fn declarations_read_as_a_person_would_write_them() {
    let folder = tempfile::tempdir().unwrap();
    let mut host = engine();
    super::objects::add_scene(&mut host);
    host.write_declarations(folder.path()).unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    insta::assert_snapshot!(["physics.gn", "world/level.gn", "scene.gn"].map(read).join("\n"));
}

#[test]
fn writing_declarations_loses_no_ones_work() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("audio.gn"), "let mine = 1").unwrap();
    assert!(
        failure(ErrorKind::Usage, engine().write_declarations(folder.path())).contains("audio.gn")
    );
    assert!(!path("physics.gn").exists());

    fs::rename(path("audio.gn"), path("mine.gn")).unwrap();
    engine().write_declarations(folder.path()).unwrap();
    let mut smaller = Host::<()>::new();
    smaller.module("Audio");
    smaller.write_declarations(folder.path()).unwrap();
    let left = ["audio.gn", "mine.gn", "physics.gn", "world/level.gn"].map(|it| path(it).exists());
    assert_eq!(left, [true, true, false, false]);
}

const TESTED: &str = r#"
import Physics
import Audio
let rise = Physics.up.y
let table = Map.from_list [(1, 2)]
let test_pure () = assert_eq (Map.size table) 1
let test_rise () = rise == 1.0
let test_sound () = sleep_ms 1; assert_eq (Audio.play "x") "Audio plays y"
"#;

#[test]
fn the_commands_know_the_host_and_only_a_test_that_calls_it_fails() {
    let sandbox = Sandbox::with(&[("main.gn", TESTED)]);
    engine().write_declarations(sandbox.path("")).unwrap();
    sandbox.gneiss(&["check", "main.gn"]).success();
    assert!(sandbox.gneiss(&["doc", "physics.gn"]).success().contains("What lies that way."));
    let report = sandbox.gneiss(&["test"]).fails(3, &[]).stdout;
    for part in [
        "test_pure ... ok",
        "`extern val Physics.up`",
        "`extern val Audio.play`",
        "1 passed, 2 failed",
    ] {
        assert!(report.contains(part), "no `{part}` in:\n{report}");
    }
}

#[test]
fn a_host_runs_a_scripts_tests_against_its_real_functions() {
    let mut host = engine();
    host.grant(Grants::default().manual_clock());
    let helper = "export ()\nlet test_long () = sleep_ms 1_000_000_000; false
                  let test_fiber () = spawn (fun () -> sleep_ms 20; panic \"late\")";
    let sources = Compiler::new().host(&host).source("main.gn", format!("import Helper{TESTED}"));
    let tests = sources.source("helper.gn", helper).tests().unwrap();
    let outcomes = tests.iter().map(|test| {
        let outcome = test.run(&host, Limits::default(), &mut Vec::new());
        (test.name(), outcome.err().map(|failure| failure.error.is_some()))
    });
    let expected = [
        ("test_long", Some(false)),
        ("test_fiber", Some(true)),
        ("test_pure", None),
        ("test_rise", None),
        ("test_sound", Some(true)),
    ];
    assert_eq!(Vec::from_iter(outcomes), expected);
}
