//! Simulation of a layered model, with every replica written out.

mod activity;
mod capacity;
mod controls;
mod deadlock;
mod detail_tables;
mod details;
mod fates;
mod faults;
mod figures;
mod ids;
mod luck;
mod overload;
mod program;
mod request;
mod run;
pub mod scenario;
mod slices;
mod stages;
mod sums;
mod thinkers;
pub mod tracer;
pub mod tracing;
mod unbounded;

use std::collections::HashSet;

use detail_tables::DetailTables;
use program::{Program, users};
use run::Run;

use super::engine::{Ending, Halt, HistogramId, Population, Random, Watches, conduct, run_count};
use super::{Control, MOST_USERS, Settings, ending};
use crate::diagnostic::{Code, Diagnostic};
use crate::layers::workload::Workload;
use crate::memory;
use crate::model::{Call, Capacity, EntryId, Layered, Phase, Role, Subject, TaskId, TimeUnit, expand};
use crate::results::{self, Figures, Results};

const DEADLOCK: Code = Code("E0805");

/// Over all runs, beside those of the users.
const MOST_PATHS: usize = 2_000_000;
/// The bytes that one run takes, as measured. An entry has its histograms, and a part is an activity or a call.
const FOR_A_REPLICA: usize = 400;
const FOR_A_USER: usize = 60;
const FOR_A_PART: usize = 900;
const FOR_AN_ENTRY: usize = 5000;

pub fn simulate(
    model: &Layered,
    unit: TimeUnit,
    tails: &[Subject],
    settings: &Settings,
    control: &Control<'_>,
) -> Result<Results, Diagnostic> {
    let model = &*model.without_empty_clients();
    check_size(model)?;
    expand::check_whole_fans(model, "simulated")?;
    let is_eventful =
        model.has_faults() || settings.variances || model.tasks.iter().any(|task| task.serves_by_priority);
    let conduct = if is_eventful { conduct_runs::<true> } else { conduct_runs::<false> };
    Ok(conduct(model, unit, tails, settings, control))
}

fn histograms(program: &Program, subjects: &[Subject]) -> Vec<HistogramId> {
    let (model, subjects): (_, HashSet<&Subject>) = (program.model, subjects.iter().collect());
    let is_read = |id: &EntryId| {
        [Subject::Entry(*id), Subject::Task(model.entries[*id].task)]
            .iter()
            .any(|subject| subjects.contains(subject))
    };
    model.entries.indices().filter(is_read).map(|id| program.entries[id].histogram).collect()
}

fn conduct_runs<const EVENTFUL: bool>(
    model: &Layered,
    unit: TimeUnit,
    tails: &[Subject],
    settings: &Settings,
    control: &Control<'_>,
) -> Results {
    let (mut program, workload) = (Program::new(model, None), Workload::new(model));
    program.details = settings.variances.then(|| DetailTables::new(model, &workload, &mut program.layout));
    let watches = Watches { percentiles: histograms(&program, tails), ..watches(&program, &workload) };
    let runs = run_count(watches.size);
    let most_paths = MOST_PATHS / runs + model.activities.len() + 8 * users(model) as usize;
    let may_deadlock = has_task_cycle(model, &workload);
    let runs = Random::streams(settings.seed)
        .take(runs)
        .map(|random| Run::<EVENTFUL>::new(&program, &workload, random, most_paths, may_deadlock));
    let outcome = conduct(runs.collect(), &watches, settings, control);

    let mut figures = figures::read(&program, outcome.window());
    let diagnostics = match &outcome.ending {
        Ending::Overloaded(backlogs) => overload::report(&program, &workload, unit, backlogs, &mut figures),
        Ending::Halted(Halt::Deadlocked) => {
            let tasks = outcome.processes.iter().map(Run::deadlocked_tasks).find(|tasks| !tasks.is_empty());
            let tasks = tasks.unwrap_or_default();
            unbounded::mark(model, &workload, |task| tasks.contains(&task), |_| false, &mut figures);
            vec![deadlock(model, &tasks)]
        }
        other => ending::explain(other, &outcome.run, settings).into_iter().collect(),
    };
    Results {
        status: ending::status(&outcome.ending),
        run: results::Run::Simulated(outcome.run),
        figures: Figures::Layered(figures),
        diagnostics,
    }
}

