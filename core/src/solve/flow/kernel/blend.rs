//! A random time as a mixture of a few parts, each known by four moments.
//!
//! One set of moments cannot show an atom or two modes. The parts keep those apart, and are merged where they are alike.

use arrayvec::ArrayVec;
use special::Gamma as _;

use super::Time;
use super::longest::winners;
use super::mixture::Mixture;
use super::row::Row;
use crate::model::{Family, Shape};
use crate::results::distribution::{Component, Gamma};
use crate::results::ratio;

const MOST_PARTS: usize = 12;
/// Each pair of parts costs a join as much as a hundred sums.
const JOINED_PARTS: usize = 4;
/// A merge that loses less than this moves no percentile by a thousandth.
const NO_LOSS: f64 = 0.004;
/// The saddlepoint fails for a gamma time of much less shape than an exponential one.
const LEAST_SHAPE: f64 = 0.7;
/// A part with less of a chance is left out.
const NEVER: f64 = 1e-12;
/// Four moments cannot show an edge, so a part is cut at these shares of a limit, unless it hardly ever gets there.
const CUTS: [f64; 5] = [0.0, 0.5, 0.75, 0.9, 1.0];
const HARDLY_EVER: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub struct Part {
    pub chance: f64,
    pub time: Time,
    /// The part of its mean that is waiting.
    pub waited: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Blend {
    parts: [Part; MOST_PARTS],
    count: usize,
}

impl Default for Blend {
    fn default() -> Self {
        Self::plain(Time::default())
    }
}

impl Part {
    fn merged(self, other: Self) -> Self {
        let (chance, share) = (self.chance + other.chance, other.chance / (self.chance + other.chance));
        Self {
            chance,
            time: self.time.or(other.time, share),
            waited: self.waited + share * (other.waited - self.waited),
        }
    }

    /// The square of equation 34.
    #[inline]
    fn loss(&self, other: &Self) -> f64 {
        let (a, b) = (self.time.moments(), other.time.moments());
        let spread = a.variance + b.variance + 1e-10 * (a.mean * a.mean + b.mean * b.mean);
        let widths = ratio((a.variance - b.variance).powi(2), a.variance + b.variance);
        let apart = ratio((a.mean - b.mean).powi(2) + widths / 4.0, spread);
        // The ratio to the narrower part says how sharp a peak would be lost.
        let sharp =
            ratio(spread, a.variance.min(b.variance) + 0.01 * spread + 1e-10 * a.mean * b.mean).min(100.0);
        self.chance * other.chance / (self.chance + other.chance) * apart.min(25.0).powi(2) * sharp
    }

    /// The chance that it reaches the `limit`, and what is left of it below.
    fn until(&self, limit: f64) -> (f64, ArrayVec<Self, 4>) {
        let components = self.components();
        let beyond = |time: f64| match time {
            0.0 => self.chance,
            _ => components.iter().map(|it| it.chance * it.beyond(time * (1.0 - 1e-9))).sum(),
        };
        let late = beyond(limit).min(self.chance);
        if late < HARDLY_EVER * self.chance || components[0].terms[1].scale == 0.0 && components.len() == 1 {
            return (late, [Self { chance: self.chance - late, ..*self }].into_iter().collect());
        }
        let Mixture { cv2, parts } = Mixture::fit(self.time);
        // E[Xᵏ; X < time], by the incomplete gamma function.
        let below = |time: f64, power: usize| -> f64 {
            let of = |mean: f64| match power {
                _ if time == 0.0 => 0.0,
                _ if mean == 0.0 => f64::from(power == 0),
                0 => (time / (mean * cv2)).inc_gamma(1.0 / cv2),
                _ => {
                    Time::gamma(mean, cv2).0[power - 1]
                        * (time / (mean * cv2)).inc_gamma(1.0 / cv2 + power as f64)
                }
            };
            parts.iter().map(|part| part.chance * of(part.mean)).sum()
        };
        let piece = |cut: &[f64]| {
            let (from, to) = (cut[0] * limit, cut[1] * limit);
            let within = |power: usize| below(to, power) - below(from, power);
            let mass = within(0);
            let time = match mass {
                ..1e-9 => Time::constant(self.time.mean().clamp(from, to)),
                _ if from == 0.0 => Time([1, 2, 3, 4].map(|power| within(power) / mass)),
                _ => {
                    let mean = (within(1) / mass).clamp(from, to);
                    Time::gamma(
                        mean,
                        (within(2) / mass - mean * mean).clamp(0.0, (to - from).powi(2) / 4.0)
                            / (mean * mean),
                    )
                }
            };
            Self {
                chance: beyond(from) - beyond(to),
                time,
                waited: self.waited * time.mean() / self.time.mean(),
            }
        };
        (late, CUTS.windows(2).map(piece).collect())
    }

    /// Equation 36: the sum of two gamma times that has its four cumulants, or else the mixture of equation 3.
    fn components(&self) -> ArrayVec<Component, 2> {
        let of = |chance: f64, short: Gamma, long: Gamma| Component {
            chance: self.chance * chance,
            terms: [short, long],
        };
        let (mean, none) = (self.time.mean(), Gamma::default());
        let [_, second, third, fourth] = self.time.scaled(ratio(1.0, mean)).cumulants();
        if second < 1e-5 {
            let scale = if second < 1e-12 { 0.0 } else { second * mean };
            return [of(1.0, none, Gamma { mean, scale })].into_iter().collect();
        }
        // The scales, weighted by the means, have these central moments.
        let variance = third / 2.0 - second * second;
        let skew = (fourth / 6.0 - 3.0 * second * variance - second.powi(3)) / variance;
        let above = (skew + (skew * skew + 4.0 * variance).sqrt()) / 2.0;
        let below = variance / above;
        if variance > 1e-6 * second * second && below <= second * (1.0 + 1e-6) {
            let long = Gamma { mean: mean * below / (below + above), scale: mean * (second + above) };
            let scale = if below < second * (1.0 - 1e-6) { mean * (second - below) } else { 0.0 };
            if scale == 0.0 || long.mean >= LEAST_SHAPE * long.scale {
                return [of(1.0, Gamma { mean: mean - long.mean, scale }, long)].into_iter().collect();
            }
        }
        let Mixture { cv2, parts } = Mixture::fit(self.time);
        let parts = parts.into_iter().filter(|part| part.chance > NEVER);
        parts.map(|part| of(part.chance, none, Gamma { mean: part.mean, scale: part.mean * cv2 })).collect()
    }
}

impl Blend {
    pub fn plain(time: Time) -> Self {
        Self { parts: [Part { chance: 1.0, time, waited: 0.0 }; MOST_PARTS], count: 1 }
    }

    /// As the language defines a slice or a delay.
    pub fn of(mean: f64, shape: Shape) -> Self {
        let part = |chance: f64, time: Time| Part { chance, time, waited: 0.0 };
        match shape.family {
            _ if mean == 0.0 => Self::default(),
            Family::Standard if shape.cv2 <= 1.0 => Self::plain(Time::gamma(mean, shape.cv2)),
            Family::Standard => Self::new(
                [shape.rare(), 1.0 - shape.rare()].map(|it| part(it, Time::gamma(mean / (2.0 * it), 1.0))),
            ),
            Family::Lognormal => {
                // The product of two lognormal times, of which the wider is taken at even steps.
                let (median, sigma) = shape.median_and_sigma(mean);
                let narrow = 0.36 * sigma;
                let steps = (0..MOST_PARTS).map(|step| 0.64 * (step as f64 - 4.8));
                let parts = steps.map(|z| {
                    let (mean, shape) = Shape::lognormal(
                        median * (z * (sigma * sigma - narrow * narrow).sqrt()).exp(),
                        narrow,
                    );
                    part((-z * z / 2.0).exp(), Time::of(mean, shape))
                });
                let total: f64 = parts.clone().map(|it| it.chance).sum();
                Self::new(parts.map(|it| Part { chance: it.chance / total, ..it }))
            }
        }
    }

    pub fn new(parts: impl IntoIterator<Item = Part>) -> Self {
        Self::reduced(parts, MOST_PARTS)
    }

    /// Merges the neighbours that are most alike, until they are few and unlike.
    fn reduced(parts: impl IntoIterator<Item = Part>, most: usize) -> Self {
        let (all, mut parts) = (parts.into_iter(), ArrayVec::<Part, { MOST_PARTS * MOST_PARTS }>::new());
        all.filter(|it| it.chance > NEVER).for_each(|part| parts.push(part));
        if parts.iter().any(|part| !part.time.is_bounded()) {
            return Self::plain(Time::UNBOUNDED);
        }
        parts.sort_unstable_by(|a, b| a.time.mean().total_cmp(&b.time.mean()));
        let mut row = Row::new(parts.len(), |at| parts[at].loss(&parts[at + 1]));
        while let Some((at, next, _)) = row.least().filter(|it| row.len() > most || it.2 <= NO_LOSS * NO_LOSS)
        {
            parts[at] = parts[at].merged(parts[next]);
            row.merge(at, |first, second| parts[first].loss(&parts[second]));
        }
        let mut blend = Self { count: row.len().max(1), ..Self::default() };
        blend.parts.iter_mut().zip(row.places()).for_each(|(part, at)| *part = parts[at]);
        blend
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts[..self.count]
    }

    pub fn whole(&self) -> Part {
        let add = |sum: Part, part: &Part| Part {
            chance: sum.chance + part.chance,
            time: Time(std::array::from_fn(|power| sum.time.0[power] + part.chance * part.time.0[power])),
            waited: sum.waited + part.chance * part.waited,
        };
        if let [only] = self.parts() {
            return *only;
        }
        let Part { chance, time, waited } = self.parts().iter().fold(Part::default(), add);
        Part { chance, time: Time(time.0.map(|sum| sum / chance)), waited: waited / chance }
    }

    pub fn is_zero(&self) -> bool {
        self.count == 1 && self.parts[0].time.mean() == 0.0
    }

    pub fn map(mut self, change: impl Fn(Part) -> Part) -> Self {
        self.parts[..self.count].iter_mut().for_each(|part| *part = change(*part));
        self
    }

    pub fn or(&self, other: &Self, share: f64) -> Self {
        let weighted = |weight: f64| move |part: &Part| Part { chance: part.chance * weight, ..*part };
        Self::new(
            self.parts().iter().map(weighted(1.0 - share)).chain(other.parts().iter().map(weighted(share))),
        )
    }

    /// Of two independent times.
    pub fn longer(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { *other } else { *self };
        }
        let [own, other] = [self, other].map(|it| Self::reduced(it.parts().iter().copied(), JOINED_PARTS));
        if !(own.parts[0].time.is_bounded() && other.parts[0].time.is_bounded()) {
            return Self::plain(Time::UNBOUNDED);
        }
        let pairs = own.parts().iter().flat_map(|a| other.parts().iter().map(move |b| [a, b]));
        Self::new(pairs.flat_map(|pair @ [a, b]| {
            winners(a.time, b.time).into_iter().zip(pair).map(move |((chance, time), part)| Part {
                chance: a.chance * b.chance * chance,
                time,
                waited: part.waited * ratio(time.mean(), part.time.mean()),
            })
        }))
    }

    /// With a mean that is greater by `change`, which the parts share by how long they wait.
    pub fn adjusted(self, change: f64) -> Self {
        let Part { time, waited, .. } = self.whole();
        if change.abs() <= 1e-9 * time.mean() || !time.is_bounded() || !change.is_finite() {
            return self;
        }
        let by_waits = change.clamp(-waited, waited);
        self.map(|part| {
            let own = ratio(by_waits * part.waited, waited);
            let factor =
                (1.0 + ratio(own, part.time.mean()) + ratio(change - by_waits, time.mean())).max(0.0);
            Part { time: part.time.scaled(factor), waited: (part.waited + own).max(0.0), ..part }
        })
    }

    /// Equation 35: the sum with a time that has the given `covariance` with this one. The pairs of parts share that by
    /// how long they wait.
    pub fn then(&self, next: &Self, covariance: f64) -> Self {
        let each =
            if covariance > 0.0 { ratio(covariance, self.whole().waited * next.whole().waited) } else { 0.0 };
        let pairs = self.parts().iter().flat_map(|a| next.parts().iter().map(move |b| (a, b)));
        Self::new(pairs.map(|(a, b)| {
            let (mut time, shared) = (a.time.then(b.time), each * a.waited * b.waited);
            if shared > 0.0 {
                let shared = shared.min((a.time.moments().variance * b.time.moments().variance).sqrt());
                // The cumulants of twice an exponential time, less those of two.
                time = time.widened([2.0 * shared, 12.0 * shared * shared.sqrt(), 84.0 * shared * shared]);
            }
            Part { chance: a.chance * b.chance, time, waited: a.waited + b.waited }
        }))
    }

    /// Equation 40: the chance that it reaches the `limit`, and the time of those that do not.
    pub fn until(&self, limit: f64) -> (f64, Self) {
        if limit.is_infinite() || !self.parts[0].time.is_bounded() {
            return (f64::from(limit.is_finite()), *self);
        }
        let cut: ArrayVec<_, MOST_PARTS> = self.parts().iter().map(|part| part.until(limit)).collect();
        let pieces = cut.iter().flat_map(|it| &it.1).filter(|piece| piece.chance > 0.0);
        let (late, early): (f64, f64) =
            (cut.iter().map(|it| it.0).sum(), pieces.clone().map(|it| it.chance).sum());
        match early {
            ..NEVER => (1.0, Self::default()),
            _ => {
                (late / (late + early), Self::new(pieces.map(|it| Part { chance: it.chance / early, ..*it })))
            }
        }
    }

    /// `None` if it is unbounded.
    pub fn components(&self) -> Option<Vec<Component>> {
        self.parts[0].time.is_bounded().then(|| self.parts().iter().flat_map(Part::components).collect())
    }
}
