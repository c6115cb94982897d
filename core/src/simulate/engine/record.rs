//! The measurements of many runs, interval by interval.

use std::sync::Mutex;

use super::meters::{HistogramId, Meters};
use super::process::Process;
use super::window::{Epoch, Window};

/// Runs add to the tallies of a few groups, between which the intervals are taken. So memory does not grow with them.
pub struct Record(Vec<Mutex<Epoch>>);

pub struct Recorded(Vec<Epoch>);

impl Record {
    pub fn new(intervals: usize, groups: usize, meters: &Meters, percentiles: &[HistogramId]) -> Self {
        let epoch =
            Epoch { tallies: vec![meters.blank_tally(percentiles); groups], histograms: Default::default() };
        Self((0..intervals).map(|_| Mutex::new(epoch.clone())).collect())
    }

    /// Forgets all that a run has measured so far.
    pub fn discard(process: &mut impl Process) {
        let (now, meters) = (process.now(), process.meters());
        meters.drain(now, &mut meters.blank_tally(&[]));
        meters.pool_times(&mut Default::default());
    }

    /// Adds what a run has measured since it last did.
    pub fn add(&self, interval: usize, group: usize, process: &mut impl Process) {
        let (now, Ok(mut epoch)) = (process.now(), self.0[interval].lock()) else { return };
        let meters = process.meters();
        meters.drain(now, &mut epoch.tallies[group]);
        meters.pool_times(&mut epoch.histograms);
    }

    pub fn finish(self) -> Recorded {
        Recorded(self.0.into_iter().filter_map(|epoch| epoch.into_inner().ok()).collect())
    }
}

impl Recorded {
    pub fn whole(&self) -> Window<'_> {
        Window::new(&self.0)
    }

    pub fn intervals(&self) -> impl Iterator<Item = Window<'_>> {
        self.0.chunks(1).map(Window::new)
    }
}
