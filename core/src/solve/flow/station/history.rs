//! What a request finds of its own past: its caller's earlier visits, the trail that the caller has
//! left, and the parallel branches that started with it. One pass down the station's ancestry.

use index_vec::IndexVec;

use super::branches::Branches;
use super::bursts::Bursts;
use super::handover::{Handover, Haste, Left, visits};
use super::here::Here;
use super::past::{Kept, Past};
use super::runs::Runs;
use super::shared_core::SharedCore;
use super::spacing::Spacing;
use crate::model::TaskId;
use crate::results::ratio;
use crate::solve::flow::kernel::first_come::waited_out;
use crate::solve::flow::pacers::queue;
use crate::solve::flow::presence::Presence;
use crate::solve::flow::scene::Scene;
use crate::solve::flow::structure::{AncestorId, FlowId, LinkId};
use crate::solve::flow::sums::{Sums, share};

pub struct History {
    /// For a request that enters an ancestor, and for one that arrives by a link.
    pub entering: IndexVec<AncestorId, Past>,
    pub arriving: IndexVec<LinkId, Past>,
    /// What getting a thread does to the first.
    pub handovers: IndexVec<AncestorId, (Left, Haste)>,
    /// The shares of a run's first past that are in the second.
    pub kept: IndexVec<LinkId, Kept>,
    runs: Runs,
    bursts: Bursts,
    spacing: Spacing,
}

impl History {
    pub fn new(scene: &Scene) -> Self {
        let (entering, arriving, handovers, kept, runs, bursts) = Default::default();
        Self { entering, arriving, handovers, kept, runs, bursts, spacing: Spacing::new(scene) }
    }

    /// Equations 11 to 13, 32, 33 and 46.
    pub fn trace(
        &mut self,
        here: Here,
        sums: &Sums<Presence>,
        branches: &Branches,
        core: Option<SharedCore>,
    ) {
        let Here { scene, ancestry, .. } = here;
        self.entering.clear();
        self.handovers.clear();
        self.kept.resize(ancestry.links.len(), Kept::default());
        self.entering.resize(ancestry.ancestors.len(), Past::default());
        self.arriving.resize(ancestry.links.len(), Past::default());
        let remembers = self.runs.compose(here, sums, core);
        self.bursts.gather(here, sums);
        self.spacing.gather(here, sums);
        for (id, ancestor) in ancestry.ancestors.iter_enumerated() {
            let holder = &ancestry.holders[ancestor.holder];
            let bursts = self.entering[id].bursts.plus(self.bursts.entering(here, ancestor.entry), 1.0);
            let inside = Handover::inside_pool(here, sums, id, self.entering[id]);
            let Handover { past: start, left, haste } =
                if remembers { inside.after_last_run(here, sums, &self.runs, holder) } else { inside };
            self.handovers.push((left, haste));
            let lets_go =
                || ancestry.links_of(id).any(|(_, link)| !scene.network.flows[link.flow].holds_source);
            let is_felt = start.irregularity != 0.0 || bursts.count != 0.0 || lets_go();
            let (weight, irregularity) = if is_felt { pacing(here, holder.task) } else { (0.0, 0.0) };
            let is_waited_out = self.runs.lifetimes.near > 0.0 && !here.station.is_shared();
            let cleared = if is_waited_out {
                waited_out(visits(here, sums, holder), here.station.servers)
            } else {
                0.0
            };
            self.spacing.follow(here, sums, id, start.irregularity);
            for (place, link) in ancestry.links_of(id) {
                let flow = &scene.network.flows[link.flow];
                // What the task lets go follows its pacing, except as far as its threads wait that out.
                let start = match flow.holds_source || scene.problem.model.tasks[holder.task].has_users() {
                    true => start,
                    false => start.with_trail(&inside.past.scaled(1.0 - cleared).plus(start, cleared), 1.0),
                };
                let mut past = start.after(self.runs.before[place]);
                past = if flow.holds_callers { past } else { past.released(self.runs.lifetimes.far_share) };
                if link.closeness != 1.0 {
                    past = Past { irregularity: past.irregularity, ..past.scaled(link.closeness) };
                }
                let each = flow.visits * ancestry.reaches(scene.network, id, link);
                past.irregularity = each
                    * match flow.holds_source {
                        true => self.spacing.at(place, (1.0 - weight) * past.irregularity),
                        false => {
                            (1.0 - weight) * self.spacing.at(place, past.irregularity)
                                + (1.0 - cleared) * weight * irregularity
                        }
                    };
                past.bursts = bursts.scaled(
                    self.spacing.left_of_arrival(place)
                        * if flow.holds_source { here.pool_of(id).relatives_beside } else { 1.0 - weight },
                );
                past.age = self.entering[id].age + here.timeline.lags[link.flow];
                branches.meet(scene, link.flow, &mut past);
                self.kept[place] = Kept::all(link.closeness).after(&self.runs.before[place]);
                if let Some(to) = link.to {
                    let waiting = self.runs.lifetimes.waiting(here, link.flow);
                    (past, self.kept[place]) = (past.after(waiting), self.kept[place].after(&waiting));
                    self.entering[to] = self.entering[to].plus(past, share(scene, link));
                } else {
                    past.bursts = past.bursts.scaled(self.bursts.after(past.age));
                }
                self.arriving[place] = past;
            }
        }
    }

    /// For the open arrivals at the station itself.
    pub fn outside(&self, here: Here, flow: FlowId) -> Past {
        let bursts = here.scene.network.flows[flow]
            .target
            .map(|entry| self.bursts.of(here, entry))
            .unwrap_or_default();
        Past { bursts, ..Past::default() }
    }

    /// The share of a burst that is left when the requests of a link arrive at the station.
    pub fn bursts_left(&self, link: LinkId) -> f64 {
        self.bursts.after(self.arriving[link].age)
    }

    pub fn far_share(&self) -> f64 {
        self.runs.lifetimes.far_share
    }

    /// How many times as long the far trail lasts as the near one.
    pub fn lasting(&self) -> f64 {
        ratio(self.runs.lifetimes.far, self.runs.lifetimes.near).max(1.0)
    }
}

/// Equation 13: the weight of a pool's own service in what the station feels of its departures, and
/// how irregular that service is.
fn pacing(here: Here, task: TaskId) -> (f64, f64) {
    let next = queue(&here.totals.all, here.station.servers);
    here.pacers.own[here.scene.network.of_task[task]]
        .map_or((0.0, 0.0), |pool| (pool.weight(&next), pool.irregularity()))
}
