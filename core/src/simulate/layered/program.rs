//! The model as tables that the runs share: laws, lotteries, wiring and meters.

use index_vec::IndexVec;

use super::detail_tables::DetailTables;
use crate::layers::workload::slices;
use crate::model::expand::{Ports, Wiring};
use crate::model::{
    Activity, ActivityId, CallId, CallKind, Counts, EntryId, Layered, Next, Phase, ProcessorId, Role, Shape,
    TaskId,
};
use crate::simulate::engine::{Bookings, HistogramId, Law, Layout, LevelId, Lottery, SampleId, ServerLevels};

index_vec::define_index_type! {
    /// One replica of a task.
    pub struct PoolId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
index_vec::define_index_type! {
    /// One replica of a processor.
    pub struct HostId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

index_vec::define_index_type! { pub struct StreamId = u32; }

/// Up to so many exact calls of an activity are written out.
const LONGEST_ROW: u64 = 32;

pub struct Program<'a> {
    pub model: &'a Layered,
    /// A run may go on with the program of another stage of a scenario.
    pub may_change: bool,
    /// Some requests are dropped or fail, so the work that they lead to has no known mean.
    pub may_lose: bool,
    pub layout: Layout,
    pub processors: IndexVec<ProcessorId, ProcessorTable>,
    pub tasks: IndexVec<TaskId, TaskTable>,
    pub entries: IndexVec<EntryId, EntryTable>,
    pub activities: IndexVec<ActivityId, ActivityTable<'a>>,
    pub calls: IndexVec<CallId, CallTable>,
    pub streams: IndexVec<StreamId, StreamTable>,
    pub details: Option<DetailTables>,
}

/// Open arrivals that are not Poisson, and so cannot be drawn for each replica apart.
pub struct StreamTable {
    pub gaps: Law,
    pub rate: f64,
    pub first_entry: EntryId,
    pub task: TaskId,
    pub entries: Lottery<Option<EntryId>>,
}

pub struct ProcessorTable {
    pub first_host: HostId,
    /// The most replicas that it ever has.
    pub hosts: u64,
    pub is_booked: bool,
    pub levels: ServerLevels,
}

pub struct TaskTable {
    pub first_pool: PoolId,
    /// The most replicas that it ever has.
    pub pools: u64,
    pub levels: ServerLevels,
    /// Requests waiting or served there. A sum over the replicas would hide how they move between them.
    pub at_first_replica: LevelId,
    /// What a client's cycle runs.
    pub entries: Lottery<Option<EntryId>>,
}

pub struct EntryTable {
    pub start: ActivityId,
    pub forwards: Option<Lottery<Option<CallId>>>,
    pub response: SampleId,
    pub histogram: HistogramId,
    pub waiting: SampleId,
    pub phases: [SampleId; 3],
    /// 1 for each request that a full queue drops, 0 for each that it could have dropped.
    pub dropped: SampleId,
    /// 1 for each request that fails, is rejected or is dropped, and 0 for each other.
    pub errors: SampleId,
    /// These count the requests that succeed, and those that come.
    pub good: SampleId,
    pub offered: SampleId,
    pub wasted: SampleId,
    /// Of a source: the gaps between its requests, in mean gaps, plain and times the crowd.
    pub gaps: [SampleId; 2],
}

/// The slices of an activity, or its delay if it has no demand.
pub struct Drawn {
    pub mean: f64,
    pub square: f64,
    /// The mean again, if the number of draws has a known mean too. Otherwise zero.
    pub counted: f64,
    /// Plain, times the crowd, and squared.
    pub meters: [SampleId; 3],
}

/// Repeats what a slice needs from the model, so that it is all in one place in memory.
pub struct ActivityTable<'a> {
    pub id: ActivityId,
    pub entry: EntryId,
    pub may_forward: bool,
    pub slice: Law,
    pub drawn: Drawn,
    pub calls: Calls,
    pub phase: Phase,
    pub delay: Law,
    /// It has no delay, and begins no later phase.
    pub starts_at_once: bool,
    pub priority: i64,
    pub failure: f64,
    pub joins: u32,
    pub replies: bool,
    pub next: &'a Next,
    /// The branches of a choice, or the bodies of a loop.
    pub branches: Lottery<Option<ActivityId>>,
    pub service: SampleId,
    pub processor_waiting: SampleId,
}

