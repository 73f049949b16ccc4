//! `gneiss lsp`: the language server, over standard input and output.
//!
//! Invariant: a request is answered from the texts as they stand after every earlier notification,
//! and the diagnostics of those texts are sent before the answer.

mod analysis;
mod completion;
mod describe;
mod diagnostics;
mod navigation;
mod positions;
mod project;
mod scope;
mod symbols;
mod uri;
mod words;
mod workspace;

use std::panic::{AssertUnwindSafe, catch_unwind};

use gneiss_vm::cli::{Status, report};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notices, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{
    CompletionOptions, HoverProviderCapability, OneOf, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, json};

use crate::tools::console::Ended;
use workspace::Workspace;

/// Serves one client. Fails if the client breaks the protocol or leaves without `shutdown`.
pub fn serve() -> Ended {
    let (connection, threads) = Connection::stdio();
    let mut server = Server { connection, workspace: Workspace::default() };
    let was_shut_down = server.greet().is_ok() && server.run();
    drop(server);
    if !was_shut_down {
        report("the editor left, or broke the protocol, before it asked for `shutdown`");
        return Err(Status::BadInput);
    }
    // The last answers may still be on their way out.
    threads.join().ok();
    Ok(Status::Success)
}

struct Server {
    connection: Connection,
    workspace: Workspace,
}

fn capabilities() -> ServerCapabilities {
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        definition_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..CompletionOptions::default()
        }),
        ..ServerCapabilities::default()
    }
}

impl Server {
    /// A client that has gone is noticed at the next read.
    fn send(&self, message: impl Into<Message>) {
        self.connection.sender.send(message.into()).ok();
    }

    fn greet(&self) -> Result<(), lsp_server::ProtocolError> {
        let (id, client) = self.connection.initialize_start()?;
        let server = json!({ "name": "gneiss", "version": env!("CARGO_PKG_VERSION") });
        let greeting = json!({ "capabilities": capabilities(), "serverInfo": server });
        self.connection.initialize_finish(id, greeting)?;

        let watching = &client["capabilities"]["workspace"]["didChangeWatchedFiles"];
        if watching["dynamicRegistration"] == true {
            let registration = json!({ "registrations": [{
                "id": "sources",
                "method": notices::DidChangeWatchedFiles::METHOD,
                "registerOptions": { "watchers": [{ "globPattern": "**/*.gn" }] },
            }] });
            let method = requests::RegisterCapability::METHOD;
            self.send(Request::new(0.into(), method.into(), registration));
        }
        Ok(())
    }

    /// Whether the session ended with `shutdown`.
    fn run(&mut self) -> bool {
        let mut is_shut_down = false;
        while let Some(message) = self.next_message() {
            match message {
                Message::Notification(notice) if notice.method == notices::Exit::METHOD => break,
                Message::Notification(notice) => self.take_notice(notice),
                Message::Request(Request { id, .. }) if is_shut_down => {
                    let code = ErrorCode::InvalidRequest as i32;
                    self.send(Response::new_err(id, code, "the server is shut down".into()));
                }
                Message::Request(request) => {
                    is_shut_down = request.method == requests::Shutdown::METHOD;
                    self.publish();
                    self.respond(request);
                }
                Message::Response(_) => {}
            }
        }
        is_shut_down
    }

    /// Checks only when no message waits, so that a burst of edits costs one check.
    fn next_message(&mut self) -> Option<Message> {
        self.connection.receiver.try_recv().ok().or_else(|| {
            self.publish();
            self.connection.receiver.recv().ok()
        })
    }

    /// A bug in the compiler costs the user one answer, and not the session or its unsaved texts.
    fn guarded<R>(&mut self, work: impl FnOnce(&mut Workspace) -> R) -> Option<R> {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&mut self.workspace)));
        outcome.inspect_err(|_| self.workspace.forget_projects()).ok()
    }

    fn publish(&mut self) {
        for news in self.guarded(Workspace::news).into_iter().flatten() {
            self.send(Notification::new(notices::PublishDiagnostics::METHOD.into(), news));
        }
    }

    fn take_notice(&mut self, Notification { method, params }: Notification) {
        use serde_json::from_value;
        let workspace = &mut self.workspace;
        let taken = match method.as_str() {
            notices::DidOpenTextDocument::METHOD => from_value(params).map(|it| workspace.open(it)),
            notices::DidChangeTextDocument::METHOD => {
                from_value(params).map(|it| workspace.change(it))
            }
            notices::DidCloseTextDocument::METHOD => {
                from_value(params).map(|it| workspace.close(it))
            }
            notices::DidSaveTextDocument::METHOD | notices::DidChangeWatchedFiles::METHOD => {
                return workspace.distrust_disk();
            }
            _ => return,
        };
        if let Err(error) = taken {
            eprintln!("gneiss lsp: ignored a malformed `{method}`: {error}");
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) {
        let answer = match method.as_str() {
            requests::HoverRequest::METHOD => {
                self.answer::<requests::HoverRequest>(params, |workspace, at| {
                    navigation::hover(&workspace.cursor(&at.text_document_position_params)?)
                })
            }
            requests::GotoDefinition::METHOD => {
                self.answer::<requests::GotoDefinition>(params, |workspace, at| {
                    let cursor = workspace.cursor(&at.text_document_position_params)?;
                    let span = navigation::definition(&cursor)?;
                    workspace.locate(cursor.project, span).map(Into::into)
                })
            }
            requests::Completion::METHOD => {
                self.answer::<requests::Completion>(params, |workspace, at| {
                    completion::complete(workspace, &at.text_document_position).map(Into::into)
                })
            }
            requests::DocumentSymbolRequest::METHOD => self
                .answer::<requests::DocumentSymbolRequest>(params, |workspace, of| {
                    let (project, module) = workspace.module(&of.text_document.uri)?;
                    let ast = &project.package()[module].ast;
                    Some(symbols::outline(ast, project.text(module)).into())
                }),
            requests::Shutdown::METHOD => Ok(Value::Null),
            _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        };
        self.send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn answer<R: requests::Request>(
        &mut self,
        params: Value,
        handler: impl FnOnce(&mut Workspace, R::Params) -> R::Result,
    ) -> Result<Value, (ErrorCode, String)> {
        let params = serde_json::from_value(params)
            .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let result = self.guarded(|workspace| json!(handler(workspace, params)));
        result.ok_or((ErrorCode::InternalError, "a bug in gneiss; its log has the place".into()))
    }
}
