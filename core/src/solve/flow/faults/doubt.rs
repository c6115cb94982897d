//! The warning about error rates that are likely to be far off.

use super::iteration::Iteration;
use super::unrolled::SiteId;
use crate::diagnostic::{Diagnostic, Span};
use crate::model::{CallId, CallKind, EntryId, Layered};
use crate::results::units::percent;
use crate::solve::flow::Solution;
use crate::solve::flow::structure::{Station, ids};
use crate::solve::flow::weakness::WEAK;
use crate::solve::{Problem, Settings};

/// From this factor on the spells of a call, and this share of timeouts, its errors are often twice those that are found.
const PROLONGED: f64 = 1.5;
const FREQUENT: f64 = 1e-4;
/// The factor on all load at which that is tested too, and how roughly.
const SURGE: f64 = 1.05;
const SURGE_TOLERANCE: f64 = 1e-3;
const SURGE_STEPS: u32 = 8;
/// Timeouts that grow by this factor there, to this share of the attempts, stand at the edge of a storm.
const STEEP: f64 = 2.5;
const MANY: f64 = 0.01;
/// From this share of rejections on, it matters where the other callers are.
const OFTEN_REJECTED: f64 = 0.05;

fn warning(message: &str, place: Span, label: String) -> Diagnostic {
    Diagnostic::new(WEAK, message)
        .at(place, label)
        .help("`lqd verify` checks the solution against a simulation")
}

/// The call whose retries keep its timeouts going, now or with the little more load that chance brings at times.
fn prolonged(calm: &Iteration) -> Option<SiteId> {
    let worst = |state: &Iteration| {
        let sites = state.tallies.iter_enumerated();
        let doubtful = sites.filter(|(_, it)| it.prolonged >= PROLONGED && it.timeouts >= FREQUENT);
        doubtful.max_by(|a, b| a.1.timeouts.total_cmp(&b.1.timeouts)).map(|(id, _)| id)
    };
    worst(calm).or_else(|| {
        calm.tallies.iter().find(|it| it.most_retries > 0.0 && it.timeouts >= FREQUENT)?;
        let settings = &Settings { max_iterations: SURGE_STEPS, ..*calm.problem.settings };
        let problem = Problem { settings, control: calm.problem.control.probing(), ..calm.problem };
        let mut surge = Iteration { load: SURGE, problem, ..calm.clone() };
        surge.run.iterations = 0;
        _ = surge.settle(SURGE_TOLERANCE, |_| false);
        let mut pairs = surge.tallies.iter_enumerated().zip(&calm.tallies);
        let steep = pairs.find(|((_, then), now)| {
            now.most_retries > 0.0 && then.timeouts >= (STEEP * now.timeouts).max(MANY * then.attempts)
        });
        worst(&surge).or(steep.map(|((id, _), _)| id))
    })
}

pub fn of_retries(calm: &Iteration) -> Option<Diagnostic> {
    let site = prolonged(calm)?;
    let label = format!(
        "{} of its attempts time out, and retries keep each spell of that going",
        percent(calm.tallies[site].timeouts / calm.tallies[site].attempts)
    );
    let place = calm.problem.model.calls[calm.unrolled.sites[site].call].span;
    Some(warning("the error rates may be far higher, and the response times too", place, label))
}

/// `solution` is that of the last stand-in.
pub fn of_shedding(calm: &Iteration, solution: &Solution) -> Option<Diagnostic> {
    let (model, Solution { network, state, .. }) = (calm.problem.model, solution);
    let has_few_callers = |station: &&Station| {
        let rejects = ids(&station.flows).any(|flow| state.flows[flow].rejected >= OFTEN_REJECTED);
        rejects && station.replicas > 1.0 && station.reach < 2.0 * station.replicas * station.most()
    };
    let by_replicas = network.stations.iter().find(has_few_callers).map(|station| {
        (
            station.resource.span(model),
            "few callers share its replicas, so one that rejects a request leaves another free",
        )
    });
    let sites = calm.unrolled.sites.iter().zip(&calm.tallies).filter(|(_, tally)| tally.timeouts >= FREQUENT);
    let by_forward = || {
        let forward =
            sites.clone().find_map(|(site, _)| forward_to_deadlines(model, model.calls[site.call].to))?;
        Some((model.calls[forward].span, "how much of its deadline is left here is only estimated"))
    };
    let (place, label) = by_replicas.or_else(by_forward)?;
    Some(warning("the error rates may be far off, and the load too", place, label.into()))
}

/// One that a request to `entry` can reach by forwards alone.
fn forward_to_deadlines(model: &Layered, entry: EntryId) -> Option<CallId> {
    let mut reached = indexmap::IndexSet::from([entry]);
    for done in 0.. {
        for id in model
            .calls_from(*reached.get_index(done)?)
            .filter(|&id| model.calls[id].kind == CallKind::Forward)
        {
            if model.task_of(model.calls[id].to).shedding.deadlines {
                return Some(id);
            }
            reached.insert(model.calls[id].to);
        }
    }
    None
}
