//! What one run measures.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::histogram::Histogram;

index_vec::define_index_type! {
    /// A figure that is averaged over observations, such as a response time.
    pub struct SampleId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
index_vec::define_index_type! {
    /// A count that is averaged over time, such as busy threads.
    pub struct LevelId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
index_vec::define_index_type! { pub struct HistogramId = u32; }

/// Hands out the meters that all runs of a simulation have.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    samples: usize,
    levels: usize,
    histograms: usize,
}

impl Layout {
    pub fn sample(&mut self) -> SampleId {
        self.samples += 1;
        SampleId::new(self.samples - 1)
    }

    pub fn level(&mut self) -> LevelId {
        self.levels += 1;
        LevelId::new(self.levels - 1)
    }

    pub fn histogram(&mut self) -> HistogramId {
        self.histograms += 1;
        HistogramId::new(self.histograms - 1)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub total: f64,
    pub count: f64,
}

/// The measurements of one run over a stretch of time.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub duration: f64,
    pub samples: IndexVec<SampleId, Sums>,
    /// Integrals over time.
    pub levels: IndexVec<LevelId, f64>,
    /// Those whose percentiles need an interval. The others are kept only for all runs together.
    pub histograms: BTreeMap<HistogramId, Histogram>,
}

pub struct Meters {
    since: f64,
    samples: IndexVec<SampleId, Sums>,
    /// `count` is the level, and the integral so far is `total + count × now`.
    levels: IndexVec<LevelId, Sums>,
    histograms: IndexVec<HistogramId, Histogram>,
}

impl Meters {
    pub fn new(layout: Layout) -> Self {
        Self {
            since: 0.0,
            samples: index_vec![Sums::default(); layout.samples],
            levels: index_vec![Sums::default(); layout.levels],
            histograms: index_vec![Histogram::default(); layout.histograms],
        }
    }

    #[inline]
    pub fn observe(&mut self, id: SampleId, value: f64) {
        let sums = &mut self.samples[id];
        sums.total += value;
        sums.count += 1.0;
    }

    /// Adds observations that were summed elsewhere.
    pub fn observe_all(&mut self, id: SampleId, total: f64, count: u64) {
        let sums = &mut self.samples[id];
        sums.total += total;
        sums.count += count as f64;
    }

    #[inline]
    pub fn record(&mut self, id: HistogramId, time: f64) {
        self.histograms[id].record(time);
    }

    /// Takes over the times that were recorded elsewhere.
    pub fn record_all(&mut self, id: HistogramId, mut times: Histogram) {
        times.merge(&self.histograms[id]);
        self.histograms[id] = times;
    }

    #[inline]
    pub fn shift(&mut self, id: LevelId, by: f64, now: f64) {
        let level = &mut self.levels[id];
        level.total -= by * now;
        level.count += by;
    }

    /// Adds to the integral of a level, for stays that were summed elsewhere.
    pub fn accrue(&mut self, id: LevelId, time: f64) {
        self.levels[id].total += time;
    }

    pub(super) fn blank_tally(&self, kept: &[HistogramId]) -> Tally {
        let samples = index_vec![Sums::default(); self.samples.len()];
        let histograms = kept.iter().map(|&id| (id, Histogram::default())).collect();
        Tally { duration: 0.0, samples, histograms, levels: index_vec![0.0; self.levels.len()] }
    }

    /// Adds all that was measured since the last call to `tally`. [`Self::pool_times`] must follow.
    pub(super) fn drain(&mut self, now: f64, tally: &mut Tally) {
        tally.duration += now - std::mem::replace(&mut self.since, now);
        for (sums, new) in tally.samples.iter_mut().zip(self.samples.iter_mut().map(std::mem::take)) {
            *sums = Sums { total: sums.total + new.total, count: sums.count + new.count };
        }
        for (integral, level) in tally.levels.iter_mut().zip(&mut self.levels) {
            *integral += (level.total + level.count * now).max(0.0);
            level.total = -level.count * now;
        }
        tally.histograms.iter_mut().for_each(|(&id, kept)| kept.merge(&self.histograms[id]));
    }

    /// Moves the histograms into those of `all` runs.
    pub(super) fn pool_times(&mut self, all: &mut IndexVec<HistogramId, Histogram>) {
        all.resize(self.histograms.len(), Histogram::default());
        all.iter_mut().zip(&mut self.histograms).for_each(|(all, own)| all.merge(&std::mem::take(own)));
    }
}
