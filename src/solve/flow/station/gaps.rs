//! How long a caller stays away between two visits to a station.
//!
//! One that comes straight back finds the queue as it left it, and the next request just starting.
//! One that stays away long finds the station at a random moment.

use crate::results::ratio;

/// Three exponential times with their chances: within a run of the direct caller, within a run of a
/// holder further up, and after that.
#[derive(Clone, Copy)]
pub struct Gaps(pub [Gap; 3]);

#[derive(Clone, Copy, Default)]
pub struct Gap {
    pub chance: f64,
    pub time: f64,
}

impl Gaps {
    /// The chance of `further` includes that of `direct`. `away` is the mean of all.
    pub fn new(direct: Gap, further: Gap, away: f64) -> Self {
        let short = Gap { time: direct.time.min(away), ..direct };
        let middle = Gap {
            chance: (further.chance - direct.chance).max(0.0),
            time: further.time.max(short.time).min(away),
        };
        let chance = (1.0 - short.chance - middle.chance).max(1e-15);
        let time = ((away - short.chance * short.time - middle.chance * middle.time) / chance).max(away);
        Self([short, middle, Gap { chance, time }])
    }

    /// The mean of `figure` over the gaps, given the chance of being back within `time`.
    pub fn mean(&self, time: f64, figure: impl Fn(f64) -> f64) -> f64 {
        let gaps = self.0.iter().filter(|gap| gap.chance > 0.0);
        gaps.map(|gap| gap.chance * figure(ratio(time, time + gap.time))).sum()
    }
}

/// The service still to come that an arrival finds. It lies between `residual`, at a random moment,
/// and the `whole` mean service time, straight after a departure; `promptness` runs from 0 to 1.
///
/// Above exponential, this is the exact remainder E[S − Z | S > Z] for two balanced exponentials and
/// an exponential gap Z, where `damping` scales mean S over mean Z. Below, it is linear.
pub fn remainder(whole: f64, residual: f64, promptness: f64, damping: f64) -> f64 {
    if residual <= whole || whole <= 0.0 {
        return whole + (residual - whole) * (1.0 - promptness);
    }
    let (gap, service) = (1.0 - promptness, promptness * damping);
    let root = (1.0 - whole / residual).sqrt();
    let stage = |rate: f64| 0.5 * (gap + service) / (rate * gap + service).max(1e-300);
    whole * (stage(whole / residual / (1.0 + root)) + stage(1.0 + root))
}
