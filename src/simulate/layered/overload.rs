//! Queues that grow without bound: where they can be, and what to say of them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::program::Program;
use super::unbounded;
use crate::diagnostic::{Code, Diagnostic};
use crate::layers::workload::{Scratch, Workload};
use crate::model::{
    CallKind, Capacity, EntryId, Layered, ProcessorId, Role, Scheduling, Task, TaskId, TimeUnit,
};
use crate::results::LayeredFigures;
use crate::simulate::engine::LevelId;

const OVERLOADED: Code = Code("E0804");

const SATURATED: f64 = 0.97;

fn can_pile_up(role: Role) -> bool {
    matches!(role, Role::Server { threads: Capacity::Finite(_), queue: None })
}

pub fn backlogs(program: &Program<'_>) -> Vec<LevelId> {
    let model = program.model;
    let tasks = model.tasks.iter().zip(&program.tasks).filter(|(task, _)| can_pile_up(task.role));
    let processors = model.processors.iter().zip(&program.processors);
    let processors =
        processors.filter(|(processor, _)| processor.cores != Capacity::Unlimited && !processor.private);
    tasks
        .map(|(_, table)| table.levels.waiting)
        .chain(processors.map(|(_, table)| table.levels.waiting))
        .collect()
}

pub fn servers_behind(program: &Program<'_>, backlog: LevelId) -> Option<(LevelId, f64)> {
    let model = program.model;
    let tasks = model.tasks.iter().zip(&program.tasks);
    let processors = model.processors.iter().zip(&program.processors);
    let mut all = (tasks.map(|(task, table)| (table.levels, task.threads(), task.replicas)))
        .chain(processors.map(|(processor, table)| (table.levels, processor.cores, processor.replicas)));
    let (levels, capacity, replicas) = all.find(|(levels, ..)| levels.waiting == backlog)?;
    Some((levels.busy, capacity.as_f64() * replicas as f64))
}

/// Whether the open load alone fills a resource, even with no queueing below it. A queue loaded to
/// exactly its capacity grows too slowly to be recognised by watching it.
pub fn is_certain(model: &Layered, workload: &Workload) -> bool {
    let mut rates: IndexVec<EntryId, f64> = model.entries.iter().map(|entry| entry.arrival_rate).collect();
    for &entry in &workload.entry_order {
        if matches!(model.task_of(entry).role, Role::Server { queue: Some(_), .. }) {
            rates[entry] = 0.0;
        }
        for call in model.calls_from(entry) {
            rates[model.calls[call].to] += rates[entry] * workload.flow_factor(model, call);
        }
    }
    let holding = least_holding_times(model, workload);
    let mut cores: IndexVec<ProcessorId, f64> = index_vec![0.0; model.processors.len()];
    let fills = |busy: f64, capacity: Capacity| busy >= capacity.as_f64() * (1.0 - 1e-12);
    model.tasks.iter_enumerated().any(|(id, task)| {
        let load = |time: &dyn Fn(EntryId) -> f64| {
            task.entries.iter().map(|&entry| rates[entry] * time(entry)).sum::<f64>()
        };
        let demand = load(&|entry| workload.processor_time(model, entry).iter().sum());
        cores[task.processor] += demand * model.replicas_per_processor(id) as f64;
        fills(load(&|entry| holding[entry]), task.threads())
            || fills(cores[task.processor], model.processor_of(id).cores)
    })
}

fn least_holding_times(model: &Layered, workload: &Workload) -> IndexVec<EntryId, f64> {
    let mut holding = index_vec![0.0; model.entries.len()];
    let mut blocking: IndexVec<EntryId, f64> = holding.clone();
    let mut scratch = Scratch::default();
    for &entry in workload.entry_order.iter().rev() {
        let blocked = |calls: &[crate::model::CallId]| -> f64 {
            let calls =
                calls.iter().map(|&call| &model.calls[call]).filter(|call| call.kind != CallKind::Send);
            calls.map(|call| call.total() * blocking[call.to]).sum()
        };
        let timing = workload.plans[entry].evaluate(&mut scratch, |id| {
            model.activities[id].delay + model.processor_time(id) + blocked(&model.activities[id].calls)
        });
        (holding[entry], blocking[entry]) =
            (timing.total, timing.reply + blocked(&model.entries[entry].forwards));
    }
    holding
}

