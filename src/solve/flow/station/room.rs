//! A queue with limited room, which drops the requests that no caller waits for.
//!
//! While all threads are busy, the number of such requests that wait is geometric, cut off at the
//! room. That is exact for M/M/c/K. Blocking requests in the same queue lengthen each step, and
//! variable service acts as less room.

use super::Here;
use super::backlog::Backlog;
use crate::queueing::{Service, loss};
use crate::results::ratio;
use crate::solve::flow::state::State;
use crate::solve::flow::structure::ids;

pub fn apply(here: Here, backlogs: &[Backlog], next: &mut State) {
    let Here { scene, census, station, totals, pool, .. } = here;
    let (Some(room), Some(task)) = (station.room, station.task()) else { return };
    let (mut rate, mut load, mut blocking_load, mut queued_work, mut blocking_work) =
        (0.0, 0.0, 0.0, 0.0, 0.0);
    for id in ids(&station.flows) {
        let (flow, crowd) = (&scene.network.flows[id], &census.flows[id].0);
        let (share, offered, service) =
            (scene.load.unawaited_share(flow), scene.load.offered(flow), scene.load.service(flow));
        rate += share * offered;
        load += share * offered * service.total.mean;
        blocking_load += (1.0 - share) * offered * service.total.mean;
        queued_work += share * crowd.queued_work;
        blocking_work += (1.0 - share) * crowd.queued_work;
    }
    if load <= 0.0 {
        return;
    }
    let (threads, service, step) =
        (station.servers, load / rate, here.mean(backlogs, |backlog| backlog.step));
    let size = ratio(step, totals.crowd.mean_service()).max(0.5);
    let busy_now = (totals.busy() / threads).min(1.0).powf(threads.sqrt());
    let slowed = 1.0 + ratio(blocking_work, busy_now * step + queued_work);
    let growth = load * pool.stretch / threads * slowed;
    let Line { empty, full, mean } = Line::new(growth, room as f64 / size);
    let erlang =
        loss::solve(&Service::Servers(threads as u64), threads as u64, (load + blocking_load) * pool.stretch)
            .drop_probability;
    let all_busy = erlang * slowed / ((1.0 - erlang) * empty + erlang * slowed);
    let dropped = all_busy * full;
    // What is let in must fit beside the blocking requests.
    let admitted = (1.0 - dropped).min((threads / load).max(1e-12));
    let waiting = (all_busy * mean * size - room as f64 * dropped).max(0.0);
    let work = (all_busy - dropped) * (step + ratio(blocking_work, all_busy)) + waiting * service;
    let wait = ratio(work * pool.stretch, threads * (1.0 - dropped));
    next.tasks[task].admitted = admitted.max(1e-12);
    for id in ids(&station.flows) {
        let (share, state) = (scene.load.unawaited_share(&scene.network.flows[id]), &mut next.flows[id]);
        state.wait += share * (wait - state.wait);
        state.fullness += share * (full - state.fullness).max(0.0);
    }
}

/// A geometric law of ratio r on 0..=K, for any K from 0 up.
struct Line {
    empty: f64,
    full: f64,
    mean: f64,
}

impl Line {
    fn new(growth: f64, room: f64) -> Self {
        let (decay, places) = (growth.ln().abs(), room + 1.0);
        let (near, mean) = if decay * places < 1e-4 {
            ((1.0 + decay * room / 2.0) / places, room / 2.0 - decay * room * (room + 2.0) / 12.0)
        } else {
            (
                (-decay).exp_m1() / (-decay * places).exp_m1(),
                1.0 / decay.exp_m1() - places / (decay * places).exp_m1(),
            )
        };
        let far = near * (-decay * room).exp();
        if growth <= 1.0 {
            Self { empty: near, full: far, mean }
        } else {
            Self { empty: far, full: near, mean: room - mean }
        }
    }
}
