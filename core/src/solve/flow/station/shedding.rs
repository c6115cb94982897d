//! A task that rejects requests beyond its backlog, or drops those whose callers have gone.

use super::finding::Finding;
use super::here::Here;
use super::room::offer;
use super::wait::Wait;
use crate::results::{product, ratio};
use crate::solve::flow::kernel::deadline::{Below, Deadlines, crowded_out};
use crate::solve::flow::kernel::room::{Room, bounded_variance};
use crate::solve::flow::kernel::sources::Sources;
use crate::solve::flow::structure::{FlowId, ids};

/// A limit that is hardly felt leaves the wait as the other equations find it. It takes over once it cuts off this
/// share of the queue.
const FELT: f64 = 0.01;

/// What a limit does to one flow.
#[derive(Clone, Copy)]
struct Limited {
    rejected: f64,
    expired: f64,
    /// Of those that are served: the mean and the mean square of the wait, and the chance of any.
    wait: f64,
    square: f64,
    chance: f64,
}

/// How far a limit sets the waits of its station, and the company that a starting thread then has.
#[derive(Clone, Copy, Default)]
pub struct Limit {
    pub weight: f64,
    pub company: f64,
}

/// Changes the `waits`.
pub fn apply(here: Here, findings: &[Finding], stretch: f64, waits: &mut [Wait]) -> Limit {
    let Here { scene, station, totals, .. } = here;
    let places = station.backlog.unwrap_or(0);
    // A full pool is never faster than on average. Else it would let in more than its threads can hold.
    let Some((room, rate)) = offer(here, (places, stretch.max(1.0)), findings, waits, |_| 1.0) else {
        return Limit::default();
    };
    let sources =
        Sources { present: totals.all.stock().count, fullness: here.mean(findings, |it| it.caller.fullness) };
    let earliest =
        ids(&station.flows).map(|id| scene.network.flows[id].deadline).fold(f64::INFINITY, f64::min);
    // The nearer limit counts. The choice rests on times with no waiting, so that it holds for the whole iteration.
    let idle = ids(&station.flows)
        .map(|id| scene.idle.service(&scene.network.flows[id]).total.mean)
        .fold(0.0, f64::max);
    let limited = match station.backlog {
        Some(places) if places as f64 * idle / station.servers < earliest => {
            by_backlog(here, &room, rate, sources)
        }
        _ => by_deadlines(here, &room, rate, sources),
    };
    let lost = here.mean(&limited, |it| 1.0 - (1.0 - it.rejected) * (1.0 - it.expired));
    let spare = (1.0 - room.load * (1.0 - sources.fullness)).max(0.0);
    let full = ratio(lost, lost + (1.0 - lost) * here.mean(&limited, |it| it.chance));
    let weight = ratio(full, full.max(FELT * spare));
    for (Wait { state, .. }, it) in waits.iter_mut().zip(limited) {
        (state.rejected, state.expired) = (it.rejected, it.expired);
        let towards = |value: &mut f64, limited: f64| *value += weight * (limited - *value);
        towards(&mut state.wait, it.wait);
        towards(&mut state.shape.chance, it.chance);
        towards(&mut state.shape.dispersion, (ratio(it.square, it.wait) - it.wait).max(0.0));
        state.fullness = state.fullness.max(full);
    }
    let places = station.backlog.unwrap_or(u64::MAX).min((earliest * rate / room.load).ceil() as u64);
    Limit { weight, company: sources.company(&Room { places, ..room }) }
}

fn by_backlog(here: Here, room: &Room, rate: f64, sources: Sources) -> Vec<Limited> {
    let admission = sources.admit(room);
    let admitted = (1.0 - admission.dropped).min(1.0 / room.load).max(1e-12);
    let (wait, step) = (admission.waiting / (rate * admitted), room.load / rate);
    let chance =
        (1.0 - (1.0 - admission.all_busy) / admitted).max(ratio(wait, room.places as f64 * step)).min(1.0);
    let ahead = ratio(wait, chance * step);
    let varied = bounded_variance(ahead, room.places as f64) + ahead * room.interval.moments().cv2();
    let square = chance * (varied + ahead * ahead) * step * step;
    vec![
        Limited { rejected: 1.0 - admitted, expired: 0.0, wait, square, chance };
        ids(&here.station.flows).count()
    ]
}

/// A backlog is a deadline for all, after as many departures as it has places.
fn by_deadlines(here: Here, room: &Room, rate: f64, sources: Sources) -> Vec<Limited> {
    let Here { scene, station, .. } = here;
    let step = room.load / rate;
    let cap = station.backlog.map_or(f64::INFINITY, |places| places as f64 * step);
    let deadline = |id: FlowId| scene.network.flows[id].deadline;
    let work = |id: FlowId| {
        scene.load.offered(&scene.network.flows[id]) * scene.load.service(&scene.network.flows[id]).total.mean
    };
    let each = room.load / ids(&station.flows).map(work).sum::<f64>();
    let mut classes: Vec<(f64, f64)> =
        ids(&station.flows).map(|id| (deadline(id).min(cap), each * work(id))).chain([(cap, 0.0)]).collect();
    classes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rest = step * ((1.0 + room.interval.moments().cv2()) / 2.0 + room.batch - 1.0);
    let queue = Deadlines {
        classes,
        step,
        rest,
        stay: sources.present / here.totals.all.rate,
        servers: room.servers,
        free_odds: room.free_odds() / room.batch,
        sources,
    };
    let found = queue.solve();
    let below = |limit: f64| Some(found.as_ref()?[queue.classes.partition_point(|class| class.0 < limit)]);
    let of_flow = |id: FlowId| match (below(cap), below(deadline(id).min(cap))) {
        (Some(let_in), Some(Below { share, waiting, first, second })) => Limited {
            rejected: 1.0 - let_in.share,
            expired: 1.0 - ratio(share, let_in.share),
            wait: first,
            square: second,
            chance: waiting,
        },
        // The queue grows without end, and a request with a deadline is never served.
        _ => {
            let wait = deadline(id).min(2.0 * scene.state.flows[id].wait + step);
            Limited {
                rejected: 0.0,
                expired: f64::from(deadline(id).is_finite()),
                wait,
                square: wait * wait,
                chance: 1.0,
            }
        }
    };
    let mut limited: Vec<Limited> = ids(&station.flows).map(of_flow).collect();
    station.backlog.into_iter().for_each(|places| crowd(here, places, rest, &mut limited));
    limited
}

/// A request past its deadline keeps its place until it reaches a thread, about one `rest` later. Those that it keeps
/// out would have missed their own.
fn crowd(Here { scene, station, .. }: Here, places: u64, rest: f64, limited: &mut [Limited]) {
    let (mut rate, mut taken, mut expiring) = (0.0, 0.0, 0.0);
    for (id, it) in ids(&station.flows).zip(&*limited) {
        let flow = &scene.network.flows[id];
        let let_in = scene.load.offered(flow) * (1.0 - it.rejected);
        taken += let_in * ((1.0 - it.expired) * it.wait + product(it.expired, flow.deadline + rest));
        (rate, expiring) = (rate + let_in, expiring + let_in * it.expired);
    }
    let share = ratio(crowded_out(places, taken) * rate, expiring).min(1.0);
    for it in limited {
        let kept_out = share * it.expired;
        it.rejected += (1.0 - it.rejected) * kept_out;
        it.expired = ratio(it.expired - kept_out, 1.0 - kept_out);
    }
}
