//! What a request starts its run with: the past that it brings, and what its thread has left from the last run.

use super::here::Here;
use super::past::Past;
use super::runs::Runs;
use crate::layers::workload::{Duration, Moments};
use crate::model::Role;
use crate::results::ratio;
use crate::solve::flow::kernel::{Decay, Stock};
use crate::solve::flow::presence::{Additive, Presence};
use crate::solve::flow::structure::{AncestorId, Holder};
use crate::solve::flow::sums::Sums;

/// The shares that are left of the parts of a past.
#[derive(Clone, Copy)]
pub struct Left {
    pub visits: f64,
    pub late: f64,
    pub trail: f64,
    pub siblings: f64,
}

/// The work of its second phase and its trail that a thread starts with if it was waited for, beyond the average.
#[derive(Clone, Copy, Default)]
pub struct Haste {
    pub late: f64,
    pub near: f64,
    pub far: f64,
}

#[derive(Clone, Copy)]
pub struct Handover {
    pub past: Past,
    /// Of the past that it came with.
    pub left: Left,
    pub haste: Haste,
}

impl Handover {
    /// The relatives that need a thread of the same pool cannot all run beside the request.
    pub fn inside_pool(here: Here, sums: &Sums<Presence>, id: AncestorId, past: Past) -> Self {
        let (ancestor, haste) = (&here.ancestry.ancestors[id], Haste::default());
        let (holder, left) = (
            &here.ancestry.holders[ancestor.holder],
            Left { visits: 1.0, late: 1.0, trail: 1.0, siblings: 1.0 },
        );
        let apart = 1.0 - here.pool_of(id).relatives_beside;
        if apart == 0.0 || (past.sibling_visits == 0.0 && here.totals.trail.rate == 0.0) {
            return Self { past, left, haste };
        }
        let through_pool =
            here.thinnings.sibling_visits[ancestor.entry] * visits_of_sibling(here, sums, holder);
        let siblings = 1.0 - apart * ratio(through_pool, past.sibling_visits).min(1.0);
        let of_trail = holder.ancestors.iter().map(|&it| {
            let (own, trail) = (sums.at(it), here.timeline.entries[here.ancestry.ancestors[it].entry]);
            (own.held.stock().count - (1.0 - trail.share) * own.both.stock().count) / holder.replicas
        });
        let through: f64 = of_trail.sum();
        let trail = 1.0 - apart * ratio(through, here.totals.trail.stock().count).min(1.0);
        let past = Past {
            siblings: past.siblings.scaled(siblings),
            sibling_visits: past.sibling_visits * siblings,
            branch_length: past.branch_length * siblings,
            ..past.with_trail(&past, trail)
        };
        // A burst that has queued for threads seems long gone, yet it is what keeps the other threads busy.
        let thinning = &here.thinnings.tasks[holder.task];
        let running = thinning.trail_beside * ratio(through, thinning.trail_busy).min(1.0);
        let missing = apart * (running - past.extra_trail().count.max(0.0)).max(0.0);
        let near = past.near.plus(Stock::of(missing, here.totals.trail.mean_service()), 1.0);
        Self { past: Past { near, ..past }, left: Left { trail, siblings, ..left }, haste }
    }

    /// Equation 11. A user starts from what its last cycle left. So does a thread that was waited for, or is the only one.
    pub fn after_last_run(self, here: Here, sums: &Sums<Presence>, runs: &Runs, holder: &Holder) -> Self {
        let (task, census) = (&here.scene.problem.model.tasks[holder.task], &here.census.tasks[holder.task]);
        let (past, pool, lifetimes) = (self.past, &here.next.tasks[holder.task], &runs.lifetimes);
        let usual = || match here.ancestry.is_plain {
            true => Stock::default(),
            false => sums.of(holder, |it| it.all.plus(*it.held, -1.0)).stock(),
        };
        if let Role::Client { think_time, .. } = task.role {
            let cycle = runs.any(here, holder).then(lifetimes.over(Moments::exponential(think_time)));
            let usual_trail = usual().scaled(here.thinnings.tasks[holder.task].whole);
            let [visits, late, near, far] =
                [cycle.visits, cycle.late, cycle.near, cycle.far].map(Decay::settled);
            return Self { past: Past { visits, late, near, far, usual_trail, ..past }, ..self };
        }
        let (waited, threads) = (pool.all_busy, task.threads().as_f64());
        if waited == 0.0 {
            return self;
        }
        let (run, alone) = (runs.any(here, holder), 1.0 - pool.beside);
        let idle = ratio((threads - census.busy).max(0.0), census.throughput * (1.0 - waited));
        let despite_idling = |lifetime: f64| (1.0 - waited) * Decay::over(idle, 1.0, lifetime).kept;
        let (reused, traced) = (waited + alone * despite_idling(lifetimes.late), ratio(waited, census.busy));
        let (late, trail) = (1.0 - reused / threads, 1.0 - waited / threads);
        // Each gives the stock at the start, and the work that it has more after a wait.
        let laid = |brought: Stock, run: Decay, lifetime: f64| {
            if run.added.count == 0.0 && brought.count == 0.0 {
                return Default::default();
            }
            let idly = despite_idling(lifetime);
            let at_end = Decay::keeping(waited + idly).then(run).settled();
            let usual = brought.scaled(trail).plus(at_end, waited + alone * traced.min(1.0) * idly);
            (usual, brought.work * (1.0 - 1.0 / threads) + run.settled().work - usual.work)
        };
        let (near, far) = (laid(past.near, run.near, lifetimes.near), laid(past.far, run.far, lifetimes.far));
        let own_late = run.late.settled();
        Self {
            past: Past {
                visits: run
                    .visits
                    .then(Decay { kept: waited, added: past.visits.scaled(1.0 - waited) })
                    .settled(),
                late: past.late.scaled(late).plus(own_late, reused),
                near: near.0,
                far: far.0,
                usual_trail: past.usual_trail.scaled(trail).plus(usual(), traced),
                ..past
            },
            left: Left { visits: 1.0 - waited, late, trail: self.left.trail * trail, ..self.left },
            haste: Haste {
                late: (1.0 - reused) * (own_late.work - past.late.work / threads),
                near: near.1,
                far: far.1,
            },
        }
    }
}

/// The same for a run that has parallel branches beside it, as the siblings of a request have.
fn visits_of_sibling(here: Here, sums: &Sums<Presence>, holder: &Holder) -> f64 {
    let Here { scene, thinnings, ancestry, .. } = here;
    let made = holder
        .ancestors
        .iter()
        .map(|&it| thinnings.sibling_visits[ancestry.ancestors[it].entry] * sums.at(it).held.rate);
    let entries = scene.problem.model.tasks[holder.task].entries.iter();
    let runs = entries.map(|&entry| thinnings.sibling_visits[entry] * scene.load.entries[entry].throughput);
    ratio(made.sum::<f64>() / holder.replicas, runs.sum())
}

/// Those that a thread of the holder waits for at the station in one run.
pub fn visits(here: Here, sums: &Sums<Presence>, holder: &Holder) -> f64 {
    ratio(sums.of(holder, |it| it.held.rate), here.census.tasks[holder.task].throughput)
}
