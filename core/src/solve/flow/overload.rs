//! Queues that cannot keep up, and the largest load at which they can.

use index_vec::{IndexVec, index_vec};

use super::Solution;
use super::load::Load;
use super::structure::{FlowId, Station, StationId, ids};
use crate::diagnostic::Diagnostic;
use crate::layers::capacity::is_overloaded;
use crate::model::{Capacity, EntryId, Resource};
use crate::results::ratio;
use crate::solve::Problem;
use crate::solve::overload::{self, Overload, roots};

/// A station whose flows up to `rank` come faster than it serves them.
#[derive(Clone, Copy)]
pub struct Excess {
    station: StationId,
    rank: i64,
    found: overload::Excess,
}

/// Equation 30. An iteration that has not settled proves an overload only by the times with no waiting.
pub fn find(solution: &Solution, is_settled: bool) -> Vec<Excess> {
    let Solution { load, idle, .. } = solution;
    if load.is_throttled {
        let times = if is_settled { load } else { idle };
        let found = excesses(solution, times, &unlimited_rates(solution), &load.rates);
        if !found.is_empty() {
            return found;
        }
    }
    // The iteration need not reach the window: at exactly full load it comes to rest short of it.
    let open = open_rates(solution);
    excesses(solution, idle, &open, &open)
}

type Rates = IndexVec<FlowId, f64>;

/// With the holding times of `times`. The `unlimited` rates do not give way as the rest of `all` do.
fn excesses(solution: &Solution, times: &Load, unlimited: &Rates, all: &Rates) -> Vec<Excess> {
    let Solution { problem, network, load, .. } = solution;
    let excess = |(id, station): (StationId, &Station)| {
        let rank = |flow: FlowId| network.rank(problem.model, flow);
        // Rejections further down make a request shorter than it is with no waiting.
        let time = |flow: FlowId| {
            [times, load]
                .map(|it| it.service(&network.flows[flow]).total.mean)
                .into_iter()
                .fold(f64::INFINITY, f64::min)
        };
        let busy = |rates: &Rates, flow: FlowId| rates[flow] * time(flow);
        let mut flows: Vec<FlowId> = ids(&station.flows).collect();
        flows.sort_by_key(|&flow| std::cmp::Reverse(rank(flow)));
        // Other requests give way to a growing queue, unless they have a higher priority.
        let (mut own, mut above) = (0.0, 0.0);
        flows.chunk_by(|&a, &b| rank(a) == rank(b)).find_map(|level| {
            let added: f64 = level.iter().map(|&flow| busy(unlimited, flow)).sum();
            let (spare, rank) = ((station.servers - above).max(0.0), rank(level[0]));
            own += added;
            let (load, carried) = (own + above, (spare / own).min(1.0));
            let found = overload::Excess { resource: station.resource, load, carried };
            let paced = |&flow: &FlowId| (busy(all, flow) - busy(unlimited, flow)).max(0.0);
            above += level.iter().map(paced).sum::<f64>();
            (added > 0.0 && is_overloaded(load, station.servers)).then_some(Excess {
                station: id,
                rank,
                found,
            })
        })
    };
    network.stations.iter_enumerated().filter(|(_, station)| station.queues()).filter_map(excess).collect()
}

/// What any stable state must carry, whatever the waits: the open arrivals that no queue may drop.
fn open_rates(Solution { problem, network, .. }: &Solution) -> Rates {
    let mut rates = index_vec![0.0; network.flows.len()];
    let mut through: IndexVec<EntryId, f64> = index_vec![0.0; problem.model.entries.len()];
    problem.workload.until_steady(|| {
        for &entry in &problem.workload.entry_order {
            for &id in &network.into_entry[entry] {
                let flow = &network.flows[id];
                let station = &network.stations[flow.station];
                let may_drop = !flow.holds_source && station.room.is_some() || station.sheds(flow);
                rates[id] = f64::from(!may_drop) * flow.factor * flow.feeder().map_or(1.0, |it| through[it]);
            }
            through[entry] = network.into_entry[entry].iter().map(|&id| rates[id]).sum();
            for &id in network.from_entry[entry].iter().filter(|&&id| network.flows[id].target.is_none()) {
                rates[id] = through[entry] * network.flows[id].factor;
            }
        }
        through.iter().sum()
    });
    rates
}

