//! When a queue is overloaded, and how that is put to the user: for every method alike.

use index_vec::{IndexVec, index_vec};

use super::Problem;
use crate::diagnostic::{Code, Diagnostic};
use crate::layers::Resource;
use crate::model::EntryId;
use crate::results::units::{counted, number, percent, rate_in_words};

pub const OVERLOADED: Code = Code("E0501");

/// A load this close to capacity cannot be told from one that fills it.
pub const BRIM: f64 = 1.0 - 1e-9;
/// The message points to this many of the sources.
const MOST_SHOWN: usize = 4;

/// `load` is the number of servers that the requests would keep busy which do not slow down as the queue grows.
pub fn is_overloaded(load: f64, servers: f64) -> bool {
    load > 0.0 && load >= BRIM * servers
}

/// An entry with open arrivals or of a client, and its rate at each replica.
#[derive(Clone, Copy)]
pub struct Source {
    pub entry: EntryId,
    pub rate: f64,
}

pub struct Overload {
    pub resource: Resource,
    /// The servers that its requests would keep busy.
    pub load: f64,
    pub sources: Vec<Source>,
    /// The largest share of each source's rate that it can carry.
    pub carried: f64,
}

/// Those that lead to `resource`. A client that waits for it has a `throughput` of zero, and is not among them.
pub fn sources(problem: Problem, resource: Resource, throughput: impl Fn(EntryId) -> f64) -> Vec<Source> {
    let Problem { model, workload, .. } = problem;
    let mut leads: IndexVec<EntryId, bool> = index_vec![false; model.entries.len()];
    for &id in workload.entry_order.iter().rev() {
        let is_there = match resource {
            Resource::Task(task) => model.entries[id].task == task,
            Resource::Processor(processor) => {
                model.task_of(id).processor == processor && workload.processor_time(model, id) != [0.0; 3]
            }
        };
        let mut calls = model.calls_from(id).filter(|&call| workload.requests[call] > 0.0);
        leads[id] = is_there || calls.any(|call| leads[model.calls[call].to]);
    }
    let source = |entry: EntryId| match model.task_of(entry).is_client() {
        true => Source { entry, rate: throughput(entry) },
        false => Source { entry, rate: model.entries[entry].arrival_rate },
    };
    model.entries.indices().filter(|&id| leads[id]).map(source).filter(|it| it.rate > 0.0).collect()
}

impl Overload {
    pub fn diagnostic(&self, Problem { model, unit, .. }: Problem) -> Diagnostic {
        let Self { resource, load, ref sources, carried } = *self;
        let (noun, servers) = (resource.server_noun(), resource.servers(model).unwrap_or(1));
        let replicas = |source: &Source| model.task_of(source.entry).replicas;
        let at_each = |source: &Source| if replicas(source) > 1 { " at each replica" } else { "" };
        let limit = match sources.as_slice() {
            [one] => {
                let (rate, name) = (rate_in_words(carried * one.rate, unit), model.entry_path(one.entry));
                format!("{rate} of `{name}`{}", at_each(one))
            }
            all => {
                let total: f64 = all.iter().map(|source| source.rate * replicas(source) as f64).sum();
                format!("{} in all, {} of this load", rate_in_words(carried * total, unit), percent(carried))
            }
        };
        let message = format!("{} is overloaded: it can carry at most {limit}", resource.describe(model));
        let label = format!("has {}, and this load keeps {} busy", counted(servers, noun), number(load));
        let mut found = Diagnostic::new(OVERLOADED, message).at(resource.span(model), label);
        for source in sources.iter().take(MOST_SHOWN) {
            let [now, most] = [1.0, carried].map(|share| rate_in_words(share * source.rate, unit));
            let label = format!("has {now}{}, and can have {most}", at_each(source));
            found = found.also(model.entries[source.entry].span, label);
        }
        found
            .note("its queue grows without end, so the times that depend on it are unbounded")
            .help(format!("lower the load, or add {noun}s or replicas"))
    }
}
