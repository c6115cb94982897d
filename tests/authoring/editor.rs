//! A small editor, which talks to `lqd lsp` over standard input and output.

use std::collections::HashMap;
use std::io::BufReader;
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::sandbox::{PROGRAM, Sandbox};

pub struct Editor {
    sandbox: Sandbox,
    server: Child,
    replies: BufReader<ChildStdout>,
    texts: HashMap<String, String>,
    diagnostics: HashMap<String, Value>,
}

impl Editor {
    pub fn start(sandbox: Sandbox) -> Self {
        let mut server =
            sandbox.command(PROGRAM).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor =
            Self { sandbox, server, replies, texts: HashMap::new(), diagnostics: HashMap::new() };
        editor.request("initialize", json!({ "capabilities": {} }));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    /// The result, or else the error.
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        Message::from(Request::new(1.into(), method.into(), parameters))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            let message = serde_json::to_value(Message::read(&mut self.replies).unwrap().unwrap()).unwrap();
            match message["params"]["uri"].as_str() {
                Some(uri) => {
                    _ = self.diagnostics.insert(uri.into(), message["params"]["diagnostics"].clone())
                }
                None => return message.get("error").unwrap_or(&message["result"]).clone(),
            }
        }
    }

    pub fn write(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "lqd", "version": 1, "text": text });
        match self.texts.insert(name.into(), text.into()) {
            None => self.notify("textDocument/didOpen", json!({ "textDocument": document })),
            Some(_) => self.notify(
                "textDocument/didChange",
                json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
            ),
        }
    }

    /// The position just after the first place where `words` stand.
    pub fn after(&self, name: &str, words: &str) -> Value {
        let before = &self.texts[name][..self.texts[name].find(words).unwrap() + words.len()];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    /// A request about a document, with the cursor after `words`.
    pub fn ask(&mut self, method: &str, name: &str, words: &str, mut more: Value) -> Value {
        (more["textDocument"], more["position"]) =
            (json!({ "uri": self.uri(name) }), self.after(name, words));
        self.request(&format!("textDocument/{method}"), more)
    }

    pub fn problems(&mut self, name: &str) -> Vec<Value> {
        // The server answers in order, so all diagnostics come before this refusal.
        self.request("unknown", Value::Null);
        self.diagnostics.get(&self.uri(name)).map_or(Vec::new(), |list| list.as_array().unwrap().clone())
    }

    pub fn quit(mut self) {
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}
