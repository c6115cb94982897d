//! The warning about response times that are likely to be far off. `docs/accuracy.md` has its record.

use index_vec::{IndexVec, index_vec};

use super::Solution;
use super::doubt::{Cause, Doubts};
use super::structure::{StationId, ids};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::EntryId;
use crate::results::ratio;
use crate::results::units::percent;

pub const WEAK: Code = Code("W0521");

/// From this likely error on, one of 10% is no surprise.
const NOTABLE: f64 = 0.07;
const MOST_NAMED: usize = 4;

pub fn warning(solution: &Solution, doubts: &Doubts) -> Option<Diagnostic> {
    let (model, network) = (solution.problem.model, &solution.network);
    let sources = in_doubt(solution, doubts);
    let below = stations_below(solution, sources.first()?.0);
    // In waiting requests, so that stations of any speed compare.
    let most = |wait: &dyn Fn(StationId) -> f64| {
        let requests = |id: StationId| {
            let station = &network.stations[id];
            let rate: f64 = ids(&station.flows).map(|flow| solution.load.rates[flow]).sum();
            rate * wait(id) * station.resource.replicas(model) as f64
        };
        below.iter().map(|&id| (id, requests(id))).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    let (origin, size) = most(&|id| doubts.own[id].wait)?;
    let busy = |id: StationId| {
        let station = &network.stations[id];
        percent((solution.busy(station, |_, _| 1.0) / station.servers).min(1.0))
    };
    let resource = network.stations[origin].resource;
    let message = format!("{} may be 10% or more off", figures(solution, &sources));
    let label = format!(
        "{} is {} busy, and {}",
        resource.describe(model),
        busy(origin),
        why(doubts.own[origin].cause)
    );
    let mut found = Diagnostic::new(WEAK, message).at(resource.span(model), label);
    let magnified = most(&|id| doubts.waits[id] - doubts.own[id].wait);
    if let Some((pool, _)) = magnified.filter(|&(id, more)| id != origin && more > size) {
        let resource = network.stations[pool].resource;
        let label = format!(
            "{} is {} busy, so a small error there is a large one here",
            resource.describe(model),
            busy(pool)
        );
        found = found.also(resource.span(model), label);
    }
    Some(found.help("`lqd verify` checks the solution against a simulation"))
}

/// The entries of clients and open streams, each with its likely relative error, the largest first.
fn in_doubt(solution: &Solution, doubts: &Doubts) -> Vec<(EntryId, f64)> {
    let Solution { problem, network, state, load, .. } = solution;
    let source = |(id, &change): (EntryId, &f64)| {
        let (entry, own) = (&problem.model.entries[id], &load.entries[id]);
        let arrivals = network.into_entry[id].iter().find(|&&flow| network.flows[flow].feeder().is_none());
        let (wait, wait_change) = match arrivals {
            Some(&flow) => (state.flows[flow].wait, doubts.waits[network.of_task[entry.task]]),
            None if problem.model.tasks[entry.task].has_users() && own.throughput > 0.0 => (0.0, 0.0),
            None => return None,
        };
        Some((id, ratio((change + wait_change).abs(), wait + own.blocking.mean)))
    };
    let mut sources: Vec<_> =
        doubts.entries.iter_enumerated().filter_map(source).filter(|it| it.1 >= NOTABLE).collect();
    sources.sort_by(|a, b| b.1.total_cmp(&a.1));
    sources
}

/// The stations that `entry` uses, and those that the tasks on its way use for anyone.
pub fn stations_below(Solution { problem, network, .. }: &Solution, entry: EntryId) -> Vec<StationId> {
    let mut found = vec![network.of_task[problem.model.entries[entry].task]];
    let mut is_found: IndexVec<StationId, bool> = index_vec![false; network.stations.len()];
    is_found[found[0]] = true;
    let mut done = 0;
    while let Some(&station) = found.get(done) {
        let entries =
            network.stations[station].task().into_iter().flat_map(|task| &problem.model.tasks[task].entries);
        let next =
            entries.flat_map(|&entry| &network.from_entry[entry]).map(|&flow| network.flows[flow].station);
        found.extend(next.filter(|&station| !std::mem::replace(&mut is_found[station], true)));
        done += 1;
    }
    found.retain(|&station| network.stations[station].queues());
    found
}

fn figures(solution: &Solution, sources: &[(EntryId, f64)]) -> String {
    let model = solution.problem.model;
    let name = |&(entry, _): &(EntryId, f64)| format!("`{}`", model.source_name(entry));
    let mut names: Vec<String> = sources.iter().take(MOST_NAMED).map(name).collect();
    names.extend((sources.len() > MOST_NAMED).then(|| format!("{} more", sources.len() - MOST_NAMED)));
    match names.split_last() {
        Some((last, first)) if !first.is_empty() => {
            format!("the response times of {} and {last}", first.join(", "))
        }
        _ => format!("the response time of {}", names.concat()),
    }
}

fn why(cause: Cause) -> &'static str {
    match cause {
        Cause::Unawaited => "much of that is sends or work after a reply",
        Cause::PromptCallers => "its callers come straight back, with short and long requests",
        Cause::Priorities => "higher priorities take much of it",
        Cause::Branches => "parallel branches compete for it",
        Cause::UnevenService => "its requests differ widely in length",
        Cause::Saturation => "a limited number of callers keeps it close to its capacity",
        Cause::WaitsBelow => "its threads wait for others further down",
        Cause::Loops => "requests come back to it round a loop of sends",
        Cause::Bursts => "its requests come in bursts",
    }
}
