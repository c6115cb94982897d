//! The slices of an activity: how long each is, and what follows it.

use super::program::{ActivityTable, Batch, Sequel};
use super::sums::ActivitySums;
use crate::simulate::engine::{Law, Random, STOCK};

/// What a run keeps for one activity. What every slice needs comes first, in one line of the cache.
#[repr(C, align(64))]
pub struct Slices {
    /// The work of the next slice, and its pick among the sequels. The event need not wait to look them up.
    next: (f64, u32),
    /// The place of that slice in the stock.
    place: usize,
    pub sums: ActivitySums,
    pub random: Random,
    /// The slices before this place are in the sums.
    summed: usize,
    /// Slices that were drawn ahead, which costs far less than one at a time.
    work: [f64; STOCK],
    picks: [u32; STOCK],
}

impl Slices {
    pub fn new(table: &ActivityTable, random: Random) -> Self {
        let (sums, work, picks) = (ActivitySums::default(), [0.0; STOCK], [0; STOCK]);
        let mut slices = Self { next: (0.0, 0), place: 0, sums, random, summed: 0, work, picks };
        slices.restock(table);
        slices
    }

    /// Brings the sums up to date with the slices that were used.
    pub fn sum_up(&mut self, table: &ActivityTable) {
        let used = &self.work[std::mem::replace(&mut self.summed, self.place)..self.place];
        if table.slice != Law::Zero {
            self.sums.work += self.sums.note_draws(table, used);
        }
    }

    /// The next slice of a path in this activity, which has `made` so many requests and is `done` with so many calls.
    #[inline(always)]
    pub fn draw(&mut self, table: &ActivityTable, made: &mut u64, done: &mut u32) -> (f64, Sequel) {
        let (work, pick) = self.next;
        self.place += 1;
        match self.work.get(self.place) {
            Some(&work) => self.next = (work, self.picks[self.place]),
            None => self.restock(table),
        }
        // A pick by chance and a place in a row are found alike, so that no jump depends on the kind of activity.
        let pick = u64::from(pick) + *made;
        *made += table.calls.step;
        let sequel = match table.calls.sequels.get(pick as usize) {
            Some(&sequel) => sequel,
            None => next_in(&table.calls.batches, made, done, &mut self.random),
        };
        (work, sequel)
    }

    /// Also for when the law of the work has changed.
    #[cold]
    pub fn restock(&mut self, table: &ActivityTable) {
        self.sum_up(table);
        table.slice.fill(&mut self.work, &mut self.random);
        if let Some(lottery) = &table.calls.lottery {
            let mut random = self.random.clone();
            self.picks.iter_mut().for_each(|pick| *pick = lottery.draw(&mut random));
            self.random = random;
        }
        (self.next, self.place, self.summed) = ((self.work[0], self.picks[0]), 0, 0);
    }
}

#[inline(never)]
fn next_in(batches: &[Batch], made: &mut u64, done: &mut u32, random: &mut Random) -> Sequel {
    loop {
        *done += u32::from(batches[*done as usize].through < *made);
        let Batch { sequel, turns, last_chance, .. } = batches[*done as usize];
        let is_certain = last_chance == 1.0 || !(*made - turns.after).is_multiple_of(turns.each);
        if is_certain || random.uniform() < last_chance {
            return sequel;
        }
        *made += 1;
    }
}
