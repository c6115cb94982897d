//! Processors, tasks and entries.

use std::collections::HashMap;

use roxmltree::Node;

use super::{NOT_BY_SCHEMA, Reader};
use crate::compile::draft::{Call, Direction, Entry, Fan, Graph, Processor, Target, Task};
use crate::compile::unknown;
use crate::diagnostic::Diagnostic;
use crate::formats::lqn::{
    Discipline, Phases, check_think_time, entry_priority, finish_entry, guess, unsupported,
};
use crate::model::{CallKind, Phase};
use crate::syntax::Name;

const OF_PROCESSOR: &[&str] =
    &["name", "multiplicity", "speed-factor", "scheduling", "replication", "quantum"];
const OF_TASK: &[&str] = &[
    "name",
    "multiplicity",
    "replication",
    "scheduling",
    "think-time",
    "priority",
    "queue-length",
    "activity-graph",
    "initially",
];
const OF_ENTRY: &[&str] =
    &["name", "type", "open-arrival-rate", "priority", "semaphore", "rwlock", "prob", "visit-probability"];

impl Reader<'_> {
    pub(super) fn processor(&mut self, element: Node) -> Option<()> {
        self.check_attributes(element, OF_PROCESSOR);
        let name = self.required(element, "name")?;
        let mut processor = Processor {
            cores: self.value(element, "multiplicity"),
            speed: self.value(element, "speed-factor"),
            replicas: self.value(element, "replication"),
            ..Processor::new(name.clone())
        };
        let discipline = self.discipline(element);
        self.draft
            .diagnostics
            .extend(discipline.and_then(|(it, span)| it.apply_to_processor(&mut processor, span)));
        self.draft.processors.push(processor);
        for child in self.children(element, &["task", "group"]) {
            let grouped = child.has_tag_name("group");
            if grouped && discipline.is_none_or(|(it, _)| it != Discipline::FAIR_SHARE) {
                self.report(unsupported("fair-share groups are", self.tag(child)));
            }
            for task in if grouped { self.children(child, &["task"]) } else { vec![child] } {
                self.task(task, &name);
            }
        }
        Some(())
    }

    fn task(&mut self, element: Node, processor: &Name) -> Option<()> {
        self.check_attributes(element, OF_TASK);
        let mut task = Task {
            processor: Some(processor.clone()),
            threads: self.value(element, "multiplicity"),
            think_time: self.value(element, "think-time"),
            queue: self.value(element, "queue-length"),
            priority: self.value(element, "priority"),
            replicas: self.value(element, "replication"),
            ..Task::new(self.required(element, "name")?, false)
        };
        let finding =
            self.discipline(element).and_then(|(discipline, span)| discipline.apply_to_task(&mut task, span));
        self.draft.diagnostics.extend(finding.into_iter().chain(check_think_time(&mut task)));
        let (mut entries, mut starts) = (Vec::new(), HashMap::new());
        for child in self.children(element, &["entry", "task-activities", "fan-in", "fan-out"]) {
            match child.tag_name().name() {
                "entry" => entries.extend(self.entry(child, &mut task.graph)),
                "task-activities" => self.graph(child, &mut task.graph, None, &mut starts),
                _ => _ = self.fan(child, &task.name),
            }
        }
        for (mut entry, phases) in entries {
            entry.start = starts.remove(&entry.name.text).map(|(node, _)| node).or(entry.start);
            entry.share = entry.share.filter(|_| task.is_client);
            self.draft.diagnostics.extend(finish_entry(&mut entry, phases, &mut task.graph));
            task.entries.push(entry);
        }
        for (name, (_, span)) in
            starts.into_iter().filter(|(name, _)| !self.draft.lost.may_declare(name)).collect::<Vec<_>>()
        {
            let known = task.entries.iter().map(|entry| entry.name.text.as_str());
            self.report(unknown("entry of this task", &Name::new(name, span), known));
        }
        self.draft.tasks.push(task);
        Some(())
    }

    fn fan(&mut self, element: Node, task: &Name) -> Option<()> {
        let (from, to, direction) = match element.tag_name().name() {
            "fan-out" => (task.clone(), self.required(element, "dest")?, Direction::Out),
            _ => (self.required(element, "source")?, task.clone(), Direction::In),
        };
        let value = self.required_value(element, "value");
        self.draft.fans.push(Fan { from, to, between_entries: false, direction, value });
        Some(())
    }

    /// Tools disagree about `type`, so what the entry holds decides.
    fn entry(&mut self, element: Node, graph: &mut Graph) -> Option<(Entry, Phases)> {
        self.check_attributes(element, OF_ENTRY);
        let mut entry = Entry {
            arrival_rate: self.value(element, "open-arrival-rate"),
            share: self.value(element, "prob").or_else(|| self.value(element, "visit-probability")),
            ..Entry::new(self.required(element, "name")?)
        };
        let priority = self.value(element, "priority");
        self.draft.diagnostics.extend(priority.and_then(|priority| entry_priority(&priority.expr)));
        let mut phases = Phases::default();
        for child in self.children(element, &["entry-phase-activities", "entry-activity-graph", "forwarding"])
        {
            match child.tag_name().name() {
                "forwarding" => entry.forwards.extend(self.forward(child)),
                "entry-phase-activities" => self.phases(child, graph, &mut phases),
                _ => {
                    let (mut starts, outer) = (HashMap::new(), std::mem::take(&mut graph.names));
                    self.graph(child, graph, Some(&entry.name), &mut starts);
                    (entry.start, graph.names) =
                        (starts.remove(&entry.name.text).map(|(node, _)| node), outer);
                }
            }
        }
        Some((entry, phases))
    }

    fn forward(&mut self, element: Node) -> Option<Call> {
        self.check_attributes(element, &["dest", "prob", "fanin", "fanout"]);
        let (target, probability) =
            (Target::Entry(self.required(element, "dest")?), self.required_value(element, "prob"));
        Some(self.with_fans(
            element,
            Call::new(self.start_tag(element), CallKind::Forward, target, Some(probability)),
        ))
    }

    fn phases(&mut self, element: Node, graph: &mut Graph, phases: &mut Phases) {
        for activity in self.children(element, &["activity"]) {
            let Some(phase) = self.phase(activity, phases) else { continue };
            let node = phases.node(phase, graph, self.tag(activity));
            self.work(activity, &mut graph.nodes[node]);
        }
    }

    fn phase(&mut self, activity: Node, phases: &Phases) -> Option<Phase> {
        let written = self.text_of(activity, "phase");
        let span = written.as_ref().map_or(self.tag(activity), |written| written.span);
        let asked = written.map_or(Some(1), |written| written.text.trim().parse::<usize>().ok());
        let free = |number: usize| {
            Phase::ALL.into_iter().skip(number - 1).find(|&phase| phases.get(phase).is_none())
        };
        let found = asked.filter(|number| (1..=3).contains(number)).and_then(free);
        match found {
            Some(phase) if Some(phase.number()) != asked => {
                self.report(guess(
                    "this entry has that phase already",
                    span,
                    &format!("read as phase {}", phase.number()),
                ));
            }
            Some(_) => {}
            None => self.report(
                Diagnostic::new(NOT_BY_SCHEMA, "an entry has the phases 1, 2 and 3, once each")
                    .at(span, "no such phase is left"),
            ),
        }
        found
    }
}
