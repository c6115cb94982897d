//! Failures come in spells: a retry meets the queue that failed its first attempt, and makes that last longer.

use std::f64::consts::PI;

use special::Error;

use super::amplification::Amplification;
use crate::model::Policy;
use crate::results::{product, ratio};

/// The share of a spell that retries may account for. Beyond it the spell is the start of a storm, and no steady state.
const MOST_GAIN: f64 = 0.6;
const STEPS: u32 = 8;

/// How long the cause of a failure lasts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cause {
    /// The chance that a retry meets it again, if no time passes.
    pub share: f64,
    /// How soon a place in a full backlog comes free, and how soon a queue forgets, as rates.
    pub freeing: f64,
    pub forgetting: f64,
    /// The time that the queue needs to make up for the attempt itself.
    pub lead: f64,
    /// How many calls fail in one spell.
    pub size: f64,
}

/// The queues that can make an attempt late, each weighted by its part in the variance.
#[derive(Default)]
pub struct Spell {
    pub variance: f64,
    sums: Congestion,
}

/// A queue while it is long.
#[derive(Clone, Copy, Default)]
pub struct Congestion {
    /// The time in which it forgets, and its mean stay.
    pub memory: f64,
    pub stay: f64,
    /// The further timeouts for each retry that it gets.
    pub gain: f64,
}

/// Of an attempt in the stand-in, where retries come at random.
#[derive(Clone, Copy)]
pub struct Chances {
    pub late: f64,
    pub shed: f64,
}

pub struct Slowness {
    pub cause: Cause,
    /// The chance of a timeout, and the factor by which retries make a spell longer.
    pub late: f64,
    pub prolonged: f64,
}

impl Cause {
    /// Equation 41.
    pub fn after(self, time: f64) -> f64 {
        self.share * self.drained(time).compl_error() / (1.0 + PI * product(time, self.freeing)).sqrt()
    }

    /// Equation 48: that the queue is short after `time`, but grows long again before it has worked a retry off.
    fn returning(self, time: f64) -> f64 {
        let drained = self.drained(time);
        self.share
            * 2.0
            * drained
            * ((-drained * drained).exp() / PI.sqrt() - drained * drained.compl_error())
    }

    /// How far the queue has fallen by then, over √2 of its standard deviations.
    fn drained(self, time: f64) -> f64 {
        (product((time - self.lead).max(time / 4.0), self.forgetting) / 4.0).sqrt()
    }

    pub fn or(self, other: Self, share: f64) -> Self {
        let all = self.share + share * (other.share - self.share);
        let weight = ratio(share * other.share, all);
        let mixed =
            |figure: fn(Self) -> f64| product(1.0 - weight, figure(self)) + product(weight, figure(other));
        Self {
            share: all,
            freeing: mixed(|it| it.freeing),
            forgetting: mixed(|it| it.forgetting),
            lead: mixed(|it| it.lead),
            size: mixed(|it| it.size),
        }
    }
}

impl Spell {
    pub fn add(&mut self, variance: f64, queue: Congestion) {
        self.variance += variance;
        self.sums.memory += product(variance, queue.memory);
        self.sums.stay += product(variance, queue.stay);
        self.sums.gain += product(variance, queue.gain);
    }

    /// Equation 48: the cause of a timeout of calls that come at `rate`, and its chance with their `retries`.
    pub fn prolonged(
        &self,
        share: f64,
        rate: f64,
        policy: Policy,
        retries: Amplification,
        Chances { late, shed }: Chances,
    ) -> Slowness {
        let [memory, stay, gain] =
            [self.sums.memory, self.sums.stay, self.sums.gain].map(|sum| ratio(sum, self.variance));
        if !(policy.has_timeout() && memory > 0.0 && memory.is_finite()) {
            return Slowness { cause: Cause::default(), late, prolonged: 1.0 };
        }
        let cause = |longer: f64| Cause {
            share,
            freeing: 0.0,
            forgetting: (memory * longer).recip(),
            lead: stay,
            size: rate * memory * longer,
        };
        // Shedding cuts the queue off, this many of its mean lengths beyond the timeout.
        let room = (late / (shed * (1.0 + gain) + f64::MIN_POSITIVE)).ln_1p();
        let longer = (0..STEPS).fold(1.0, |longer, _| {
            let (cause, time) = (cause(longer), policy.timeout + policy.backoff / 2.0);
            // A budget lets no more retries into a spell than it has saved.
            let saved = -(-Policy::MOST_SAVED / cause.size).exp_m1();
            let most = retries.lasting + (retries.at_first - retries.lasting) * saved;
            let again = cause.after(time).min(1.0 - 1e-9);
            let made = (1.0 - again.powf(most.max(1.0))) / (1.0 - again) * most.min(1.0);
            let met = made * (again + cause.returning(time));
            (1.0 - (gain * met).min(MOST_GAIN)).recip().min(1.0 + room / 2.0)
        });
        // The stand-in has the retries of these timeouts too, and that much of the rise.
        let more = (longer * late.powf(gain * retries.retried.min(late))).max(1.0);
        Slowness { cause: cause(longer), late: late * more / (1.0 + late * (more - 1.0)), prolonged: longer }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A Brownian queue with the drift −1 and the variance 2 starts an exponential time above the timeout.
    #[test]
    fn a_spell_goes_on_or_returns_as_a_brownian_queue_does() {
        let cause = Cause { share: 1.0, forgetting: 1.0, ..Cause::default() };
        for time in [0.1, 1.0, 5.0_f64] {
            let (mut above, mut returning, step) = (0.0, 0.0, 0.02);
            for start in (0..1000).map(|it| (f64::from(it) + 0.5) * step) {
                for end in (-1500..1500).map(|it| (f64::from(it) + 0.5) * step) {
                    let moved =
                        (-(end - start + time).powi(2) / (4.0 * time)).exp() / (4.0 * PI * time).sqrt();
                    let chance = (-start).exp() * moved * step * step;
                    if end > 0.0 { above += chance } else { returning += chance * end.exp() }
                }
            }
            assert!((cause.after(time) - above).abs() < 1e-3, "{time}: {above}");
            assert!((cause.returning(time) - returning).abs() < 1e-3, "{time}: {returning}");
        }
    }
}
