//! The time of a part of an activity graph whose parallel branches may share one core.

use crate::layers::workload::{Duration, Moments, longest};
use crate::results::ratio;

#[derive(Clone, Copy, Default)]
pub struct Span {
    /// With no wait for other branches, and the wait for other requests taken as constant.
    pub time: Moments,
    /// The variance of that wait. Branches that queue together share it, so it lengthens no join.
    pub noise: f64,
    /// On a single core: the time there in service, and waiting for other requests.
    pub work: Moments,
    pub background: f64,
}

impl Span {
    pub fn plain(time: Moments) -> Self {
        Self { time, ..Self::default() }
    }

    pub fn whole(self) -> Moments {
        Moments { mean: self.time.mean, variance: self.time.variance + self.noise }
    }

    fn combine(
        self,
        other: Self,
        times: impl Fn(Moments, Moments) -> Moments,
        means: impl Fn(f64, f64) -> f64,
    ) -> Self {
        Self {
            time: times(self.time, other.time),
            noise: means(self.noise, other.noise),
            work: times(self.work, other.work),
            background: means(self.background, other.background),
        }
    }
}

impl Duration for Span {
    fn then(self, next: Self) -> Self {
        self.combine(next, Moments::then, f64::then)
    }

    fn or(self, other: Self, share: f64) -> Self {
        self.combine(other, |a, b| a.or(b, share), |a, b| a.or(b, share))
    }

    fn repeated(self, mean: f64) -> Self {
        self.combine(self, |time, _| time.repeated(mean), |time, _| time.repeated(mean))
    }

    /// One core does the work of all branches in turn: their sum, not the longest, in so far as
    /// they want it at the same time.
    fn longest(branches: &[Self]) -> Self {
        let branches = branches.iter().copied();
        let apart = longest(branches.clone().map(|branch| branch.time));
        let all = branches
            .clone()
            .fold(Self::default(), |all, branch| all.combine(branch, Moments::then, f64::max));
        if all.work.mean == 0.0 || !apart.mean.is_finite() {
            return Self { time: apart, ..all };
        }
        let most = longest(branches.map(|branch| branch.work));
        let together = ratio(most.mean + all.background, apart.mean).min(1.0);
        let mean = apart.mean + together * (all.work.mean - most.mean).max(0.0);
        let variance = (apart.variance + together * (all.work.variance - most.variance)).max(0.0);
        Self { time: Moments { mean, variance }, ..all }
    }
}