/// The part of each flow that no number of users or threads limits and no queue drops, as it is offered.
fn unlimited_rates(solution: &Solution) -> Rates {
    let Solution { problem, network, state, load, .. } = solution;
    let model = problem.model;
    let mut rates = index_vec![0.0; network.flows.len()];
    // For each entry: the part of its throughput that is of this kind, and its whole throughput.
    let mut through: IndexVec<EntryId, (f64, f64)> = index_vec![(0.0, 0.0); model.entries.len()];
    let offered = |through: &IndexVec<EntryId, (f64, f64)>, id: FlowId| {
        let flow = &network.flows[id];
        let (part, whole) = flow.feeder().map_or((1.0, 1.0), |entry| through[entry]);
        let has_pool = flow.source.is_some_and(|entry| model.task_of(entry).threads() != Capacity::Unlimited);
        let part = if flow.holds_source && has_pool { 0.0 } else { part };
        (flow.factor * if flow.is_unpaced { whole } else { part }, flow.factor * whole)
    };
    let mut pass = |entry: EntryId| {
        let task = model.entries[entry].task;
        let (mut part, mut whole) = (0.0, 0.0);
        for &id in &network.into_entry[entry] {
            let (unlimited, all) = offered(&through, id);
            let droppable =
                load.unawaited_share(&network.flows[id]) * f64::from(network.pool(task).room.is_some());
            let kept = (1.0 - droppable * (1.0 - state.tasks[task].admitted)) * state.flows[id].served();
            let is_shed = network.pool(task).sheds(&network.flows[id]);
            rates[id] = if is_shed { 0.0 } else { (unlimited - droppable * all).max(0.0) };
            (part, whole) = (part + kept * unlimited, whole + kept * all);
        }
        // A pool passes on only what it can carry. It may carry less now, if the window holds its callers back.
        let busy = solution.busy(network.pool(task), |_, _| 1.0);
        let passed = match model.tasks[task].threads() {
            _ if model.tasks[task].has_users() => load.entries[entry].throughput,
            Capacity::Unlimited => whole,
            _ if busy == 0.0 => whole,
            threads => whole.min(load.entries[entry].throughput * (threads.as_f64() / busy).max(1.0)),
        };
        through[entry] = (ratio(part, whole) * passed, passed);
        for &id in network.from_entry[entry].iter().filter(|&&id| network.flows[id].target.is_none()) {
            rates[id] = offered(&through, id).0;
        }
        passed
    };
    problem.workload.until_steady(|| problem.workload.entry_order.iter().map(|&entry| pass(entry)).sum());
    rates
}

/// Makes the waits at those stations unbounded, and names each that does not only wait for another.
pub fn apply(solution: &mut Solution, excesses: &[Excess]) -> Vec<Diagnostic> {
    let (problem, network) = (solution.problem, &solution.network);
    let is_saturated = |station: &Station| solution.busy(station, |_, _| 1.0) >= 0.99 * station.servers;
    let saturated: IndexVec<StationId, bool> = network.stations.iter().map(is_saturated).collect();
    let flows = excesses.iter().flat_map(|&Excess { station, rank, .. }| {
        ids(&network.stations[station].flows).filter(move |&flow| network.rank(problem.model, flow) <= rank)
    });
    let flows = flows.collect();
    solution.make_unbounded(flows);

    let (network, load) = (&solution.network, &solution.load);
    let describe = |overload: &Overload| {
        let station = match overload.resource {
            Resource::Task(task) => network.pool(task),
            Resource::Processor(_) => return overload.diagnostic(problem),
        };
        let mut found = overload.diagnostic(problem);
        let busy = |times: &Load| -> f64 {
            ids(&station.flows).map(|it| load.rates[it] * times.service(&network.flows[it]).total.mean).sum()
        };
        if !is_overloaded(overload.load * ratio(busy(&solution.idle), busy(load)), station.servers) {
            found = found.note("this rests on estimates of the waits further down; `lqd simulate` checks it");
        }
        let shared = station.task().filter(|&task| !problem.model.processor_of(task).is_private());
        match shared.map(|task| network.host(problem.model, task)).filter(|&host| saturated[host]) {
            Some(host) => {
                let host = network.stations[host].resource;
                let name = host.describe(problem.model);
                found
                    .also(
                        host.span(problem.model),
                        format!("these threads wait for {name}, which is saturated"),
                    )
                    .help(format!("lower the load, or give {name} more cores or replicas"))
            }
            None => found,
        }
    };
    let entry = |id: EntryId| (load.entries[id].timing.total.mean, load.entries[id].throughput);
    roots(problem, &plain(excesses), entry, probe).iter().map(describe).collect()
}

fn plain(excesses: &[Excess]) -> Vec<overload::Excess> {
    excesses.iter().map(|excess| excess.found).collect()
}

fn probe(problem: Problem) -> (Vec<overload::Excess>, bool) {
    let ending = Solution::idle(problem).iterate();
    (plain(&ending.excesses), ending.outcome.is_ok())
}

/// A queue that grows is never empty, though the window may leave its servers idle at times.
pub fn keep_busy(Solution { problem, network, state, .. }: &mut Solution, excesses: &[Excess]) {
    for excess in excesses {
        let behind = ids(&network.stations[excess.station].flows)
            .filter(|&flow| network.rank(problem.model, flow) <= excess.rank);
        behind.for_each(|flow| state.flows[flow].shape.chance = 1.0);
    }
}
