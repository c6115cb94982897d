//! A row of things in which the neighbours that lose least by it are merged, again and again.

const MOST: usize = 256;
const NONE: u64 = u64::MAX;

pub struct Row {
    /// A tournament. Each leaf has the bits of a loss, with the last of them given over to its place.
    least: [u64; 2 * MOST],
    leaves: usize,
    /// For each place that is left, the one before it and the one after. The row ends at `end`.
    neighbours: [[u8; 2]; MOST],
    end: usize,
    length: usize,
}

fn key(place: usize, loss: f64) -> u64 {
    loss.abs().to_bits() & !(MOST as u64 - 1) | place as u64
}

impl Row {
    /// Of fewer than 256 things. `loss` is that of a place and the next.
    #[inline(always)]
    pub fn new(length: usize, loss: impl Fn(usize) -> f64) -> Self {
        let leaves = length.next_power_of_two();
        let mut row =
            Self { least: [NONE; 2 * MOST], leaves, neighbours: [[0; 2]; MOST], end: length, length };
        (0..length).for_each(|at| row.neighbours[at] = [at.saturating_sub(1) as u8, at as u8 + 1]);
        (1..length).for_each(|next| row.least[leaves + next - 1] = key(next - 1, loss(next - 1)));
        (1..leaves).rev().for_each(|at| row.least[at] = row.least[2 * at].min(row.least[2 * at + 1]));
        row
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// The places of the neighbours with the least loss, and that loss.
    #[inline]
    pub fn least(&self) -> Option<(usize, usize, f64)> {
        let (key, at) = (self.least[1], self.least[1] as usize % MOST);
        (key != NONE).then(|| (at, self.next(at), f64::from_bits(key)))
    }

    /// Takes out the one after `at`. `loss` is asked for the new neighbours.
    #[inline]
    pub fn merge(&mut self, at: usize, loss: impl Fn(usize, usize) -> f64) {
        let (gone, before) = (self.next(at), usize::from(self.neighbours[at][0]));
        let next = self.next(gone);
        (self.neighbours[at][1], self.neighbours[next][0]) = (next as u8, at as u8);
        let with_next = if next < self.end { key(at, loss(at, next)) } else { NONE };
        let with_before = if at > 0 { key(before, loss(before, at)) } else { with_next };
        [(gone, NONE), (at, with_next), (before, with_before)]
            .into_iter()
            .for_each(|(at, key)| self.set(at, key));
        self.length -= 1;
    }

    pub fn places(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(0), |&at| Some(self.next(at))).take(self.length)
    }

    fn next(&self, at: usize) -> usize {
        self.neighbours[at][1].into()
    }

    fn set(&mut self, place: usize, mut key: u64) {
        let mut at = self.leaves + place;
        while at > 0 {
            self.least[at % (2 * MOST)] = key;
            (key, at) = (key.min(self.least[(at ^ 1) % (2 * MOST)]), at / 2);
        }
    }
}
