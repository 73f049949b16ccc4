//! `gneiss repl`, with piped input.

use crate::sandbox::{Finished, GNEISS, Sandbox};

fn session(input: &str) -> Finished {
    Sandbox::with(&[]).piping(GNEISS, &["repl"], input)
}

#[test]
fn it_prints_each_value_with_its_type() {
    let input = "1 + 2\nit * 2\n\n[Some 1.5]\nprint \"hi\"\nlet x = 'a'\nfun n -> n + 1\n\
                 type T = T\nT\n1 + 1;;";
    let expected = "3 : Int\n6 : Int\n[Some 1.5] : [Option Float]\nhi\nx : Char\n\
                    <function> : Int -> Int\nT : T\n2 : Int\n";
    assert_eq!(session(input).success(), expected);
}

#[test]
fn definitions_carry_over_and_effects_run_once() {
    let input = r#"
let count = print "made"; Ref.new 0
type Shape = Circle Float
  | Square Float deriving (Show)
trait Area a =
  val area : a -> Float

end
impl Area for Shape =
  let area (Circle r) = 3.0 * r * r
  let area (Square s) = s * s
end
let shapes = [Circle 1.0 as dyn Area]
let bump = let step = 2 in fun () -> Ref.set (Ref.get count + step) count
bump ()
bump ()
(Ref.get count, map area shapes, Square 2.0)
"#;
    let output = session(input).success();
    assert_eq!(output.matches("made").count(), 1);
    assert!(output.ends_with("(4, [3.0], Square 2.0) : (Int, [Float], Shape)\n"), "{output}");
}

#[test]
fn a_new_definition_hides_the_old_one_from_later_inputs_only() {
    let ran = session("let x = 1\nlet f () = x\nlet x = x + 10\n(f (), x)\nlet f () = 0\nf ()");
    assert!(ran.success().ends_with("(1, 11) : (Int, Int)\nf : () -> Int\n0 : Int\n"));
}

#[test]
fn an_input_may_span_lines() {
    let input = "val fact : Int -> Int\nlet fact 0 = 1\nlet fact n = n * fact (n - 1)\n\
                 infixr 5 <->\nlet a <-> b = a - b\nlet sign n =\n  match n with\n  | 0 -> 0\n  \
                 | _ -> 1\nrange 0 4\n  |> map fact\n(sign 5,\n9 <-> 5 <-> 1)\n";
    let output = session(input).success();
    assert!(output.ends_with("[1, 1, 2, 6] : [Int]\n(1, 5) : (Int, Int)\n"), "{output}");
}

#[test]
fn an_error_keeps_what_was_defined() {
    let input =
        "let x = 1\nlet x = 1 + true\nlet x = 5 / 0\nlet y = 1 +\nlet z = 2\n:tpye x\nx + z\n";
    let words = ["<input 2>:1:", "division by zero", "expected an expression", "`:type`?"];
    assert_eq!(session(input).fails(0, &words).stdout, "x : Int\nz : Int\n3 : Int\n");
}

#[test]
fn a_closure_outlives_the_input_that_failed() {
    let input = "let r = Ref.new (fun () -> \"old\")\n\
                 let s = \"new\" ++ show (length (get_args ())) ;; Ref.set (fun () -> s) r; panic \"no\"\n\
                 let other = 5\nRef.get r ()\ns\n";
    let ran = session(input).fails(0, &["no", "`s`"]);
    assert!(ran.stdout.ends_with("\"new0\" : String\n"), "{}", ran.stdout);
}

#[test]
fn showing_a_value_does_not_settle_its_type() {
    let output = session("let r = Ref.new []\nRef.get r\nRef.set ['a'] r\nRef.get r\n").success();
    assert!(output.ends_with("['a'] : [Char]\n"), "{output}");
}

#[test]
fn a_warning_is_shown_once() {
    let ran = session("let f x = match x with _ -> 1 | 0 -> 2\nf 1\nf 2\n");
    assert_eq!(ran.stderr.matches("W0502").count(), 1, "{}", ran.stderr);
}

