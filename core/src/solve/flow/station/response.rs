//! What a station tells the Newton step, and the guard that keeps it within its capacity.

use super::doubt;
use super::finding::Finding;
use super::here::Here;
use super::outlook::Outlook;
use super::wait::Wait;
use crate::results::ratio;
use crate::solve::flow::newton::Response;
use crate::solve::flow::structure::ids;

/// The share of a stay over which the guard takes over. It shapes the steps, and not the solution.
const ONSET: f64 = 1e-4;

/// Equation 29. No approximation may let a station carry more than it can: while it does, its waits grow.
/// `shed` is how far a backlog or deadlines have set them.
pub fn respond(
    here: Here,
    findings: &[Finding],
    outlooks: &[Outlook],
    (stretch, shed): (f64, f64),
    waits: &mut [Wait],
) -> Response {
    let Here { scene, station, totals, .. } = here;
    let (rate, service, utilization) =
        (totals.all.rate, totals.all.mean_service(), totals.all.load / station.servers);
    let wait = here.sized_mean(ids(&station.flows).map(|flow| scene.state.flows[flow].wait));
    let next_wait = here.sized_mean(waits.iter().map(|wait| wait.state.wait));
    let callers_fullness = here.sized_mean(findings.iter().map(|it| it.caller.fullness));
    let held_back = if scene.load.is_throttled { (rate * wait / scene.load.window).min(1.0) } else { 0.0 };
    let fullness = callers_fullness.max(held_back);
    let others = 1.0 - ratio(here.mean(findings, |it| it.caller.count), totals.all.count()).min(1.0);
    let never_dropped = match station.room {
        Some(_) => here.mean_of(
            ids(&station.flows).map(|id| 1.0 - scene.load.unawaited_share(&scene.network.flows[id])),
        ),
        None => 1.0,
    };
    let droppable: f64 = ids(&station.flows)
        .filter(|_| station.room.is_some())
        .map(|id| scene.load.unawaited_share(&scene.network.flows[id]) * here.census.flows[id].load)
        .sum();
    let per_found = here.mean(outlooks, |it| it.found.slope) * stretch * here.pool.backlogged;
    let gain = per_found * utilization * others * never_dropped * (1.0 - shed);
    // A longer wait does not slow what a full queue drops, and the drops alone keep that within the capacity.
    let utilization = (utilization - droppable / station.servers) * (1.0 - shed);
    let least = (utilization * (wait + service) - service).max(next_wait);
    if least > next_wait {
        // A wait grows in proportion. In order of arrival, one far above the mean grows only as one of twice the mean does.
        let most = if station.is_shared() || station.is_ranked() { f64::INFINITY } else { 2.0 * next_wait };
        let weight = |it: &Wait| it.state.wait.min(most) + 1e-9 * service;
        let each = (least - next_wait) / here.sized_mean(waits.iter().map(weight));
        waits.iter_mut().for_each(|it| it.state.wait += each * weight(it));
    }
    // A solution can lie just where the guard sets in, and the Newton step must not jump there.
    let guarded = (least - next_wait) / (least - next_wait + ONSET * (wait + service));
    Response {
        rate,
        service,
        sized_rate: rate * station.size(service),
        wait,
        next_wait: least,
        gain: gain + guarded * (utilization - gain),
        fullness,
        callers_fullness,
        follows_service: 1.0 - here.pool.limited * (1.0 - guarded),
        doubt: doubt::assess(here, findings, waits, ratio(gain, 1.0 - gain + gain * fullness)),
    }
}
