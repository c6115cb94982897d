//! What a request finds at a station, in the terms of the station's scheduling.

use super::backlog::Backlog;
use super::caller::Caller;
use super::here::Here;
use super::others::Others;
use super::past::Past;
use super::shared_core::SharedCore;
use crate::model::Scheduling;
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::feedback::return_chance;
use crate::solve::flow::kernel::priority::Above;
use crate::solve::flow::presence::{Additive, FAINT, Presence};
use crate::solve::flow::structure::FlowId;

#[derive(Clone, Copy)]
pub struct Finding {
    pub backlog: Backlog,
    pub caller: Caller,
    pub others_fullness: f64,
    pub others_stay: f64,
    /// The requests that it finds in service, and waiting.
    pub running: f64,
    pub queued: f64,
    /// The share of the mean presence that its own trail replaces.
    pub traced: f64,
    /// Relatives come with the request and not by chance.
    pub siblings: Stock,
    pub trail: Stock,
    /// For how many of its visits that trail goes on.
    pub lasting: f64,
    /// The part of it that stands for irregular departures further up.
    pub irregular: f64,
    /// The same as far as it is counted apart.
    pub crowd: Stock,
    /// As in its past.
    pub bursts: f64,
    pub own_late: Stock,
    pub sibling_visits: f64,
    /// The length of the visits that keep its own branch here.
    pub branch_length: f64,
    /// The higher priorities, and their share of the backlog.
    pub above: Above,
    pub above_share: f64,
    /// The part of that share which a caller who came straight back would not find.
    pub built_up: f64,
}

impl Finding {
    pub fn new(
        here: Here,
        id: FlowId,
        others: &Others,
        past: &Past,
        core: Option<SharedCore>,
        lifetimes: f64,
    ) -> Self {
        let Here { scene, station, totals, .. } = here;
        let everyone = others.above.plus(others.level, 1.0).plus(others.below, 1.0);
        let faintly = everyone.plus(totals.all, FAINT);
        let others_fullness = faintly.share(faintly.fullness);
        let mut caller = Caller::new(here, id, others, past, others_fullness);

        let (above, above_found, above_prompt) = above(here, id, others, &caller);
        let lower =
            if station.scheduling == Scheduling::Preemptive { Presence::default() } else { others.below };
        let visible = others.level.plus(others.above, above_found).plus(lower, 1.0);
        let crowd = Stock::of(here.irregular(past), here.census.flows[id].mean_service())
            .plus(here.in_burst(past), 1.0);
        let (irregular, trail) = (crowd.count, past.extra_trail());
        // In order of arrival only the sum of the work counts. Under sharing, short and long requests do not cancel.
        let (trail, crowd) =
            if station.is_shared() { (trail, crowd) } else { (trail.plus(crowd, 1.0), Stock::default()) };
        let extra = trail.positive().plus(crowd.positive(), 1.0);
        let mut lacking = extra.plus(trail, -1.0).plus(crowd, -1.0);
        // What a regular stream lacks are new arrivals, and not the long requests that make most of the work found.
        lacking.count += if station.is_shared() { 0.0 } else { irregular.min(0.0) };
        let missing = share_of(here, &visible, lacking);
        // The trail that the request finds is its own, which shorter waits for others do not change.
        let rest = 1.0 - share_of(here, &visible, past.usual_trail);
        let relief = others.excluded.relief * ratio(others.level.size, everyone.size) * rest;
        let mut found = visible.scaled(1.0 - missing).relieved(relief, here.pool.yielding);

        let mut boundary = (0.0, 0.0);
        if let Some(core) = core.filter(|core| core.precedes(here, id)) {
            let theirs = ratio(found.serving + found.late, totals.all.serving + totals.all.late).min(1.0);
            boundary = (core.at_reply * theirs, core.at_end * theirs);
            // The one that has just had its reply is not back yet.
            let departed = return_chance(others_fullness, others_fullness, scene.state.flows[id].gain);
            found = found.relieved(boundary.0 * ratio(departed, found.count()).min(1.0) * found.size, 1.0);
            caller.visits *= 1.0 - boundary.0 - boundary.1;
        }
        let backlog = match station.is_shared() {
            true => Backlog::shared(found, scene.network.flows[id].slice.mean()),
            false => Backlog::in_order(here, found, boundary, caller.in_session),
        };
        // No trail makes more requests than the callers' threads can have here.
        let room = (station.reach - 1.0 - found.count() - found.late - past.siblings.count).max(0.0);
        let fitting = if extra.count > room { room / extra.count } else { 1.0 };
        let work = |presence: &Presence| presence.residual + presence.queued_work;
        Self {
            backlog: Backlog {
                preceding: 1.0 - ratio(lower.queued_work, visible.queued_work).min(1.0),
                ..backlog
            },
            caller,
            traced: 1.0 - rest,
            running: found.serving + found.late,
            queued: found.queued,
            others_fullness,
            others_stay: ratio(faintly.size, faintly.load),
            siblings: past.siblings,
            trail: extra.scaled(fitting),
            crowd: crowd.positive().scaled(fitting),
            lasting: 1.0
                + (lifetimes - 1.0)
                    * ratio(
                        past.far.count.max(0.0),
                        past.far.count.max(0.0) + past.near.count.max(0.0) + FAINT * FAINT,
                    ),
            irregular,
            bursts: past.bursts.count,
            own_late: Stock {
                count: past.late.count.clamp(0.0, station.servers),
                work: past.late.work.max(0.0),
            },
            sibling_visits: past.sibling_visits,
            branch_length: ratio(past.branch_length, past.siblings.count),
            above,
            built_up: 1.0 - ratio(above_prompt, above_found).min(1.0),
            above_share: ratio(above_found * work(&others.above), work(&visible) + FAINT * work(&totals.all))
                .min(1.0),
        }
    }

