//! Pending events in order of time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

struct Pending<E> {
    /// The bits of a non-negative float order as the float does, and compare faster.
    time: u64,
    event: E,
}

impl<E> PartialEq for Pending<E> {
    fn eq(&self, other: &Self) -> bool {
        self.time == other.time
    }
}

impl<E> Eq for Pending<E> {}

impl<E> PartialOrd for Pending<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> Ord for Pending<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.cmp(&self.time)
    }
}

pub struct Calendar<E> {
    now: f64,
    heap: BinaryHeap<Pending<E>>,
    /// Most events schedule another, which then takes the top's place in one pass instead of two.
    top_is_spent: bool,
}

impl<E> Default for Calendar<E> {
    fn default() -> Self {
        Self { now: 0.0, heap: BinaryHeap::new(), top_is_spent: false }
    }
}

impl<E: Copy> Calendar<E> {
    pub fn now(&self) -> f64 {
        self.now
    }

    #[inline]
    pub fn schedule(&mut self, after: f64, event: E) {
        let pending = Pending { time: (self.now + after).to_bits(), event };
        if std::mem::take(&mut self.top_is_spent)
            && let Some(mut top) = self.heap.peek_mut()
        {
            *top = pending;
        } else {
            self.heap.push(pending);
        }
    }

    /// Moves the clock to the next event, or to `until` if that comes first.
    #[inline]
    pub fn next(&mut self, until: f64) -> Option<E> {
        if std::mem::take(&mut self.top_is_spent) {
            self.heap.pop();
        }
        match self.heap.peek() {
            Some(top) if top.time < until.to_bits() => {
                self.now = f64::from_bits(top.time);
                self.top_is_spent = true;
                Some(top.event)
            }
            _ => {
                if until.is_finite() {
                    self.now = until.max(self.now);
                }
                None
            }
        }
    }
}