/// What follows a slice. Telling the cases apart beforehand leaves one unpredictable jump instead of three.
#[derive(Clone, Copy)]
pub enum Sequel {
    Call(CallId),
    /// The activity ends.
    End,
    /// Its request has no other path. It replies, and goes straight on with this activity in a later phase.
    Reply(ActivityId),
    /// The activity ends, and so does its request, which has no other path.
    Complete,
    /// The same, where the reply has gone out before.
    Release,
}

/// How the sequel of each slice is found.
pub struct Calls {
    /// Those to pick from by chance, or a short row of exact calls written out with its end.
    pub sequels: Box<[Sequel]>,
    pub lottery: Option<Lottery<u32>>,
    /// 1 if the calls are made in order, and otherwise 0.
    pub step: u64,
    /// Of exact calls. Last, the end.
    pub batches: Vec<Batch>,
}

/// The requests of one exact call. A fraction counts as a request that may be left out.
pub struct Batch {
    /// The requests of the activity when it is through.
    pub through: u64,
    pub sequel: Sequel,
    pub turns: Turns,
    /// The chance of the last request of a turn.
    pub last_chance: f64,
}

pub struct CallTable {
    pub start: ActivityId,
    pub blocks: bool,
    pub first_pool: PoolId,
    pub ports: Ports,
    pub turns: Option<Turns>,
    pub waiting: SampleId,
    pub attempts: SampleId,
    pub timeouts: SampleId,
    pub errors: SampleId,
}

/// An exact call makes `each` requests to one port after another, `after` those of earlier calls.
#[derive(Clone, Copy)]
pub struct Turns {
    pub after: u64,
    pub each: u64,
}

impl<'a> Program<'a> {
    /// In a scenario, `largest` has the most replicas of all its stages.
    pub fn new(model: &'a Layered, largest: Option<&Layered>) -> Self {
        let (mut layout, may_change) = (Layout::default(), largest.is_some());
        let may_lose = model.has_faults()
            || model.tasks.iter().any(|it| matches!(it.role, Role::Server { queue: Some(_), .. }));
        let processors = processor_tables(largest.unwrap_or(model), may_change, &mut layout);
        let tasks = task_tables(largest.unwrap_or(model), &mut layout);
        let entries: IndexVec<EntryId, _> =
            model.entries.indices().map(|id| entry_table(model, id, &mut layout)).collect();
        // A sequel is drawn before its slice, and a scenario may meanwhile make the activity fail.
        let has_one_path: IndexVec<EntryId, bool> =
            model.entries.indices().map(|id| !may_change && has_one_path(model, id)).collect();
        let activities = model.activities.iter_enumerated().map(|(id, activity)| {
            activity_table(
                model,
                id,
                (has_one_path[activity.entry], may_lose),
                &entries[activity.entry],
                &mut layout,
            )
        });
        let activities = activities.collect();
        let calls = model.calls.iter().map(|call| CallTable {
            start: model.entries[call.to].start(),
            blocks: call.kind == CallKind::Call,
            first_pool: tasks[model.entries[call.to].task].first_pool,
            ports: Ports::new(model, call, Wiring::Concentrated),
            turns: None,
            waiting: layout.sample(),
            attempts: layout.sample(),
            timeouts: layout.sample(),
            errors: layout.sample(),
        });
        let calls = calls.collect();
        let streams = model.irregular_streams().into_iter().map(|stream| StreamTable {
            gaps: Law::new(1.0 / stream.rate, Shape::standard(stream.cv2)),
            rate: stream.rate,
            first_entry: stream.entries[0],
            task: model.entries[stream.entries[0]].task,
            entries: Lottery::new(stream.entries.iter().map(|&it| (model.entries[it].arrival_rate, it)), 0.0),
        });
        let streams = streams.collect();
        let mut program = Self {
            model,
            may_change,
            may_lose,
            layout,
            processors,
            tasks,
            entries,
            activities,
            calls,
            streams,
            details: None,
        };
        program.add_turns();
        program
    }

