//! The stand-in: a model with no failures that puts the same load on every station, given what becomes of each call.

use index_vec::{IndexVec, index_vec};

use super::unrolled::{SiteId, Unrolled};
use crate::layers::workload::{Duration, Plan, Scratch};
use crate::model::{ActivityId, CallId, EntryId, Layered, Next, Role, Shape, TaskId};

/// Keeps every flow in being, so that all stand-ins have the same unknowns.
const LEAST_SHARE: f64 = 1e-9;
/// Where a caller waits for less of its requests' time than this, they count as sends. It fades over as much again,
/// until a call that is made only at times can vary as little as a wait that ends at the timeout.
const LEAST_AWAITED: f64 = 0.35;
/// A time that is seldom spent is hardly felt, and its `cv2` is not raised by more than this.
const MOST_ADDED_CV2: f64 = 10.0;

/// What becomes of one call.
#[derive(Clone, Copy, Debug)]
pub struct Fate {
    /// Those that are not sure to be rejected.
    pub attempts: f64,
    /// The share of the time of its served attempts for which the caller waits.
    pub awaited: f64,
    /// What else it takes: backoffs, and the waits for attempts that are dropped or count as sends.
    pub delay: f64,
    /// The chance that it fails its caller.
    pub failure: f64,
}

/// The unknowns of the outer iteration.
#[derive(Clone, Debug)]
pub struct Fates {
    pub sites: IndexVec<SiteId, Fate>,
    /// How much longer a user's request takes than in the stand-in.
    pub lags: IndexVec<TaskId, f64>,
}

impl Fate {
    pub const SURE: Self = Self { attempts: 1.0, awaited: 1.0, delay: 0.0, failure: 0.0 };

    /// The share of the attempts that the stand-in makes as calls.
    pub fn blocking(&self) -> f64 {
        (self.awaited * (self.awaited / LEAST_AWAITED - 1.0).clamp(0.0, 1.0)).min(1.0 - LEAST_SHARE)
    }
}

/// The chance that a request has failed.
#[derive(Clone, Copy, Default)]
struct Risk(f64);

impl Duration for Risk {
    fn then(self, next: Self) -> Self {
        Self(self.0 + (1.0 - self.0) * next.0)
    }

    fn or(self, other: Self, share: f64) -> Self {
        Self(self.0 + share * (other.0 - self.0))
    }

    fn repeated(self, mean: f64) -> Self {
        Self(mean * self.0 / (1.0 + mean * self.0))
    }

    fn exactly(self, count: f64) -> (Self, Self) {
        let whole = Self(-(count.floor() * (-self.0.min(1.0 - f64::EPSILON)).ln_1p()).exp_m1());
        let all = whole.then(Self(count.fract() * self.0));
        // Each run that is reached fails with the same chance.
        (all, Self(if count * self.0 > 0.0 { (1.0 - all.0 / (count * self.0)).max(0.0) } else { 0.0 }))
    }

    fn longest(branches: &[Self]) -> Self {
        branches.iter().fold(Self::default(), |sum, &branch| sum.then(branch))
    }
}

impl Unrolled {
    /// For each activity, the share of its runs that no earlier failure prevents. For each entry, that of its forwards.
    pub fn reached(&self, fates: &Fates) -> (IndexVec<ActivityId, f64>, IndexVec<EntryId, f64>) {
        let mut risks: IndexVec<ActivityId, f64> =
            self.model.activities.iter().map(|it| it.failure).collect();
        let maker = |call: CallId| self.model.calls[call].activity;
        for (site, fate) in self.sites.iter().zip(&fates.sites) {
            maker(site.call).into_iter().for_each(|id| risks[id] = fate.failure);
        }
        let (mut reached, mut scratch) = (index_vec![1.0; risks.len()], Scratch::default());
        let left = |risk: Risk| (1.0 - risk.0).max(LEAST_SHARE);
        let follow = |plan: &Plan| {
            let timing = plan.evaluate(&mut scratch, |id| Risk(risks[id]));
            plan.trace(&mut scratch, |id, before| reached[id] = left(before));
            left(timing.reply)
        };
        let replied = self.workload.plans.iter().map(follow).collect();
        for site in &self.sites {
            site.abandoned.and_then(maker).into_iter().for_each(|id| reached[id] = reached[site.gate]);
        }
        (reached, replied)
    }

    /// Equation 43, with all load times `load`.
    pub fn stand_in(&self, fates: &Fates, load: f64) -> Layered {
        let (mut model, (reached, replied)) = (self.model.clone(), self.reached(fates));
        for (site, fate) in self.sites.iter().zip(&fates.sites) {
            [site.call]
                .into_iter()
                .chain(site.abandoned)
                .for_each(|call| model.calls[call].count = fate.attempts);
            let gate = &mut model.activities[site.gate];
            (gate.delay, gate.delay_shape) = (fate.delay, Shape::standard(fate.blocking()));
            if let Next::Choose(branches) = &mut gate.next {
                (branches[0].weight, branches[1].weight) = (fate.blocking(), 1.0 - fate.blocking());
            }
        }
        for (activity, share) in model.activities.iter_mut().zip(reached) {
            activity.calls.iter().for_each(|&call| model.calls[call].count *= share);
            for (time, shape) in [
                (&mut activity.demand, &mut activity.demand_shape),
                (&mut activity.delay, &mut activity.delay_shape),
            ] {
                *time *= share;
                shape.cv2 += ((1.0 + shape.cv2) * (1.0 / share - 1.0)).min(MOST_ADDED_CV2);
            }
        }
        for (entry, share) in model.entries.iter_mut().zip(replied) {
            entry.arrival_rate *= load;
            entry.forwards.iter().for_each(|&call| model.calls[call].count *= share);
        }
        for (task, lag) in model.tasks.iter_mut().zip(&fates.lags) {
            if let Role::Client { population, think_time } = &mut task.role {
                (*population, *think_time) =
                    ((*population as f64 * load).round().max(1.0) as u64, (*think_time + lag).max(0.0));
            }
        }
        model
    }
}
