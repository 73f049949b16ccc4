//! `gneiss lsp`, driven over standard input and output as an editor would drive it.

mod diagnostics;
mod protocol;
mod queries;

use gneiss_benches::client::{Client, uri};
use serde_json::{Value, json};

use crate::sandbox::{GNEISS, Sandbox};

/// Marks the cursor in a text.
const CURSOR: char = '‸';

/// The space and the accent must survive the trip through a URI.
const DIRECTORY: &str = "café project";

/// A server and a directory of sources.
struct Editor {
    client: Client,
    sandbox: Sandbox,
}

impl Editor {
    fn with_files(files: &[(&str, &str)]) -> Editor {
        let client = Client::start(std::process::Command::new(GNEISS)).unwrap();
        let editor = Editor { client, sandbox: Sandbox::with(&[]) };
        files.iter().for_each(|(name, text)| editor.write(name, text));
        editor
    }

    fn write(&self, name: &str, text: &str) {
        self.sandbox.write(&format!("{DIRECTORY}/{name}"), text);
    }

    fn uri(&self, name: &str) -> String {
        uri(&self.sandbox.path(DIRECTORY).join(name))
    }

    /// Makes `text` a file's unsaved contents, and waits until the server has said all about it.
    fn edit(&mut self, name: &str, text: &str) {
        self.client.open(&self.uri(name), text).unwrap();
        self.settle();
    }

    fn notify(&mut self, method: &str, name: &str) {
        self.client.notify(method, json!({ "textDocument": { "uri": self.uri(name) } })).unwrap();
        self.settle();
    }

    /// The server sends all pending diagnostics before it answers any request.
    fn settle(&mut self) {
        self.outline("absent.gn");
    }

    fn outline(&mut self, name: &str) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri(name) } });
        self.client.request("textDocument/documentSymbol", params).unwrap()
    }

    /// Each diagnostic that the editor shows in a file, as `line:column-line:column code`.
    fn faults(&self, name: &str) -> Vec<String> {
        let shown = self.client.diagnostics.get(&self.uri(name)).into_iter().flatten();
        shown
            .map(|it| format!("{} {}", range(&it["range"]), it["code"].as_str().unwrap()))
            .collect()
    }

    /// Puts `marked` in `main.gn` and makes a request at its cursor.
    fn ask(&mut self, method: &str, marked: &str) -> Value {
        self.edit("main.gn", &marked.replace(CURSOR, ""));
        let (before, _) = marked.split_once(CURSOR).unwrap();
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": column });
        let params =
            json!({ "textDocument": { "uri": self.uri("main.gn") }, "position": position });
        self.client.request(&format!("textDocument/{method}"), params).unwrap()
    }
}

fn range(range: &Value) -> String {
    let position = |end: &str| format!("{}:{}", range[end]["line"], range[end]["character"]);
    format!("{}-{}", position("start"), position("end"))
}