    pub fn relatives(&self) -> Stock {
        self.siblings.plus(self.trail, 1.0).plus(self.own_late, 1.0)
    }
}

/// The share that `part` has in what is `visible`.
fn share_of(here: Here, visible: &Presence, part: Stock) -> f64 {
    let by_count = ratio(part.count, visible.count() + visible.late);
    let by_work = ratio(part.work, visible.residual + visible.late_residual + visible.queued_work);
    if here.station.is_shared() { by_count } else { by_count.max(by_work) }.clamp(0.0, 1.0)
}

/// Equation 23: the higher priorities, and the factor on their mean presence that the request finds,
/// and that it would find if its caller came straight back.
fn above(here: Here, id: FlowId, others: &Others, caller: &Caller) -> (Above, f64, f64) {
    let (presence, servers) = (&others.above, here.station.servers);
    if presence.load <= 0.0 {
        return (Above::default(), 1.0, 1.0);
    }
    let (preempts, fullness) =
        (here.station.scheduling == Scheduling::Preemptive, presence.share(presence.fullness));
    let above = Above {
        load: presence.load / servers,
        residual: ratio(presence.residual, presence.serving),
        bound: if preempts { presence.share(others.above_users) } else { fullness },
    };
    // Those who wait for a thread are ahead as well, though they are not at the processor yet.
    let held_back = ((fullness - above.bound).max(0.0) / above.load).min(1.0);
    let fresh = 1.0
        + held_back
            * (ratio(above.backlog() * servers, presence.residual + presence.queued_work) - 1.0).max(0.0);
    // A caller that has just run finds none of them, or those who came during its service.
    let came = if preempts { 0.0 } else { presence.rate * caller.last_service };
    let prompt = ratio(came, presence.count() + fullness * came);
    // Without preemption, a pool with a backlog is there again as soon as its last slice has ended.
    let refilled = if preempts { 0.0 } else { (fullness - presence.share(others.above_users)).max(0.0) };
    let prompt = prompt + refilled * (1.0 - prompt);
    let stay = here.scene.state.flows[id].wait + caller.last_service;
    (above, fresh + above.not_rebuilt(caller.returning, stay) / servers * (prompt - fresh), prompt)
}