/// Names each growing queue, and replaces the times that depend on it, which only grow with the run.
pub fn report(
    program: &Program<'_>,
    workload: &Workload,
    unit: TimeUnit,
    growing: &[LevelId],
    figures: &mut LayeredFigures,
) -> Vec<Diagnostic> {
    let model = program.model;
    let task_grows = |task: TaskId| growing.contains(&program.tasks[task].levels.waiting);
    let processor_grows =
        |processor: ProcessorId| growing.contains(&program.processors[processor].levels.waiting);
    let tasks = model.tasks.indices().filter(|&id| task_grows(id)).map(|id| task(model, unit, id, figures));
    let processors = model.processors.indices().filter(|&id| processor_grows(id));
    let diagnostics = tasks.chain(processors.map(|id| processor(model, unit, id, figures))).collect();
    let starved = starved_tasks(model, processor_grows, figures);
    unbounded::mark(model, workload, task_grows, |task| starved[task], figures);
    diagnostics
}

/// The tasks on overloaded processors, but for those whose priority leaves them room enough.
fn starved_tasks(
    model: &Layered,
    grows: impl Fn(ProcessorId) -> bool,
    figures: &LayeredFigures,
) -> IndexVec<TaskId, bool> {
    let mut loads = BTreeMap::<(ProcessorId, Reverse<i64>), f64>::new();
    let rank = |task: &Task| {
        let scheduling = model.processors[task.processor].scheduling;
        let counts = matches!(scheduling, Scheduling::HeadOfLine | Scheduling::Preemptive);
        (task.processor, Reverse(if counts { task.priority } else { 0 }))
    };
    for (id, activity) in model.activities.iter_enumerated() {
        let sharers = model.replicas_per_processor(model.entries[activity.entry].task) as f64;
        *loads.entry(rank(model.task_of(activity.entry))).or_default() +=
            sharers * figures.activities[id].throughput * model.processor_time(id);
    }
    let starved = |task: &Task| {
        let up_to_it = loads.range((task.processor, Reverse(i64::MAX))..=rank(task));
        let is_lowest = loads.range(rank(task)..).nth(1).is_none_or(|(next, _)| next.0 != task.processor);
        let load: f64 = up_to_it.map(|(_, load)| load).sum();
        is_lowest || load > SATURATED * model.processors[task.processor].cores.as_f64()
    };
    model.tasks.iter().map(|task| grows(task.processor) && starved(task)).collect()
}

fn carries(rate: f64, unit: TimeUnit) -> String {
    let decimals = (2.0 - rate.max(1e-12).log10().floor()).max(0.0) as usize;
    let per = if unit == TimeUnit::Seconds { "/s" } else { " requests in a unit of time" };
    format!("the most that it can carry is about {rate:.decimals$}{per}")
}

fn task(model: &Layered, unit: TimeUnit, id: TaskId, figures: &LayeredFigures) -> Diagnostic {
    let (task, processor) = (&model.tasks[id], model.processor_of(id));
    let overloaded = Diagnostic::new(
        OVERLOADED,
        format!("task `{}` cannot keep up: its queue grows without bound", task.name),
    )
    .at(task.span, carries(figures.tasks[id].throughput.value, unit));
    if !processor.private
        && figures.processors[task.processor].busy.value > SATURATED * processor.cores.as_f64()
    {
        let saturated = format!("its processor `{}` is saturated", processor.name);
        overloaded.also(processor.span, saturated).help("add cores or replicas, or lower the load")
    } else {
        overloaded.help("add threads or replicas, speed up what it calls, or bound its queue with `queue N`")
    }
}

fn processor(model: &Layered, unit: TimeUnit, id: ProcessorId, figures: &LayeredFigures) -> Diagnostic {
    let processor = &model.processors[id];
    let hosted = model.tasks.indices().filter(|&task| model.tasks[task].processor == id);
    let rate = hosted
        .map(|task| figures.tasks[task].throughput.value * model.replicas_per_processor(task) as f64)
        .sum();
    Diagnostic::new(
        OVERLOADED,
        format!("processor `{}` cannot keep up: its queue grows without bound", processor.name),
    )
    .at(processor.span, carries(rate, unit))
    .help("add cores or replicas, or lower the load")
}
