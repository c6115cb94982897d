//! Processors, tasks and clients.

use super::body::BodyBuilder;
use super::{Lowerer, value};
use crate::compile::draft::{Entry, Processor, Task};
use crate::compile::names::{UNKNOWN_NAME, propose};
use crate::compile::{ScopeId, Value};
use crate::diagnostic::{Diagnostic, one_of, quoted};
use crate::model::Scheduling;
use crate::syntax::{self, Attributes, Declared, Key, Name};

impl Lowerer<'_> {
    pub(super) fn processor(&mut self, scope: ScopeId, Declared { name, attributes }: &Declared) {
        let scheduling =
            attributes.path(Key::Scheduling).and_then(|path| self.scheduling(scope, &Name::joined(path)?));
        let shown_as = attributes.path(Key::Named).and_then(|path| Name::joined(path));
        self.draft.processors.push(Processor {
            name: self.draft.scopes.qualify(scope, name),
            shown_as: shown_as.map(|name| self.draft.scopes.qualify(scope, &name).text),
            scope,
            scheduling: scheduling.unwrap_or(Scheduling::Fcfs),
            cores: attribute(scope, attributes, Key::Cores),
            speed: attribute(scope, attributes, Key::Speed),
            replicas: attribute(scope, attributes, Key::Replicas),
        });
    }

    fn scheduling(&mut self, scope: ScopeId, name: &Name) -> Option<Scheduling> {
        let found = Scheduling::ALL.into_iter().find(|scheduling| scheduling.spelling() == name.text);
        if found.is_none() {
            let known = Scheduling::ALL.map(Scheduling::spelling);
            let mistake =
                Diagnostic::new(UNKNOWN_NAME, format!("{} is not a kind of scheduling", quoted(&name.text)));
            self.report(
                scope,
                propose(mistake.at(name.span, format!("expected {}", one_of(known))), name, known),
            );
        }
        found
    }

    pub(super) fn task(&mut self, scope: ScopeId, written: &syntax::Task) {
        let (attributes, scopes) = (&written.attributes, &self.draft.scopes);
        let host = attributes
            .path(Key::On)
            .map(|path| scopes.resource(scope, path).unwrap_or_else(|unknown| unknown));
        let mut task = Task {
            scope,
            processor: host.and_then(|path| Name::joined(&path)),
            threads: attribute(
                scope,
                attributes,
                if written.is_client { Key::Population } else { Key::Threads },
            ),
            think_time: attribute(scope, attributes, Key::Think),
            queue: attribute(scope, attributes, Key::Queue),
            priority: attribute(scope, attributes, Key::Priority),
            replicas: attribute(scope, attributes, Key::Replicas),
            ..Task::new(scopes.qualify(scope, &written.name), written.is_client)
        };
        for entry in &written.entries {
            self.entry(&mut task, &entry.node, entry.span == written.name.span);
        }
        self.draft.tasks.push(task);
    }

    /// `implicit` is the one entry of a client with a plain body, which has the client's full name.
    fn entry(&mut self, task: &mut Task, written: &syntax::Entry, implicit: bool) {
        let scope = task.scope;
        let mut entry = Entry {
            arrival_rate: attribute(scope, &written.attributes, Key::Arrivals),
            share: attribute(scope, &written.attributes, Key::Probability),
            ..Entry::new(if implicit { task.name.clone() } else { written.name.clone() })
        };
        let (scopes, graph, is_client) = (&self.draft.scopes, &mut task.graph, task.is_client);
        let mut builder =
            BodyBuilder { scopes, scope, graph, entry: &mut entry, is_client, diagnostics: Vec::new() };
        builder.build(&written.body);
        builder.diagnostics.into_iter().for_each(|diagnostic| self.report(scope, diagnostic));
        task.entries.push(entry);
    }
}

pub fn attribute(scope: ScopeId, attributes: &Attributes, key: Key) -> Option<Value> {
    attributes.value(key).map(|expr| value(scope, expr))
}
