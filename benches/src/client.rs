//! A client that drives `gneiss lsp` over standard input and output, as an editor does.
//!
//! It frames the messages itself, so that it does not share a mistake with the server's library.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

pub struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    /// The last request's id or document's version.
    counter: u32,
    /// The answer to `initialize`.
    pub greeting: Value,
    /// The latest diagnostics for each URI.
    pub diagnostics: HashMap<String, Vec<Value>>,
}

/// The URI of an absolute path.
pub fn uri(path: &Path) -> String {
    let text = path.to_string_lossy();
    let escaped = text.bytes().map(|byte| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/._-".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    });
    format!("file://{}", escaped.collect::<String>())
}

impl Client {
    pub fn start(mut gneiss: Command) -> Result<Client> {
        let mut server = gneiss.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(server.stdout.take().context("stdout is piped")?);
        let (greeting, diagnostics) = Default::default();
        let mut client = Client { server, output, counter: 0, greeting, diagnostics };
        client.greeting = client.request("initialize", json!({ "capabilities": {} }))?;
        client.notify("initialized", json!({}))?;
        Ok(client)
    }

    fn send(&mut self, message: Value) -> Result<()> {
        let body = message.to_string();
        let framed = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        Ok(self.server.stdin.as_mut().context("stdin is piped")?.write_all(framed.as_bytes())?)
    }

    fn receive(&mut self) -> Result<Value> {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            ensure!(self.output.read_line(&mut header)? > 0, "the server has stopped");
        }
        let length = header.lines().find_map(|line| line.strip_prefix("Content-Length: "));
        let mut body = vec![0; length.context("a message has no length")?.parse()?];
        self.output.read_exact(&mut body)?;
        let message: Value = serde_json::from_slice(&body)?;
        if message["method"] == "textDocument/publishDiagnostics" {
            let part = |name| message["params"][name].clone();
            let uri = serde_json::from_value(part("uri"))?;
            self.diagnostics.insert(uri, serde_json::from_value(part("diagnostics"))?);
        }
        Ok(message)
    }

    pub fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.send(json!({ "jsonrpc": "2.0", "method": method, "params": params }))
    }

    /// Gives the result, or else the server's error.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value> {
        self.counter += 1;
        let id = self.counter;
        self.send(json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }))?;
        loop {
            let mut message = self.receive()?;
            if message["id"] == id && message["method"].is_null() {
                ensure!(message["error"].is_null(), "{}", message["error"]);
                return Ok(message["result"].take());
            }
        }
    }

    /// Opens a document and waits for its diagnostics.
    pub fn open(&mut self, uri: &str, text: &str) -> Result<()> {
        self.update(
            "didOpen",
            json!({ "textDocument": { "uri": uri, "languageId": "gneiss", "text": text } }),
        )
    }

    /// Applies the protocol's content changes to a document and waits for its diagnostics.
    pub fn change(&mut self, uri: &str, changes: Value) -> Result<()> {
        self.update(
            "didChange",
            json!({ "textDocument": { "uri": uri }, "contentChanges": changes }),
        )
    }

    fn update(&mut self, method: &str, mut params: Value) -> Result<()> {
        self.counter += 1;
        params["textDocument"]["version"] = self.counter.into();
        self.notify(&format!("textDocument/{method}"), params)?;
        while self.receive()?["params"]["version"] != self.counter {}
        Ok(())
    }

    /// Sends `exit`, and gives the server's status.
    pub fn exit(mut self) -> Result<ExitStatus> {
        self.notify("exit", Value::Null)?;
        Ok(self.server.wait()?)
    }
}

impl Drop for Client {
    /// Waiting closes the server's input, which ends it.
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.request("shutdown", Value::Null).ok();
        }
        self.server.wait().ok();
    }
}
