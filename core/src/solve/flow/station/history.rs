//! What a request finds of its own past: its caller's earlier visits, the trail that the caller has
//! left, and the parallel branches that started with it. One pass down the station's ancestry.

use index_vec::IndexVec;

use super::branches::Branches;
use super::bursts::Bursts;
use super::here::Here;
use super::past::Past;
use super::runs::Runs;
use super::shared_core::SharedCore;
use super::spacing::Spacing;
use crate::layers::workload::{Duration, Moments};
use crate::model::{Role, TaskId};
use crate::results::ratio;
use crate::solve::flow::kernel::{Decay, Stock};
use crate::solve::flow::pacers::queue;
use crate::solve::flow::presence::{Additive, Presence};
use crate::solve::flow::scene::Scene;
use crate::solve::flow::structure::{AncestorId, FlowId, Holder, LinkId};
use crate::solve::flow::sums::{Sums, share};

pub struct History {
    /// For a request that enters an ancestor, and for one that arrives by a link.
    pub entering: IndexVec<AncestorId, Past>,
    pub arriving: IndexVec<LinkId, Past>,
    runs: Runs,
    bursts: Bursts,
    spacing: Spacing,
}

impl History {
    pub fn new(scene: &Scene) -> Self {
        let (entering, arriving, runs, bursts) = Default::default();
        Self { entering, arriving, runs, bursts, spacing: Spacing::new(scene) }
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
        self.entering.resize(ancestry.ancestors.len(), Past::default());
        self.arriving.resize(ancestry.links.len(), Past::default());
        let remembers = self.runs.compose(here, sums, core);
        self.bursts.gather(here, sums);
        self.spacing.gather(here, sums);
        for (id, ancestor) in ancestry.ancestors.iter_enumerated() {
            let holder = &ancestry.holders[ancestor.holder];
            let bursts = self.entering[id].bursts + self.bursts.entering(here, ancestor.entry);
            let inside = self.inside_pool(here, sums, id, holder);
            let start = if remembers { self.after_last_run(here, sums, holder, inside) } else { inside };
            let lets_go =
                || ancestry.links_of(id).any(|(_, link)| !scene.network.flows[link.flow].holds_source);
            let is_felt = start.irregularity != 0.0 || bursts != 0.0 || lets_go();
            let (weight, irregularity) = if is_felt { pacing(here, holder.task) } else { (0.0, 0.0) };
            self.spacing.follow(here, sums, id, start.irregularity);
            for (place, link) in ancestry.links_of(id) {
                let flow = &scene.network.flows[link.flow];
                // What the task lets go follows its departures, which its pacing describes.
                let start = match flow.holds_source || scene.problem.model.tasks[holder.task].has_users() {
                    true => start,
                    false => start.with_trail(&inside, 1.0),
                };
                let mut past = start.after(self.runs.before[place]);
                past = if flow.holds_callers { past } else { past.released(self.runs.lifetimes.far_share) };
                past.visits =
                    if flow.holds_source || flow.holds_callers { past.visits } else { Stock::default() };
                past = Past { irregularity: past.irregularity, ..Past::default().plus(past, link.closeness) };
                let each = flow.visits * ancestry.reaches(scene.network, id, link);
                past.irregularity = each
                    * match flow.holds_source {
                        true => self.spacing.at(place, (1.0 - weight) * past.irregularity),
                        false => {
                            (1.0 - weight) * self.spacing.at(place, past.irregularity) + weight * irregularity
                        }
                    };
                past.bursts =
                    bursts * if flow.holds_source { here.pool_of(id).relatives_beside } else { 1.0 - weight };
                past.age = self.entering[id].age + here.timeline.lags[link.flow];
                let (siblings, visits) = branches.met(scene, link.flow);
                (past.siblings, past.sibling_visits) =
                    (past.siblings.plus(siblings, 1.0), past.sibling_visits + visits);
                if let Some(to) = link.to {
                    past = past.after(self.runs.lifetimes.waiting(here, link.flow));
                    self.entering[to] = self.entering[to].plus(past, share(scene, ancestry, link));
                } else {
                    past.bursts *= self.bursts.after(past.age);
                    past = here.arrived(link.flow, past);
                }
                self.arriving[place] = past;
            }
        }
    }

    /// For the open arrivals at the station itself.
    pub fn outside(&self, here: Here, flow: FlowId) -> Past {
        let bursts = here.scene.network.flows[flow].target.map_or(0.0, |entry| self.bursts.of(here, entry));
        here.arrived(flow, Past { bursts, ..Past::default() })
    }

