//! The state of one run, and its loop of events.

use std::collections::{BTreeMap, VecDeque};

use index_vec::{IndexVec, index_vec};

use super::fates::Faults;
pub use super::ids::{PathId, RequestId, Serial};
use super::program::{ActivityTable, HostId, PoolId, Program, Sequel, StreamId};
use super::slices::Slices;
use super::sums::{CallSums, Level};
use super::thinkers::Thinkers;
use crate::layers::workload::Workload;
use crate::model::{ActivityId, CallId, EntryId, Phase, Role, Scheduling, Task, TaskId};
use crate::simulate::engine::{
    Bookings, Calendar, Exponentials, Halt, LevelId, Meters, Process, Random, Server, Sharing, Slab, Ticket,
    Window,
};

#[derive(Clone, Copy)]
pub enum Event {
    SliceEnds(PathId, Sequel),
    SharedSliceEnds(HostId),
    Served(HostId, Ticket),
    DelayEnds(PathId),
    ThinkingEnds(PoolId),
    Arrival(PoolId, EntryId, Serial),
    Irregular(StreamId, Serial),
    Timeout(PathId, Serial),
    BackoffEnds(PathId),
}

/// What a path does next, at no cost in time.
#[derive(Clone, Copy)]
pub enum Step {
    AfterSlice(PathId),
    Repeat(PathId),
    Begin(PathId),
    Slice(PathId),
    /// Its attempt has failed.
    Failed(PathId),
}

/// One replica of a processor.
pub enum Host {
    Booked(Bookings),
    Shared(Box<Sharing<PathId>>),
    Queued(Box<Server<PathId>>),
}

/// One replica of a task: its threads and its queue.
pub struct Pool {
    pub task: TaskId,
    pub replica: u32,
    pub host: HostId,
    pub busy: Level,
    pub waiting: Level,
    /// `Some` on a client.
    pub thinkers: Option<Thinkers>,
    pub free_threads: u64,
    /// Busy threads that have been taken away, and go when their requests end.
    pub surplus_threads: u64,
    /// Of its next arrivals.
    pub load: Serial,
    pub queue: VecDeque<RequestId>,
    /// How many more requests with no blocked caller may wait; `None` for any number.
    pub room: Option<u64>,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub via: Option<CallId>,
    /// The path that is blocked until the reply.
    pub caller: Option<PathId>,
    pub arrived: f64,
    pub phase: Phase,
    pub phase_began: f64,
    pub replied: bool,
    /// Paths under way outside any loop.
    pub paths: u32,
    pub join: Join,
}

/// A join that waits for further paths, if any have arrived.
#[derive(Clone, Copy)]
pub struct Join {
    pub at: ActivityId,
    pub arrived: u32,
}

/// One line of execution through a request's activities.
#[derive(Clone, Copy)]
pub struct Path<'a> {
    pub first: RequestId,
    /// Has a meaning only on a first path.
    pub request: Request,
    pub pool: PoolId,
    pub host: HostId,
    pub activity: &'a ActivityTable<'a>,
    /// The path that waits at the loop whose body this one is in.
    pub in_loop_of: Option<PathId>,
    /// While it waits at a loop, the paths under way in the body.
    pub body_paths: u32,
    /// With exact counts: the requests made, and the calls that have made all of theirs.
    /// At a loop: the runs of the present body, and the bodies that are through.
    pub calls_made: u64,
    pub calls_done: u32,
    /// The requests that were under way when the one from outside came which has led to this.
    pub origin: f32,
    pub began: f64,
    /// When the slice would end if it did not queue.
    pub due: f64,
    /// What follows the slice, unless its event says that.
    pub sequel: Sequel,
}

