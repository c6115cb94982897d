//! The queue that sets the pace at which replies leave each station: its own, or one further down.

use index_vec::{IndexVec, index_vec};

use super::census::Census;
use super::kernel::departures::Queue;
use super::presence::Presence;
use super::scene::Scene;
use super::structure::{Flow, FlowId, Origin, StationId, ids};
use crate::layers::workload::Moments;
use crate::model::{Counts, EntryId};
use crate::results::ratio;

#[derive(Clone, Copy, Default)]
pub struct Pacer {
    pub queue: Queue,
    /// The index of dispersion of the station's replies while that queue is busy, less 1.
    pub irregularity: f64,
    /// The longest queue sets the pace. Weights by the squares of the waits say so without a step.
    weight: f64,
}

pub struct Pacers {
    /// `None` where nothing waits in order.
    pub own: IndexVec<StationId, Option<Queue>>,
    pub of_replies: IndexVec<StationId, Pacer>,
    /// Its replies are not Poisson, and its thread goes on from them in a fixed order.
    pub is_paced: IndexVec<FlowId, bool>,
    pub has_paced: IndexVec<EntryId, bool>,
}

impl Pacer {
    fn with(self, other: Self) -> Self {
        let weight = self.weight + other.weight;
        let share = ratio(other.weight, weight);
        let irregularity = self.irregularity + share * (other.irregularity - self.irregularity);
        Self { queue: self.queue.or(&other.queue, share), irregularity, weight }
    }
}

impl Pacers {
    pub fn new(scene: &Scene) -> Self {
        let count = scene.network.stations.len();
        Self {
            own: index_vec![None; count],
            of_replies: index_vec![Pacer::default(); count],
            is_paced: index_vec![false; scene.network.flows.len()],
            has_paced: index_vec![false; scene.problem.model.entries.len()],
        }
    }

    /// Equation 46.
    pub fn update(&mut self, scene: &Scene, census: &Census) {
        let (model, network) = (scene.problem.model, scene.network);
        self.of_replies.raw.fill(Pacer::default());
        for (id, station) in network.stations.iter_enumerated().rev() {
            let (all, replicas) = (&census.stations[id], station.resource.replicas(model) as f64);
            self.own[id] =
                (station.queues() && !station.is_shared() && all.load > 0.0).then(|| own(scene, id, all));
            if let Some(queue) = self.own[id] {
                let irregularity = queue.irregularity().min(queue.irregularity() * burst_share(&queue, all));
                let pacer = Pacer { queue, irregularity, weight: queue.wait().powi(2) };
                self.of_replies[id] = self.of_replies[id].with(pacer);
            }
            // Replicas keep no time with each other, much as servers do not.
            self.of_replies[id].irregularity /= replicas.sqrt();
            let below = self.of_replies[id];
            for group in network.groups(model, id).filter(|_| below.weight > 0.0) {
                let Some(task) = network.source_task(model, group.start) else { continue };
                let awaited =
                    |flow: &FlowId| network.flows[*flow].holds_source && network.flows[*flow].holds_callers;
                let visits: f64 = ids(&group).filter(awaited).map(|flow| scene.load.rates[flow]).sum();
                let requests = census.tasks[task].throughput / scene.copies(id, task);
                let (chance, share) =
                    (ratio(visits, requests).min(1.0), ratio(visits.min(requests), rate(scene, id)));
                let above = &mut self.of_replies[network.of_task[task]];
                *above = above.with(Pacer {
                    irregularity: below.irregularity * chance * share,
                    weight: below.weight * chance,
                    ..below
                });
            }
        }
        for (is_paced, flow) in self.is_paced.iter_mut().zip(&network.flows) {
            let is_irregular = self.of_replies[flow.station].irregularity.abs() > 1e-9;
            *is_paced = flow.holds_source && is_irregular && is_in_order(scene, flow);
        }
        for (has_paced, flows) in self.has_paced.iter_mut().zip(&network.from_entry) {
            *has_paced = flows.iter().any(|&flow| self.is_paced[flow]);
        }
    }
}

/// A burst is a queue that has built up behind a long request, and a few users cannot build much of one.
fn burst_share(queue: &Queue, all: &Presence) -> f64 {
    ratio(2.0 * all.queued / all.rate, queue.wait()).min(1.0) * (1.0 - all.share(all.fullness)).powi(2)
}

/// Of all requests at one replica.
pub fn rate(scene: &Scene, id: StationId) -> f64 {
    ids(&scene.network.stations[id].flows).map(|flow| scene.load.rates[flow]).sum()
}

pub fn queue(all: &Presence, servers: f64) -> Queue {
    Queue {
        servers,
        utilization: all.load / servers,
        service: all.mean_service(),
        cv2: all.cv2(),
        fullness: all.share(all.fullness),
        least_wait: 0.0,
    }
}

/// Waits further down do not make a pool's departures bursty there: they are pauses while that queue is long.
fn own(scene: &Scene, id: StationId, all: &Presence) -> Queue {
    let (station, mut mean, mut square) = (&scene.network.stations[id], 0.0, 0.0);
    for flow in ids(&station.flows) {
        let (share, idle) =
            (scene.load.rates[flow] / all.rate, scene.idle.service(&scene.network.flows[flow]).total);
        (mean, square) = (mean + share * idle.mean, square + share * idle.mean_square());
    }
    let queue = queue(all, station.servers);
    Queue {
        cv2: queue.cv2.min(Moments::from_raw(mean, square).cv2().max(1.0)),
        least_wait: all.queued / all.rate,
        ..queue
    }
}

/// Geometric calls come in random order, so no stream goes on from one to the next.
fn is_in_order(scene: &Scene, flow: &Flow) -> bool {
    let model = scene.problem.model;
    let activity = match flow.origin {
        Origin::Call(call) => model.calls[call].activity,
        Origin::Slices(activity) => Some(activity),
        Origin::Arrivals => None,
    };
    activity
        .map(|id| &model.activities[id])
        .is_some_and(|it| it.counts == Counts::Exact || it.calls.is_empty())
}
