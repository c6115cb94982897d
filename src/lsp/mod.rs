//! The language server.
//!
//! Each change is compiled at once. Solving happens on another thread, so it never holds up typing.

mod analysis;
mod completion;
mod index;
mod navigation;
mod places;
mod problems;
mod solved;
mod symbols;
mod workspace;

use std::error::Error;
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notices, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{self as lsp, OneOf};

use crate::load::FileReader;
use workspace::Workspace;

type Failure = Box<dyn Error + Send + Sync>;

enum Event {
    Message(Message),
    Solved(Arc<analysis::Analysis>),
    EditorGone,
}

/// Serves one editor until it says `exit`, or goes away.
pub fn serve(disk: &dyn FileReader) -> Result<(), Failure> {
    // The threads are not joined: a solution that is still running must not keep the server alive.
    let (connection, _threads) = Connection::stdio();
    let (id, client) = connection.initialize_start()?;
    let about = lsp::ServerInfo { name: "lqd".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    connection.initialize_finish(
        id,
        serde_json::to_value(lsp::InitializeResult {
            capabilities: capabilities(),
            server_info: Some(about),
        })?,
    )?;
    let refreshes = client["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
    let sender = connection.sender.clone();
    let (events, queue) = channel();
    listen(&connection, events.clone());
    let solver = solved::Solver::start(move |count, analysis| {
        _ = events.send(Event::Solved(analysis));
        let refresh = Request::new(
            format!("refresh-{count}").into(),
            requests::InlayHintRefreshRequest::METHOD.into(),
            (),
        );
        _ = refreshes && sender.send(refresh.into()).is_ok();
    });
    let mut server = Server { connection: &connection, workspace: Workspace::new(disk, solver) };
    for event in queue {
        let message = match event {
            Event::Message(message) => message,
            Event::Solved(analysis) => {
                server.workspace.note_solved(&analysis);
                server.publish();
                continue;
            }
            Event::EditorGone => break,
        };
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => return Ok(()),
            Message::Request(request) => server.answer(request),
            Message::Notification(notice) if notice.method == notices::Exit::METHOD => {
                return Err("the editor said `exit` before `shutdown`".into());
            }
            Message::Notification(notice) => server.notice(notice),
            Message::Response(_) => {}
        }
    }
    Ok(())
}

/// Passes the editor's messages on, up to `shutdown`: the connection itself reads what follows that.
fn listen(connection: &Connection, events: Sender<Event>) {
    let messages = connection.receiver.clone();
    std::thread::spawn(move || {
        for message in messages {
            let is_last =
                matches!(&message, Message::Request(request) if request.method == requests::Shutdown::METHOD);
            if events.send(Event::Message(message)).is_err() || is_last {
                return;
            }
        }
        _ = events.send(Event::EditorGone);
    });
}

fn capabilities() -> lsp::ServerCapabilities {
    lsp::ServerCapabilities {
        text_document_sync: Some(lsp::TextDocumentSyncKind::FULL.into()),
        code_action_provider: Some(true.into()),
        completion_provider: Some(lsp::CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..Default::default()
    }
}

struct Server<'a> {
    connection: &'a Connection,
    workspace: Workspace<'a>,
}

impl Server<'_> {
    fn notice(&mut self, Notification { method, params }: Notification) {
        match method.as_str() {
            notices::DidOpenTextDocument::METHOD => {
                let Ok(lsp::DidOpenTextDocumentParams { text_document }) = serde_json::from_value(params)
                else {
                    return;
                };
                self.workspace.set(text_document.uri, text_document.text);
            }
            notices::DidChangeTextDocument::METHOD => {
                let Ok(lsp::DidChangeTextDocumentParams { text_document, content_changes }) =
                    serde_json::from_value(params)
                else {
                    return;
                };
                self.workspace.change(text_document.uri, content_changes);
            }
            notices::DidCloseTextDocument::METHOD => {
                let Ok(lsp::DidCloseTextDocumentParams { text_document }) = serde_json::from_value(params)
                else {
                    return;
                };
                self.workspace.close(&text_document.uri);
            }
            notices::DidChangeWatchedFiles::METHOD => self.workspace.refresh(|_| true),
            _ => return,
        }
        self.publish();
    }

    fn publish(&mut self) {
        for published in self.workspace.news() {
            _ = self
                .connection
                .sender
                .send(Notification::new(notices::PublishDiagnostics::METHOD.into(), published).into());
        }
    }

    fn answer(&self, request: Request) {
        let workspace = &self.workspace;
        let response = match request.method.as_str() {
            requests::CodeActionRequest::METHOD => respond::<requests::CodeActionRequest>(request, |asked| {
                Ok(problems::quick_fixes(workspace, &asked))
            }),
            requests::Completion::METHOD => respond::<requests::Completion>(request, |asked| {
                Ok(completion::complete(workspace, &asked.text_document_position))
            }),
            requests::GotoDefinition::METHOD => respond::<requests::GotoDefinition>(request, |asked| {
                Ok(navigation::definition(workspace, &asked.text_document_position_params))
            }),
            requests::References::METHOD => respond::<requests::References>(request, |asked| {
                Ok(navigation::references(workspace, &asked))
            }),
            requests::Rename::METHOD => {
                respond::<requests::Rename>(request, |asked| navigation::rename(workspace, &asked).map(Some))
            }
            requests::DocumentSymbolRequest::METHOD => {
                respond::<requests::DocumentSymbolRequest>(request, |asked| {
                    Ok(navigation::outline(workspace, &asked.text_document.uri))
                })
            }
            requests::Formatting::METHOD => respond::<requests::Formatting>(request, |asked| {
                Ok(problems::formatted(workspace, &asked.text_document.uri))
            }),
            requests::HoverRequest::METHOD => {
                return self.once_solved::<requests::HoverRequest>(request, solved::hover);
            }
            requests::InlayHintRequest::METHOD => {
                return self.once_solved::<requests::InlayHintRequest>(request, solved::hints);
            }
            other => Response::new_err(
                request.id.clone(),
                ErrorCode::MethodNotFound as i32,
                format!("`{other}` is not supported"),
            ),
        };
        _ = self.connection.sender.send(response.into());
    }

    /// Answers on a thread of its own, which may wait a moment for the solution.
    fn once_solved<R: requests::Request + 'static>(
        &self,
        request: Request,
        answer: fn(&analysis::Analysis, R::Params) -> R::Result,
    ) where
        R::Result: Default,
    {
        let uri = request.params["textDocument"]["uri"].as_str().and_then(|uri| uri.parse().ok());
        let (analysis, sender) =
            (uri.and_then(|uri| self.workspace.analysis(&uri).cloned()), self.connection.sender.clone());
        let reply = move |asked| Ok(analysis.map(|analysis| answer(&analysis, asked)).unwrap_or_default());
        std::thread::spawn(move || sender.send(respond::<R>(request, reply).into()).is_ok());
    }
}

fn respond<R: requests::Request>(
    request: Request,
    answer: impl FnOnce(R::Params) -> Result<R::Result, String>,
) -> Response {
    match serde_json::from_value(request.params).map(answer) {
        Ok(Ok(result)) => Response::new_ok(request.id, result),
        Ok(Err(refusal)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, refusal),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}
