//! What a station tells the Newton step, and the guard that keeps it within its capacity.

use super::doubt;
use super::finding::Finding;
use super::here::Here;
use super::outlook::Outlook;
use super::wait::Wait;
use crate::results::ratio;
use crate::solve::flow::newton::Response;
use crate::solve::flow::structure::ids;

/// Equation 29. No approximation may let a station carry more than it can: while it does, its waits grow.
pub fn respond(
    here: Here,
    findings: &[Finding],
    outlooks: &[Outlook],
    stretch: f64,
    waits: &mut [Wait],
) -> Response {
    let Here { scene, station, totals, .. } = here;
    let (rate, service, utilization) =
        (totals.all.rate, totals.all.mean_service(), totals.all.load / station.servers);
    let wait = here.mean_of(ids(&station.flows).map(|flow| scene.state.flows[flow].wait));
    let next_wait = here.mean(waits, |wait| wait.state.wait);
    let fullness =
        here.mean(findings, |it| it.caller.fullness).max((rate * wait / scene.load.window).min(1.0));
    let doubt = doubt::assess(here, findings, waits);
    let least = utilization * (wait + service) - service;
    let response =
        Response { rate, service, wait, next_wait, gain: utilization, fullness, follows_service: 1.0, doubt };
    if least > next_wait {
        let faint = 1e-9 * service;
        waits
            .iter_mut()
            .for_each(|Wait { state, .. }| state.wait = least * (state.wait + faint) / (next_wait + faint));
        return Response { next_wait: least, ..response };
    }
    let others = 1.0 - ratio(here.mean(findings, |it| it.caller.count), totals.all.count()).min(1.0);
    let never_dropped = match station.room {
        Some(_) => here.mean_of(
            ids(&station.flows).map(|id| 1.0 - scene.load.unawaited_share(&scene.network.flows[id])),
        ),
        None => 1.0,
    };
    let per_found = here.mean(outlooks, |it| it.found.slope) * stretch * here.pool.backlogged;
    Response {
        gain: per_found * utilization * others * never_dropped,
        follows_service: 1.0 - here.pool.limited,
        ..response
    }
}
