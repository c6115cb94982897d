//! What is left of earlier requests as time passes: x ↦ kept·x + added, composed along a graph.

use crate::layers::workload::{Duration, Moments};

/// A number of requests, and the sum of their service times.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stock {
    pub count: f64,
    pub work: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay {
    pub kept: f64,
    pub added: Stock,
}

impl Stock {
    pub fn of(count: f64, service: f64) -> Self {
        Self { count, work: count * service }
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { count: self.count * factor, work: self.work * factor }
    }

    pub fn positive(self) -> Self {
        Self { count: self.count.max(0.0), work: self.work.max(0.0) }
    }

    pub fn plus(self, other: Self, weight: f64) -> Self {
        Self { count: self.count + weight * other.count, work: self.work + weight * other.work }
    }
}

impl Default for Decay {
    fn default() -> Self {
        Self::keeping(1.0)
    }
}

impl Decay {
    pub fn keeping(kept: f64) -> Self {
        Self { kept, added: Stock::default() }
    }

    /// Equation 10: E[exp(−T/`lifetime`)] for a time T with the given mean and `cv2`. It is exact for an
    /// exponential time and for a slice with a `cv2` above 1, and right to second order for any.
    pub fn over(mean: f64, cv2: f64, lifetime: f64) -> Self {
        Self::during(Moments::with_cv2(mean, cv2), lifetime.max(0.0).recip())
    }

    /// The same, for a `rate` of 1 over the lifetime.
    #[inline]
    pub fn during(time: Moments, rate: f64) -> Self {
        let (x, spread) = (time.mean * rate, time.variance * rate * rate);
        Self::keeping(match () {
            () if time.mean <= 0.0 || x == 0.0 => 1.0,
            () if rate == f64::INFINITY => 0.0,
            () if spread < x * x => 1.0 / (1.0 + x + (x * x - spread) / 2.0),
            () => (x + spread) / (x + (x * x + spread) * (1.0 + x / 2.0)),
        })
    }

    pub fn apply(self, stock: Stock) -> Stock {
        self.added.plus(stock, self.kept)
    }

    /// At once, until the later has ended. What the earlier added decays for the rest of that time.
    pub fn beside(self, other: Self) -> Self {
        let kept = self.kept.min(other.kept);
        let rest = |own: Self| if own.kept > 0.0 { kept / own.kept } else { 1.0 };
        Self { kept, added: self.added.scaled(rest(self)).plus(other.added, rest(other)) }
    }

    /// The stock between runs that follow each other for ever.
    pub fn settled(self) -> Stock {
        self.added.scaled(1.0 / (1.0 - self.kept).max(1e-12))
    }
}

impl Duration for Decay {
    fn then(self, next: Self) -> Self {
        Self { kept: self.kept * next.kept, added: next.apply(self.added) }
    }

    fn or(self, other: Self, share: f64) -> Self {
        let added = self.added.scaled(1.0 - share).plus(other.added, share);
        Self { kept: self.kept + share * (other.kept - self.kept), added }
    }

    /// It is also what comes before one of those runs.
    fn repeated(self, mean: f64) -> Self {
        let kept = 1.0 / (1.0 + mean * (1.0 - self.kept));
        Self { kept, added: self.added.scaled(mean * kept) }
    }

    fn exactly(self, count: f64) -> (Self, Self) {
        if count <= 1.0 {
            return (Self::default().or(self, count), Self::default());
        }
        if count.fract() > 0.0 {
            let ((all, earlier), chance) = (self.exactly(count.floor()), count.fract());
            return (all.then(Self::default().or(self, chance)), earlier.or(all, chance / count));
        }
        let lost = 1.0 - self.kept;
        // The sum of kept^i below the count, and the mean of such sums.
        let (sum, earlier) = if lost * count < 1e-5 {
            (count - lost * count * (count - 1.0) / 2.0, (count - 1.0) / 2.0)
        } else {
            let sum = -(count * (-lost).ln_1p()).exp_m1() / lost;
            (sum, (1.0 - sum / count) / lost)
        };
        let of = |runs: f64| Self { kept: (1.0 - lost * runs).max(0.0), added: self.added.scaled(runs) };
        (of(sum), of(earlier))
    }

    fn longest(branches: &[Self]) -> Self {
        branches.iter().copied().fold(Self::default(), Self::beside)
    }
}