    fn add_turns(&mut self) {
        for activity in &self.activities {
            for batch in &activity.calls.batches {
                let Sequel::Call(id) = batch.sequel else { continue };
                self.calls[id].turns = (!self.model.calls[id].spread).then_some(batch.turns);
            }
        }
    }

    /// Task and processor replicas, and users: what one run holds before any request is made.
    pub fn size(model: &Layered) -> u64 {
        let tasks = model.tasks.iter().map(|task| task.replicas);
        let processors = model.processors.iter().map(|processor| processor.replicas);
        tasks.chain(processors).fold(users(model), u64::saturating_add)
    }
}

pub fn users(model: &Layered) -> u64 {
    let of_client = |task: &crate::model::Task| match task.role {
        Role::Client { population, .. } => population.saturating_mul(task.replicas),
        Role::Stream | Role::Server { .. } => 0,
    };
    model.tasks.iter().map(of_client).fold(0, u64::saturating_add)
}

fn levels(layout: &mut Layout) -> ServerLevels {
    let [busy, waiting]: [LevelId; 2] = [layout.level(), layout.level()];
    ServerLevels { busy, waiting }
}

fn processor_tables(
    model: &Layered,
    may_change: bool,
    layout: &mut Layout,
) -> IndexVec<ProcessorId, ProcessorTable> {
    let mut hosts = 0;
    let tables = model.processors.iter().map(|processor| {
        let first_host = HostId::new(hosts);
        hosts += processor.replicas as usize;
        let is_booked = !may_change && Bookings::suit(processor.servers(), processor.scheduling);
        ProcessorTable { first_host, hosts: processor.replicas, is_booked, levels: levels(layout) }
    });
    tables.collect()
}

fn task_tables(model: &Layered, layout: &mut Layout) -> IndexVec<TaskId, TaskTable> {
    let mut pools = 0;
    let tables = model.tasks.iter().map(|task| {
        let first_pool = PoolId::new(pools);
        pools += task.replicas as usize;
        let entries = task.entries.iter().map(|&entry| (model.entries[entry].share, entry));
        TaskTable {
            first_pool,
            pools: task.replicas,
            levels: levels(layout),
            at_first_replica: layout.level(),
            entries: Lottery::new(entries, 0.0),
        }
    });
    tables.collect()
}

fn entry_table(model: &Layered, id: EntryId, layout: &mut Layout) -> EntryTable {
    let entry = &model.entries[id];
    let forwards = || entry.forwards.iter().map(|&call| (model.calls[call].count, call));
    let answered = 1.0 - forwards().map(|(probability, _)| probability).sum::<f64>();
    EntryTable {
        start: entry.start(),
        forwards: (!entry.forwards.is_empty()).then(|| Lottery::new(forwards(), answered)),
        response: layout.sample(),
        histogram: layout.histogram(),
        waiting: layout.sample(),
        phases: [layout.sample(), layout.sample(), layout.sample()],
        dropped: layout.sample(),
        errors: layout.sample(),
        good: layout.sample(),
        offered: layout.sample(),
        wasted: layout.sample(),
        gaps: [layout.sample(), layout.sample()],
    }
}

fn has_one_path(model: &Layered, entry: EntryId) -> bool {
    let splits = |&id: &ActivityId| matches!(model.activities[id].next, Next::Fork(_) | Next::Repeat { .. });
    !model.entries[entry].activities.iter().any(splits)
}

