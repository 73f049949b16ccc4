//! `gneiss run`, `build`, `check` and `disasm`, as a shell would use them.

use std::fs;
use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::sandbox::{GNEISS, GNVM, Sandbox};

const OWN_SHOW: &str = r#"
trait Show a =
  val show : a -> String
end

impl Show for Int =
  let show n = int_to_string n
end

impl Show for (List a) where a : Show =
  let show xs = "[" ++ show_elements xs ++ "]"
  let show_elements xs =
    match xs with
    | [] -> ""
    | [x] -> show x
    | x :: rest -> show x ++ ", " ++ show_elements rest
end

let main () = print (show [1, 2, 3])
"#;

const LOOP: &str = "let spin n = spin (n + 1)\nlet main () = spin 0";

#[test]
fn a_program_runs_from_source_and_from_its_file_alone() {
    let sandbox = Sandbox::with(&[("show.gn", OWN_SHOW)]);
    assert_eq!(sandbox.gneiss(&["run", "show.gn"]).success(), "[1, 2, 3]\n");
    assert_eq!(sandbox.gneiss(&["run", "-O0", "show.gn"]).success(), "[1, 2, 3]\n");
    assert_eq!(sandbox.gneiss(&["build", "show.gn"]).success(), "");
    fs::remove_file(sandbox.path("show.gn")).unwrap();
    assert_eq!(sandbox.gnvm(&["show.gnb"]).success(), "[1, 2, 3]\n");
    assert_eq!(sandbox.gneiss(&["run", "show.gnb"]).success(), "[1, 2, 3]\n");
}

#[test]
fn what_follows_the_file_goes_to_the_program() {
    let sandbox = Sandbox::with(&[("app/main.gn", "#!/usr/bin/env -S gneiss run\nget_args ()")]);
    let ran = sandbox.gneiss(&["run", "app", "--fuel", "1", "-O0", "--help", "two words"]);
    assert_eq!(ran.success(), "[--fuel, 1, -O0, --help, two words]\n");
}

#[test]
fn a_dash_means_a_standard_stream() {
    let sandbox = Sandbox::with(&[("near.gn", "let six = 6")]);
    let source = "import Near\nNear.six * 7";
    assert_eq!(sandbox.piping(GNEISS, &["run", "-"], source).success(), "42\n");
    sandbox.piping(GNEISS, &["build", "-o", "out.gnb", "-"], source).success();
    assert_eq!(sandbox.piping(GNEISS, &["run", "-"], sandbox.read("out.gnb")).success(), "42\n");
    assert_eq!(sandbox.piping(GNVM, &["-"], sandbox.read("out.gnb")).success(), "42\n");
    sandbox.piping(GNEISS, &["check", "-"], "\nlet x = )").fails(1, &["<stdin>:2:9"]);
    let tested = "import Near\nlet test_six () = Near.six == 6";
    assert!(sandbox.piping(GNEISS, &["test", "-"], tested).success().contains("test_six ... ok"));
    assert!(sandbox.piping(GNEISS, &["doc", "-"], tested).success().contains("test_six : () ->"));
}

#[test]
fn core_text_is_printed_and_read_back() {
    let sandbox = Sandbox::with(&[("show.gn", OWN_SHOW), ("bad.gnc", "main = nowhere")]);
    sandbox.write("show.gnc", sandbox.gneiss(&["build", "--emit", "core", "show.gn"]).success());
    assert_eq!(sandbox.gneiss(&["run", "show.gnc"]).success(), "[1, 2, 3]\n");
    sandbox.gneiss(&["build", "-o", "core.gnb", "show.gnc"]).success();
    assert_eq!(sandbox.gnvm(&["core.gnb"]).success(), "[1, 2, 3]\n");
    sandbox.gneiss(&["run", "bad.gnc"]).fails(1, &["bad.gnc:1:"]);
}

#[test]
fn bad_input_gets_a_message_and_status_1() {
    let sandbox = Sandbox::with(&[("bad.gn", "print 1\nlet x = 1 + true"), ("good.gn", "1")]);
    fs::create_dir(sandbox.path("empty")).unwrap();
    for command in ["run", "build", "check", "disasm"] {
        assert_eq!(sandbox.gneiss(&[command, "bad.gn"]).fails(1, &["bad.gn:2:"]).stdout, "");
        sandbox.gneiss(&[command, "none.gn"]).fails(1, &["cannot read `none.gn`: no such file"]);
        sandbox.gneiss(&[command, "empty"]).fails(1, &["cannot read `empty/main.gn`"]);
    }
    sandbox.gneiss(&["build", "good.gn"]).success();
    sandbox.gneiss(&["check", "good.gnb"]).fails(1, &["compiled bytecode"]);
    let whole = sandbox.read("good.gnb");
    sandbox.write("good.gnb", &whole[..whole.len() - 1]);
    sandbox.gneiss(&["run", "good.gnb"]).fails(1, &["good.gnb"]);
    sandbox.gnvm(&["good.gnb"]).fails(1, &["good.gnb"]);
}

