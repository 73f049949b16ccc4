//! What `check --message-format json` writes, one object to a line.

use serde_json::{Value, json};

use crate::diagnostics::{Diagnostic, Place};

pub fn diagnostic(diagnostic: &Diagnostic) -> Value {
    let first = diagnostic.places().next();
    json!({
        "severity": diagnostic.severity().to_string(),
        "code": diagnostic.code(),
        "message": diagnostic.message(),
        "file": first.map(|place| place.file),
        "line": first.map(|place| place.line),
        "column": first.map(|place| place.column),
        "labels": Vec::from_iter(diagnostic.places().map(label)),
        "help": diagnostic.help(),
        "rendered": diagnostic.to_string(),
    })
}

fn label(place: Place<'_>) -> Value {
    json!({
        "file": place.file,
        "line": place.line,
        "column": place.column,
        "end_line": place.end_line,
        "end_column": place.end_column,
        "message": place.label,
    })
}

pub fn signature((name, ty): &(String, String)) -> Value {
    json!({ "name": name, "type": ty })
}
