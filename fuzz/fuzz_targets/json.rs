//! Any text as JSON: `Json.parse` must agree with `serde_json`, and read back what it prints.
#![no_main]

use std::sync::LazyLock;

use gneiss_compiler::Compiler;
use gneiss_vm::{Host, Limits, Program, Vm};
use serde_json::Value;

const SCRIPT: &str = "
let reprint (text : String) : Option String =
  match Json.parse text with
  | Ok json ->
    assert (Json.parse (Json.to_string json) == Ok json);
    assert (Json.parse (Json.pretty json) == Ok json);
    Some (Json.to_string json)
  | Err error -> assert (error.line > 0 && error.column > 0); None
  end
";

static PROGRAM: LazyLock<Program> =
    LazyLock::new(|| Compiler::new().source("main.gn", SCRIPT).compile().unwrap());

/// Numbers are compared as floats, since the two differ on which ones are integers.
fn normalise(value: &mut Value) {
    match value {
        Value::Number(number) => *value = number.as_f64().into(),
        Value::Array(items) => items.iter_mut().for_each(normalise),
        Value::Object(fields) => fields.values_mut().for_each(normalise),
        _ => {}
    }
}

fn read(text: &str) -> serde_json::Result<Value> {
    let mut value = serde_json::from_str(text.strip_prefix('\u{feff}').unwrap_or(text))?;
    normalise(&mut value);
    Ok(value)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut vm = Vm::new(&PROGRAM, &Host::new(), Limits::default(), &mut ()).unwrap();
    let reprint = vm.function::<(String,), Option<String>>("reprint").unwrap();
    let printed = reprint.call(&mut vm, &mut (), (text.to_owned(),)).unwrap();
    match read(text) {
        Err(error) if error.to_string().starts_with("recursion limit") => {}
        expected => assert_eq!(printed.map(|text| read(&text).unwrap()), expected.ok()),
    }
});