fn check_size(model: &Layered) -> Result<(), Diagnostic> {
    let (tasks, users) = (expand::replica_count(model), users(model));
    if tasks <= expand::MOST_TASKS && users <= MOST_USERS {
        let (size, parts) = (Program::size(model), model.activities.len() + model.calls.len());
        let run = FOR_A_REPLICA * (size - users) as usize
            + FOR_A_USER * users as usize
            + FOR_A_PART * parts
            + FOR_AN_ENTRY * model.entries.len();
        let words = || format!("{tasks} replicas, {users} users, and {parts} activities and calls");
        return memory::reserve(run_count(size + parts as u64) * run, "simulating", words);
    }
    let message =
        format!("this model is too large to simulate: it has {tasks} replicas and {users} users in all");
    let too_large = Diagnostic::new(ending::TOO_LARGE, message)
        .note(format!("the limits are {} replicas and {MOST_USERS} users", expand::MOST_TASKS))
        .help("`lqd solve` handles any number; to check it, simulate fewer replicas in the same proportions");
    let weight = |task: &&crate::model::Task| {
        task.replicas.saturating_mul(task.threads().finite().filter(|_| task.has_users()).unwrap_or(1))
    };
    Err(model
        .tasks
        .iter()
        .max_by_key(weight)
        .into_iter()
        .fold(too_large, |it, task| it.at(task.span, "the largest part")))
}

fn watches(program: &Program<'_>, workload: &Workload) -> Watches {
    let model = program.model;
    let is_source = |entry: &crate::model::Entry| {
        entry.arrival_rate > 0.0 || (model.tasks[entry.task].has_users() && entry.share > 0.0)
    };
    let sources = model.entries.iter().zip(&program.entries).filter(|(entry, _)| is_source(entry));
    let population = |(task, table): (&crate::model::Task, &program::TaskTable)| {
        let Role::Client { population, think_time } = task.role else { return None };
        let entries = task.entries.iter().map(|&entry| &program.entries[entry]);
        let (responses, histograms) = entries.map(|entry| (entry.response, entry.histogram)).unzip();
        let users = (population * task.replicas) as f64;
        Some(Population { users, think_time, responses, histograms, inside: vec![table.levels.busy] })
    };
    Watches {
        percentiles: Vec::new(),
        populations: model.tasks.iter().zip(&program.tasks).filter_map(population).collect(),
        queues: program.tasks.iter().map(|task| vec![task.at_first_replica]).collect(),
        errors: sources.clone().filter(|_| model.has_faults()).map(|(_, table)| table.errors).collect(),
        names: model
            .entries
            .indices()
            .filter(|&id| is_source(&model.entries[id]))
            .map(|id| model.source_name(id))
            .collect(),
        responses: sources.map(|(_, table)| table.response).collect(),
        levels: program.tasks.iter().map(|task| task.levels.busy).collect(),
        backlogs: if is_closed(model) { Vec::new() } else { overload::backlogs(program) },
        backlog_bound: 2.0 * users(model) as f64,
        known_overloaded: !model.has_faults() && capacity::is_overloaded(model, workload),
        size: Program::size(model) + (model.activities.len() + model.calls.len()) as u64,
    }
}

/// No request can outlive the user who waits for it, except on one of a limited number of threads.
fn is_closed(model: &Layered) -> bool {
    let outlives = |activity: &crate::model::Activity| {
        (activity.phase != Phase::First || activity.replies && activity.next != crate::model::Next::End)
            && model.task_of(activity.entry).threads() == Capacity::Unlimited
    };
    let forks = |activity: &crate::model::Activity| matches!(activity.next, crate::model::Next::Fork(_));
    model.entries.iter().all(|entry| entry.arrival_rate == 0.0)
        && model.calls.iter().all(Call::is_patient)
        && !model.activities.iter().any(|activity| outlives(activity) || forks(activity))
}

fn has_task_cycle(model: &Layered, workload: &Workload) -> bool {
    let mut rank = index_vec::index_vec![0; model.tasks.len()];
    workload.order.iter().enumerate().for_each(|(position, &task)| rank[task] = position);
    let rank: index_vec::IndexVec<TaskId, usize> = rank;
    model.calls.iter().any(|call| rank[model.entries[call.to].task] <= rank[model.entries[call.from].task])
}

fn deadlock(model: &Layered, tasks: &[TaskId]) -> Diagnostic {
    let names: Vec<String> = tasks.iter().map(|&task| format!("`{}`", model.tasks[task].name)).collect();
    let deadlock =
        Diagnostic::new(DEADLOCK, format!("the simulation ran into a deadlock among {}", names.join(", ")))
            .note("every thread that could serve a waiting request is itself waiting for one of them")
            .help("move the entry that is called back to a task of its own, or make that call a `send`");
    tasks.iter().fold(deadlock, |it, &task| it.at(model.tasks[task].span, "holds threads while it waits"))
}
