//! Who competes with a holder at a processor with priorities.

use index_vec::IndexVec;

use super::kernel::priority::Underneath;
use super::presence::{Additive, Presence};
use super::scene::Scene;
use super::state::FlowState;
use super::structure::{FlowId, Holder, Station, StationId, ids};
use super::sums::Sums;
use super::task_census::TaskCensus;
use crate::model::{Scheduling, TaskId};
use crate::results::ratio;

/// The higher and the lower priorities, as each ancestor's load sees them.
#[derive(Default)]
pub struct Ranks {
    higher: Sums<Presence>,
    lower: Sums<Presence>,
    /// Of the higher ones, in so far as they keep the lower ones out: their load and their work.
    taken: Sums<f64>,
    backlog: Sums<f64>,
}

/// Sums over some priorities.
#[derive(Clone, Copy, Default)]
struct Level {
    all: Presence,
    taken: f64,
    backlog: f64,
}

impl Level {
    fn add(&mut self, scene: &Scene, id: FlowId, own: Presence, tasks: &IndexVec<TaskId, TaskCensus>) {
        self.all = self.all.plus(own, 1.0);
        let Some(task) = scene.network.source_task(scene.problem.model, id) else { return };
        let (pool, census, flow) = (scene.network.pool(task), &tasks[task], &scene.network.flows[id]);
        let present = ratio(own.count() / flow.fan_in, census.busy).min(1.0);
        // Those who wait for a thread go first as well, if the threads are here.
        let (mut wait, mut fullness) = (0.0, scene.state.flows[id].fullness);
        if pool.queues() && pool.servers * flow.fan_in >= scene.network.stations[flow.station].servers {
            let mean = |figure: fn(&FlowState) -> f64| {
                let each = ids(&pool.flows).map(|it| scene.load.rates[it] * figure(&scene.state.flows[it]));
                ratio(each.sum(), census.throughput)
            };
            (wait, fullness) = (mean(|it| it.wait), fullness.min(mean(|it| it.fullness)));
        }
        let keeps_out = match scene.network.stations[flow.station].scheduling {
            Scheduling::Preemptive => 1.0,
            _ if pool.servers.is_finite() => 1.0 - (1.0 - present).powf(pool.servers - 1.0),
            _ => 1.0,
        };
        self.taken += keeps_out * own.load;
        self.backlog += keeps_out
            * (own.residual + own.queued_work + own.load * wait * present)
            * (1.0 - fullness).powi(2);
    }
}

impl Ranks {
    pub fn gather(
        &mut self,
        scene: &Scene,
        id: StationId,
        flows: &IndexVec<FlowId, Presence>,
        tasks: &IndexVec<TaskId, TaskCensus>,
    ) {
        let station = &scene.network.stations[id];
        if !station.is_ranked() {
            return;
        }
        let rank = |flow: FlowId| scene.network.rank(scene.problem.model, flow);
        let mut sorted: Vec<FlowId> = ids(&station.flows).collect();
        sorted.sort_by_key(|&flow| rank(flow));
        // Each priority, with all that lie below it.
        let (mut levels, mut all) = (Vec::new(), Level::default());
        for level in sorted.chunk_by(|&a, &b| rank(a) == rank(b)) {
            levels.push((rank(level[0]), all));
            level.iter().for_each(|&flow| all.add(scene, flow, flows[flow], tasks));
        }
        let below = |flow: FlowId, step: usize| {
            let place = levels.partition_point(|&(level, _)| level < rank(flow));
            levels.get(place + step).map_or(all, |&(_, below)| below)
        };
        let (ancestry, load) = (&scene.ancestries[id], |flow: FlowId| flows[flow].load);
        self.lower.gather(scene, ancestry, |it| below(it, 0).all.scaled(load(it)), |_| 1.0);
        self.higher.gather(scene, ancestry, |it| all.all.without(below(it, 1).all).scaled(load(it)), |_| 1.0);
        self.taken.gather(scene, ancestry, |it| (all.taken - below(it, 1).taken) * load(it), |_| 1.0);
        self.backlog.gather(scene, ancestry, |it| (all.backlog - below(it, 1).backlog) * load(it), |_| 1.0);
    }

    /// `None` if no higher priority delays the `own` requests of a pool with this `throughput`.
    pub fn underneath(
        &self,
        station: &Station,
        holder: &Holder,
        own: &Presence,
        throughput: f64,
    ) -> Option<Underneath> {
        let seen = |sums: &Sums<f64>| sums.of(holder, |it| *it.held) / own.load;
        let taken = station.is_ranked().then(|| seen(&self.taken)).filter(|&taken| taken > 0.0)?;
        let whole = f64::from(station.scheduling != Scheduling::Preemptive);
        Some(Underneath {
            cores: station.servers,
            taken,
            // It holds the pool up only while it takes every core.
            backlog: seen(&self.backlog) * (taken / station.servers).min(1.0).powf(station.servers - 1.0),
            present: own.residual + own.queued_work,
            demand: own.load / throughput,
            undisturbed: whole * own.mean_service().min(own.load / throughput),
        })
    }

    /// Equation 23: the others that can delay the holder's `own` requests, and the share of their
    /// variance that comes from higher priorities which go first again and again. It has `busy` threads.
    pub fn rivals(
        &self,
        scene: &Scene,
        id: StationId,
        holder: &Holder,
        own: Presence,
        all: Presence,
        busy: f64,
    ) -> (Presence, f64) {
        let (station, others) = (&scene.network.stations[id], all.without(own));
        if own.load <= 0.0 {
            return (others, 0.0);
        }
        let seen = |sums: &Sums<Presence>| sums.of(holder, |it| *it.held).scaled(1.0 / own.load);
        let (higher, threads) = (seen(&self.higher), scene.network.pool(holder.task).servers);
        // Without preemption, a lower priority gets its turn when no other thread of the holder is there.
        let (turns, again) = match station.scheduling {
            Scheduling::Preemptive => (0.0, 1.0),
            _ => (
                (1.0 - ratio(own.count(), busy).min(1.0)).powf(threads - 1.0),
                1.0 - higher.share(higher.fullness),
            ),
        };
        let rivals = others.without(seen(&self.lower).scaled(1.0 - turns));
        (rivals, again * ratio(higher.residual, rivals.residual).min(1.0))
    }
}
