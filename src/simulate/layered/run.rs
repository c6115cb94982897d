//! The state of one run, and its loop of events.

use std::collections::{BTreeMap, VecDeque};

use index_vec::IndexVec;

use super::program::{HostId, PoolId, Program};
use crate::model::{ActivityId, CallId, EntryId, Phase, Role, TaskId};
use crate::simulate::engine::{Calendar, Halt, Meters, Process, Random, Server, ServerLevels, Slab, Ticket};

index_vec::define_index_type! {
    pub struct RequestId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
index_vec::define_index_type! {
    pub struct PathId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

#[derive(Clone, Copy)]
pub enum Event {
    SliceEnds(HostId, Ticket),
    DelayEnds(PathId),
    ThinkingEnds(PoolId),
    Arrival(PoolId, EntryId),
}

/// What a path does next, at no cost in time.
#[derive(Clone, Copy)]
pub enum Step {
    Begin(PathId),
    Slice(PathId),
    AfterSlice(PathId),
    Repeat(PathId),
}

/// One replica of a task: its threads and its queue.
pub struct Pool {
    pub task: TaskId,
    pub replica: u32,
    pub host: HostId,
    pub priority: i64,
    pub levels: ServerLevels,
    /// `Some` on a client.
    pub think_time: Option<f64>,
    pub free_threads: u64,
    pub queue: VecDeque<RequestId>,
    /// How many more requests with no blocked caller may wait; `None` for any number.
    pub room: Option<u64>,
}

pub struct Request {
    pub entry: EntryId,
    pub pool: PoolId,
    pub via: Option<CallId>,
    /// The path that is blocked until the reply.
    pub caller: Option<PathId>,
    pub arrived: f64,
    pub phase: Phase,
    pub phase_began: f64,
    pub replied: bool,
    /// Paths under way outside any loop.
    pub paths: u32,
}

/// One line of execution through a request's activities.
#[derive(Clone, Copy)]
pub struct Path {
    pub request: RequestId,
    pub pool: PoolId,
    pub activity: ActivityId,
    /// The path that waits at the loop whose body this one is in.
    pub in_loop_of: Option<PathId>,
    /// While it waits at a loop, the paths under way in the body.
    pub body_paths: u32,
    pub calls_made: u64,
    pub began: f64,
    /// When the slice would end if it did not queue.
    pub due: f64,
}

pub struct Run<'a> {
    pub program: &'a Program<'a>,
    pub random: Random,
    pub calendar: Calendar<Event>,
    pub meters: Meters,
    pub hosts: IndexVec<HostId, Server<PathId>>,
    pub pools: IndexVec<PoolId, Pool>,
    pub requests: Slab<RequestId, Request>,
    pub paths: Slab<PathId, Path>,
    /// How many paths have reached each join that still waits for others.
    pub joins: BTreeMap<(RequestId, ActivityId), u32>,
    pub ready: VecDeque<Step>,
    most_requests: usize,
    may_deadlock: bool,
}

impl<'a> Run<'a> {
    pub fn new(program: &'a Program<'a>, random: Random, most_requests: usize, may_deadlock: bool) -> Self {
        let mut run = Self {
            program,
            random,
            calendar: Calendar::default(),
            meters: Meters::new(program.layout),
            hosts: hosts(program),
            pools: program.model.tasks.indices().flat_map(|task| pools(program, task)).collect(),
            requests: Slab::default(),
            paths: Slab::default(),
            joins: BTreeMap::new(),
            ready: VecDeque::new(),
            most_requests,
            may_deadlock,
        };
        run.pools.indices().for_each(|pool| run.start_load(pool));
        run
    }

    fn start_load(&mut self, pool: PoolId) {
        let task = &self.program.model.tasks[self.pools[pool].task];
        if let Role::Client { population, think_time } = task.role {
            for _ in 0..population {
                self.calendar.schedule(self.random.exponential(think_time), Event::ThinkingEnds(pool));
            }
        }
        task.entries.iter().for_each(|&entry| self.schedule_arrival(pool, entry));
    }

    fn schedule_arrival(&mut self, pool: PoolId, entry: EntryId) {
        let rate = self.program.model.entries[entry].arrival_rate;
        if rate > 0.0 {
            self.calendar.schedule(self.random.exponential(1.0 / rate), Event::Arrival(pool, entry));
        }
    }

    #[inline]
    fn handle(&mut self, event: Event) -> Option<Step> {
        match event {
            Event::SliceEnds(host, ticket) => self.end_slice(host, ticket),
            Event::DelayEnds(path) => Some(Step::Slice(path)),
            Event::ThinkingEnds(pool) => self.begin_cycle(pool),
            Event::Arrival(pool, entry) => {
                self.schedule_arrival(pool, entry);
                self.submit(pool, entry, None, None)
            }
        }
    }

    #[inline]
    fn take(&mut self, step: Step) -> Option<Step> {
        match step {
            Step::Begin(path) => self.begin_activity(path),
            Step::Slice(path) => self.begin_slice(path),
            Step::AfterSlice(path) => self.call_or_end(path),
            Step::Repeat(path) => self.repeat(path),
        }
    }
}

impl Process for Run<'_> {
    fn advance(&mut self, until: f64, budget: u64) -> u64 {
        // Steps count against the budget too, or a long loop of zero time could not be interrupted.
        let (mut events, mut steps, mut next) = (0, 0, None);
        while steps < 4 * budget {
            steps += 1;
            next = match next.or_else(|| self.ready.pop_front()) {
                Some(step) => self.take(step),
                None => match self.calendar.next(until) {
                    Some(event) => {
                        events += 1;
                        self.handle(event)
                    }
                    None => break,
                },
            };
        }
        if let Some(step) = next {
            self.ready.push_front(step);
        }
        events.max(steps / 16)
    }

    fn now(&self) -> f64 {
        self.calendar.now()
    }

    fn meters(&mut self) -> &mut Meters {
        &mut self.meters
    }

    fn halt(&self) -> Option<Halt> {
        if self.may_deadlock && !self.deadlocked_tasks().is_empty() {
            return Some(Halt::Deadlocked);
        }
        (self.requests.count() > self.most_requests).then_some(Halt::Crowded)
    }
}

fn hosts(program: &Program<'_>) -> IndexVec<HostId, Server<PathId>> {
    let processors = program.model.processors.iter().zip(&program.processors);
    let replicas = processors.flat_map(|(processor, table)| {
        (0..processor.replicas).map(|_| Server::new(processor.cores, processor.scheduling, table.levels))
    });
    replicas.collect()
}

fn pools<'a>(program: &'a Program<'a>, id: TaskId) -> impl Iterator<Item = Pool> + 'a {
    let task = &program.model.tasks[id];
    let (think_time, room) = match task.role {
        Role::Client { think_time, .. } => (Some(think_time), None),
        Role::Server { queue, .. } => (None, queue),
    };
    (0..task.replicas).map(move |replica| Pool {
        task: id,
        replica: replica as u32,
        host: program.processors[task.processor].first_host
            + crate::model::expand::host_of(program.model, id, replica) as usize,
        priority: task.priority,
        levels: program.tasks[id].levels,
        think_time,
        free_threads: task.threads().finite().unwrap_or(u64::MAX),
        queue: VecDeque::new(),
        room,
    })
}
