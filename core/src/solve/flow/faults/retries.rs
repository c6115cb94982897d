//! From one attempt to the whole call.

use super::cause::Cause;
use super::outcome::Outcome;
use crate::layers::workload::Duration;
use crate::model::Policy;
use crate::results::{product, ratio};
use crate::solve::flow::kernel::Time;
use crate::solve::flow::kernel::blend::Blend;
use crate::solve::flow::tails::lasting::Lasting;

/// A retry with less of a chance is left out.
const NEVER: f64 = 1e-12;
/// The middles of the quarters of a backoff.
const BACKOFFS: [f64; 4] = [0.125, 0.375, 0.625, 0.875];

/// An attempt is rejected, is given up, or is answered with a failure.
pub const REJECTED: usize = 0;
pub const LATE: usize = 1;

/// One attempt at a random moment.
pub struct Attempt {
    pub good: Lasting,
    /// Each way to fail, with its chance as the risk.
    pub failures: [Outcome; 3],
}

pub struct Retried {
    pub outcome: Outcome,
    pub attempts: f64,
    /// Those that fail in each way.
    pub failures: [f64; 3],
    /// Those that find a backlog still full. They add no load.
    pub futile: f64,
    pub backoffs: f64,
}

/// The chances, over all calls, that one attempt is made and fails in each way.
#[derive(Clone, Copy)]
struct Round {
    made: f64,
    failures: [f64; 3],
    futile: f64,
}

impl Attempt {
    /// Equation 41, where the budget lets the share `allowed` of the retries go.
    fn rounds(&self, policy: Policy, allowed: f64) -> Vec<Round> {
        let first = Round { made: 1.0, failures: self.failures.map(|it| it.risk), futile: 0.0 };
        let mut rounds = vec![first];
        for retry in 0..policy.retries {
            let last = rounds[retry as usize].failures.map(|chance| chance * allowed);
            let again: [f64; 3] = std::array::from_fn(|way| {
                let (Outcome { cause, .. }, took) = (self.failures[way], self.failures[way].failed.mean());
                let lasting =
                    BACKOFFS.iter().map(|share| cause.after(took + share * policy.backoff_before(retry)));
                last[way] * lasting.sum::<f64>() / BACKOFFS.len() as f64
            });
            let made: f64 = last.iter().sum();
            if made < NEVER {
                break;
            }
            let afresh = made - again.iter().sum::<f64>();
            let failures = std::array::from_fn(|way| again[way] + afresh * first.failures[way]);
            rounds.push(Round { made, failures, futile: again[REJECTED] });
        }
        rounds
    }

    /// Equation 42. Retries come in spells, so a budget runs out at times even if it is enough on average.
    fn allowed(&self, policy: Policy) -> f64 {
        let retries = |allowed| self.rounds(policy, allowed).iter().skip(1).map(|it| it.made).sum::<f64>();
        let wanted = if policy.budget.is_finite() { retries(1.0) } else { 0.0 };
        if wanted == 0.0 || policy.budget == 0.0 {
            return f64::from(wanted == 0.0);
        }
        let (failing, spare) =
            (self.failures.iter().map(|way| way.risk).sum::<f64>(), 1.0 - wanted / policy.budget);
        let mean = |figure: &dyn Fn(Cause) -> f64| {
            self.failures
                .iter()
                .map(|way| product(way.risk / failing * way.cause.share, figure(way.cause)))
                .sum::<f64>()
        };
        // The failing calls that the savings last for, and the spells of them.
        let saved = Policy::MOST_SAVED * failing / wanted;
        let spells = saved / (0.5 + mean(&|cause| cause.size));
        let lasting = if spare.abs() < 1e-9 { spells } else { (spells * spare).min(700.0).exp_m1() / spare };
        // Now and then a spell of timeouts is very long. One of rejections may end with any departure.
        let lasts_for = saved * spare.max(0.0);
        let outlasting = spare.max(0.0)
            * mean(&|cause| match cause.freeing > 0.0 && cause.size > 0.0 {
                true => (-lasts_for / cause.size).exp(),
                false => ratio(cause.size, cause.size + lasts_for),
            });
        let made =
            (wanted * (1.0 - outlasting.max(1.0 / (1.0 + lasting)))).max(wanted.min(policy.budget * failing));
        (1..40).fold(0.0, |low, digit| {
            Some(low + 0.5_f64.powi(digit)).filter(|&more| retries(more) <= made).unwrap_or(low)
        })
    }

    pub fn retried(&self, policy: Policy) -> Retried {
        let rounds = self.rounds(policy, self.allowed(policy));
        // From the last attempt back: the outcome of the rest of the call.
        let (mut rest, mut made_next) = (Outcome::default(), 0.0);
        for (retry, round) in rounds.iter().enumerate().rev() {
            let ways = round
                .failures
                .iter()
                .zip(self.failures)
                .map(|(&chance, way)| (chance, Outcome { risk: 1.0, ..way }));
            let (failing, failure) = Outcome::mixture(ways);
            let backoff = uniform(policy.backoff_before(retry as u32));
            let goes_on =
                if made_next > 0.0 { Outcome::sure(failure.failed.then(backoff)).then(rest) } else { rest };
            rest = Outcome::sure(self.good)
                .or(failure.or(goes_on, ratio(made_next, failing).min(1.0)), (failing / round.made).min(1.0));
            made_next = round.made;
        }
        let sum = |figure: &dyn Fn(&Round) -> f64| rounds.iter().map(figure).sum::<f64>();
        let backoffs =
            (0..).zip(&rounds[1..]).map(|(retry, it)| product(it.made, policy.backoff_before(retry) / 2.0));
        Retried {
            outcome: rest,
            attempts: sum(&|it| it.made),
            failures: std::array::from_fn(|way| sum(&|it| it.failures[way])),
            futile: sum(&|it| it.futile),
            backoffs: backoffs.sum(),
        }
    }
}

fn uniform(most: f64) -> Lasting {
    let time = Time([1, 2, 3, 4].map(|power| most.powi(power) / f64::from(power + 1)));
    Lasting::new(Blend::plain(time), time)
}
