//! Pending events in order of time.
//!
//! The first few hundred are the leaves of a tournament tree. Unlike a heap, it is mended along a path
//! that does not depend on the times, so there is no branch to mispredict. Any more wait in a heap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;

use super::Slab;

index_vec::define_index_type! { struct HeapedId = u32; }
index_vec::define_index_type! { pub struct TimerId = u32; }

/// An event whose time can be changed. Once it has come, it must be set again before the next is asked for.
#[derive(Clone, Copy)]
pub enum Timer {
    /// It keeps a leaf for good.
    Leaf(u8),
    /// Each change leaves a void entry in the heap.
    Heaped(TimerId),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heaped {
    Once(HeapedId),
    Timer(TimerId),
}

const LEAVES: usize = 1 << u8::BITS;
/// The tree always has this many levels, so that their loop is written out.
const LEAST_LEVELS: u32 = 4;
const NEVER: u64 = u64::MAX;

/// The bits of a non-negative float order as the float does. The last eight make way for the leaf, so
/// events count as simultaneous if their times agree to 13 digits.
fn key(time: f64, leaf: u8) -> u64 {
    time.to_bits() & !u64::from(u8::MAX) | u64::from(leaf)
}

pub struct Calendar<E> {
    now: f64,
    /// Node k holds the lesser key of nodes 2k and 2k + 1. The upper half are the leaves.
    tree: [u64; 2 * LEAVES],
    /// The lowest node above all leaves that have been used, and its key.
    top: usize,
    earliest: u64,
    times: [f64; LEAVES],
    events: [Option<E>; LEAVES],
    /// The leaves that have been used, and a stack of those that are free again.
    used: usize,
    free: [u8; LEAVES],
    free_count: u8,
    /// The first so many leaves are timers.
    pinned: u8,
    /// The leaf of the last event. Most events schedule another, which then takes it in one pass instead of two.
    spent: Option<u8>,
    /// Its first entry is never void.
    heap: BinaryHeap<Reverse<(u64, Heaped)>>,
    first_in_heap: u64,
    heaped: Slab<HeapedId, E>,
    timers: IndexVec<TimerId, (f64, E)>,
}

impl<E: Copy> Default for Calendar<E> {
    fn default() -> Self {
        Self {
            now: 0.0,
            tree: [NEVER; 2 * LEAVES],
            top: LEAVES >> LEAST_LEVELS,
            earliest: NEVER,
            times: [0.0; LEAVES],
            events: [None; LEAVES],
            used: 0,
            free: [0; LEAVES],
            free_count: 0,
            pinned: 0,
            spent: None,
            heap: BinaryHeap::new(),
            first_in_heap: NEVER,
            heaped: Slab::default(),
            timers: IndexVec::new(),
        }
    }
}

impl<E: Copy> Calendar<E> {
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Also if `time` is so near that its event would count as simultaneous.
    pub fn has_reached(&self, time: f64) -> bool {
        time.to_bits() <= self.now.to_bits() + u64::from(u8::MAX)
    }

    /// About how many events are pending.
    pub fn count(&self) -> usize {
        self.used + self.heap.len()
    }

    /// One that is not yet set. Those made before any other event are the quickest.
    pub fn timer(&mut self, event: E) -> Timer {
        if self.used > usize::from(self.pinned) || self.used >= LEAVES / 2 {
            return Timer::Heaped(self.timers.push((f64::INFINITY, event)));
        }
        self.schedule_at(f64::INFINITY, event);
        self.pinned += 1;
        Timer::Leaf(self.pinned - 1)
    }

    /// `after` may be infinite.
    #[inline(always)]
    pub fn set(&mut self, timer: Timer, after: f64) {
        let time = self.now + after;
        match timer {
            Timer::Leaf(leaf) => {
                self.times[usize::from(leaf)] = time;
                self.replay(leaf, key(time, leaf));
            }
            Timer::Heaped(id) => self.set_in_heap(id, time),
        }
    }

    #[inline(always)]
    pub fn schedule(&mut self, after: f64, event: E) {
        self.schedule_at(self.now + after, event);
    }

    #[inline(always)]
    pub fn schedule_at(&mut self, time: f64, event: E) {
        match self.spent.take().or_else(|| self.free_leaf()) {
            Some(leaf) => {
                (self.times[usize::from(leaf)], self.events[usize::from(leaf)]) = (time, Some(event));
                self.replay(leaf, key(time, leaf));
            }
            // The event goes to no function that is not inlined: that would make all paths build it in
            // memory and read it back, which stalls the processor.
            None => {
                let id = self.heaped.insert_with(|_| event);
                self.enter_in_heap(time, Heaped::Once(id));
            }
        }
    }

