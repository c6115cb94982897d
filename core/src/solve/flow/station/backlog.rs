//! The requests that one finds at a station, in units of the time that each takes.

use super::here::Here;
use crate::results::ratio;
use crate::solve::flow::kernel::first_come::remainder;
use crate::solve::flow::presence::{Additive, FAINT, Presence};

/// Who is there at a random moment, as requests that each take an exponential time of mean `step`.
#[derive(Clone, Copy, Default)]
pub struct Backlog {
    pub serving: f64,
    pub queued: f64,
    pub step: f64,
    /// What the first departure takes more. That bunches the queue.
    pub first: f64,
    /// What one in service needs straight after a departure, and the same if all of them come back.
    pub whole: f64,
    pub pinned: f64,
    /// The share of the queue that goes first.
    pub preceding: f64,
    /// Under sharing: the share that came in bursts, and the service time of one of those.
    pub in_bursts: f64,
    pub burst_service: f64,
}

impl Backlog {
    pub fn count(&self) -> f64 {
        self.serving + self.queued
    }

    /// Equation 19. With the chance of `boundary`, the request comes as a slice of the task ends.
    pub fn in_order(here: Here, found: Presence, boundary: (f64, f64), in_session: f64) -> Self {
        let Here { station, totals, pool, .. } = here;
        let (at_reply, at_end) = boundary;
        let fade = FAINT / (1.0 + found.load / (FAINT * totals.all.load));
        let (faintly, between, left) =
            (found.plus(totals.all, fade), 1.0 - at_reply - at_end, 1.0 - pool.relieved);
        let whole = left * totals.services.limit(ratio(faintly.usual_work, faintly.serving));
        let load = here.load_when_full();
        let rest = |residual: f64| {
            let mean = left * faintly.mean_service();
            remainder(mean, left * residual * pool.variability, totals.residual_cv2, station.servers, load)
        };
        let residual = totals.residuals.limit(ratio(faintly.residual, faintly.serving));
        let (faint, second_phase) =
            (fade * totals.all.load, at_reply * ratio(totals.all.late, totals.all.rate));
        let serving = found.serving + between * found.late + at_end;
        let work = (found.serving + faint) * (whole + between * (rest(residual) - whole))
            + between * found.late * rest(ratio(found.late_residual, found.late));
        let step = (work + second_phase) / (serving + faint);
        let pinned =
            ((found.serving + between * found.late_alone + faint) * whole + second_phase) / (serving + faint);
        let first = pool.in_order * (step - whole) * (1.0 - in_session);
        Self {
            serving: serving * (1.0 + pool.surplus),
            queued: ratio(found.queued_work * left * pool.backlogged, step - first),
            step: step - first,
            first,
            whole,
            pinned,
            ..Self::default()
        }
    }

    pub fn shared(found: Presence, service: f64) -> Self {
        Self {
            queued: found.count(),
            step: service,
            in_bursts: ratio(found.bursts, found.count()).min(1.0),
            burst_service: ratio(found.burst_work, found.bursts),
            ..Self::default()
        }
    }
}
