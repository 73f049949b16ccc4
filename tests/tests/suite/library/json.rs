//! `Json` agrees with `serde_json`.

use fastrand::Rng;
use serde_json::{Value, json};

use super::script::{Script, random_text};

const SOURCE: &str = "
let reprint text = match Json.parse text with
  | Ok json ->
    assert_eq (Json.parse (Json.pretty json)) (Ok json);
    Ok (Json.to_string json)
  | Err error -> Err (error.line, error.column)
  end";

fn random_value(random: &mut Rng, depth: u32) -> Value {
    let items = 0..random.usize(..5);
    match random.u32(..if depth == 0 { 5 } else { 9 }) {
        0 => json!(random.choice([None, Some(true), Some(false)]).unwrap()),
        1 => json!(random.i64(..) >> random.u32(..64)),
        2 => json!(f64::from_bits(random.u64(..))),
        3 => json!(f64::from(random.i16(..)) / 8.0),
        4 => json!(random_text(random, 8)),
        5 | 6 => items.map(|_| random_value(random, depth - 1)).collect(),
        _ => items.map(|_| (random_text(random, 3), random_value(random, depth - 1))).collect(),
    }
}

/// `serde_json` may misread a float's last bit, and keeps as a `u64` what is a float to us.
fn rounded(value: Value) -> Value {
    match value {
        Value::Number(number) if !number.is_i64() => {
            json!([format!("{:.9e}", number.as_f64().unwrap())])
        }
        Value::Array(items) => items.into_iter().map(rounded).collect(),
        Value::Object(fields) => fields.into_iter().map(|(name, it)| (name, rounded(it))).collect(),
        other => other,
    }
}

/// Whether the text is JSON, once both have agreed.
fn agree(script: &mut Script, text: &str) -> bool {
    let ours: Result<String, (usize, usize)> = script.call("reprint", text);
    match (&ours, serde_json::from_str(text)) {
        (Ok(ours), Ok(theirs)) => {
            assert_eq!(rounded(serde_json::from_str(ours).unwrap()), rounded(theirs), "{text}");
        }
        (&Err((line, column)), Err(theirs)) => {
            let ending = if text.contains('\n') { '\n' } else { '\r' };
            let length = text.split(ending).nth(line - 1).unwrap().chars().count();
            assert!(column <= length + 1, "{text}");
            // `serde_json` names the next line for a fault that is itself a line break.
            let is_near = line <= theirs.line() && theirs.line() <= line + 1;
            assert!(is_near || ending == '\r', "{text}: {line}, {theirs}");
        }
        (_, theirs) => panic!("{text:?}: {ours:?} against {theirs:?}"),
    }
    ours.is_ok()
}

#[test]
fn generated_texts_round_trip() {
    let (mut script, mut random) = (Script::new(SOURCE), Rng::with_seed(5));
    for _ in 0..400 {
        let value = random_value(&mut random, 3);
        assert!(
            agree(&mut script, &format!("{value}")) && agree(&mut script, &format!("{value:#}"))
        );
    }
}

#[test]
fn damaged_texts_are_accepted_and_refused_alike() {
    const DAMAGE: &[&str] = &[
        "",
        "\"",
        "\\",
        ",",
        ":",
        "[",
        "]",
        "{",
        "}",
        "-",
        "+",
        ".",
        "0",
        "9",
        "e",
        "E",
        " ",
        "\n",
        "\0",
        "é",
        "\\u",
        "\\u00e9",
        "\\ud83d",
        "\\ude00",
        "\\ud83d\\ude00",
        "\\/",
        "null",
        "e999",
    ];
    let (mut script, mut random) = (Script::new(SOURCE), Rng::with_seed(6));
    let mut accepted = 0;
    for _ in 0..4000 {
        let text = format!("{:#}", random_value(&mut random, 2));
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..3));
        let damage = DAMAGE[random.usize(..DAMAGE.len())];
        accepted += u32::from(agree(&mut script, &[&text[..start], damage, &text[end..]].concat()));
    }
    assert!((400..3600).contains(&accepted), "{accepted} accepted: one outcome is hardly tried");
}