/// Only an `EVENTFUL` run has faults, changes, ranked queues or details, so that others do not pay for the tests of them.
pub struct Run<'a, const EVENTFUL: bool> {
    pub program: &'a Program<'a>,
    workload: &'a Workload,
    pub slices: IndexVec<ActivityId, Slices>,
    /// For the requests from outside at each entry.
    pub outside: IndexVec<EntryId, Exponentials>,
    pub calendar: Calendar<Event>,
    pub meters: Meters,
    pub calls: IndexVec<CallId, CallSums>,
    pub hosts: IndexVec<HostId, Host>,
    pub pools: IndexVec<PoolId, Pool>,
    pub paths: Slab<PathId, Path<'a>>,
    /// How many paths have reached each waiting join, beside the one that a request holds itself.
    pub joins: BTreeMap<(RequestId, ActivityId), u32>,
    /// When each fork was last passed, if join delays are measured.
    pub forks: BTreeMap<(RequestId, ActivityId), f64>,
    pub ready: VecDeque<Step>,
    pub faults: Faults,
    /// When the next request of each stream that is not Poisson comes, and the serial of those events.
    pub irregular: (IndexVec<StreamId, f64>, Serial),
    most_paths: usize,
    may_deadlock: bool,
}

impl<'a, const EVENTFUL: bool> Run<'a, EVENTFUL> {
    pub fn new(
        program: &'a Program<'a>,
        workload: &'a Workload,
        mut random: Random,
        most_paths: usize,
        may_deadlock: bool,
    ) -> Self {
        let mut calendar = Calendar::default();
        let hosts = hosts(program, &mut calendar);
        let pools = pools(program, &mut calendar);
        let mut run = Self {
            program,
            workload,
            outside: program.entries.iter().map(|_| Exponentials::new(random.fork())).collect(),
            slices: program.activities.iter().map(|table| Slices::new(table, random.fork())).collect(),
            calendar,
            meters: Meters::new(program.layout),
            calls: index_vec![CallSums::default(); program.calls.len()],
            hosts,
            pools,
            paths: Slab::default(),
            joins: BTreeMap::new(),
            forks: BTreeMap::new(),
            ready: VecDeque::new(),
            faults: Faults::new(program),
            irregular: (index_vec![0.0; program.streams.len()], Serial::default()),
            most_paths,
            may_deadlock,
        };
        run.pools.indices().for_each(|pool| run.start_load(pool));
        program.streams.indices().for_each(|stream| run.start_stream(stream));
        run
    }

    /// Sets the users thinking who are not in a request, and draws the next arrivals.
    pub fn start_load(&mut self, id: PoolId) {
        let Pool { task, free_threads, replica, ref mut thinkers, .. } = self.pools[id];
        let task = &self.program.model.tasks[task];
        if let Some(thinkers) = thinkers {
            thinkers.start(free_threads, self.outside[task.entries[0]].draw(), &mut self.calendar);
        }
        let poisson =
            task.entries.iter().filter(|&&entry| self.program.model.entries[entry].arrival_cv2 == 1.0);
        poisson
            .filter(|_| u64::from(replica) < task.replicas)
            .for_each(|&entry| _ = self.schedule_arrival(id, entry));
    }

    pub fn start_stream(&mut self, id: StreamId) {
        // Constant gaps of several streams must not all begin at once.
        let random = &mut self.outside[self.program.streams[id].first_entry].random;
        let first = random.uniform() * self.program.streams[id].gaps.draw(random);
        self.schedule_irregular(id, first);
    }

    pub fn schedule_irregular(&mut self, id: StreamId, after: f64) {
        self.irregular.0[id] = self.calendar.now() + after;
        self.calendar.schedule(after, Event::Irregular(id, self.irregular.1));
    }

    /// Returns the gap, in mean gaps.
    fn schedule_arrival(&mut self, pool: PoolId, entry: EntryId) -> f64 {
        let rate = self.program.model.entries[entry].arrival_rate;
        if rate <= 0.0 {
            return 1.0;
        }
        let gap = self.outside[entry].draw();
        self.calendar.schedule(gap / rate, Event::Arrival(pool, entry, self.pools[pool].load));
        gap
    }

    #[inline(never)]
    fn arrive(&mut self, pool: PoolId, entry: EntryId) -> Option<Step> {
        let gap = self.schedule_arrival(pool, entry);
        let origin = self.note_arrival(entry, gap);
        self.submit(pool, self.program.entries[entry].start, None, None, origin)
    }

