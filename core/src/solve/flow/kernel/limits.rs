//! How unevenly a full pool completes requests, by its demands at the stations that limit it.
//!
//! Legend: the unevenness of a demand is its mean square over the square of its mean. Each station has a weight, for how
//! much it slows the pool down.

use crate::results::ratio;

/// Sums over stations.
#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub weight: f64,
    squares: f64,
    unevenness: f64,
    joint_variance: f64,
}

impl Limits {
    /// A station whose `copies` each have the `weight` and the `unevenness`. Their demands together have the `joint` one.
    pub fn of(weight: f64, copies: f64, unevenness: f64, joint: f64) -> Self {
        Self {
            weight: copies * weight,
            squares: copies * weight * weight,
            unevenness: copies * weight * unevenness,
            joint_variance: (copies * weight).powi(2) * (joint - 1.0),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            squares: self.squares + other.squares,
            unevenness: self.unevenness + other.unevenness,
            joint_variance: self.joint_variance + other.joint_variance,
        }
    }

    /// How many stations share the weight, in effect.
    pub fn count(&self) -> f64 {
        ratio(self.weight * self.weight, self.squares)
    }

    /// Equation 47. What the stations' demands have in common counts in full. The rest mostly moves threads from one queue
    /// to another.
    pub fn unevenness(&self) -> f64 {
        let (each, square) = (ratio(self.unevenness, self.weight), self.weight * self.weight);
        let common = (1.0 + ratio(self.joint_variance, square)).min(each);
        common + (each - common) / (1.0 + self.count())
    }
}
