//! A time together with the queues that it has met, which a later visit finds much as they were.

use crate::layers::workload::{Duration, by_doubling};
use crate::results::ratio;
use crate::solve::flow::kernel::blend::{Blend, Part};
use crate::solve::flow::kernel::{Coupling, Span, Time};
use crate::solve::flow::structure::StationId;

/// Only the queues that move a time most are followed.
const MOST_QUEUES: usize = 4;
/// A join widens a part by at most this many times its variance, so one that ends at a timeout stays there.
const MOST_SHARED: f64 = 2.0;

/// How much a time moves with one standard deviation of a station's queue.
#[derive(Clone, Copy)]
pub struct Exposure {
    pub station: StationId,
    /// With the queue as it was at the start of the time, and as it is at the end.
    pub at_start: f64,
    pub at_end: f64,
    /// With what a request that is given up leaves for the next.
    pub inherited: f64,
    /// The mean time that it asks of the whole station.
    pub work: f64,
    /// How long the queue remembers.
    pub memory: f64,
    /// The replicas of the station that no call on the way down has chosen among yet.
    pub replicas: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Lasting {
    pub blend: Blend,
    /// The same with each wait at its mean.
    pub steady: Time,
    pub coupling: Coupling,
    /// The part of its mean wait that stretches a service, and so grows with that.
    pub stretched: f64,
    exposures: [Option<Exposure>; MOST_QUEUES],
}

impl Exposure {
    fn scaled(self, at_start: f64, at_end: f64) -> Self {
        Self { at_start: self.at_start * at_start, at_end: self.at_end * at_end, ..self }
    }

    /// As one that is met only with a `chance`, or that counts so much.
    fn weighted(self, chance: f64) -> Self {
        Self { inherited: self.inherited * chance, ..self.scaled(chance, chance) }
    }

    /// Equation 10, for an exponential time.
    pub fn kept(&self, time: f64) -> f64 {
        ratio(self.memory, self.memory + time)
    }
}

impl Lasting {
    pub fn new(blend: Blend, steady: Time) -> Self {
        Self { blend, steady, ..Self::default() }
    }

    pub fn mean(&self) -> f64 {
        self.blend.whole().time.mean()
    }

    pub fn uncoupled(self) -> Self {
        Self { coupling: Coupling::default(), ..self }
    }

    pub fn exposed_to(self, exposure: Exposure) -> Self {
        Self { exposures: gathered(self.exposures().chain([exposure])), ..self }
    }

    fn span(&self) -> Span {
        Span { time: self.blend.whole().time, steady: self.steady, coupling: self.coupling }
    }

    pub fn exposures(&self) -> impl Iterator<Item = Exposure> + '_ {
        self.exposures.iter().flatten().copied()
    }

    /// For a request that goes to one of `fan_out` replicas, and so meets the same queue less often.
    pub fn among(mut self, fan_out: f64) -> Self {
        for exposure in self.exposures.iter_mut().flatten() {
            let choices = fan_out.min(exposure.replicas);
            let share = choices.sqrt().recip();
            *exposure = Exposure { replicas: exposure.replicas / choices, ..exposure.weighted(share) };
        }
        self
    }

    pub fn adjusted(self, change: f64) -> Self {
        Self { blend: self.blend.adjusted(change), steady: self.steady.adjusted(change), ..self }
    }

    /// The chance that it reaches the `limit`, and the time of those that do not.
    pub fn until(mut self, limit: f64) -> (f64, Self) {
        let (whole, (late, blend)) = (self.blend.whole().time.moments(), self.blend.until(limit));
        if late == 0.0 || late == 1.0 {
            return (late, if late == 0.0 { self } else { Self::default() });
        }
        let rest = blend.whole().time.moments();
        let (shorter, steadier) =
            (ratio(rest.mean, whole.mean), ratio(rest.variance, whole.variance).sqrt().min(1.0));
        self.exposures.iter_mut().flatten().for_each(|it| *it = it.weighted(steadier));
        (
            late,
            Self { blend, steady: self.steady.scaled(shorter), stretched: self.stretched * shorter, ..self },
        )
    }

    /// Equation 35.
    fn covariance(&self, next: &Self) -> f64 {
        let later = |station| {
            next.exposures().find(|later| later.station == station).map_or(0.0, |later| later.at_start)
        };
        self.exposures().map(|earlier| earlier.at_end * later(earlier.station)).sum()
    }
}

/// Sums those of each station, and keeps the largest.
fn gathered(all: impl Iterator<Item = Exposure>) -> [Option<Exposure>; MOST_QUEUES] {
    let mut kept = [None::<Exposure>; MOST_QUEUES];
    let size = |place: &Option<Exposure>| place.map_or(0.0, |it| it.at_start + it.at_end);
    for exposure in all {
        if let Some(known) = kept.iter_mut().flatten().find(|known| known.station == exposure.station) {
            (known.at_start, known.at_end) =
                (known.at_start + exposure.at_start, known.at_end + exposure.at_end);
            (known.inherited, known.work) =
                (known.inherited + exposure.inherited, known.work + exposure.work);
        } else if let Some(least) = kept.iter_mut().min_by(|a, b| size(a).total_cmp(&size(b)))
            && size(least) < size(&Some(exposure))
        {
            *least = Some(exposure);
        }
    }
    kept
}

