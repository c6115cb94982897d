//! Entries that are written in phases, as a chain of activities.

use crate::compile::draft::{Entry, Graph, NodeId, Successors};
use crate::compile::{BAD_GRAPH, Value};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::model::Phase;

/// The activities of each phase. Only XML can have more than one in a phase.
#[derive(Clone, Default)]
pub struct Phases([Vec<NodeId>; 3]);

impl Phases {
    pub fn last(&self, phase: Phase) -> Option<NodeId> {
        self.0[phase.index()].last().copied()
    }

    pub fn add(&mut self, phase: Phase, graph: &mut Graph, span: Span) -> NodeId {
        let node = graph.add(span, phase);
        self.0[phase.index()].push(node);
        node
    }

    pub fn node(&mut self, phase: Phase, graph: &mut Graph, span: Span) -> NodeId {
        self.last(phase).unwrap_or_else(|| self.add(phase, graph, span))
    }

    /// Makes these phases the body of their entry, unless that starts at an activity.
    pub fn finish(mut self, entry: &mut Entry, graph: &mut Graph) -> Option<Diagnostic> {
        if let Some(start) = entry.start {
            let &phase = self.0.iter().flatten().find(|&&node| does_something(graph, node))?;
            let message = format!("the entry {} has phases and activities", quoted(&entry.name.text));
            let mistake = Diagnostic::new(BAD_GRAPH, message).at(graph.nodes[phase].span, "a phase");
            return Some(
                mistake.also(graph.nodes[start].span, "its first activity").help("keep one of the two"),
            );
        }
        let replying = self.node(Phase::First, graph, entry.name.span);
        let [mut chain, later @ ..] = self.0;
        chain.extend(later.into_iter().flatten().filter(|&node| does_something(graph, node)));
        if chain.last() != Some(&replying) {
            graph.nodes[replying].replies.push(entry.name.clone());
        }
        chain
            .windows(2)
            .for_each(|pair| graph.link(entry.name.span, pair[0], Successors::All(vec![pair[1]])));
        entry.start = chain.first().copied();
        None
    }
}

fn does_something(graph: &Graph, node: NodeId) -> bool {
    let node = &graph.nodes[node];
    let some = |value: &Option<Value>| value.as_ref().is_some_and(|value| !value.expr.is_literal(0.0));
    some(&node.demand)
        || some(&node.delay)
        || node.calls.iter().any(|call| call.count.is_none() || some(&call.count))
}
