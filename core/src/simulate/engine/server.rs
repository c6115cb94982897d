//! Cores that serve jobs one at a time, in order of arrival or of priority.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use index_vec::Idx;

use super::{LevelId, Meters};
use crate::model::Scheduling;

/// Names a scheduled end of service. A later change of plan leaves it void.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u32);

#[derive(Clone, Copy)]
pub struct ServerLevels {
    pub busy: LevelId,
    /// Jobs beyond the number of cores.
    pub waiting: LevelId,
}

pub struct Server<J> {
    /// At least one.
    cores: f64,
    present: f64,
    levels: ServerLevels,
    rule: Rule<J>,
}

enum Rule<J> {
    InOrder(VecDeque<(J, f64)>),
    Ranked(Box<Ranked<J>>),
}

impl<J: Idx> Server<J> {
    pub fn new(cores: f64, scheduling: Scheduling, levels: ServerLevels) -> Self {
        let rule = match cores.is_infinite() || scheduling == Scheduling::Fcfs {
            true => Rule::InOrder(VecDeque::new()),
            false => Rule::Ranked(Box::new(Ranked::new(scheduling))),
        };
        Self { cores, present: 0.0, levels, rule }
    }

    /// One that takes [`Self::resize`], and is slower for it.
    pub fn resizable(cores: f64, scheduling: Scheduling, levels: ServerLevels) -> Self {
        Self { cores, present: 0.0, levels, rule: Rule::Ranked(Box::new(Ranked::new(scheduling))) }
    }

    /// From now on it has these `cores`, and all work that is left takes `stretch` times as long.
    pub fn resize(
        &mut self,
        (cores, stretch): (f64, f64),
        now: f64,
        meters: &mut Meters,
        schedule: impl FnMut(f64, Ticket),
    ) {
        let more_busy = self.present.min(cores) - self.present.min(self.cores);
        meters.shift(self.levels.busy, more_busy, now);
        meters.shift(self.levels.waiting, -more_busy, now);
        self.cores = cores;
        if let Rule::Ranked(ranked) = &mut self.rule {
            ranked.resize((cores, stretch), now, schedule);
        }
    }

    /// `schedule(after, ticket)` must lead to [`Self::finish`] with that ticket.
    #[inline]
    pub fn arrive(
        &mut self,
        (job, work, priority): (J, f64, i64),
        now: f64,
        meters: &mut Meters,
        mut schedule: impl FnMut(f64, Ticket),
    ) {
        let finds_a_core = self.present < self.cores;
        self.count(1.0, now, meters);
        self.present += 1.0;
        match &mut self.rule {
            Rule::InOrder(_) if finds_a_core => schedule(work, Ticket(job.index() as u32)),
            Rule::InOrder(queue) => queue.push_back((job, work)),
            Rule::Ranked(ranked) => ranked.arrive((job, work, priority), finds_a_core, now, schedule),
        }
    }

    /// The job that leaves, unless the ticket is void.
    #[inline]
    pub fn finish(
        &mut self,
        ticket: Ticket,
        now: f64,
        meters: &mut Meters,
        mut schedule: impl FnMut(f64, Ticket),
    ) -> Option<J> {
        let job = match &mut self.rule {
            Rule::InOrder(queue) => {
                if let Some((next, work)) = queue.pop_front() {
                    schedule(work, Ticket(next.index() as u32));
                }
                J::from_usize(ticket.0 as usize)
            }
            Rule::Ranked(ranked) => ranked.finish(ticket, now, schedule)?,
        };
        self.present -= 1.0;
        self.count(-1.0, now, meters);
        Some(job)
    }

    /// Meters the job after those that are present, which may get a part of a core.
    #[inline]
    fn count(&self, change: f64, now: f64, meters: &mut Meters) {
        let served = (self.cores - self.present).clamp(0.0, 1.0);
        if served > 0.0 {
            meters.shift(self.levels.busy, change * served, now);
        }
        if served < 1.0 {
            meters.shift(self.levels.waiting, change * (1.0 - served), now);
        }
    }
}

/// Higher priority first, then earlier arrival.
type Rank = (i64, Reverse<u64>);

struct Ranked<J> {
    scheduling: Scheduling,
    arrivals: u64,
    last_ticket: Ticket,
    /// With the work that is left.
    waiting: BTreeMap<Rank, (J, f64)>,
    /// With the time when each will end.
    running: BTreeMap<Rank, (J, f64, Ticket)>,
    tickets: BTreeMap<Ticket, Rank>,
}

impl<J: Idx> Ranked<J> {
    fn new(scheduling: Scheduling) -> Self {
        let (waiting, running, tickets) = (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
        Self { scheduling, arrivals: 0, last_ticket: Ticket(0), waiting, running, tickets }
    }

    fn arrive(
        &mut self,
        (job, work, priority): (J, f64, i64),
        finds_a_core: bool,
        now: f64,
        schedule: impl FnMut(f64, Ticket),
    ) {
        self.arrivals += 1;
        let priority = if self.scheduling == Scheduling::Fcfs { 0 } else { priority };
        self.waiting.insert((priority, Reverse(self.arrivals)), (job, work));
        if finds_a_core || (self.scheduling == Scheduling::Preemptive && self.preempt_below(priority, now)) {
            self.start_next(now, schedule);
        }
    }

    fn preempt_below(&mut self, priority: i64, now: f64) -> bool {
        let Some(lowest) = self.running.first_entry().filter(|lowest| lowest.key().0 < priority) else {
            return false;
        };
        let (rank, (job, end, ticket)) = lowest.remove_entry();
        self.tickets.remove(&ticket);
        self.waiting.insert(rank, (job, (end - now).max(0.0)));
        true
    }

    fn finish(&mut self, ticket: Ticket, now: f64, schedule: impl FnMut(f64, Ticket)) -> Option<J> {
        let (job, ..) = self.running.remove(&self.tickets.remove(&ticket)?)?;
        self.start_next(now, schedule);
        Some(job)
    }

    /// The jobs that run keep their cores, as far as there are any.
    fn resize(&mut self, (cores, stretch): (f64, f64), now: f64, mut schedule: impl FnMut(f64, Ticket)) {
        self.waiting.values_mut().for_each(|(_, work)| *work *= stretch);
        self.tickets.clear();
        for (rank, (job, end, _)) in std::mem::take(&mut self.running).into_iter().rev() {
            let left = (job, (end - now).max(0.0) * stretch);
            match (self.running.len() as f64) < cores {
                true => self.start(rank, left, now, &mut schedule),
                false => _ = self.waiting.insert(rank, left),
            }
        }
        while (self.running.len() as f64) < cores && !self.waiting.is_empty() {
            self.start_next(now, &mut schedule);
        }
    }

    fn start_next(&mut self, now: f64, schedule: impl FnMut(f64, Ticket)) {
        if let Some((rank, job)) = self.waiting.pop_last() {
            self.start(rank, job, now, schedule);
        }
    }

    fn start(&mut self, rank: Rank, (job, work): (J, f64), now: f64, mut schedule: impl FnMut(f64, Ticket)) {
        self.last_ticket = Ticket(self.last_ticket.0.wrapping_add(1));
        self.running.insert(rank, (job, now + work, self.last_ticket));
        self.tickets.insert(self.last_ticket, rank);
        schedule(work, self.last_ticket);
    }
}
