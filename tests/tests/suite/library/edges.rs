//! Arguments at the edge get a clear error, and huge requests are refused before any work.

use gneiss_vm::{ErrorKind, Grants, Limits};

use super::script::{Script, cases, compile};

fn errors(limits: Limits, expressions: &[&str]) -> Vec<gneiss_vm::Error> {
    let program = compile(&cases("()", "show", expressions.iter().copied()));
    let mut script = Script::limited(&program, Grants::default(), limits);
    let error = |(index, expression)| {
        script.attempt::<String>(&format!("case_{index}"), ()).expect_err(expression)
    };
    expressions.iter().copied().enumerate().map(error).collect()
}

fn messages(expressions: &[&str]) -> String {
    let errors = errors(Limits::default(), expressions);
    let line = |(expression, error): (_, gneiss_vm::Error)| {
        assert_eq!(error.kind(), ErrorKind::Runtime, "{expression}");
        format!("{expression}\n    {}\n", error.message())
    };
    expressions.iter().zip(errors).map(line).collect()
}

#[test]
fn each_error_says_what_was_wrong() {
    let messages = messages(&[
        "Array.get 2 (Array.make 2 0)",
        "Array.set (-1) 0 (Array.make 2 0)",
        "Array.make (-1) 0",
        "Array.init (-1) id",
        "let a = Array.make 2 0 in Array.blit a 1 a 0 2",
        "let a = Array.make 2 0 in Array.blit a Int.min_value a 0 Int.max_value",
        "Vec.get 1 (Vec.from_list [1])",
        "Vec.insert 2 0 (Vec.from_list [1])",
        r#"String.get 2 "hé""#,
        r#"Bytes.get (-1) (string_to_bytes "a")"#,
        "Bytes.from_list [256]",
        "float_to_int Float.nan",
        "float_to_int 1e19",
        "Float.to_fixed (-1) 1.0",
        "Int.shift_left 64 1",
        "Int.shift_right (-1) 1",
        "abs Int.min_value",
        "-Int.min_value",
        "Int.min_value / -1",
        "1 % 0",
        "Int.pow 2 63",
        "Int.pow 2 (-1)",
        "Int.sqrt (-1)",
        "Int.to_radix 37 1",
        "List.chunks 0 [1]",
        "List.range_by 0 1 2",
        "Random.int 1 1 (Random.new 0)",
        "Option.unwrap None",
        r#"Result.expect "no settings" (Err NotFound)"#,
        "exit 256",
        "assert (1 > 2)",
        "assert_eq [1] [2]",
    ]);
    insta::assert_snapshot!(messages);
}

#[test]
fn nothing_is_granted_by_default() {
    let messages = messages(&[
        "print 1",
        "eprint 1",
        "read_line ()",
        "sleep_ms 1",
        "exit 0",
        "Time.now_ms ()",
        "Time.monotonic_ns ()",
        "Random.bits (Random.from_entropy ())",
        r#"Result.unwrap (File.read "Cargo.toml")"#,
        r#"Option.expect "no variable" (Env.get "PATH")"#,
    ]);
    insta::assert_snapshot!(messages);
}

const HUGE: &[&str] = &[
    r#"string_repeat 1_000_000_000 "ab""#,
    "Array.make 1_000_000_000 0",
    r#"String.pad_start 2_000_000_000 ' ' """#,
    r#"let s = string_repeat 40_000 "a" in string_replace "a" s s"#,
    r#"let s = string_repeat 40_000 "a" in string_join s (replicate 40_000 s)"#,
    r#"Bytes.concat (replicate 40_000 (string_to_bytes (string_repeat 40_000 "a")))"#,
];

#[test]
fn huge_results_are_refused_by_either_limit() {
    for error in errors(Limits::default().memory(16 << 20), HUGE) {
        assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
    }
    for error in errors(Limits::default().memory(usize::MAX).fuel(1_000_000), HUGE) {
        assert_eq!(error.kind(), ErrorKind::OutOfFuel, "{error}");
    }
    let beyond_any_heap = [r#"string_repeat Int.max_value "abc""#, "Array.make Int.max_value 0"];
    for error in errors(Limits::default().memory(usize::MAX), &beyond_any_heap) {
        assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
    }
}