    /// How many times as long the far trail lasts as the near one.
    pub fn lasting(&self) -> f64 {
        ratio(self.runs.lifetimes.far, self.runs.lifetimes.near).max(1.0)
    }

    /// The relatives that need a thread of the same pool cannot all run beside the request.
    fn inside_pool(&self, here: Here, sums: &Sums<Presence>, id: AncestorId, holder: &Holder) -> Past {
        let (past, entry) = (self.entering[id], here.ancestry.ancestors[id].entry);
        let apart = 1.0 - here.pool_of(id).relatives_beside;
        if apart == 0.0 || (past.sibling_visits == 0.0 && here.totals.trail.rate == 0.0) {
            return past;
        }
        let visits = ratio(sums.of(holder, |it| it.held).rate, here.census.tasks[holder.task].throughput);
        let siblings =
            1.0 - apart * ratio(here.thinnings.sibling_visits[entry] * visits, past.sibling_visits).min(1.0);
        let of_trail = holder.ancestors.iter().map(|&it| {
            let (own, trail) = (&sums.0[it], here.timeline.entries[here.ancestry.ancestors[it].entry]);
            (own.held.stock().count - (1.0 - trail.share) * own.both.stock().count) / holder.replicas
        });
        let through: f64 = of_trail.sum();
        let trail = 1.0 - apart * ratio(through, here.totals.trail.stock().count).min(1.0);
        let past = Past {
            siblings: past.siblings.scaled(siblings),
            sibling_visits: past.sibling_visits * siblings,
            ..past.with_trail(&past, trail)
        };
        // A burst that has queued for threads seems long gone, yet it is what keeps the other threads busy.
        let thinning = &here.thinnings.tasks[holder.task];
        let running = thinning.trail_beside * ratio(through, thinning.trail_busy).min(1.0);
        let missing = apart * (running - past.extra_trail().count.max(0.0)).max(0.0);
        Past { near: past.near.plus(Stock::of(missing, here.totals.trail.mean_service()), 1.0), ..past }
    }

    /// A user starts from what its last cycle left. So does a thread that was waited for.
    fn after_last_run(&self, here: Here, sums: &Sums<Presence>, holder: &Holder, past: Past) -> Past {
        let (task, census) = (&here.scene.problem.model.tasks[holder.task], &here.census.tasks[holder.task]);
        let (pool, lifetimes) = (&here.next.tasks[holder.task], &self.runs.lifetimes);
        let usual = || sums.of(holder, |it| it.all.plus(it.held, -1.0)).stock();
        if let Role::Client { think_time, .. } = task.role {
            let cycle = self.runs.any(here, holder).then(lifetimes.over(Moments::exponential(think_time)));
            let usual_trail = usual().scaled(here.thinnings.tasks[holder.task].whole);
            return Past {
                visits: cycle.visits.settled(),
                late: cycle.late.settled(),
                near: cycle.near.settled(),
                far: cycle.far.settled(),
                usual_trail,
                ..past
            };
        }
        let (waited, threads) = (pool.all_busy, task.threads().as_f64());
        if waited == 0.0 {
            return past;
        }
        let run = self.runs.any(here, holder);
        let idle = ratio((threads - census.busy).max(0.0), census.throughput * (1.0 - waited));
        let reused =
            waited + (1.0 - waited) * (1.0 - pool.beside) * Decay::over(idle, 1.0, lifetimes.late).kept;
        let handover = Decay { kept: waited, added: past.visits.scaled(1.0 - waited) };
        Past {
            visits: run.visits.then(handover).settled(),
            late: past.late.scaled(1.0 - reused / threads).plus(run.late.settled(), reused),
            near: past.near.scaled(1.0 - waited / threads).plus(run.near.settled(), waited),
            far: past.far.scaled(1.0 - waited / threads).plus(run.far.settled(), waited),
            usual_trail: past
                .usual_trail
                .scaled(1.0 - waited / threads)
                .plus(usual(), ratio(waited, census.busy)),
            ..past
        }
    }
}

/// Equation 13: the weight of a pool's own service in what the station feels of its departures, and
/// how irregular that service is.
fn pacing(here: Here, task: TaskId) -> (f64, f64) {
    let next = queue(&here.totals.all, here.station.servers);
    here.pacers.own[here.scene.network.of_task[task]]
        .map_or((0.0, 0.0), |pool| (pool.weight(&next), pool.irregularity()))
}
