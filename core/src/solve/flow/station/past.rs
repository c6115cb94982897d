//! What a request finds of its own past, and what a stretch of a run does to that.

use crate::layers::workload::Duration;
use crate::solve::flow::kernel::{Decay, Stock};

#[derive(Clone, Copy, Default)]
pub struct Past {
    /// Earlier visits that the queue has not forgotten.
    pub visits: Stock,
    /// The caller's own second phase, still in service.
    pub late: Stock,
    /// The caller's trail: what came here at once and is still here, and what comes later or again and again.
    pub near: Stock,
    pub far: Stock,
    /// The mean trail, which those replace.
    pub usual_trail: Stock,
    /// The index of dispersion of the stream that it comes in, less 1.
    pub irregularity: f64,
    /// How many more it finds because the open arrivals that it stems from are not Poisson.
    pub bursts: Stock,
    /// The mean time since that arrival.
    pub age: f64,
    /// Requests of its parallel branches that are here, and all that come here.
    pub siblings: Stock,
    pub sibling_visits: f64,
    /// Those that are here × the length of the visits that keep its own branch here.
    pub branch_length: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Passage {
    pub visits: Decay,
    pub late: Decay,
    pub near: Decay,
    pub far: Decay,
}

/// The shares of the first four stocks of a past that are still there.
#[derive(Clone, Copy, Default)]
pub struct Kept {
    pub visits: f64,
    pub late: f64,
    pub near: f64,
    pub far: f64,
}

impl Kept {
    pub fn all(share: f64) -> Self {
        Self { visits: share, late: share, near: share, far: share }
    }

    pub fn after(self, Passage { visits, late, near, far }: &Passage) -> Self {
        Self {
            visits: self.visits * visits.kept,
            late: self.late * late.kept,
            near: self.near * near.kept,
            far: self.far * far.kept,
        }
    }
}

impl Past {
    pub fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            visits: self.visits.plus(other.visits, weight),
            late: self.late.plus(other.late, weight),
            near: self.near.plus(other.near, weight),
            far: self.far.plus(other.far, weight),
            usual_trail: self.usual_trail.plus(other.usual_trail, weight),
            irregularity: self.irregularity + weight * other.irregularity,
            bursts: self.bursts.plus(other.bursts, weight),
            age: self.age + weight * other.age,
            siblings: self.siblings.plus(other.siblings, weight),
            sibling_visits: self.sibling_visits + weight * other.sibling_visits,
            branch_length: self.branch_length + weight * other.branch_length,
        }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self::default().plus(self, factor)
    }

    /// Beyond the mean trail; it can be negative.
    pub fn extra_trail(&self) -> Stock {
        self.near.plus(self.far, 1.0).plus(self.usual_trail, -1.0)
    }

    pub fn after(self, Passage { visits, late, near, far }: Passage) -> Self {
        Self {
            visits: visits.apply(self.visits),
            late: late.apply(self.late),
            near: near.apply(self.near),
            far: far.apply(self.far),
            ..self
        }
    }

    /// Once the caller has gone on, it lays its usual trail again. A `far` share of that is of the second kind.
    pub fn released(self, far: f64) -> Self {
        let usual = self.usual_trail;
        Self {
            near: self.near.plus(usual, far - 1.0),
            far: self.far.plus(usual, -far),
            usual_trail: Stock::default(),
            ..self
        }
    }

    pub fn with_trail(self, other: &Self, factor: f64) -> Self {
        let [near, far, usual_trail] =
            [other.near, other.far, other.usual_trail].map(|stock| stock.scaled(factor));
        Self { near, far, usual_trail, ..self }
    }
}

impl Passage {
    /// No time passes, and a trail is laid.
    pub fn laying(near: Stock, far: Stock) -> Self {
        Self {
            near: Decay { kept: 1.0, added: near },
            far: Decay { kept: 1.0, added: far },
            ..Self::default()
        }
    }

    fn zip(self, other: Self, combine: impl Fn(Decay, Decay) -> Decay) -> Self {
        Self {
            visits: combine(self.visits, other.visits),
            late: combine(self.late, other.late),
            near: combine(self.near, other.near),
            far: combine(self.far, other.far),
        }
    }
}

impl Duration for Passage {
    fn then(self, next: Self) -> Self {
        self.zip(next, Decay::then)
    }

    fn or(self, other: Self, share: f64) -> Self {
        self.zip(other, |own, other| own.or(other, share))
    }

    fn repeated(self, mean: f64) -> Self {
        self.zip(self, |own, _| own.repeated(mean))
    }

    fn longest(branches: &[Self]) -> Self {
        branches.iter().fold(Self::default(), |all, &branch| all.zip(branch, Decay::beside))
    }

    fn exactly(self, count: f64) -> (Self, Self) {
        let [visits, late, near, far] =
            [self.visits, self.late, self.near, self.far].map(|decay| decay.exactly(count));
        let all = Self { visits: visits.0, late: late.0, near: near.0, far: far.0 };
        (all, Self { visits: visits.1, late: late.1, near: near.1, far: far.1 })
    }
}

/// The stocks that a run is followed for: all four, or the visits alone where nothing else is left behind.
pub trait Stocks: Duration {
    fn of(passage: Passage) -> Self;
    fn whole(self) -> Passage;
}

impl Stocks for Passage {
    fn of(passage: Passage) -> Self {
        passage
    }

    fn whole(self) -> Passage {
        self
    }
}

impl Stocks for Decay {
    fn of(passage: Passage) -> Self {
        passage.visits
    }

    fn whole(self) -> Passage {
        Passage { visits: self, ..Passage::default() }
    }
}