#[test]
fn each_way_of_ending_has_its_status() {
    let sandbox = Sandbox::with(&[
        ("fail.gn", "let half n = n / 0\nlet main () = print 1; print (half 2)"),
        ("loop.gn", LOOP),
        ("grow.gn", "let grow xs = grow (1 :: xs)\nlet main () = grow []"),
        ("exit.gn", "let main () = exit 7"),
    ]);
    assert_eq!(sandbox.gneiss(&["run", "fail.gn"]).fails(3, &["fail.gn:1:"]).stdout, "1\n");
    sandbox.gneiss(&["run", "--fuel", "1000", "loop.gn"]).fails(4, &["fuel"]);
    sandbox.gneiss(&["run", "--max-memory", "4M", "grow.gn"]).fails(4, &["memory"]);
    assert_eq!(sandbox.gneiss(&["run", "exit.gn"]).fails(7, &[]).stderr, "");
    for wrong in [&[][..], &["run"], &["fly"], &["run", "-O7", "a.gn"], &["build", "a", "b"]] {
        assert_eq!(sandbox.gneiss(wrong).fails(2, &["--help"]).stdout, "");
    }
}

#[test]
fn a_failed_build_loses_nothing() {
    let sandbox = Sandbox::with(&[("a.gn", "import B\nB.x"), ("b.gn", "let x = 1")]);
    sandbox.gneiss(&["build", "a.gn"]).success();
    let built = sandbox.read("a.gnb");
    for source in ["a.gn", "./b.gn"] {
        sandbox.gneiss(&["build", "-o", source, "a.gn"]).fails(1, &["it is a source file"]);
    }
    sandbox.gneiss(&["build", "-o", "no/where.gnb", "a.gn"]).fails(1, &["cannot write"]);
    assert_eq!(sandbox.gneiss(&["run", "a.gn"]).success(), "1\n");
    sandbox.write("b.gn", "let x =");
    sandbox.gneiss(&["build", "a.gn"]).fails(1, &["b.gn:1:7"]);
    assert_eq!(sandbox.read("a.gnb"), built);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 3);
}

#[test]
fn the_same_sources_give_the_same_bytes_wherever_they_lie() {
    let (main, module) = ("import Geo/Area\nprint (Area.of 0)", "let of n = 1 / n");
    let sandbox = Sandbox::with(&[]);
    for root in ["one", "two/deeper"] {
        sandbox.write(&format!("{root}/main.gn"), main);
        sandbox.write(&format!("{root}/geo/area.gn"), module);
        sandbox.gneiss(&["build", root]).success();
    }
    assert_eq!(sandbox.read("one/main.gnb"), sandbox.read("two/deeper/main.gnb"));
    sandbox.gnvm(&["one/main.gnb"]).fails(3, &["(geo/area.gn:1:"]);
    sandbox.gneiss(&["run", "one"]).fails(3, &["(one/geo/area.gn:1:"]);
    sandbox.gneiss(&["build", "--strip", "one"]).success();
    assert!(!sandbox.gnvm(&["one/main.gnb"]).fails(3, &["zero"]).stderr.contains("area.gn"));
}

#[test]
fn check_prints_types_and_runs_nothing() {
    let source = "let before a b = a == b || a < b\nlet shown = fun x -> show [x]\nprint 1";
    let sandbox = Sandbox::with(&[("a.gn", source)]);
    assert_eq!(sandbox.gneiss(&["check", "a.gn"]).success(), "");
    assert_eq!(
        sandbox.gneiss(&["check", "--types", "a.gn"]).success(),
        "before : a -> a -> Bool where a : Ord\nshown : a -> String where a : Show\n"
    );
}

