//! The open side of a submodel: arrivals, sends, finite queues, and tasks with unlimited threads.

use super::layer::{Layer, Request, set_wait};
use crate::layers::Resource;
use crate::layers::submodel::{Stream, Submodel};
use crate::model::{CallKind, Role, TaskId};
use crate::queueing::{Network, Service, loss};
use crate::results::ratio;
use crate::solve::means::Means;
use crate::solve::overload::BRIM;

const PATIENCE: u32 = 20;

/// The open requests at one replica of a station.
#[derive(Clone, Copy, Debug, Default)]
pub struct OpenLoad {
    /// Those for which no one waits, before any are dropped.
    pub unawaited: Flow,
    /// Those of tasks with unlimited threads.
    pub blocking: Flow,
    /// Set where this load must be taken in gently.
    pub congestion: Option<Congestion>,
}

/// The factor s = 1 / (1 − ρ) by which an open utilization ρ lengthens waits. Where those waits slow the very
/// clients who cause the load, that form swings wildly, and the same s is found as s = 1 + ρ s.
#[derive(Clone, Copy, Debug)]
pub struct Congestion {
    pub stretch: f64,
    /// Sweeps in a row with ρ at 1 or more.
    excess: u32,
}

impl Congestion {
    pub const NONE: Self = Self { stretch: 1.0, excess: 0 };

    /// The utilization that the submodel is solved with.
    fn follow(&mut self, utilization: f64) -> f64 {
        self.excess = if utilization >= BRIM { self.excess + 1 } else { 0 };
        // An excess that no wait seems to stop is hurried towards its end.
        let hurry = if self.excess > PATIENCE { 2.0 } else { 1.0 };
        self.stretch = (1.0 + hurry * utilization * self.stretch).min((1.0 - BRIM).recip());
        1.0 - self.stretch.recip()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Flow {
    pub rate: f64,
    /// Rate × service time, and × its square.
    pub load: f64,
    backlog: f64,
}

impl Flow {
    fn add(&mut self, rate: f64, count: f64, demand: f64) {
        self.rate += rate;
        self.load += rate * demand;
        self.backlog += rate * demand * ratio(demand, count);
    }
}

pub fn gather(submodel: &Submodel, means: &Means, loads: &mut [OpenLoad], network: &mut Network) {
    loads.iter_mut().for_each(|open| *open = OpenLoad { congestion: open.congestion, ..OpenLoad::default() });
    for (station, stream) in &submodel.open {
        let request = Request::of(means, stream);
        loads[*station].blocking.add(rate(means, stream), request.count, request.demand);
    }
    for ((station, open), slot) in submodel.stations.iter().zip(loads).zip(&mut network.stations) {
        let mut admitted = 1.0;
        if let Resource::Task(task) = station.resource {
            let entries = means.problem.model.tasks[task].entries.iter().map(|&entry| &means.entries[entry]);
            entries.for_each(|entry| open.unawaited.add(entry.unawaited, 1.0, entry.holding()));
            admitted = if queue_limit(means, task).is_some() { means.tasks[task].admitted } else { 1.0 };
        }
        let load = open.blocking.load + admitted * open.unawaited.load;
        let servers = slot.service.capacity();
        slot.open_load = match &mut open.congestion {
            Some(congestion) => servers * congestion.follow(load / servers),
            None => load.min(BRIM * servers),
        };
        slot.open_backlog =
            (open.blocking.backlog + admitted * open.unawaited.backlog) * ratio(slot.open_load, load);
    }
}

/// From now on, takes in gently all open load that someone waits behind.
pub fn soften(layer: &mut Layer) {
    let mut is_awaited = vec![false; layer.open.len()];
    layer.streams().for_each(|(station, _)| is_awaited[station] = true);
    for ((open, station), is_awaited) in layer.open.iter_mut().zip(&layer.submodel.stations).zip(is_awaited) {
        let is_loaded = open.unawaited.load + open.blocking.load > 0.0;
        open.congestion = (is_awaited && is_loaded && station.servers.is_some()).then_some(Congestion::NONE);
    }
}

fn rate(means: &Means, stream: &Stream) -> f64 {
    let forwards = stream.call.is_some_and(|call| means.problem.model.calls[call].kind == CallKind::Forward);
    let flow = if forwards { means.awaited(stream.from) } else { means.entries[stream.from].flow };
    flow * stream.count * stream.fan_in
}

pub fn queue_limit(means: &Means, task: TaskId) -> Option<u64> {
    if let Role::Server { queue, .. } = means.problem.model.tasks[task].role { queue } else { None }
}

/// Hands the open streams their waits, and each task the share of them that it can serve.
pub fn apply(layer: &Layer, means: &mut Means) {
    let delays = &layer.solver.solution.open;
    for (station, stream) in &layer.submodel.open {
        let request = Request::of(means, stream);
        set_wait(means, stream, delays[*station].residence(request.count, request.demand) - request.demand);
    }
    let mut longest_waits = Vec::new();
    for (index, station) in layer.submodel.stations.iter().enumerate() {
        let (Resource::Task(task), Some(threads)) = (station.resource, station.servers) else { continue };
        let offered = layer.open[index].unawaited;
        let service = ratio(offered.load, offered.rate);
        means.tasks[task].open_wait = delays[index].residence(1.0, service) - service;
        match queue_limit(means, task).filter(|_| offered.load > 0.0) {
            Some(queue) => {
                longest_waits.resize(delays.len(), f64::INFINITY);
                longest_waits[index] = limit_queue(layer, index, means, task, (threads, queue));
            }
            None if offered.load > 0.0 => {
                means.tasks[task].admitted = (BRIM * threads as f64 / offered.load).min(1.0)
            }
            None => {}
        }
    }
    for (station, stream) in layer.streams().filter(|_| !longest_waits.is_empty()) {
        set_wait(means, stream, Request::of(means, stream).wait.min(longest_waits[station]));
    }
}

/// Drops as in M/M/c/K under the whole load. Returns the longest that a caller can expect to wait.
fn limit_queue(
    layer: &Layer,
    index: usize,
    means: &mut Means,
    task: TaskId,
    (threads, queue): (u64, u64),
) -> f64 {
    let (offered, entries) = (layer.open[index].unawaited, &means.problem.model.tasks[task].entries);
    let called: f64 =
        entries.iter().map(|&entry| means.awaited(entry) * means.entries[entry].holding()).sum();
    let callers = entries.iter().flat_map(|&entry| &means.problem.workload.incoming[entry]);
    let callers = callers.filter(|&&call| means.problem.model.calls[call].kind != CallKind::Send);
    let waiting: f64 = callers.map(|&call| means.call_flows(call).0 * means.call_waits[call]).sum();
    let found = loss::solve(&Service::Servers(threads), threads.saturating_add(queue), offered.load + called);
    let service = ratio(
        offered.load + called,
        offered.rate + entries.iter().map(|&entry| means.awaited(entry)).sum::<f64>(),
    );
    let room = (threads as f64 - called).max(1e-6 * threads as f64);
    let own = &mut means.tasks[task];
    own.admitted = (1.0 - found.drop_probability).min(room / offered.load).max(f64::MIN_POSITIVE);
    own.open_wait = service * (found.stretch - 1.0).max(0.0);
    service * (queue as f64 + 1.0 + waiting) / threads as f64
}
