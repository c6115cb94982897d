//! Parallel branches of one request that meet at a station.

use super::Time;
use super::longest::longer;
use crate::results::ratio;

/// Lags below this share of a stay count as the same instant, at which either branch may be first.
const TIE: f64 = 1e-3;

/// One visit of a branch, on average.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    /// From the fork to the visit.
    pub lag: f64,
    pub stay: f64,
}

/// Equation 12: the chance that a visit of the `other` branch has come and is still there. Lags and
/// stays are exponential.
pub fn overlap(own: Course, other: Course) -> f64 {
    let tie = TIE * (own.stay + other.stay);
    if tie <= 0.0 {
        return 0.0;
    }
    let later = (own.lag + tie) / (own.lag + other.lag + 2.0 * tie);
    later * other.stay / (other.stay + own.lag).max(f64::MIN_POSITIVE)
}

/// Equation 22: the `separation` of two visits that need not start together. Met at a random moment, regular
/// times share a core as exponential ones do.
pub fn out_of_step(separation: f64, own: Course, other: Course) -> f64 {
    let lags = own.lag + other.lag;
    separation + (1.0 - separation).max(0.0) * ratio(lags, lags + own.stay + other.stay)
}

/// Equation 26: what one server adds to a join by doing the branches' `work` in turn: the sum less the longest.
pub fn serial_excess(work: impl Iterator<Item = Time>) -> f64 {
    let (sum, longest) =
        work.fold((0.0, Time::default()), |(sum, longest), time| (sum + time.mean(), longer(longest, time)));
    (sum - longest.mean()).max(0.0)
}
