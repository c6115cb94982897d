//! The wait in order of arrival, for callers that may have only just left.
//!
//! A caller that comes straight back finds the next request just starting, and behind it those who
//! came during its own stay. So its wait drifts away from that of a random moment.

use crate::results::ratio;

/// Equation 19: the service still to come of a request that is found in service. With several
/// servers and little load only the first to finish matters (Tijms), so the `residual` counts less
/// beside the `mean`: unless every server has one of the long requests that make it long.
pub fn remainder(mean: f64, residual: f64, residual_cv2: f64, servers: f64, load: f64) -> f64 {
    let all_long =
        if residual > mean { (2.0 / (1.0 + residual_cv2)).min(1.0).powf(servers - 1.0) } else { 0.0 };
    mean + (residual - mean) * (load + (1.0 - load) * all_long.max(1.0 / servers))
}

/// Equation 20: how far a caller's own service sets its wait. Others who come back as well take
/// turns with it, whatever its service.
pub fn own_weight(returning: f64, others_returning: f64) -> f64 {
    // Where both always come back, only this keeps the weight from jumping.
    let slack = 0.02 * others_returning;
    (1.0 - others_returning + slack) / (1.0 - returning * others_returning + slack)
}

/// Equation 20: how far the others take turns with a caller, as the chance that the last to leave is back for its next
/// visit. They have the `fullness` and the mean `stay`. The time that the caller is `away` counts only up to that
/// fullness, since the queue forgets meanwhile anyway.
pub fn taking_turns(service: f64, away: f64, fullness: f64, stay: f64) -> f64 {
    let within = |time: f64| ratio(fullness * time, fullness * time + (1.0 - fullness) * stay);
    within(service + away).min(fullness).max(within(service))
}

/// Equation 20: the wait of a caller that is back while the `rest` of its own second phase runs. It has
/// then overtaken the work that others bring meanwhile, unless it is so full that they never see it go.
pub fn overtaking(rest: f64, others_load: f64, fullness: f64) -> f64 {
    rest * (1.0 - others_load * (1.0 - fullness * fullness))
}

/// Equation 11: the share of a thread's trail that its own `visits` to the station wait out in one run.
pub fn waited_out(visits: f64, servers: f64) -> f64 {
    1.0 - (1.0 - visits.min(1.0) / servers).powf(visits.max(1.0))
}

/// Equation 20: the factor on the mean drift at several servers. A queue answers a drift as one fast server
/// would, by 1/(1 − `gain`), but only the share `slope` of a change in the number found comes back.
pub fn as_one_server(slope: f64, gain: f64, servers: f64) -> f64 {
    ((1.0 - slope * gain) / (1.0 - gain).max(f64::EPSILON)).clamp(1.0, servers)
}

/// Equation 20: a `wait` with a `change` that may shorten it, but never takes all of it.
pub fn shifted(wait: f64, change: f64) -> f64 {
    if change >= 0.0 { wait + change } else { wait * wait / (wait - change) }
}

/// The drift of one flow's wait: `own`, less `per_others` × the mean drift of the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drift {
    pub own: f64,
    pub per_others: f64,
    /// Its weight in that mean, the share of its drift that counts there, and its wait for relatives.
    pub weight: f64,
    pub in_session: f64,
    pub relatives: f64,
}

impl Drift {
    pub fn at(&self, others: f64) -> f64 {
        self.own - self.per_others * others
    }

    pub fn times(self, visits: f64) -> Self {
        Self { own: self.own * visits, per_others: self.per_others * visits, ..self }
    }

    /// Equation 20: the mean drift that agrees with all of `drifts`.
    pub fn mean(drifts: impl Iterator<Item = Self>) -> f64 {
        let (sum, weight) = drifts.fold((0.0, 0.0), |(sum, weight), drift| {
            let known = drift.in_session * drift.own + drift.relatives;
            (sum + drift.weight * known, weight + drift.weight * (1.0 + drift.in_session * drift.per_others))
        });
        if weight > 0.0 { sum / weight } else { 0.0 }
    }
}

/// One user or thread at one server, which can be idle only while that caller is away.
#[derive(Clone, Copy, Debug)]
pub struct Balance {
    pub service: f64,
    /// The part of the service up to the reply, and the mean time from there to the next visit.
    pub reply: f64,
    pub away: f64,
    /// The chance that it finds the server free.
    pub free: f64,
    pub others_load: f64,
    pub others_fullness: f64,
}

impl Balance {
    /// Equation 21. A `wait` with a large `drift` in it is a small difference of large terms. The
    /// balance of work gives it too, and each estimate is weighed by the square of the other's doubt.
    pub fn wait(&self, wait: f64, drift: f64) -> f64 {
        let spare = (1.0 - self.others_load).max(f64::EPSILON);
        let balanced = (self.service + self.free * self.away) / spare - self.reply - self.away;
        let doubt = (self.away + self.service * self.others_fullness / spare) / spare;
        // A gap wider than the drift is no error of the drift.
        let gap = balanced.max(0.0) - wait;
        let squares = doubt * doubt + (gap * gap / drift.max(f64::MIN_POSITIVE)).powi(2);
        wait + gap * drift * drift / (drift * drift + squares).max(f64::MIN_POSITIVE)
    }
}
