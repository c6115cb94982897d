//! Where each holder's requests are on average, and how that would change with one fewer of them.
//!
//! A holder that loses a thread or a user sends less of everything. The requests that it has in a
//! queue fall by more than that, since the queue also gets shorter: they are elastic.

use index_vec::{IndexVec, index_vec};

use super::Scene;
use super::crowd::{Crowd, Late};
use super::lineage::Lineage;
use super::structure::{CellId, FlowId, Link, SlotId, StationId, ids};
use crate::model::{Counts, Layered, Task, TaskId};
use crate::results::ratio;

/// The requests of one holder at one station.
#[derive(Clone, Copy, Default)]
pub struct Slot {
    pub crowd: Crowd,
    pub late: Late,
    /// The relative change of the wait, for a relative change of the holder's throughput.
    pub elasticity: f64,
    /// The same change in the number in service, which comes from the queues further down.
    pub inside: f64,
    /// How many requests of others leave the queue for each of the holder's that does.
    pub relief: f64,
    pub others_fullness: f64,
    pub family: Family,
    /// Sums: the first two weighted by rate, the last by size.
    gain: f64,
    steepness: f64,
    fullness: f64,
}

/// All that one replica of the holder's task has at the station.
#[derive(Clone, Copy, Default)]
pub struct Family {
    pub rate: f64,
    pub count: f64,
}

/// The requests at one station that a holder has left behind.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    pub crowd: Crowd,
    /// Sums, weighted by rate and by count.
    pub age: f64,
    pub fullness: f64,
}

#[derive(Clone, Copy, Default)]
pub struct TaskCensus {
    /// Requests start here: it is a client, or has open arrivals.
    pub is_root: bool,
    pub is_geometric: bool,
    pub throughput: f64,
    pub busy: f64,
    /// Throughput × the mean square of the holding time.
    pub busy_square: f64,
    /// The change of `busy` beyond proportion, for a relative change of the throughput.
    pub elastic: f64,
    /// The highest utilization that it causes at any one station below it.
    pub strain: f64,
    /// Its requests at its processor.
    pub slices: Crowd,
}

pub struct Census {
    pub lineage: Lineage,
    pub flows: IndexVec<FlowId, (Crowd, Late)>,
    pub slots: IndexVec<SlotId, Slot>,
    /// Empty if no holder leaves anything behind.
    pub trails: IndexVec<SlotId, Trail>,
    pub tasks: IndexVec<TaskId, TaskCensus>,
    /// The elastic part of an entry's time, as one holder sees it.
    elastic: IndexVec<CellId, f64>,
}

impl Census {
    pub fn new(scene: &Scene) -> Self {
        let (model, holders) = (scene.problem.model, scene.holders);
        let has_trails = scene.network.flows.iter().any(|flow| flow.source.is_some() && !flow.holds_callers);
        Self {
            lineage: Lineage::new(scene),
            flows: index_vec![Default::default(); scene.network.flows.len()],
            slots: index_vec![Slot::default(); holders.slots.len()],
            trails: index_vec![Trail::default(); if has_trails { holders.slots.len() } else { 0 }],
            tasks: model.tasks.iter().map(|task| TaskCensus::new(model, task)).collect(),
            elastic: index_vec![0.0; holders.cells.len()],
        }
    }

    pub fn update(&mut self, scene: &Scene) {
        self.lineage.update(scene);
        for (id, flow) in scene.network.flows.iter_enumerated() {
            self.flows[id] =
                Crowd::of_flow(scene.load.rates[id], scene.state.flows[id].wait, scene.load.service(flow));
        }
        self.tasks.iter_mut().for_each(|task| task.strain = 0.0);
        for (id, _) in scene.network.stations.iter_enumerated().filter(|(_, station)| station.matters()) {
            self.gather(scene, id);
            self.respond(scene, id);
        }
        self.carry_up(scene);
        self.total_tasks(scene);
    }

    /// The elastic part of the target's time for the requests behind `link`.
    pub fn inside(&self, link: &Link) -> f64 {
        link.to.map_or(0.0, |to| self.elastic[to])
    }

    fn gather(&mut self, scene: &Scene, station: StationId) {
        let slots = &scene.holders.of_station[station];
        self.slots[slots.clone()].raw.fill(Slot::default());
        if !self.trails.is_empty() {
            self.trails[slots.clone()].raw.fill(Trail::default());
        }
        let station = &scene.network.stations[station];
        for id in ids(&station.flows) {
            let ((crowd, late), state) = (self.flows[id], scene.state.flows[id]);
            for link in scene.holders.links_of(id) {
                let (tie, slot) = (self.lineage.tie(scene, id, link), &mut self.slots[link.slot]);
                slot.crowd += crowd * tie.held;
                slot.late.add(&late, tie.held);
                slot.gain += tie.held * crowd.rate * state.gain;
                slot.steepness += tie.held * crowd.rate * state.steepness;
                slot.fullness += tie.held * crowd.size(station.is_shared()) * state.fullness;
                if tie.trail > 0.0 {
                    let trail = &mut self.trails[link.slot];
                    trail.crowd += crowd * tie.trail;
                    trail.age += crowd.rate * (tie.trail_age + tie.trail * state.wait);
                    trail.fullness += tie.trail * crowd.count() * state.fullness;
                }
            }
        }
    }