    #[inline(never)]
    fn arrive_irregularly(&mut self, id: StreamId) -> Option<Step> {
        let (program, stream) = (self.program, &self.program.streams[id]);
        let random = &mut self.outside[stream.first_entry].random;
        let (gap, replica) =
            (stream.gaps.draw(random), random.below(program.model.tasks[stream.task].replicas as u32));
        let entry = stream.entries.draw(random);
        self.schedule_irregular(id, gap);
        let start = program.entries[entry?].start;
        let origin = self.note_arrival(stream.first_entry, gap * stream.rate);
        self.submit(program.tasks[stream.task].first_pool + replica as usize, start, None, None, origin)
    }

    #[inline(always)]
    fn handle(&mut self, event: Event) -> Option<Step> {
        if !matches!(event, Event::SliceEnds(..)) {
            seldom();
        }
        let (path, sequel) = match event {
            Event::SliceEnds(path, sequel) => (path, sequel),
            Event::SharedSliceEnds(host) => self.leave_shared(host)?,
            _ => return self.handle_other(event),
        };
        self.call_or_end(path, sequel)
    }

    #[inline(always)]
    fn handle_other(&mut self, event: Event) -> Option<Step> {
        match event {
            Event::Served(host, ticket) => self.leave_queued(host, ticket),
            Event::DelayEnds(path) => Some(Step::Slice(path)),
            Event::Arrival(pool, _, load) if EVENTFUL && load != self.pools[pool].load => None,
            Event::Irregular(_, serial) if EVENTFUL && serial != self.irregular.1 => None,
            Event::ThinkingEnds(pool) => self.begin_cycle(pool),
            Event::Arrival(pool, entry, _) => self.arrive(pool, entry),
            Event::Irregular(stream, _) => self.arrive_irregularly(stream),
            Event::Timeout(path, attempt) if EVENTFUL => self.time_out(path, attempt),
            Event::BackoffEnds(path) if EVENTFUL => self.retry(path),
            _ => None,
        }
    }

    /// Takes steps until none is ready or the `budget` is spent, and gives their number.
    #[inline(never)]
    fn take_steps(&mut self, mut step: Option<Step>, budget: u64) -> u64 {
        for taken in 0..budget {
            step = step.or_else(|| self.ready.pop_front());
            if step.is_none() {
                return taken;
            }
            step = self.follow(step);
        }
        step.into_iter().for_each(|step| self.ready.push_front(step));
        budget
    }

    /// Steps mostly follow each other in this order, so one pass takes a path up to its next event.
    #[inline(always)]
    fn follow(&mut self, mut step: Option<Step>) -> Option<Step> {
        if EVENTFUL && let Some(Step::Failed(path)) = step {
            step = self.after_failure(path);
        }
        if let Some(Step::AfterSlice(path)) = step {
            step = self.call_or_end(path, self.paths[path].sequel);
        }
        if let Some(Step::Repeat(path)) = step {
            step = self.repeat(path);
        }
        if let Some(Step::Begin(path)) = step {
            step = self.begin_activity(path);
        }
        if let Some(Step::Slice(path)) = step {
            step = self.begin_slice(path);
        }
        step
    }
}

