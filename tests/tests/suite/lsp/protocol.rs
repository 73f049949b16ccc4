//! The life of a session, and clients that misbehave.

use serde_json::{Value, json};

use super::Editor;

#[test]
fn the_status_says_whether_shutdown_came_before_exit() {
    let mut polite = Editor::with_files(&[]).client;
    assert_eq!(polite.greeting["serverInfo"]["name"], "gneiss");
    assert_eq!(polite.request("shutdown", Value::Null).unwrap(), Value::Null);
    let late = polite.request("textDocument/hover", json!({})).unwrap_err();
    assert!(late.to_string().contains("-32600"), "{late}");
    assert_eq!(polite.exit().unwrap().code(), Some(0));

    assert_eq!(Editor::with_files(&[]).client.exit().unwrap().code(), Some(1));
}

#[test]
fn bad_messages_get_errors_and_the_session_goes_on() {
    let mut editor = Editor::with_files(&[]);
    for (method, code) in [("gneiss/unknown", "-32601"), ("textDocument/hover", "-32602")] {
        let error = editor.client.request(method, json!({ "nonsense": 1 })).unwrap_err();
        assert!(error.to_string().contains(code), "{error}");
    }
    editor.client.notify("textDocument/didOpen", json!([])).unwrap();
    editor.notify("textDocument/didClose", "never_opened.gn");
    editor.edit("main.gn", "let x = y");
    assert_eq!(editor.faults("main.gn"), ["0:8-0:9 E0201"]);
}

#[test]
fn every_prefix_of_a_program_gets_answers() {
    let program = "import Json (parse)\ntype P = { é : Int }\ntrait T a = val t : a end\n\
        impl T for P = let t = P { é = 1 } end\nlet f p = match p.é with n -> \"😀\\{List.sum [n]}\"";
    let mut editor = Editor::with_files(&[]);
    for (end, _) in program.char_indices().step_by(3) {
        for method in ["hover", "definition", "completion"] {
            editor.ask(method, &format!("{}‸", &program[..end]));
        }
        assert!(editor.outline("main.gn").is_array());
    }
}