    /// The linear response of the station to each holder. A rise in the queue feeds back through the
    /// holder's other requests, and through other flows in so far as they are not slowed by it.
    fn respond(&mut self, scene: &Scene, station: StationId) {
        let (holders, shared) = (scene.holders, scene.network.stations[station].is_shared());
        let (mut all, mut all_fullness) = (0.0, 0.0);
        for id in ids(&scene.network.stations[station].flows) {
            let (crowd, late) = &self.flows[id];
            all += crowd.size(shared) + late.residual;
            all_fullness += crowd.size(shared) * scene.state.flows[id].fullness;
        }
        for id in ids(&holders.of_station[station]).filter(|&id| holders.slots[id].part.is_none()) {
            let holder = holders.slots[id];
            let (mut crowd, mut own_fullness, mut gain, mut steepness) = (Crowd::default(), 0.0, 0.0, 0.0);
            for other in ids(&holders.families[id]) {
                let (slot, share) =
                    (&self.slots[other], 1.0 / holder.replicas.max(holders.slots[other].replicas) as f64);
                crowd += slot.crowd * share;
                own_fullness += slot.fullness * share;
                (gain, steepness) = (gain + slot.gain * share, steepness + slot.steepness * share);
            }
            let (own, gain, steepness) =
                (crowd.size(shared), ratio(gain, crowd.rate), ratio(steepness, crowd.rate));
            let (kin, others) = (own * scene.state.tasks[holder.task].company, (all - own).max(0.0));
            let faint = 1e-9 * all;
            let (kin, strangers) = (ratio(kin, kin + others + faint), ratio(others, kin + others + faint));
            let slot = &mut self.slots[id];
            slot.family = Family { rate: crowd.rate, count: crowd.count() };
            slot.others_fullness = ratio(all_fullness - own_fullness, others + faint).clamp(0.0, 1.0);
            let feedback = gain * strangers * (1.0 - slot.others_fullness);
            slot.elasticity = steepness * kin / (1.0 - gain * kin - feedback).max(1e-14);
            let strain = &mut self.tasks[holder.task].strain;
            *strain = strain.max(crowd.offered / scene.network.stations[station].servers);
            slot.relief = feedback / (1.0 - feedback).max(1e-14);
        }
    }

    fn carry_up(&mut self, scene: &Scene) {
        self.elastic.raw.fill(0.0);
        let entries = scene.problem.workload.entry_order.iter().rev();
        for &id in entries.flat_map(|&entry| &scene.network.from_entry[entry]) {
            let (flow, wait) = (&scene.network.flows[id], scene.state.flows[id].wait);
            let matters = scene.network.stations[flow.station].matters();
            for link in scene.holders.links_of(id).iter().filter(|link| link.holds) {
                let mut time = self.inside(link);
                if matters {
                    let slot = &mut self.slots[link.slot];
                    slot.inside += scene.load.rates[id] * self.lineage.held(link.from) * time;
                    time += wait * slot.elasticity;
                }
                self.elastic[link.from] += flow.visits * time;
            }
        }
    }

    fn total_tasks(&mut self, scene: &Scene) {
        for (census, task) in self.tasks.iter_mut().zip(&scene.problem.model.tasks) {
            *census = TaskCensus {
                is_root: census.is_root,
                is_geometric: census.is_geometric,
                strain: census.strain,
                ..TaskCensus::default()
            };
            for &entry in &task.entries {
                let (throughput, holding) =
                    (scene.load.entries[entry].throughput, scene.load.entries[entry].timing.total);
                let slices = scene.network.from_entry[entry]
                    .iter()
                    .filter(|&&id| scene.network.flows[id].target.is_none());
                slices.for_each(|&id| census.slices += self.flows[id].0);
                census.throughput += throughput;
                census.busy += throughput * holding.mean;
                census.busy_square += throughput * holding.mean_square();
                census.elastic += throughput * self.elastic[scene.holders.of_entry[entry].own.start];
            }
        }
    }
}

impl TaskCensus {
    fn new(model: &Layered, task: &Task) -> Self {
        let entries = || task.entries.iter().map(|&entry| &model.entries[entry]);
        let mut activities = entries().flat_map(|entry| &entry.activities).map(|&id| &model.activities[id]);
        Self {
            is_root: task.is_client() || entries().any(|entry| entry.arrival_rate > 0.0),
            is_geometric: activities
                .any(|activity| activity.counts == Counts::Geometric && !activity.calls.is_empty()),
            ..Self::default()
        }
    }
}
