//! What a run notes of its random numbers, for the control variates.
//!
//! A draw counts once as it is, and once times the requests that were under way before it. Those cannot know of it, so
//! both sums have a known mean, and the second follows the waits, which grow fastest when work meets a crowd.

use super::program::ActivityTable;
use super::run::Run;
use super::sums::ActivitySums;
use crate::model::EntryId;

impl ActivitySums {
    /// `origin` is the crowd that the request from outside met, which has led here.
    #[inline(always)]
    pub fn note_crowd(&mut self, table: &ActivityTable, time: f64, origin: f32, crowd: usize) {
        self.drawn[1] +=
            f64::from(crowd as u32) * (time - table.drawn.mean) + f64::from(origin) * table.drawn.counted;
    }

    /// The other forms, which need not be noted at once. Gives the sum of the `times`.
    #[inline(always)]
    pub fn note_draws(&mut self, table: &ActivityTable, times: &[f64]) -> f64 {
        // Several sums side by side need not wait for each other.
        let (mut sums, mut squares, (rows, rest)) = ([0.0; 4], [0.0; 4], times.as_chunks::<4>());
        let mut add = |row: &[f64]| {
            for (lane, time) in row.iter().enumerate() {
                sums[lane] += time;
                squares[lane] += time * time;
            }
        };
        rows.iter().for_each(|row| add(row));
        add(rest);
        let [sum, squares] = [sums, squares].map(|lanes| lanes.iter().sum::<f64>());
        self.drawn[0] += sum - times.len() as f64 * (table.drawn.mean - table.drawn.counted);
        self.drawn[2] += squares - times.len() as f64 * table.drawn.square;
        sum
    }
}

impl<const EVENTFUL: bool> Run<'_, EVENTFUL> {
    /// A request comes from the source whose first entry is given, and a `gap` of mean 1 is drawn until the next.
    #[inline(always)]
    pub fn note_arrival(&mut self, source: EntryId, gap: f64) -> f32 {
        let crowd = self.paths.count() as f32;
        let expected = if self.program.may_lose { gap - 1.0 } else { gap };
        let sums = &mut self.slices[self.program.entries[source].start].sums.entry;
        sums.gaps[0] += expected;
        sums.gaps[1] += f64::from(crowd) * expected;
        crowd
    }
}