    /// Moves the clock to the next event, or to `until` if that comes first.
    #[inline(always)]
    pub fn next(&mut self, until: f64) -> Option<E> {
        if let Some(leaf) = self.spent.take() {
            self.free[usize::from(self.free_count)] = leaf;
            self.free_count += 1;
            self.replay(leaf, NEVER);
        }
        if self.earliest >= self.first_in_heap.min(until.to_bits()) {
            return self.next_in_heap(until).map(|entry| match entry {
                Heaped::Once(id) => self.heaped[id],
                Heaped::Timer(id) => self.timers[id].1,
            });
        }
        let leaf = self.earliest as u8;
        (self.now, self.spent) = (self.times[usize::from(leaf)], (leaf >= self.pinned).then_some(leaf));
        self.events[usize::from(leaf)]
    }

    #[inline(never)]
    fn next_in_heap(&mut self, until: f64) -> Option<Heaped> {
        match self.heap.peek() {
            Some(&Reverse((time, entry))) if time < until.to_bits() => {
                self.now = f64::from_bits(time);
                self.heap.pop();
                match entry {
                    Heaped::Once(id) => self.heaped.remove(id),
                    Heaped::Timer(id) => self.timers[id].0 = f64::INFINITY,
                }
                self.drop_void_entries();
                Some(entry)
            }
            _ => {
                if until.is_finite() {
                    self.now = until.max(self.now);
                }
                None
            }
        }
    }

    /// Plays the matches from a leaf to the top.
    #[inline(always)]
    fn replay(&mut self, leaf: u8, mut key: u64) {
        let mut node = LEAVES + usize::from(leaf);
        let mut play = |node: &mut usize| {
            self.tree[*node] = key;
            key = key.min(self.tree[*node ^ 1]);
            *node /= 2;
        };
        for _ in 0..LEAST_LEVELS {
            play(&mut node);
        }
        while node > self.top {
            play(&mut node);
        }
        self.earliest = key;
    }

    #[inline(never)]
    fn enter_in_heap(&mut self, time: f64, entry: Heaped) {
        self.heap.push(Reverse((time.to_bits(), entry)));
        self.first_in_heap = self.first_in_heap.min(time.to_bits());
    }

    #[inline(never)]
    fn set_in_heap(&mut self, id: TimerId, time: f64) {
        if std::mem::replace(&mut self.timers[id].0, time) != time && time.is_finite() {
            self.enter_in_heap(time, Heaped::Timer(id));
        }
        self.drop_void_entries();
    }

    fn drop_void_entries(&mut self) {
        let is_void = |&Reverse((time, entry)): &Reverse<(u64, Heaped)>| matches!(entry, Heaped::Timer(id) if self.timers[id].0.to_bits() != time);
        // Those that lie far ahead would pile up.
        if self.heap.len() > 4 * (self.heaped.count() + self.timers.len()) {
            let mut entries = std::mem::take(&mut self.heap).into_sorted_vec();
            entries.dedup();
            self.heap = entries.into_iter().filter(|entry| !is_void(entry)).collect();
        }
        while self.heap.peek().is_some_and(is_void) {
            self.heap.pop();
        }
        self.first_in_heap = self.heap.peek().map_or(NEVER, |&Reverse((time, _))| time);
    }

    #[inline(always)]
    fn free_leaf(&mut self) -> Option<u8> {
        if self.free_count == 0 {
            return self.new_leaf();
        }
        self.free_count -= 1;
        Some(self.free[usize::from(self.free_count)])
    }

    /// The last is never used, so that a byte can count the free ones.
    #[cold]
    fn new_leaf(&mut self) -> Option<u8> {
        let leaf = u8::try_from(self.used).ok().filter(|&leaf| leaf < u8::MAX)?;
        self.used += 1;
        if leaf.is_power_of_two() && leaf >= 1 << LEAST_LEVELS {
            self.tree[self.top] = self.earliest;
            self.top /= 2;
        }
        Some(leaf)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_in_order_while_it_grows() {
        let mut calendar = Calendar::default();
        let scrambled = |index: u32| f64::from(index * 37 % 101);
        (0..50).for_each(|index| calendar.schedule(scrambled(index), scrambled(index)));
        let (mut later, mut seen) = (50..2000, Vec::new());
        while let Some(due) = calendar.next(f64::INFINITY) {
            assert_eq!(due, calendar.now());
            seen.push(due);
            later.by_ref().take(2).map(scrambled).for_each(|after| calendar.schedule(after, due + after));
        }
        assert!(seen.is_sorted() && seen.len() == 2000);
    }

    #[test]
    fn a_timer_comes_only_at_its_last_setting() {
        let mut calendar = Calendar::default();
        let timers: Vec<Timer> = (0..300).map(|index| calendar.timer(index)).collect();
        let due = |round: usize, index: usize| ((index * 7 + round * 131) % 300) as f64;
        for round in 0..20 {
            (0..300).for_each(|index| calendar.set(timers[index], due(round, index)));
        }
        assert!(calendar.count() < 1000);
        let mut seen = Vec::new();
        while let Some(index) = calendar.next(f64::INFINITY) {
            assert_eq!(calendar.now(), due(19, index));
            seen.push(calendar.now());
            calendar.set(timers[index], f64::INFINITY);
        }
        assert!(seen.is_sorted() && seen.len() == 300);
    }
}