impl Duration for Lasting {
    fn then(self, next: Self) -> Self {
        let coupling = self.coupling.then(next.coupling);
        if self.blend.is_zero() || next.blend.is_zero() {
            return Self { coupling, ..if self.blend.is_zero() { next } else { self } };
        }
        let (first, second) = (self.blend.whole(), next.blend.whole());
        let blend = self.blend.then(&next.blend, self.covariance(&next));
        let earlier = self.exposures().map(|it| it.scaled(1.0, it.kept(second.time.mean())));
        let later = next.exposures().map(|it| it.scaled(it.kept(first.time.mean()), 1.0));
        Self {
            blend,
            steady: self.steady.then(next.steady),
            coupling,
            stretched: self.stretched + next.stretched,
            exposures: gathered(earlier.chain(later)),
        }
    }

    fn or(self, other: Self, share: f64) -> Self {
        if share <= 0.0 || share >= 1.0 {
            return Self { coupling: self.coupling, ..if share <= 0.0 { self } else { other } };
        }
        let own =
            self.exposures().map(|it| Exposure { work: it.work * (1.0 - share), ..it.weighted(1.0 - share) });
        let exposures = gathered(
            own.chain(other.exposures().map(|it| Exposure { work: it.work * share, ..it.weighted(share) })),
        );
        Self {
            blend: self.blend.or(&other.blend, share),
            steady: self.steady.or(other.steady, share),
            exposures,
            stretched: self.stretched + share * (other.stretched - self.stretched),
            ..self
        }
    }

    /// The binary digits of a geometric number are independent.
    fn repeated(self, mean: f64) -> Self {
        let (mut sum, mut runs, mut odds) = (Self::default(), self, mean / (1.0 + mean));
        if odds == 1.0 {
            return Self::new(
                Blend::plain(self.blend.whole().time.repeated(mean)),
                self.steady.repeated(mean),
            );
        }
        while odds > 0.0 {
            sum = sum.then(Self::default().or(runs, odds / (1.0 + odds)));
            odds = if odds > 1e-2 { odds * odds } else { 0.0 };
            runs = if odds > 0.0 { runs.then(runs) } else { runs };
        }
        sum
    }

    fn exactly(self, count: f64) -> (Self, Self) {
        (by_doubling(self, count), Self::default())
    }

    /// The shape is that of independent branches, and equation 5 changes the mean and the variance.
    fn longest(branches: &[Self]) -> Self {
        let spans: Vec<Span> = branches.iter().map(Self::span).collect();
        let (joined, mut blend) = (Span::longest(&spans), Blend::default());
        branches.iter().for_each(|branch| blend = blend.longer(&branch.blend));
        if spans.iter().any(|span| span.coupling.correlation != 0.0 || span.coupling.serial != 0.0) {
            // Four moments miss an edge, such as a timeout, so they give only what the coupling changes.
            let apart: Vec<Span> =
                spans.iter().map(|&it| Span { coupling: Coupling::default(), ..it }).collect();
            let (apart, own) = (Span::longest(&apart).time.moments(), blend.whole().time.moments());
            blend = blend.adjusted(joined.time.mean() - apart.mean);
            let added = joined.time.moments().variance + further_stretch(branches, joined.time.mean())
                - apart.variance;
            let shifted = blend.whole().time.moments();
            let cv2 = ratio(own.variance + added - shifted.variance, shifted.mean_square()).max(0.0);
            let factor = |part: &Part| Time::gamma(1.0, cv2.min(MOST_SHARED * part.time.moments().cv2()));
            blend = blend.map(|part| Part { time: part.time.stretched(factor(&part)), ..part });
        }
        let all: f64 = spans.iter().map(|span| span.time.mean().powi(2)).sum();
        let exposures = branches.iter().zip(&spans).flat_map(|(branch, span)| {
            let share = ratio(span.time.mean().powi(2), all);
            branch.exposures().map(move |it| it.weighted(share))
        });
        let waited: f64 = branches.iter().map(|branch| branch.blend.whole().waited).sum();
        let stretched =
            blend.whole().waited * ratio(branches.iter().map(|branch| branch.stretched).sum(), waited);
        Self {
            blend,
            stretched,
            steady: joined.steady,
            coupling: Coupling::default(),
            exposures: gathered(exposures),
        }
    }
}

/// What the branches have in common under sharing stretches the whole join, and not only a branch. This is the
/// variance that equation 5 then lacks.
fn further_stretch(branches: &[Lasting], joined: f64) -> f64 {
    let (mut common, mut sum, mut longest) = (0.0, 0.0, 0.0_f64);
    for branch in branches {
        let (Part { time, waited, .. }, steady) = (branch.blend.whole(), branch.steady.moments());
        let of_waits = (time.moments().variance - steady.variance).max(0.0);
        common +=
            time.mean() * branch.coupling.correlation * of_waits * ratio(branch.stretched, waited).min(1.0);
        (sum, longest) = (sum + time.mean(), longest.max(time.mean()));
    }
    ratio(common, sum) * (ratio(joined, longest).powi(2) - 1.0).max(0.0)
}
