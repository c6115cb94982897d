//! The model as tables that the runs share: laws, running sums of weights, wiring and meters.

use index_vec::IndexVec;

use crate::layers::workload::slices;
use crate::model::expand::{Ports, Wiring};
use crate::model::{ActivityId, CallId, CallKind, Counts, EntryId, Layered, Next, ProcessorId, Role, TaskId};
use crate::simulate::engine::{HistogramId, Law, Layout, LevelId, SampleId, ServerLevels};

index_vec::define_index_type! {
    /// One replica of a task.
    pub struct PoolId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}
index_vec::define_index_type! {
    /// One replica of a processor.
    pub struct HostId = u32;
}

/// Items with the running sum of their weights.
pub struct Weighted<T> {
    pub items: Vec<(f64, T)>,
    pub total: f64,
}

impl<T> FromIterator<(f64, T)> for Weighted<T> {
    fn from_iter<I: IntoIterator<Item = (f64, T)>>(weighted: I) -> Self {
        let mut total = 0.0;
        let items = weighted.into_iter().filter(|(weight, _)| *weight > 0.0).map(|(weight, item)| {
            total += weight;
            (total, item)
        });
        Self { items: items.collect(), total }
    }
}

pub struct Program<'a> {
    pub model: &'a Layered,
    pub layout: Layout,
    pub processors: IndexVec<ProcessorId, ProcessorTable>,
    pub tasks: IndexVec<TaskId, TaskTable>,
    pub entries: IndexVec<EntryId, EntryTable>,
    pub activities: IndexVec<ActivityId, ActivityTable>,
    pub calls: IndexVec<CallId, CallTable>,
}

pub struct ProcessorTable {
    pub first_host: HostId,
    pub levels: ServerLevels,
}

pub struct TaskTable {
    pub first_pool: PoolId,
    pub levels: ServerLevels,
    /// What a client's cycle runs.
    pub entries: Weighted<EntryId>,
}

pub struct EntryTable {
    pub start: ActivityId,
    pub forwards: Weighted<CallId>,
    pub response: SampleId,
    pub histogram: HistogramId,
    pub waiting: SampleId,
    pub phases: [SampleId; 3],
    /// 1 for each request that a full queue drops, 0 for each that it could have dropped.
    pub dropped: SampleId,
    pub completed: SampleId,
}

pub struct ActivityTable {
    pub slice: Law,
    pub counts: Counts,
    pub calls: Weighted<CallId>,
    /// The branches of a choice, or the bodies of a loop.
    pub branches: Weighted<ActivityId>,
    pub service: SampleId,
    pub processor_waiting: SampleId,
}

pub struct CallTable {
    pub to: EntryId,
    pub blocks: bool,
    pub spread: bool,
    pub first_pool: PoolId,
    pub ports: Ports,
    pub waiting: SampleId,
}

impl<'a> Program<'a> {
    pub fn new(model: &'a Layered) -> Self {
        let mut layout = Layout::default();
        let processors = processor_tables(model, &mut layout);
        let tasks = task_tables(model, &mut layout);
        let entries = model.entries.indices().map(|id| entry_table(model, id, &mut layout)).collect();
        let activities =
            model.activities.indices().map(|id| activity_table(model, id, &mut layout)).collect();
        let calls = model.calls.iter().map(|call| CallTable {
            to: call.to,
            blocks: call.kind == CallKind::Call,
            spread: call.spread,
            first_pool: tasks[model.entries[call.to].task].first_pool,
            ports: Ports::new(model, call, Wiring::Concentrated),
            waiting: layout.sample(),
        });
        let calls = calls.collect();
        Self { model, layout, processors, tasks, entries, activities, calls }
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
        Role::Server { .. } => 0,
    };
    model.tasks.iter().map(of_client).fold(0, u64::saturating_add)
}

fn levels(layout: &mut Layout) -> ServerLevels {
    let [busy, waiting]: [LevelId; 2] = [layout.level(), layout.level()];
    ServerLevels { busy, waiting }
}

fn processor_tables(model: &Layered, layout: &mut Layout) -> IndexVec<ProcessorId, ProcessorTable> {
    let mut hosts = 0;
    let tables = model.processors.iter().map(|processor| {
        let first_host = HostId::new(hosts);
        hosts += processor.replicas as usize;
        ProcessorTable { first_host, levels: levels(layout) }
    });
    tables.collect()
}

fn task_tables(model: &Layered, layout: &mut Layout) -> IndexVec<TaskId, TaskTable> {
    let mut pools = 0;
    let tables = model.tasks.iter().map(|task| {
        let first_pool = PoolId::new(pools);
        pools += task.replicas as usize;
        let entries = task.entries.iter().map(|&entry| (model.entries[entry].share, entry)).collect();
        TaskTable { first_pool, levels: levels(layout), entries }
    });
    tables.collect()
}

fn entry_table(model: &Layered, id: EntryId, layout: &mut Layout) -> EntryTable {
    let entry = &model.entries[id];
    EntryTable {
        start: entry.start(),
        forwards: entry.forwards.iter().map(|&call| (model.calls[call].count, call)).collect(),
        response: layout.sample(),
        histogram: layout.histogram(),
        waiting: layout.sample(),
        phases: [layout.sample(), layout.sample(), layout.sample()],
        dropped: layout.sample(),
        completed: layout.sample(),
    }
}

fn activity_table(model: &Layered, id: ActivityId, layout: &mut Layout) -> ActivityTable {
    let activity = &model.activities[id];
    let branches = match &activity.next {
        Next::Choose(branches) | Next::Repeat { bodies: branches, .. } => &branches[..],
        Next::End | Next::Then(_) | Next::Fork(_) => &[],
    };
    ActivityTable {
        slice: Law::new(model.processor_time(id) / slices(model, id), activity.cv2),
        counts: activity.counts,
        calls: activity.calls.iter().map(|&call| (model.calls[call].total(), call)).collect(),
        branches: branches.iter().map(|branch| (branch.weight, branch.start)).collect(),
        service: layout.sample(),
        processor_waiting: layout.sample(),
    }
}
