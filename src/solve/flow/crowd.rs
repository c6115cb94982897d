//! Requests at a station, as sums that can be added and scaled.

use std::ops::{Add, AddAssign, Mul};

use crate::layers::workload::{Moments, Timing};
use crate::results::ratio;

/// Requests up to their reply. "Work" weighs each by its whole mean service time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Crowd {
    pub rate: f64,
    /// Rate × service time.
    pub offered: f64,
    pub serving: f64,
    pub serving_work: f64,
    /// The service that those in service still need, seen at a random moment.
    pub residual: f64,
    pub queued: f64,
    pub queued_work: f64,
}

/// Requests that hold a server after their reply.
#[derive(Clone, Copy, Debug, Default)]
pub struct Late {
    pub count: f64,
    pub work: f64,
    pub residual: f64,
}

impl Crowd {
    /// The mean presence of a flow, by Little's law.
    pub fn of_flow(rate: f64, wait: f64, Timing { reply, total }: Timing<Moments>) -> (Self, Late) {
        let after = Moments {
            mean: (total.mean - reply.mean).max(0.0),
            variance: (total.variance - reply.variance).max(0.0),
        };
        let (serving, queued, late) = (rate * reply.mean, rate * wait, rate * after.mean);
        let crowd = Self {
            rate,
            offered: rate * total.mean,
            serving,
            serving_work: serving * total.mean,
            residual: rate * (reply.mean_square() / 2.0 + reply.mean * after.mean),
            queued,
            queued_work: queued * total.mean,
        };
        let residual = if late > 0.0 { rate * after.mean_square() / 2.0 } else { 0.0 };
        (crowd, Late { count: late, work: late * total.mean, residual })
    }

    #[inline]
    pub fn scaled(&self, serving: f64, queued: f64) -> Self {
        Self {
            rate: serving * self.rate,
            offered: serving * self.offered,
            serving: serving * self.serving,
            serving_work: serving * self.serving_work,
            residual: serving * self.residual,
            queued: queued * self.queued,
            queued_work: queued * self.queued_work,
        }
    }

    /// What is left of `self` without `part`, with rounding errors and overshoot taken as nothing.
    pub fn without(&self, part: &Self) -> Self {
        let left = |whole: f64, part: f64| (whole * (1.0 - 1e-13) - part).max(0.0);
        Self {
            rate: left(self.rate, part.rate),
            offered: left(self.offered, part.offered),
            serving: left(self.serving, part.serving),
            serving_work: left(self.serving_work, part.serving_work),
            residual: left(self.residual, part.residual),
            queued: left(self.queued, part.queued),
            queued_work: left(self.queued_work, part.queued_work),
        }
    }

    pub fn count(&self) -> f64 {
        self.serving + self.queued
    }

    pub fn work(&self) -> f64 {
        self.serving_work + self.queued_work
    }

    /// What delays an arrival: the number present under sharing, and otherwise their work.
    pub fn size(&self, shared: bool) -> f64 {
        if shared { self.count() } else { self.work() }
    }

    pub fn mean_service(&self) -> f64 {
        ratio(self.offered, self.rate)
    }

    pub fn mean_stay(&self) -> f64 {
        ratio(self.count(), self.rate)
    }
}

impl Add for Crowd {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            rate: self.rate + other.rate,
            offered: self.offered + other.offered,
            serving: self.serving + other.serving,
            serving_work: self.serving_work + other.serving_work,
            residual: self.residual + other.residual,
            queued: self.queued + other.queued,
            queued_work: self.queued_work + other.queued_work,
        }
    }
}

impl AddAssign for Crowd {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f64> for Crowd {
    type Output = Self;

    #[inline]
    fn mul(self, weight: f64) -> Self {
        self.scaled(weight, weight)
    }
}

impl Late {
    #[inline]
    pub fn add(&mut self, other: &Self, weight: f64) {
        self.count += weight * other.count;
        self.work += weight * other.work;
        self.residual += weight * other.residual;
    }
}
