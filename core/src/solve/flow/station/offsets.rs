//! How an entry's time differs from one caller to the next.
//!
//! The waits below an entry are means over its callers. One that finds less there than the average
//! caller is served sooner. And while a caller waits for a thread, its holders are missing below. A thread
//! that it gets has had no rest, and meets what its last run left.

use index_vec::{IndexVec, index_vec};

use super::felt::Felt;
use super::here::Here;
use super::history::History;
use super::interlock::Interlock;
use super::outlook::Outlook;
use super::wait::Wait;
use crate::model::TaskId;
use crate::results::ratio;
use crate::solve::flow::census::Census;
use crate::solve::flow::presence::{FAINT, Presence};
use crate::solve::flow::scene::Scene;
use crate::solve::flow::state::State;
use crate::solve::flow::structure::{AncestorId, FlowId, Link};
use crate::solve::flow::sums::Sums;

/// A thread that goes on while others wait for it does some work at least.
const MOST_RELIEVED: f64 = 0.5;

pub struct Offsets {
    flows: IndexVec<FlowId, f64>,
    /// In busy threads.
    relieved: IndexVec<TaskId, f64>,
    hasty: IndexVec<TaskId, f64>,
    /// The visits that feel a change in what is found by chance.
    by_chance: Sums<f64>,
    felt: IndexVec<AncestorId, Felt>,
}

impl Offsets {
    pub fn new(scene: &Scene) -> Self {
        Self {
            flows: index_vec![0.0; scene.network.flows.len()],
            relieved: index_vec![0.0; scene.problem.model.tasks.len()],
            hasty: index_vec![0.0; scene.problem.model.tasks.len()],
            by_chance: Sums::default(),
            felt: IndexVec::new(),
        }
    }

    /// Equation 25, for the station in hand.
    pub fn add(
        &mut self,
        here: Here,
        interlock: &Interlock<Presence>,
        history: &History,
        (outlooks, waits): (&[Outlook], &[Wait]),
        (stretch, by_finders): (f64, f64),
    ) {
        let Here { scene, census, station, ancestry, .. } = here;
        let visits = |flow: FlowId| {
            if station.is_shared() { census.flows[flow].load } else { census.flows[flow].rate }
        };
        // A pool hides what its callers exclude through it, and not what they exclude on other ways.
        let shown = |to: AncestorId| {
            let (beside, all) = (here.pool_of(to).beside, &here.totals.all);
            let bypassing = ratio(
                interlock.bypassing[to].size,
                interlock.entering.all(to, |it| it.size) + FAINT * FAINT * all.size,
            );
            beside + (1.0 - beside) * bypassing.clamp(0.0, 1.0)
        };
        let passed = |link: Link| link.to.map_or(1.0, shown) * here.timeline.passed_on(scene, link.flow);
        self.by_chance.gather(scene, ancestry, visits, passed);
        Felt::of_each(here, history, waits, &mut self.felt);
        let per_found = here.mean(outlooks, |it| it.found.slope) * stretch / station.servers;
        let per_relative = here.mean(outlooks, |it| it.found.per_relative) * stretch / station.servers;
        for id in ancestry.ancestors.indices().filter(|&id| scene.network.pool(ancestry.task(id)).queues()) {
            let sooner =
                per_found * gone(here, not_found(&interlock.bypassing[id])) * self.by_chance.at(id).both;
            let (task, copies) = (ancestry.task(id), scene.copies(here.id, ancestry.task(id)));
            self.relieved[task] += copies * sooner;
            if !station.is_shared() {
                self.hasty[task] +=
                    copies * per_relative * self.felt[id].haste / scene.network.pool(task).servers;
            }
        }
        for (id, link) in ancestry.links.iter_enumerated() {
            let flow = &scene.network.flows[link.flow];
            let Some(to) = link.to.filter(|_| flow.holds_source || flow.holds_callers) else { continue };
            let target = &ancestry.ancestors[to];
            let own = interlock.arriving.all(id, not_found) * target.traced;
            let fewer = gone(here, own) - gone(here, interlock.entering.all(to, not_found));
            let (felt, arriving, usual) = (&self.felt[to], &history.arriving[id], &history.entering[to]);
            let more = felt.of_relatives(here, arriving) - felt.of_relatives(here, usual);
            let as_trail = here.timeline.flows[link.flow].share - here.timeline.entries[target.entry].share;
            let change = felt.drift(arriving, usual)
                - per_found * shown(to) * self.by_chance.at(to).awaited * fewer
                + per_relative * (here.lingering() * more + as_trail * felt.visits * by_finders);
            let copies = scene.copies(here.id, ancestry.task(to));
            self.flows[link.flow] += ratio(copies * change, scene.load.entries[target.entry].throughput);
        }
    }

    pub fn clear(&mut self) {
        self.flows.raw.fill(0.0);
        self.relieved.raw.fill(0.0);
        self.hasty.raw.fill(0.0);
    }

    /// After all stations, from the sums of all lanes.
    pub fn conclude<'a>(lanes: impl Iterator<Item = &'a Self> + Clone, census: &Census, next: &mut State) {
        for (id, flow) in next.flows.iter_mut_enumerated() {
            flow.offset = lanes.clone().map(|lane| lane.flows[id]).sum();
        }
        for (id, task) in next.tasks.iter_mut_enumerated() {
            let hasty = lanes.clone().map(|lane| lane.hasty[id]).sum();
            task.haste = 1.0 + ratio(hasty, census.tasks[id].busy).max(-MOST_RELIEVED);
            let relieved = lanes.clone().map(|lane| lane.relieved[id]).sum();
            task.relieved = ratio(relieved, census.tasks[id].busy).clamp(0.0, MOST_RELIEVED);
        }
    }
}

/// The size that is not found, once the queue has answered.
fn not_found(excluded: &Presence) -> f64 {
    excluded.size + excluded.relief + excluded.late_residual
}

/// The same, within what there is.
fn gone(here: Here, size: f64) -> f64 {
    size.clamp(0.0, here.totals.all.size + here.totals.all.late_residual)
}
