//! Processor sharing in virtual time: all jobs advance alike, so their order of leaving is fixed on arrival, and one
//! timer serves them all.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::Idx;

use super::{Calendar, Meters, ServerLevels, Timer, greater};

/// So many jobs are kept in a sorted list, which is quicker than a heap.
const LISTED: usize = 48;

pub struct Sharing<J> {
    cores: f64,
    /// If there are any, they are the speeds of one core with 1, 2, ... jobs. The last holds for any more.
    rates: Box<[f64]>,
    jobs: f64,
    /// The work that a job present since the server was last empty would have received.
    attained: f64,
    updated: f64,
    speed: f64,
    /// Each job with what `attained` is at its end, the latest first.
    listed: Vec<(f64, J)>,
    heaped: BinaryHeap<Reverse<(u64, J)>>,
    timer: Timer,
    levels: ServerLevels,
    /// The integrals of those levels.
    busy: f64,
    waiting: f64,
}

impl<J: Idx> Sharing<J> {
    /// The event of the `timer` must lead to [`Self::finish`].
    pub fn new(cores: f64, levels: ServerLevels, timer: Timer) -> Self {
        Self {
            cores,
            rates: Box::default(),
            jobs: 0.0,
            attained: 0.0,
            updated: 0.0,
            speed: 0.0,
            // A job that never ends, so that an empty server is no special case.
            listed: vec![(f64::INFINITY, J::from_usize(0))],
            heaped: BinaryHeap::new(),
            timer,
            levels,
            busy: 0.0,
            waiting: 0.0,
        }
    }

    pub fn with_rates(rates: &[f64], levels: ServerLevels, timer: Timer) -> Self {
        Self { rates: rates.into(), ..Self::new(1.0, levels, timer) }
    }

    #[inline(never)]
    pub fn arrive<E: Copy>(&mut self, job: J, work: f64, calendar: &mut Calendar<E>) {
        self.catch_up(calendar.now());
        // Starting from zero keeps the digits of small demands.
        self.attained *= f64::from(self.jobs > 0.0);
        self.jobs += 1.0;
        self.enter(self.attained + work, job);
        self.plan(calendar);
    }

    /// Gives the job that leaves.
    #[inline(always)]
    pub fn finish<E: Copy>(&mut self, calendar: &mut Calendar<E>) -> Option<J> {
        self.catch_up(calendar.now());
        let (mark, job) = match self.first_heaped() {
            Some(first) => self.heaped.pop().and(Some(first)),
            None => self.listed.pop(),
        }?;
        self.attained = mark;
        self.jobs -= 1.0;
        self.plan(calendar);
        Some(job)
    }

    /// From now on it has these `cores`, and all work that is left takes `stretch` times as long.
    pub fn resize<E: Copy>(&mut self, (cores, stretch): (f64, f64), calendar: &mut Calendar<E>) {
        self.catch_up(calendar.now());
        let attained = std::mem::take(&mut self.attained);
        let left = |mark: f64| (mark - attained).max(0.0) * stretch;
        self.listed[1..].iter_mut().for_each(|(mark, _)| *mark = left(*mark));
        let heaped = self.heaped.drain().map(|Reverse((mark, job))| (left(f64::from_bits(mark)), job));
        self.heaped = heaped.map(|(mark, job)| Reverse((mark.to_bits(), job))).collect();
        self.cores = cores;
        self.plan(calendar);
    }

    /// Moves what it has measured into `meters`.
    pub fn pour(&mut self, now: f64, meters: &mut Meters) {
        self.catch_up(now);
        meters.accrue(self.levels.busy, std::mem::take(&mut self.busy));
        meters.accrue(self.levels.waiting, std::mem::take(&mut self.waiting));
    }

    #[inline(always)]
    fn catch_up(&mut self, now: f64) {
        let (time, waiting) = (greater(now - self.updated, 0.0), greater(self.jobs - self.cores, 0.0));
        self.attained += time * self.speed;
        self.busy += time * (self.jobs - waiting);
        self.waiting += time * waiting;
        self.updated = now;
    }

    #[inline(always)]
    fn enter(&mut self, mark: f64, job: J) {
        let mut place = self.listed.len();
        if place > LISTED {
            return self.heaped.push(Reverse((mark.to_bits(), job)));
        }
        self.listed.push((mark, job));
        let listed = &mut self.listed[..=place];
        while place > 1 && listed[place - 1].0 <= mark {
            listed[place] = listed[place - 1];
            place -= 1;
        }
        listed[place] = (mark, job);
    }

    #[inline(always)]
    fn first_listed(&self) -> f64 {
        self.listed.last().map_or(f64::INFINITY, |first| first.0)
    }

    /// If it comes before those of the list.
    #[inline(always)]
    fn first_heaped(&self) -> Option<(f64, J)> {
        let &Reverse((mark, job)) = self.heaped.peek()?;
        Some((f64::from_bits(mark), job)).filter(|first| first.0 < self.first_listed())
    }

    /// Sets the speed for the jobs that are here, and the timer for the first of them.
    #[inline(always)]
    fn plan<E: Copy>(&mut self, calendar: &mut Calendar<E>) {
        let slowness = match self.rates.len() {
            0 => greater(self.jobs / self.cores, 1.0),
            most => self.jobs.max(1.0) / self.rates[(self.jobs as usize).clamp(1, most) - 1],
        };
        self.speed = slowness.recip();
        let mark = self.first_heaped().map_or(self.first_listed(), |first| first.0);
        calendar.set(self.timer, greater(mark - self.attained, 0.0) * slowness);
    }
}
