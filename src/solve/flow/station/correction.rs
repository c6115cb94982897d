//! A Newton step for the common part of a station's waits, which also keeps it within its capacity.
//!
//! Legend: e the relative change of the mean stay that the new waits make, p the mean fullness, g
//! the wait that one more request in the queue causes for each that it makes wait, ρ the
//! utilization. A change d of the stay lowers the rate by the factor 1 + p·d, so the step that
//! meets its own effect solves d = e + g·d·(1 − p)/(1 + p·d).

use super::Here;
use super::backlog::Backlog;
use crate::results::ratio;
use crate::solve::flow::state::State;
use crate::solve::flow::structure::ids;

/// The most that a stay is multiplied by in one sweep, and the least.
const LONGEST: f64 = 10.0;
const SHORTEST: f64 = 0.5;

pub fn apply(here: Here, backlogs: &[Backlog], slope: f64, next: &mut State) {
    let Here { scene, station, totals, .. } = here;
    let flows = ids(&station.flows);
    let queued: f64 = flows.clone().map(|flow| scene.load.rates[flow] * next.flows[flow].wait).sum();
    let present = totals.crowd.queued + totals.busy();
    let change = (queued - totals.crowd.queued) / present;
    let utilization = totals.busy() / station.servers;
    let fullness =
        here.mean(backlogs, |backlog| backlog.fullness).max((present / scene.load.window).min(1.0));
    let others = 1.0 - ratio(here.mean(backlogs, |backlog| backlog.own_count), totals.crowd.count()).min(1.0);
    let gain = slope * utilization * here.pool.stretch * others;
    let step =
        if station.is_ranked() || station.room.is_some() { change } else { newton(change, fullness, gain) };
    let for_capacity = (utilization - 1.0) / fullness.max(1e-300);
    let needed = if station.room.is_some() && fullness < 1e-6 { step } else { step.max(for_capacity) };
    let wanted =
        (queued + (needed.clamp(change.min(SHORTEST - 1.0), LONGEST) - change) * present).max(0.1 * queued);
    for flow in flows {
        let wait = &mut next.flows[flow].wait;
        *wait = if queued > 1e-9 * wanted { *wait * wanted / queued } else { wanted / totals.crowd.rate };
    }
}

fn newton(e: f64, p: f64, g: f64) -> f64 {
    let open_gain = if e < 0.0 { (g * (1.0 - p)).min(0.999) } else { g * (1.0 - p) };
    let b = 1.0 - open_gain - e * p;
    let root = (b * b + 4.0 * p * e).max(0.0).sqrt();
    if b + root > 1e-300 {
        2.0 * e / (b + root)
    } else if e > 0.0 {
        LONGEST
    } else {
        e
    }
}
