//! A station of finite capacity under Poisson arrivals, as a birth-death process.
//!
//! Legend: a the offered load, α(n) the rate with n jobs, K the capacity. The chance of n jobs is
//! in proportion to aⁿ / (α(1)···α(n)) for n up to K.

use super::Service;
use super::wide::Wide;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss {
    pub drop_probability: f64,
    /// The mean stay of an admitted job over its mean service time.
    pub stretch: f64,
    pub empty: f64,
}

/// Sums over a run of states: of their weights, and of weight × position in the run.
#[derive(Clone, Copy)]
struct Run {
    length: f64,
    weight: Wide,
    moment: Wide,
    /// The last weight, over the one before the run.
    growth: Wide,
}

impl Run {
    const EMPTY: Self = Self { length: 0.0, weight: Wide::ZERO, moment: Wide::ZERO, growth: Wide::ONE };

    fn step(ratio: f64) -> Self {
        let weight = Wide::ONE * ratio;
        Self { length: 1.0, weight, moment: weight, growth: weight }
    }

    fn then(self, next: Self) -> Self {
        Self {
            length: self.length + next.length,
            weight: self.weight + self.growth * next.weight,
            moment: self.moment + self.growth * (next.moment + next.weight * self.length),
            growth: self.growth * next.growth,
        }
    }

    /// By squaring, so that a long queue costs no more than a short one.
    fn repeated(mut self, mut times: u64) -> Self {
        let mut whole = Self::EMPTY;
        while times > 0 {
            whole = if times % 2 == 1 { whole.then(self) } else { whole };
            (self, times) = (self.then(self), times / 2);
        }
        whole
    }
}

/// `capacity` counts the jobs in service, and is at least 1.
pub fn solve(service: &Service, capacity: u64, load: f64) -> Loss {
    if load <= 0.0 {
        return Loss { drop_probability: 0.0, stretch: service.rate(1).recip(), empty: 1.0 };
    }
    let plenty = (2.0 * load + 1000.0) as u64;
    let levels = match service {
        Service::Rates(rates) => rates.len() as u64,
        _ => (service.levels() as u64).min(plenty),
    };
    let (levels, step) =
        (levels.min(capacity - 1), |jobs: u64| Run::step(load / service.rate(jobs as usize)));
    let varying = (1..=levels).map(step).fold(Run::EMPTY, Run::then);
    let below_full = varying.then(step(levels + 1).repeated(capacity - 1 - levels));
    let all = below_full.then(step(capacity));
    let (total, admitting) = (Wide::ONE + all.weight, Wide::ONE + below_full.weight);
    Loss {
        drop_probability: all.growth.over(total),
        stretch: all.moment.over(admitting) / load,
        empty: Wide::ONE.over(total),
    }
}
