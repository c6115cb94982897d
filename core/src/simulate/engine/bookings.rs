//! Cores that serve in order of arrival, where a job's start is known as soon as it arrives.

use super::greater;
use crate::model::Scheduling;

const MOST_CORES: usize = 8;

/// Does the work of a [`super::Server`] with no queue, for the commonest processors.
pub struct Bookings {
    /// When the first core is free.
    free_at: f64,
    /// 0 where the cores are unlimited, so that no job takes one up; otherwise 1.
    scarcity: f64,
    /// When any further cores are free, in order; never, for those that are not there.
    others: Option<Box<[f64; MOST_CORES - 1]>>,
}

impl Bookings {
    pub fn suit(cores: f64, scheduling: Scheduling) -> bool {
        cores.is_infinite() || (scheduling == Scheduling::Fcfs && cores <= MOST_CORES as f64)
    }

    pub fn new(cores: f64) -> Self {
        let further = if cores.is_finite() { cores as usize - 1 } else { 0 };
        let others = || std::array::from_fn(|core| if core < further { 0.0 } else { f64::INFINITY });
        let scarcity = f64::from(cores.is_finite());
        Self { free_at: 0.0, scarcity, others: (further > 0).then(|| Box::new(others())) }
    }

    /// Takes the core that is free first, and returns when the job starts there.
    #[inline(always)]
    pub fn book(&mut self, now: f64, work: f64) -> f64 {
        let start = greater(now, self.free_at);
        let (mut end, mut place) = ((start + work) * self.scarcity, &mut self.free_at);
        if let Some(others) = &mut self.others {
            for other in others.iter_mut() {
                *place = if end < *other { end } else { *other };
                (end, place) = (greater(end, *other), other);
            }
        }
        *place = end;
        start
    }
}
