//! The users of a client who are between two requests.
//!
//! Think times have no memory, so the next request comes once the users have together thought for one think time.
//! One timer then serves any number of them.

use crate::simulate::engine::{Calendar, Timer, greater};

pub struct Thinkers {
    pub think_time: f64,
    count: f64,
    /// The thinking that was left to do at the time `updated`.
    left: f64,
    updated: f64,
    timer: Timer,
}

impl Thinkers {
    pub fn new(think_time: f64, timer: Timer) -> Self {
        Self { think_time, count: 0.0, left: 0.0, updated: 0.0, timer }
    }

    /// The `gap` is exponential with the mean 1.
    pub fn start<E: Copy>(&mut self, count: u64, gap: f64, calendar: &mut Calendar<E>) {
        (self.count, self.left) = (count as f64, gap * self.think_time);
        self.plan(calendar);
    }

    #[inline(always)]
    pub fn join<E: Copy>(&mut self, calendar: &mut Calendar<E>) {
        self.left = greater(self.left - self.count * (calendar.now() - self.updated), 0.0);
        self.count += 1.0;
        self.plan(calendar);
    }

    /// When the timer has run out.
    #[inline(always)]
    pub fn leave<E: Copy>(&mut self, gap: f64, calendar: &mut Calendar<E>) {
        (self.count, self.left) = (self.count - 1.0, gap * self.think_time);
        self.plan(calendar);
    }

    #[inline(always)]
    fn plan<E: Copy>(&mut self, calendar: &mut Calendar<E>) {
        self.updated = calendar.now();
        // With no users this must be infinite, also where there is no think time.
        calendar.set(self.timer, (self.left + f64::from(self.count == 0.0)) / self.count);
    }
}
