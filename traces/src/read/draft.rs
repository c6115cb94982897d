//! A span as a format gives it, and the store of finished ones.

use super::attributes::{Attribute, Attributes};
use super::naming;
use crate::span::{Address, END_OF_TIME, Interner, Kind, Nanos, Process, ProcessId, Span};

/// Of a span whose resource comes later in the file.
const UNPLACED: ProcessId = ProcessId::from_raw_unchecked(u32::MAX);
/// A longer span has lost one of its times.
const LONGEST: Nanos = 30 * 86_400 * 1_000_000_000;

#[derive(Default)]
pub struct Draft {
    pub trace: Option<u128>,
    pub id: Option<u128>,
    pub parent: Option<u128>,
    pub link: Option<Address>,
    pub name: String,
    pub kind: Kind,
    pub start: Option<Nanos>,
    pub end: Option<Nanos>,
    pub duration: Option<Nanos>,
    pub has_failed: bool,
    pub attributes: Attributes,
}

#[derive(Default)]
pub struct Sink {
    pub spans: Vec<Span>,
    pub names: Interner<String>,
    pub processes: Interner<Process>,
    /// Spans that were left out for lack of a start or an end.
    pub untimed: usize,
}

fn narrow(id: u128) -> u64 {
    id as u64 ^ ((id >> 64) as u64).rotate_left(32)
}

pub fn address(trace: u128, span: u128) -> Address {
    Address { trace: [(trace >> 64) as u64, trace as u64], span: narrow(span) }
}

/// As OTLP numbers them.
pub fn kind_of_number(number: i64) -> Kind {
    let kinds = [Kind::Unknown, Kind::Internal, Kind::Server, Kind::Client, Kind::Producer, Kind::Consumer];
    kinds.get(number as usize).copied().unwrap_or_default()
}

/// `server`, `SPAN_KIND_SERVER`, `SpanKind.SERVER` or `2`.
pub fn kind_of_name(name: &str) -> Kind {
    let word = name.rsplit(['_', '.']).next().unwrap_or(name);
    let number = ["", "internal", "server", "client", "producer", "consumer"]
        .iter()
        .position(|it| it.eq_ignore_ascii_case(word));
    kind_of_number(number.map_or_else(|| name.parse().unwrap_or(0), |it| it as i64))
}

impl Draft {
    pub fn address(&self) -> Option<Address> {
        Some(address(self.trace?, self.id?))
    }

    fn times(&self) -> Option<(Nanos, Nanos)> {
        let start = self.start.filter(|start| (0..END_OF_TIME - LONGEST).contains(start))?;
        // Zipkin leaves out the duration of a message that is only handed on.
        let instant = matches!(self.kind, Kind::Producer | Kind::Consumer).then_some(0);
        let duration = self.end.map_or(self.duration.or(instant), |end| end.checked_sub(start))?;
        (0..LONGEST).contains(&duration).then(|| (start, start + duration))
    }
}

impl Sink {
    /// Tells whether it was a span.
    pub fn add(&mut self, mut draft: Draft) -> bool {
        let Some(address) = draft.address() else { return false };
        if draft.kind == Kind::Unknown {
            draft.kind = draft.attributes.get(Attribute::Kind).map(kind_of_name).unwrap_or_default();
        }
        let Some((start, end)) = draft.times() else {
            self.untimed += 1;
            return false;
        };
        let Draft { attributes, kind, .. } = &draft;
        let route = attributes
            .get(Attribute::Route)
            .filter(|_| *kind == Kind::Server && naming::is_method(&draft.name));
        let routed = route.map(|route| format!("{} {route}", draft.name));
        let is_query = attributes.get(Attribute::Database).is_some();
        let (name, had_ids_in_name) = naming::operation(routed.as_ref().unwrap_or(&draft.name), is_query);
        let may_call = matches!(kind, Kind::Client | Kind::Unknown) || (is_query && !kind.is_incoming());
        self.spans.push(Span {
            address,
            kind: *kind,
            process: UNPLACED,
            start,
            end,
            name: self.names.name(&name),
            parent: draft.parent.map(narrow),
            link: draft.link.map(Box::new),
            peer: attributes.peer().filter(|_| may_call).map(|peer| self.names.name(&service_name(peer))),
            chance: attributes.chance(),
            has_failed: draft.has_failed || attributes.show_failure(),
            has_old_attributes: attributes.has_old,
            had_ids_in_name,
        });
        true
    }

    pub fn process(&mut self, resource: &Attributes) -> ProcessId {
        let service = self.names.name(&service_name(resource.get(Attribute::Service).unwrap_or_default()));
        self.processes.process(Process { service, instance: resource.instance() })
    }

    /// Gives `resource` to the spans from `first` on that have none.
    pub fn place(&mut self, first: usize, resource: &Attributes) {
        if self.spans[first..].iter().any(|span| span.process == UNPLACED) {
            let process = self.process(resource);
            let unplaced = self.spans[first..].iter_mut().filter(|span| span.process == UNPLACED);
            unplaced.for_each(|span| span.process = process);
        }
    }

    /// Those whose resource was cut off.
    pub fn drop_unplaced(&mut self) {
        self.spans.retain(|span| span.process != UNPLACED);
    }

    pub fn forget(&mut self, spans: usize, untimed: usize) {
        self.spans.truncate(spans);
        self.untimed = untimed;
    }
}

fn service_name(raw: &str) -> String {
    Some(naming::printable(raw))
        .filter(|name| !name.trim().is_empty())
        .unwrap_or_else(|| "unknown_service".into())
}
