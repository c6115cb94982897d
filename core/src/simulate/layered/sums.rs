//! What a run measures at every event, laid out by model part so that one look-up serves several sums.

use super::program::{ActivityTable, CallTable, EntryTable, ProcessorTable, Program};
use crate::simulate::engine::{Histogram, Meters};

/// The fields that are used most come first.
#[derive(Clone, Default)]
#[repr(C)]
pub struct ActivitySums {
    pub runs: u64,
    pub processor_waiting: f64,
    pub service_time: f64,
    /// For the control variates: the draws plain, times the crowd, and squared.
    pub drawn: [f64; 3],
    /// Of the slices, counted when they come to their processor.
    pub work: f64,
    /// What of its entry's figures is measured in this activity.
    pub entry: EntrySums,
}

#[derive(Clone, Default)]
#[repr(C)]
pub struct EntrySums {
    pub responses: u64,
    pub response_time: f64,
    pub completed: u64,
    pub phases: [f64; 3],
    pub times: Histogram,
    pub waiting: f64,
    pub offered: u64,
    pub failed: u64,
    pub wasted: f64,
    pub gaps: [f64; 2],
}

#[derive(Clone, Default)]
pub struct CallSums {
    pub requests: u64,
    pub waiting: f64,
    /// Calls, of which each may make several requests.
    pub made: u64,
    pub failed: u64,
    pub timeouts: u64,
}

/// A count whose integral over time so far is `offset + count × now`.
#[derive(Default)]
pub struct Level {
    count: u64,
    offset: f64,
}

impl Level {
    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline(always)]
    pub fn raise(&mut self, now: f64) {
        self.count += 1;
        self.offset -= now;
    }

    #[inline(always)]
    pub fn lower(&mut self, now: f64) {
        self.count -= 1;
        self.offset += now;
    }

    /// The integral since the last call.
    pub fn take(&mut self, now: f64) -> f64 {
        let whole = self.count as f64 * now;
        whole + std::mem::replace(&mut self.offset, -whole)
    }
}

impl ActivitySums {
    #[inline(always)]
    pub fn end_run(&mut self, time: f64) {
        self.service_time += time;
        self.runs += 1;
    }

    /// Moves all into `meters`.
    pub fn pour(&mut self, table: &ActivityTable, program: &Program, meters: &mut Meters) {
        let Self { work, runs, processor_waiting, service_time, drawn, entry } = std::mem::take(self);
        meters.observe_all(table.service, service_time, runs);
        meters.observe_all(table.processor_waiting, processor_waiting, runs);
        table.drawn.meters.into_iter().zip(drawn).for_each(|(id, sum)| meters.observe(id, sum));
        let ProcessorTable { levels, is_booked, .. } =
            program.processors[program.model.task_of(table.entry).processor];
        if is_booked {
            meters.accrue(levels.busy, work);
            meters.accrue(levels.waiting, processor_waiting);
        }
        entry.pour(&program.entries[table.entry], meters);
    }
}

impl EntrySums {
    #[inline(always)]
    pub fn respond(&mut self, time: f64) {
        self.response_time += time;
        self.responses += 1;
        self.times.record(time);
    }

    fn pour(self, table: &EntryTable, meters: &mut Meters) {
        meters.observe_all(table.response, self.response_time, self.responses);
        meters.record_all(table.histogram, self.times);
        meters.observe_all(table.waiting, self.waiting, self.responses);
        meters.observe_all(table.errors, self.failed as f64, self.responses);
        meters.observe_all(table.good, 0.0, self.responses - self.failed);
        meters.observe_all(table.offered, 0.0, self.offered);
        meters.observe_all(table.wasted, self.wasted, self.completed);
        table.gaps.into_iter().zip(self.gaps).for_each(|(id, sum)| meters.observe(id, sum));
        for (meter, time) in table.phases.into_iter().zip(self.phases) {
            meters.observe_all(meter, time, self.completed);
        }
    }
}

impl CallSums {
    pub fn pour(&mut self, table: &CallTable, meters: &mut Meters) {
        let Self { requests, waiting, made, failed, timeouts } = std::mem::take(self);
        meters.observe_all(table.waiting, waiting, requests);
        meters.observe_all(table.attempts, requests as f64, made);
        meters.observe_all(table.timeouts, timeouts as f64, requests);
        meters.observe_all(table.errors, failed as f64, made);
    }
}
