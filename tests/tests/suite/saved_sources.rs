//! Source as people save it gives the same result as a clean file, or a message with the cause.

use gneiss_compiler::Compiler;
use gneiss_tests::{Setting, execute, run};

use crate::sandbox::Sandbox;

const PROGRAM: &str = "--- A greeting.\nlet größe n = n / 0\nlet main () =\n  \
                       print (map char_to_int (string_to_chars \"a\n😀\"));\n  \
                       print (\"é\", größe 1)\n";

/// The text in each of the forms that editors write.
fn forms(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let utf16 = |bytes: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(bytes).collect();
    vec![
        text.into(),
        text.trim_end().into(),
        text.replace("\n  ", "\n\t\t").into(),
        text.replace('\n', "\r").into(),
        crlf.into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        marked.into(),
    ]
}

/// The code, line, column and message of the only diagnostic.
fn fault(bytes: &[u8]) -> String {
    let diagnostics = Compiler::new().source("main.gn", bytes).check();
    let [only] = &diagnostics[..] else { panic!("{diagnostics:?}") };
    let place = only.places().next().map(|place| format!(" {}:{}", place.line, place.column));
    format!("{}{} {}", only.code(), place.unwrap_or_default(), only.message())
}

#[test]
fn every_form_runs_alike_with_the_same_places() {
    for form in forms(PROGRAM) {
        let program = Compiler::new().source("main.gn", form).compile().unwrap();
        let ran = execute(&program, &Setting::default(), false);
        assert_eq!(ran.output, "[97, 10, 128512]\n");
        assert!(ran.failure.contains("at größe (main.gn:2:"), "{}", ran.failure);
        assert!(ran.failure.contains("at main (main.gn:6:15)"), "{}", ran.failure);
    }
    for form in forms("-- é\nlet x =\n  (\"😀\", ]\n") {
        assert_eq!(fault(&form), "E0101 3:9 expected an expression, found `]`");
    }
}

#[test]
fn an_empty_file_runs_and_does_nothing() {
    for empty in ["", "\u{feff}", "\r\n", "#!/usr/bin/env gneiss", "-- Nothing yet."] {
        assert_eq!(run(empty), "");
    }
}

#[test]
fn what_cannot_be_read_is_named_with_its_place() {
    let cases: [(&[u8], &str); 8] = [
        (b"1\r\nprint \"caf\xe9\"", "E0002 2:11 this file is not valid UTF-8"),
        (b"\xff\xfe1\0\n\0\0\xd8", "E0002 2:1 this file is not valid UTF-16"),
        (b"l\0e\0t\0", "E0002 `main.gn` is in UTF-16 without a byte-order mark, from line 1 on"),
        (b"\xff\xfe\0\x001\0\0\0", "E0002 `main.gn` is in UTF-32"),
        (b"\x7fELF\x02\x01\0\0\xb0", "E0002 `main.gn` is a binary file, not source text"),
        (b"1 \x1b[0m", "E0102 1:3 a terminal's colour code (U+001B) stands in code"),
        ("print “hi”".as_bytes(), "E0102 1:7 a curly quote “ (U+201C) stands in code"),
        ("let x =\u{a0}1".as_bytes(), "E0102 1:8 a no-break space (U+00A0) stands in code"),
    ];
    for (bytes, expected) in cases {
        assert_eq!(fault(bytes), expected);
    }
}

#[test]
fn paths_may_hold_spaces_and_any_letters() {
    let sandbox = Sandbox::with(&[
        ("my café/día uno.gn", "import Été/Größe\nGröße.π"),
        ("my café/été/größe.gn", "\u{feff}let π = 3.14\r\n"),
    ]);
    sandbox.gneiss(&["build", "my café/día uno.gn"]).success();
    assert_eq!(sandbox.gnvm(&["my café/día uno.gnb"]).success(), "3.14\n");
}