fn activity_table<'a>(
    model: &'a Layered,
    id: ActivityId,
    (has_one_path, may_lose): (bool, bool),
    entry: &EntryTable,
    layout: &mut Layout,
) -> ActivityTable<'a> {
    let activity = &model.activities[id];
    let task = model.task_of(activity.entry);
    let (branches, leaves) = match &activity.next {
        Next::Choose(branches) => (&branches[..], 0.0),
        Next::Repeat { bodies, .. } => (&bodies[..], 1.0),
        Next::End | Next::Then(_) | Next::Fork(_) => (&[][..], 0.0),
    };
    let is_straight = |next: &Activity| next.phase > activity.phase && next.delay == 0.0 && next.joins <= 1;
    let ending = match (&activity.next, activity.phase) {
        _ if !has_one_path || activity.failure > 0.0 => Sequel::End,
        (Next::End, Phase::Second | Phase::Third) if !task.has_users() => Sequel::Release,
        (Next::End, _) => Sequel::Complete,
        (&Next::Then(next), Phase::First)
            if activity.replies && !task.has_users() && is_straight(&model.activities[next]) =>
        {
            Sequel::Reply(next)
        }
        _ => Sequel::End,
    };
    let slice = model.processor_time(id) / slices(model, id);
    let (mean, shape) = if activity.demand > 0.0 {
        (slice, activity.demand_shape)
    } else {
        (activity.delay, activity.delay_shape)
    };
    let (counted, meters) = (if may_lose { 0.0 } else { mean }, [(); 3].map(|()| layout.sample()));
    ActivityTable {
        id,
        drawn: Drawn { mean, square: mean * mean * (1.0 + shape.cv2), counted, meters },
        entry: activity.entry,
        may_forward: entry.forwards.is_some(),
        slice: Law::new(slice, activity.demand_shape),
        calls: calls(model, id, ending),
        phase: activity.phase,
        delay: Law::new(activity.delay, activity.delay_shape),
        starts_at_once: activity.delay == 0.0 && activity.phase == Phase::First,
        priority: task.priority,
        failure: activity.failure,
        joins: activity.joins,
        replies: activity.replies && !task.has_users(),
        next: &activity.next,
        branches: Lottery::new(branches.iter().map(|branch| (branch.weight, branch.start)), leaves),
        service: layout.sample(),
        processor_waiting: layout.sample(),
    }
}

fn calls(model: &Layered, id: ActivityId, ending: Sequel) -> Calls {
    let activity = &model.activities[id];
    if activity.counts == Counts::Geometric && !activity.calls.is_empty() {
        let counts = activity.calls.iter().map(|&call| model.calls[call].total()).zip(1..);
        let sequels = [ending].into_iter().chain(activity.calls.iter().map(|&call| Sequel::Call(call)));
        let lottery = Some(Lottery::with_default(counts, (1.0, 0)));
        return Calls { sequels: sequels.collect(), lottery, step: 0, batches: Vec::new() };
    }
    let mut batches: Vec<Batch> = Vec::new();
    for &id in activity.calls.iter().filter(|&&id| model.calls[id].count > 0.0) {
        let (call, after) = (&model.calls[id], batches.last().map_or(0, |batch| batch.through));
        let turns = Turns { after, each: call.count.ceil() as u64 };
        batches.push(Batch {
            through: after.saturating_add(turns.each.saturating_mul(call.draws().round() as u64)),
            sequel: Sequel::Call(id),
            turns,
            last_chance: call.count - (call.count.ceil() - 1.0),
        });
    }
    let turns = Turns { after: 0, each: 1 };
    let is_plain = batches.iter().all(|batch| batch.last_chance == 1.0 && batch.through <= LONGEST_ROW);
    let requests = |batch: &Batch| vec![batch.sequel; (batch.through - batch.turns.after) as usize];
    let sequels =
        if is_plain { batches.iter().flat_map(requests).chain([ending]).collect() } else { [].into() };
    batches.push(Batch { through: u64::MAX, sequel: ending, turns, last_chance: 1.0 });
    Calls { sequels, lottery: None, step: 1, batches }
}
