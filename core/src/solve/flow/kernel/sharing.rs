//! Processor sharing, where jobs do not come one by one at random.

use crate::results::ratio;

/// Equation 22: how much variable service lets jobs that start together get out of each other's way.
/// At light load it follows the shorter of the two, and at heavy load the residual service.
pub fn separation(cv2: f64, utilization: f64) -> f64 {
    cv2.sqrt() + utilization.min(1.0) * (cv2 - cv2.sqrt())
}

/// Equation 22: how long two such jobs share a core. It is exact for constant times and for exponential ones.
pub fn shared_time(own: f64, other: f64, separation: f64) -> f64 {
    let (short, long) = (own.min(other), own.max(other));
    if short > 0.0 { short / (1.0 + separation * short / long) } else { 0.0 }
}

/// Equation 22: the factor on a job's wait for its relatives and for bursts, since others come meanwhile. It is exact for
/// exponential jobs of the length `own` among those of the length `usual` at one core, where the `gain` is the
/// utilization (Fayolle, Mitrani and Iasnogorodski).
pub fn lingering(gain: f64, own: f64, usual: f64) -> f64 {
    1.0 / (1.0 - gain * ratio(own, own + usual)).max(f64::EPSILON)
}

/// Equation 24: the squared coefficient of variation of a job's stretch, from the mean and the
/// variance of the number that it finds beyond the servers. That number changes during the job, the
/// more so the lower the `gain`, and the `longer` the job is than those that it finds. Regular times, with a
/// `cv2` below 1, change it later (Ott).
pub fn stretch_cv2(ahead: f64, variance: f64, servers: f64, gain: f64, (longer, cv2): (f64, f64)) -> f64 {
    let changes = (1.0 - gain) * longer;
    variance
        / ((1.0 + changes - (1.0 - cv2).max(0.0) * changes / (1.0 + changes)) * (servers + ahead).powi(2))
}

/// Equation 24: the chance that a job shares a core at all. It finds all `busy` with that chance, or one of the
/// `spells` begins that a mean such job would see begin.
pub fn shares_at_all(busy: f64, spells: f64) -> f64 {
    1.0 - ratio((1.0 - busy).powi(2), 1.0 - busy + spells)
}

/// Equation 24: what bursts add to the variance over the mean of the number at one core. It is exact for
/// batches of one size, in which each has a mean of so many `relatives` before it.
pub fn burst_dispersion(relatives: f64) -> f64 {
    4.0 / 3.0 * relatives
}

/// Equation 24: the variance over the mean of the wait for `relatives` that come at once, in units
/// of the time that one of them takes. Any number of them up to twice the mean goes first alike.
pub fn relatives_dispersion(relatives: f64, cv2: f64) -> f64 {
    (1.0 + relatives) / 3.0 + cv2
}
