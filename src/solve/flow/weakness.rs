//! Where the method is known to be weak. `docs/accuracy.md` has the errors with and without this warning.

use super::Solution;
use super::structure::{Flow, FlowId, Station, ids};
use crate::diagnostic::{Code, Diagnostic};
use crate::results::ratio;
use crate::results::units::percent;

const WEAK: Code = Code("W0521");

/// Below these utilizations, an error in a wait hardly shows in a response time.
const BUSY: f64 = 0.5;
const NEARLY_FULL: f64 = 0.85;
/// The share of a station's load, or of a holding time, from which a cause counts.
const NOTABLE: f64 = 0.2;

/// For the busiest station that has such a cause.
pub fn warning(solution: &Solution) -> Option<Diagnostic> {
    let stations = solution.network.stations.iter().filter(|station| station.queues());
    let loaded = stations.map(|station| (solution.busy(station, |_, _| 1.0) / station.servers, station));
    let weak = loaded.filter_map(|(load, station)| Some((load, station, cause(solution, station, load)?)));
    let (load, station, cause) = weak.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let model = solution.problem.model;
    let message =
        format!("response times may be 10% or more off, because of {}", station.resource.describe(model));
    let found = Diagnostic::new(WEAK, message)
        .at(station.resource.span(model), format!("{} busy, and {cause}", percent(load.min(1.0))));
    Some(found.help("`lqd verify` checks the solution against a simulation"))
}

fn cause(solution: &Solution, station: &Station, load: f64) -> Option<&'static str> {
    let Solution { problem, network, state, .. } = solution;
    let share = |part: &dyn Fn(FlowId, &Flow) -> f64| solution.busy(station, part) / (load * station.servers);
    let unawaited = |_: FlowId, flow: &Flow| match (flow.source, solution.load.service(flow)) {
        (Some(_), _) if !flow.holds_callers => 1.0,
        (_, service) => 1.0 - ratio(service.reply.mean, service.total.mean),
    };
    let lowest = ids(&station.flows).map(|flow| network.rank(problem.model, flow)).min()?;
    let drops = station.task().is_some_and(|task| state.tasks[task].admitted < 0.95);
    if drops && share(&|_, flow| f64::from(flow.source.is_some())) > NOTABLE {
        Some("it drops requests that come in bursts")
    } else if load < BUSY {
        None
    } else if share(&unawaited) > NOTABLE {
        Some("much of that is sends or work after a reply")
    } else if share(&|_, flow| f64::from(flow.branch.is_some() && flow.target.is_some())) > NOTABLE {
        Some("parallel branches compete for it")
    } else if share(&|id, _| f64::from(network.rank(problem.model, id) > lowest)) * load > BUSY {
        Some("higher priorities take most of it")
    } else {
        (load > NEARLY_FULL && waits_below(solution, station))
            .then_some("its threads wait for others further down")
    }
}

/// Close to saturation, a small error in the holding time is a large one in the queue.
fn waits_below(solution: &Solution, station: &Station) -> bool {
    let Solution { problem, network, state, load } = solution;
    let entries = station.task().into_iter().flat_map(|task| &problem.model.tasks[task].entries);
    let flows = entries.flat_map(|&entry| network.from_entry[entry].iter().map(move |&flow| (entry, flow)));
    let waiting = flows.filter(|&(_, flow)| network.flows[flow].holds_source);
    let waiting = waiting.map(|(entry, flow)| {
        load.entries[entry].throughput * network.flows[flow].visits * state.flows[flow].wait
    });
    waiting.sum::<f64>() > NOTABLE * solution.busy(station, |_, _| 1.0)
}