#[test]
fn commands_look_without_running() {
    let define = "let twice x = x + x\nlet half (x : Float) = x / 2.0\n";
    let answer = |command: &str| {
        let output = session(&format!("{define}{command}\n")).success();
        output.splitn(3, '\n').last().unwrap().to_owned()
    };
    assert_eq!(answer(":type twice"), "twice : a -> a where a : Num\n");
    assert_eq!(answer(":t print 1"), "print 1 : ()\n");
    assert!(answer(":core twice").contains(": Num) ->"));
    assert!(answer(":disasm half").contains("DivFloat"));
    assert!(answer(":disasm 1 / length (get_args ())").contains("Div"));
    assert!(answer(":help").contains(":load FILE"));
    assert_eq!(answer(":quit\n1"), "");
}

#[test]
fn load_reads_a_file_with_its_imports() {
    let sandbox = Sandbox::with(&[
        (
            "app/main.gn",
            "export (main)\nimport Geo\nlet floor = Geo.square 4\nlet main () = print 0",
        ),
        ("app/geo.gn", "let square n = n * n"),
    ]);
    let input = ":load none.gn\n:load app\n(floor, Geo.square 3)\n";
    let ran = sandbox.piping(GNEISS, &["repl"], input).fails(0, &["cannot read `none.gn`"]);
    assert_eq!(ran.stdout, "floor : Int\nmain : () -> ()\n(16, 9) : (Int, Int)\n");
}

#[test]
fn code_may_read_the_next_line_and_may_exit() {
    let ran = session("read_line ()\nlet )\nexit 5\n1\n");
    assert_eq!((ran.status, &*ran.stdout, &*ran.stderr), (5, "\"let )\" : String\n", ""));
}

#[test]
fn a_limit_holds_for_each_input() {
    let input = "let spin () = spin ()\nspin ()\nlength (range 0 100)\n";
    let ran = Sandbox::with(&[]).piping(GNEISS, &["repl", "--fuel", "10000"], input);
    assert!(ran.fails(0, &["fuel"]).stdout.ends_with("100 : Int\n"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_an_input_and_keeps_the_session() {
    use std::io::{BufRead, BufReader, Write};

    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox.command(GNEISS, &["repl"]).spawn().unwrap();
    let input = "let x = 7\nlet spin () = spin ()\neprint \"spinning\"; spin ()\nx\n";
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let mut errors = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(errors.next().unwrap(), "spinning");
    let signal = format!("kill -INT {}", child.id());
    assert!(sandbox.command("sh", &["-c", &signal]).status().unwrap().success());
    assert!(errors.next().unwrap().contains("interrupted"));
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stdout.ends_with(b"7 : Int\n"), "{ended:?}");
}

#[test]
fn a_type_that_was_defined_again_is_told_from_its_namesake() {
    session("type T = A deriving (Eq)\nlet x = A\ntype T = B deriving (Eq)\nx == B").fails(
        0,
        &["expected `earlier T`, found `T`", "`T` was defined again, and `x` has the earlier one"],
    );
}

#[test]
fn an_effect_is_the_same_one_in_every_later_entry() {
    let input = "effect Ask =\n  | ask : () -> Int\nend\nlet twice () = 2 * perform Ask.ask ()\n\
                 handle twice () with\n  | ask () k -> k 21\nend\ntry twice";
    let expected = "twice : () -> Int\n42 : Int\n\
                    Err <Failure: the operation `Ask.ask` is not handled> : Result Failure Int\n";
    assert_eq!(session(input).success(), expected);
}

#[test]
fn a_variable_carries_over_and_a_loop_may_take_several_lines() {
    let input = "var total = 0\nfor n in [1, 2] do\n  total <- total + n\nend\n\
                 while total < 9 do total <- total * 2 end\ntotal\n\
                 val both : a -> String\nlet both x = inspect [x, x]\nboth 'c'";
    let expected = "total : Int\n12 : Int\nboth : a -> String\n\"['c', 'c']\" : String\n";
    assert_eq!(session(input).success(), expected);
}
