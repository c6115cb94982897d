//! Queues that cannot keep up, and priorities that starve.

use super::Solution;
use super::structure::{FlowId, Station, ids};
use crate::diagnostic::{Code, Diagnostic};
use crate::solve::failure;

const STARVED: Code = Code("E0520");

/// Names each such station, and makes the waits there unbounded. The rates stay at what is carried.
pub fn apply(solution: &mut Solution) -> Vec<Diagnostic> {
    let Solution { problem, network, state, load } = &*solution;
    let mut offered = load.clone();
    offered.window = f64::INFINITY;
    offered.update_rates(*problem, network, state);
    let (mut diagnostics, mut unbounded) = (Vec::new(), Vec::new());
    for station in &network.stations {
        let flows = ids(&station.flows);
        let queued: f64 = flows.clone().map(|flow| load.rates[flow] * state.flows[flow].wait).sum();
        if (load.is_throttled || station.room.is_none()) && queued > load.window / 100.0 {
            let total =
                |rates: &index_vec::IndexVec<_, f64>| flows.clone().map(|flow| rates[flow]).sum::<f64>();
            let found = failure::overloaded(
                problem.model,
                problem.unit,
                station.resource,
                total(&offered.rates),
                total(&load.rates),
            );
            diagnostics.push(with_saturated_processor(solution, station, found));
            unbounded.extend(flows);
        } else if let Some(found) = starvation(solution, station) {
            diagnostics.push(found);
            unbounded.extend(flows.filter(|&flow| is_starved(solution, flow)));
        }
    }
    if !unbounded.is_empty() {
        let Solution { problem, network, state, load } = solution;
        unbounded.into_iter().for_each(|flow| state.flows[flow].wait = f64::INFINITY);
        load.update_times(*problem, network, state);
        for (id, entry) in problem.model.entries.iter_enumerated() {
            if problem.model.tasks[entry.task].is_client() && load.entries[id].timing.total.mean.is_infinite()
            {
                load.entries[id].throughput = 0.0;
            }
        }
    }
    diagnostics
}

fn with_saturated_processor(solution: &Solution, station: &Station, found: Diagnostic) -> Diagnostic {
    let Solution { problem, network, .. } = solution;
    let Some(task) = station.task().filter(|&task| !problem.model.processor_of(task).private) else {
        return found;
    };
    let host = &network.stations[network.host(problem.model, task)];
    if solution.busy(host, |_, _| 1.0) < 0.99 * host.servers {
        return found;
    }
    let name = host.resource.describe(problem.model);
    found.also(
        host.resource.span(problem.model),
        format!("{name} is saturated, so more threads would not help"),
    )
}

/// What higher priorities leave of the processor is lost in rounding.
fn is_starved(solution: &Solution, id: FlowId) -> bool {
    let Solution { problem, network, load, .. } = solution;
    let (station, rank) = (&network.stations[network.flows[id].station], network.rank(problem.model, id));
    let above = || solution.busy(station, |flow, _| f64::from(network.rank(problem.model, flow) > rank));
    load.rates[id] > 0.0
        && solution.state.flows[id].wait > 1e4 * network.flows[id].slice.mean()
        && above() > (1.0 - 1e-5) * station.servers
}

fn starvation(solution: &Solution, station: &Station) -> Option<Diagnostic> {
    let model = solution.problem.model;
    let flow =
        ids(&station.flows).filter(|_| station.is_ranked()).find(|&flow| is_starved(solution, flow))?;
    let task = &model.tasks[solution.network.source_task(model, flow)?];
    let message = format!("`{}` never gets to run on {}", task.name, station.resource.describe(model));
    let found = Diagnostic::new(STARVED, message)
        .at(task.span, format!("has priority {}", task.priority))
        .also(station.resource.span(model), "higher priorities keep it busy all the time");
    Some(found.help("add cores, lower the load of the higher priorities, or make the priorities equal"))
}
