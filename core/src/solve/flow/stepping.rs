//! Damped steps while the solution is far, and Anderson's extrapolation once it is near.

use super::damping::Damping;
use crate::queueing::Anderson;

/// The residuals below which extrapolation begins, and above which it is given up.
const NEAR: f64 = 0.1;
const LOST: f64 = 1.0;
/// Each time that it is given up, it begins again only this much nearer.
const WARIER: f64 = 0.3;
/// After so many steps, what is left is mostly a slow swing of a few unknowns. Damping keeps that up and extrapolation
/// ends it, so it begins this much further out.
const MANY_STEPS: u32 = 32;
const BOLDER: f64 = 5.0;

pub struct Stepper {
    damping: Damping,
    /// A large model has many slow modes at once, so it remembers many steps and is patient. They only steer it, and
    /// would take most of its memory in double precision.
    anderson: Anderson<f32, 16, 40, true>,
    /// The last point that had an image.
    last: Vec<f64>,
    near: f64,
    steps: u32,
    is_near: bool,
}

impl Stepper {
    pub fn new(are_waits: &[bool]) -> Self {
        let (damping, anderson) = (Damping::new(are_waits), Anderson::new(are_waits.len()));
        Self { damping, anderson, last: Vec::new(), near: NEAR, steps: 0, is_near: false }
    }

    pub fn is_extrapolating(&self) -> bool {
        self.is_near
    }

    /// Moves `point`, which lies `residual` from its `image`, to the next one to try. From a point
    /// that an extrapolation took out of all sense, it goes half the way back.
    pub fn advance(&mut self, point: &mut [f64], image: &[f64], residual: f64) {
        if self.is_near && residual > LOST {
            (self.is_near, self.near) = (false, self.near * WARIER);
            self.anderson.restart();
        }
        if !residual.is_finite() {
            return point.iter_mut().zip(&self.last).for_each(|(value, last)| *value = (*value + last) / 2.0);
        }
        self.last.clear();
        self.last.extend_from_slice(point);
        self.steps += 1;
        self.is_near |= residual < self.near * if self.steps > MANY_STEPS { BOLDER } else { 1.0 };
        if self.is_near { self.anderson.advance(point, image) } else { self.damping.advance(point, image) }
    }
}
