//! Requests at a station, as sums that can be added and scaled.

use super::kernel::Stock;
use super::state::FlowState;
use crate::layers::workload::{Moments, Timing};
use crate::model::Scheduling;
use crate::results::ratio;

/// An average over next to nothing is noise. This share of the whole is mixed into it, so that it
/// fades into the average of the whole and never jumps.
pub const FAINT: f64 = 1e-3;

/// What follows at a station when a holder's requests are taken away.
#[derive(Clone, Copy, Default)]
pub struct Relief {
    /// The fall of the whole queue for each of them.
    pub amplification: f64,
    /// The holder's other requests come the sooner for it. Without that, it would exclude this share more.
    pub cushion: f64,
}

/// A figure of some requests that adds up over them.
pub trait Additive: Copy + Default {
    fn plus(self, other: Self, weight: f64) -> Self;

    fn scaled(self, factor: f64) -> Self {
        Self::default().plus(self, factor)
    }

    /// As one holder's part, with what follows from taking it away.
    fn with_relief(self, _: Relief) -> Self {
        self
    }

    /// As a part of `whole`, with its share of what follows from taking that away: at most `most` times itself.
    fn within(self, _whole: &Self, _most: f64) -> Self {
        self
    }

    fn with_fullness_of(self, _other: impl FnOnce() -> Self) -> Self {
        self
    }
}

impl Additive for f64 {
    fn plus(self, other: Self, weight: f64) -> Self {
        self + weight * other
    }
}

macro_rules! presence {
    ($($(#[$doc:meta])* $field:ident,)*) => {
        /// "Work" weighs each request by its whole mean service time.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Presence {
            $($(#[$doc])* pub $field: f64,)*
        }

        impl Presence {
            #[inline(always)]
            fn combined(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
                Self { $($field: combine(self.$field, other.$field),)* }
            }
        }
    };
}

presence! {
    rate,
    /// Rate × service time.
    load,
    /// In service before the reply, and the service that these still need at a random moment.
    serving,
    residual,
    /// `serving` × the mean service time of the same callers' visits in general.
    usual_work,
    queued,
    queued_work,
    /// The same after the reply.
    late,
    late_residual,
    late_work,
    /// Of those that wait: the number that wait for relatives, and for bursts.
    for_relatives,
    bursts,
    burst_work,
    /// Those whose callers are not back yet.
    late_alone,
    /// Up to the reply, what delays an arrival: the number present under sharing, and else their work.
    size,
    /// The size, weighted by the flows' figures of the same names.
    fullness,
    gain,
    steepness,
    /// Of an excluded part: the further fall in size that follows from it, and the fullness of its holders.
    relief,
    holders_fullness,
}

impl Additive for Presence {
    #[inline(always)]
    fn plus(self, other: Self, weight: f64) -> Self {
        self.combined(other, |own, other| own + weight * other)
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        self.combined(self, |own, _| own * factor)
    }

    #[inline(always)]
    fn with_relief(self, Relief { amplification, cushion }: Relief) -> Self {
        let holders_fullness = self.count() * (1.0 + cushion);
        Self { relief: self.size * (amplification - 1.0), holders_fullness, ..self }
    }

    /// Parts of `whole` can cancel, and only the bound keeps the share from jumping there.
    #[inline(always)]
    fn within(self, whole: &Self, most: f64) -> Self {
        let part =
            |own: f64, all: f64, figure: f64| (ratio(own, all.max(own)) * figure).min(most * own).max(0.0);
        Self {
            relief: part(self.size, whole.size, whole.relief),
            holders_fullness: part(self.count(), whole.count(), whole.holders_fullness),
            ..self
        }
    }

    #[inline(always)]
    fn with_fullness_of(self, other: impl FnOnce() -> Self) -> Self {
        Self { holders_fullness: other().holders_fullness, ..self }
    }
}

impl Presence {
    /// Equation 1: the mean presence of a flow, by Little's law.
    pub fn of_flow(rate: f64, state: FlowState, service: Timing<Moments>, scheduling: Scheduling) -> Self {
        let Timing { reply, total } = service;
        let after = Moments {
            mean: (total.mean - reply.mean).max(0.0),
            variance: (total.variance - reply.variance).max(0.0),
        };
        // A request that was preempted has begun its service.
        let preempted =
            if scheduling == Scheduling::Preemptive { state.shape.stretching * state.wait } else { 0.0 };
        let (serving, queued) = (rate * (reply.mean + preempted), rate * (state.wait - preempted));
        let size = (serving + queued) * if scheduling == Scheduling::Sharing { 1.0 } else { total.mean };
        Self {
            rate,
            load: rate * total.mean,
            serving,
            residual: serving * (ratio(reply.mean_square() / 2.0, reply.mean) + after.mean),
            usual_work: serving * total.mean * state.usual,
            queued,
            queued_work: queued * total.mean,
            late: rate * after.mean,
            late_residual: if after.mean > 0.0 { rate * after.mean_square() / 2.0 } else { 0.0 },
            late_work: rate * after.mean * total.mean,
            late_alone: rate * after.mean * (1.0 - state.overtaking),
            for_relatives: queued * state.for_relatives,
            bursts: queued * state.for_bursts,
            burst_work: queued * state.for_bursts * total.mean,
            size,
            fullness: size * state.fullness,
            gain: size * state.gain,
            steepness: size * state.steepness,
            ..Self::default()
        }
    }

    /// What is left without `part`, with rounding errors and overshoot taken as nothing.
    #[inline(always)]
    pub fn without(self, part: Self) -> Self {
        self.combined(part, |whole, part| (whole * (1.0 - 1e-13) - part).max(0.0))
    }

    /// With a `size` fewer. Shorter waits empty the queue first, and then take up to the share
    /// `yielding` of the service, which is a wait further down.
    pub fn relieved(self, size: f64, yielding: f64) -> Self {
        let gone = ratio(size, self.size).max(0.0) * self.count();
        let left = 1.0 - ratio(gone, self.queued).min(1.0);
        let serving = 1.0 - ratio(gone - self.queued, self.serving + self.late).clamp(0.0, yielding);
        Self { queued: self.queued * left, queued_work: self.queued_work * left, ..self }.scaled(serving)
    }

    /// All of them, each with its whole service.
    pub fn stock(&self) -> Stock {
        let work = self.queued_work + self.late_work + self.serving * self.mean_service();
        Stock { count: self.count() + self.late, work }
    }

    /// The share of one more request that is ahead of an arrival, roughly.
    pub fn slope(&self, servers: f64) -> f64 {
        if servers == 1.0 { 1.0 } else { ratio(self.share(self.gain) * servers, self.load).min(1.0) }
    }

    /// Up to the reply.
    pub fn count(&self) -> f64 {
        self.serving + self.queued
    }

    pub fn mean_service(&self) -> f64 {
        ratio(self.load, self.rate)
    }

    /// Of a service time, whatever its flow.
    pub fn cv2(&self) -> f64 {
        (ratio(2.0 * (self.residual + self.late_residual), self.load * self.mean_service()) - 1.0).max(0.0)
    }

    /// Under sharing: of a service time beside others of its own flow.
    pub fn cv2_within_flows(&self) -> f64 {
        (ratio(2.0 * self.residual, self.usual_work) - 1.0).max(0.0)
    }

    /// The mean of a figure that is weighted by size, and lies between 0 and 1.
    pub fn share(&self, weighted: f64) -> f64 {
        ratio(weighted, self.size).clamp(0.0, 1.0)
    }
}
