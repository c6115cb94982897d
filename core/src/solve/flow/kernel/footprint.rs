//! What one station below a pool does to the pool, together with the others who use that station.

use super::Stage;

/// The pool's requests at the station, each figure over the pool's throughput.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub demand: f64,
    /// As far as it holds the thread: the stay, and the part of it that is a wait for others than relatives.
    pub stay: f64,
    pub wait: f64,
    /// The share of what they find that does not come from the pool, and the steepness of their wait.
    pub others_share: f64,
    pub steepness: f64,
    /// The replicas of the station that it uses, of which this is one.
    pub copies: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Background {
    /// The station's servers over its stretch.
    pub capacity: f64,
    /// The load of others that does not yield when waits grow.
    pub load: f64,
    /// Others that stay there whatever the pool does, in requests like the pool's.
    pub pinned: f64,
    /// The variance of the others' work in a unit of time, and the mean residual service of all.
    pub variance: f64,
    pub residual: f64,
}

impl Background {
    fn spare(&self) -> f64 {
        (1.0 - self.load / self.capacity).max(1e-9)
    }

    /// Equation 17: the station as a lone thread would see it, and the wait that the others of the pool add.
    pub fn stage(&self, own: &Footprint) -> (Stage, f64) {
        let found_alone = (1.0 - (1.0 - own.others_share) / self.spare()).max(0.0);
        let waited =
            own.wait * if own.steepness == 1.0 { found_alone } else { found_alone.powf(own.steepness) };
        let each = own.demand / (self.capacity * self.spare());
        (
            Stage {
                alone: own.stay - own.wait + waited,
                waited,
                each,
                pinned: self.pinned,
                copies: own.copies,
            },
            own.wait - waited,
        )
    }

    /// Equation 18: the variance in a unit of time of the pauses that the others impose on `exposed`
    /// threads, in so far as the pauses are over within `time`.
    pub fn pauses(&self, exposed: f64, time: f64) -> f64 {
        let memory = self.residual / (self.capacity * self.spare() * self.spare());
        (exposed / (self.capacity * self.spare())).powi(2) * self.variance * time / (time + memory)
    }
}

/// Equation 17: the share of the visits to a station that a backlog turns from fresh into prompt. A
/// thread is `busy` for that share of the time, and `present` there for that share of it.
pub fn restarts(present: f64, busy: f64) -> f64 {
    // A thread that is always busy and always there makes this 0/0, and the result must not jump.
    present * (1.0 - busy).max(0.0) / (1.0 - present * busy).max(0.02)
}