impl<const EVENTFUL: bool> Process for Run<'_, EVENTFUL> {
    fn advance(&mut self, until: f64, budget: u64) -> u64 {
        // Steps count against the budget too, or a long loop of zero time could not be interrupted.
        let mut steps = self.take_steps(None, budget);
        let mut left = budget - steps;
        while left > 0
            && let Some(event) = self.calendar.next(until)
        {
            left -= 1;
            let mut step = self.handle(event);
            if let Some(Step::Begin(path)) = step {
                step = self.begin_activity(path);
            }
            if let Some(Step::Slice(path)) = step {
                step = self.begin_slice(path);
            }
            if step.is_some() || !self.ready.is_empty() {
                let taken = self.take_steps(step, left);
                (steps, left) = (steps + taken, left - taken);
            }
        }
        (budget - left - steps).max(steps / 8)
    }

    fn now(&self) -> f64 {
        self.calendar.now()
    }

    fn meters(&mut self) -> &mut Meters {
        for (slices, table) in self.slices.iter_mut().zip(&self.program.activities) {
            slices.sum_up(table);
            slices.sums.pour(table, self.program, &mut self.meters);
        }
        self.calls
            .iter_mut()
            .zip(&self.program.calls)
            .for_each(|(sums, table)| sums.pour(table, &mut self.meters));
        for host in &mut self.hosts {
            if let Host::Shared(cores) = host {
                cores.pour(self.calendar.now(), &mut self.meters);
            }
        }
        for pool in &mut self.pools {
            let (table, now) = (&self.program.tasks[pool.task], self.calendar.now());
            let (busy, waiting) = (pool.busy.take(now), pool.waiting.take(now));
            self.meters.accrue(table.levels.busy, busy);
            self.meters.accrue(table.levels.waiting, waiting);
            if pool.replica == 0 {
                self.meters.accrue(table.at_first_replica, busy + waiting);
            }
        }
        &mut self.meters
    }

    fn halt(&self) -> Option<Halt> {
        if self.may_deadlock && !self.deadlocked_tasks().is_empty() {
            return Some(Halt::Deadlocked);
        }
        let pending = if EVENTFUL { self.calendar.count() / 8 } else { 0 };
        (self.paths.count() + pending > self.most_paths).then_some(Halt::Crowded)
    }

    fn can_carry(&self, throughputs: &[f64]) -> bool {
        let model = self.program.model;
        self.program.may_change
            || model.has_faults()
            || super::capacity::can_carry(model, self.workload, throughputs)
    }

    fn controls(&self, window: Window<'_>) -> Vec<Vec<f64>> {
        super::controls::controls(self.program, self.workload, window)
    }

    fn servers_behind(&self, backlog: LevelId) -> Option<(LevelId, f64)> {
        super::overload::servers_behind(self.program, backlog)
    }
}

/// Tells the compiler to test for the other case first.
#[cold]
fn seldom() {}

fn hosts(program: &Program<'_>, calendar: &mut Calendar<Event>) -> IndexVec<HostId, Host> {
    let mut hosts = IndexVec::new();
    for (processor, table) in program.model.processors.iter().zip(&program.processors) {
        let (cores, scheduling, levels) = (processor.servers(), processor.scheduling, table.levels);
        for _ in 0..table.hosts {
            hosts.push(if table.is_booked {
                Host::Booked(Bookings::new(cores))
            } else if scheduling == Scheduling::Sharing {
                let timer = calendar.timer(Event::SharedSliceEnds(hosts.next_idx()));
                Host::Shared(Box::new(Sharing::new(cores, levels, timer)))
            } else if program.may_change {
                Host::Queued(Box::new(Server::resizable(cores, scheduling, levels)))
            } else {
                Host::Queued(Box::new(Server::new(cores, scheduling, levels)))
            });
        }
    }
    hosts
}

fn pools(program: &Program<'_>, calendar: &mut Calendar<Event>) -> IndexVec<PoolId, Pool> {
    let mut pools = IndexVec::new();
    for (id, task) in program.model.tasks.iter_enumerated() {
        let hosts = &program.processors[task.processor];
        let (think_time, room) = match task.role {
            Role::Client { think_time, .. } => (Some(think_time), None),
            Role::Stream => (None, None),
            Role::Server { queue, .. } => (None, queue),
        };
        for replica in 0..program.tasks[id].pools {
            let thinking_ends = Event::ThinkingEnds(pools.next_idx());
            pools.push(Pool {
                task: id,
                replica: replica as u32,
                host: hosts.first_host + (replica % hosts.hosts) as usize,
                busy: Level::default(),
                waiting: Level::default(),
                thinkers: think_time.map(|time| Thinkers::new(time, calendar.timer(thinking_ends))),
                free_threads: threads(task, replica),
                surplus_threads: 0,
                load: Serial::default(),
                queue: VecDeque::new(),
                room,
            });
        }
    }
    pools
}

/// A replica that is not in use has no users. It keeps its threads, so that it can work its queue off.
pub fn threads(task: &Task, replica: u64) -> u64 {
    if task.has_users() && replica >= task.replicas { 0 } else { task.threads().finite().unwrap_or(u64::MAX) }
}