#[test]
fn check_writes_one_json_object_to_a_line() {
    let sandbox = Sandbox::with(&[("a.gn", "let é = )\nlet b = ]")]);
    let objects = |file| -> Vec<Value> {
        let checked = sandbox.gneiss(&["check", "--message-format", "json", file]).fails(1, &[]);
        assert_eq!(checked.stderr, "");
        checked.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let summary = |it: &Value| json!([it["severity"], it["code"], it["line"], it["column"]]);
    let found = objects("a.gn");
    assert_eq!(
        Value::from_iter(found.iter().map(summary)),
        json!([["error", "E0101", 1, 9], ["error", "E0101", 2, 9]])
    );
    assert_eq!(found[0]["labels"][0]["end_column"], 10);
    assert_eq!(summary(&objects("none.gn")[0]), json!(["error", "E0001", null, null]));
}

#[test]
fn warnings_go_to_standard_error_without_colour() {
    let sandbox = Sandbox::with(&[("a.gn", "match 1 with _ -> 1 | 0 -> 2")]);
    let ran = sandbox.gneiss(&["run", "a.gn"]).fails(0, &["warning[W0502]", "a.gn:1:"]);
    assert_eq!((&*ran.stdout, ran.stderr.contains('\x1b')), ("1\n", false));
}

#[test]
fn disasm_shows_typed_instructions() {
    let source = "let whole (a : Int) b = a + b\nlet part (a : Float) b = a + b";
    let sandbox = Sandbox::with(&[("a.gn", source)]);
    sandbox.gneiss(&["build", "-O0", "a.gn"]).success();
    let listing = sandbox.gneiss(&["disasm", "a.gnb"]).success();
    assert_eq!(listing, sandbox.gneiss(&["disasm", "-O0", "a.gn"]).success());
    for word in ["function whole", " Add ", "function part", " AddFloat "] {
        assert!(listing.contains(word), "{listing}");
    }
}

#[test]
fn a_profile_names_the_busiest_function_first() {
    let source = "let fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)\nfib 20";
    let ran = Sandbox::with(&[("a.gn", source)]).gneiss(&["run", "--profile", "a.gn"]);
    assert_eq!((ran.status, &*ran.stdout), (0, "6765\n"));
    assert!(ran.stderr.lines().nth(1).unwrap().contains("fib"), "{}", ran.stderr);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let many = (0..5000).map(|n| format!("let value_with_a_long_name_{n} = {n}\n"));
    let sandbox = Sandbox::with(&[
        ("many.gn", &String::from_iter(many)),
        ("yes.gn", "let yes () = print 1; yes ()\nyes ()"),
    ]);
    for args in [&["check", "--types", "many.gn"][..], &["run", "yes.gn"]] {
        let mut child = sandbox.command(GNEISS, args).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &*ended.stderr), (Some(0), &b""[..]));
    }
}

#[test]
fn every_command_has_help_with_examples() {
    let sandbox = Sandbox::with(&[]);
    let help = sandbox.gneiss(&["--help"]).success();
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().map(str::trim);
    for command in listed.map_while(|line| line.split(' ').next().filter(|&name| name != "help")) {
        let help = sandbox.gneiss(&[command, "--help"]).success();
        assert!(help.contains("Example"), "`{command}` has no examples");
    }
    let version = format!("gneiss {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(sandbox.gneiss(&["--version"]).success(), version);
}

#[test]
fn a_profile_tells_lambdas_apart_and_charges_a_loop_to_its_own_function() {
    let source = "let xs = range 0 1000
let a = map (fun x -> x + length xs) xs
let b = map (fun x -> x * length a) (take 100 xs)";
    let sandbox = Sandbox::with(&[("a.gn", source)]);
    for level in ["-O0", "-O1"] {
        let table = sandbox.gneiss(&["run", level, "--profile", "a.gn"]).stderr;
        let rows = Vec::from_iter(table.lines().skip(1));
        assert!(rows[0].ends_with("<fun in a> (a.gn:2:14)"), "{table}");
        assert!(rows.iter().any(|row| row.ends_with("<fun in b> (a.gn:3:14)")), "{table}");
        let mut of_map = rows.iter().filter(|row| row.contains("  map ("));
        assert!(of_map.all(|row| row.trim_start().starts_with("0.")), "{table}");
    }
}

#[test]
fn a_trace_has_a_line_of_the_program_whatever_tail_calls_leave() {
    for (source, line) in [
        ("let main () =\n  print 1;\n  iter Option.unwrap [None]", "a.gn:3:"),
        (
            "let call f x = f x\nlet main () = call (Option.flat_map Option.unwrap) (Some None)",
            "a.gn:",
        ),
        ("let main () =\n  spawn (const None >> Option.unwrap);\n  ()", "a.gn:2:"),
    ] {
        for level in ["-O0", "-O1"] {
            Sandbox::with(&[("a.gn", source)]).gneiss(&["run", level, "a.gn"]).fails(3, &[line]);
        }
    }
}
