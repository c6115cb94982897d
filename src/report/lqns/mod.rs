//! Results in the three formats of LQNS.

mod parseable;
mod text;
mod xml;

use indexmap::IndexMap;

use crate::diagnostic::figure;
use crate::formats::write::{Export, is_in_phases};
use crate::model::{ActivityId, CallId, CallKind, EntryId, ProcessorId, TaskId};
use crate::results::{LayeredFigures, Results, Run, Status, product};

const SOLVER: &str = concat!("lqd ", env!("CARGO_PKG_VERSION"));

/// A solution, arranged as LQNS reports one.
pub struct Listing<'a> {
    export: &'a Export<'a>,
    figures: &'a LayeredFigures,
    valid: bool,
    iterations: u32,
    residual: f64,
    /// The last phase that any entry has.
    phases: usize,
    /// For each processor that has any.
    hosted: Vec<(ProcessorId, Vec<TaskId>)>,
}

/// One line of a table: what it is about, and its figures.
struct Row {
    names: Vec<String>,
    /// Before the figures by phase, and after them.
    before: Option<f64>,
    by_phase: Vec<f64>,
    after: Option<f64>,
}

/// The lines of one task in a table.
struct Group {
    task: TaskId,
    entries: Vec<Row>,
    activities: Vec<Row>,
}

impl Row {
    fn new(names: &[&str], by_phase: Vec<f64>) -> Self {
        Self { names: names.iter().map(|&name| name.into()).collect(), before: None, by_phase, after: None }
    }

    fn figures(&self) -> impl Iterator<Item = f64> {
        self.before.iter().chain(&self.by_phase).chain(&self.after).copied()
    }
}

impl<'a> Listing<'a> {
    pub fn new(export: &'a Export<'a>, results: &Results, figures: &'a LayeredFigures) -> Self {
        let (iterations, residual) = match &results.run {
            Run::Solved(run) => (run.iterations, run.residual),
            Run::Simulated(run) => (run.runs, run.precision),
        };
        let model = export.model;
        let phases = model.activities.iter().map(|activity| activity.phase.number()).max().unwrap_or(1);
        let mut hosted: Vec<_> =
            model.processors.indices().map(|processor| (processor, Vec::new())).collect();
        model.tasks.iter_enumerated().for_each(|(id, task)| hosted[task.processor.index()].1.push(id));
        hosted.retain(|(_, tasks)| !tasks.is_empty());
        Self {
            export,
            figures,
            valid: results.status == Status::Converged,
            iterations,
            residual,
            phases,
            hosted,
        }
    }

    fn activity_load(&self, id: ActivityId) -> f64 {
        product(self.figures.activities[id].throughput, self.export.model.processor_time(id))
    }

    fn activity_utilization(&self, id: ActivityId) -> f64 {
        product(self.figures.activities[id].throughput, self.figures.activities[id].service_time)
    }

    /// LQNS gives the load of an entry with a graph under its activities instead.
    fn entry_load(&self, id: EntryId) -> f64 {
        self.phase_activities(id).iter().map(|&activity| self.activity_load(activity)).sum()
    }

    fn task_load(&self, id: TaskId) -> f64 {
        let model = self.export.model;
        let activities = model.tasks[id].entries.iter().flat_map(|&entry| &model.entries[entry].activities);
        activities.map(|&activity| self.activity_load(activity)).sum()
    }

    fn phase_activities(&self, id: EntryId) -> &[ActivityId] {
        if is_in_phases(self.export.model, id) { &self.export.model.entries[id].activities } else { &[] }
    }

    fn service_times(&self, id: EntryId) -> Vec<f64> {
        self.figures.entries[id].phase_service_time[..self.phases].iter().map(|time| time.value).collect()
    }

    fn utilizations(&self, id: EntryId) -> Vec<f64> {
        self.service_times(id)
            .into_iter()
            .map(|time| product(self.figures.entries[id].throughput.value, time))
            .collect()
    }

    fn task_utilizations(&self, id: TaskId) -> Vec<f64> {
        let by_entry: Vec<_> =
            self.export.model.tasks[id].entries.iter().map(|&entry| self.utilizations(entry)).collect();
        (0..self.phases).map(|phase| by_entry.iter().map(|entry| entry[phase]).sum()).collect()
    }

    fn group(
        &self,
        task: TaskId,
        entry: impl Fn(&str, EntryId) -> Vec<Row>,
        activity: impl Fn(&str, ActivityId) -> Vec<Row>,
    ) -> Group {
        let entries =
            self.export.model.tasks[task].entries.iter().flat_map(|&id| entry(&self.export.entries[id], id));
        Group {
            task,
            entries: entries.collect(),
            activities: self.export.activities(task).flat_map(|(name, id)| activity(name, id)).collect(),
        }
    }

    fn groups(&self, group: impl Fn(TaskId) -> Group) -> Vec<Group> {
        self.export
            .model
            .tasks
            .indices()
            .map(group)
            .filter(|group| !group.entries.is_empty() || !group.activities.is_empty())
            .collect()
    }

    fn waiting(&self, kind: CallKind) -> Vec<Group> {
        let model = self.export.model;
        // A row for each entry that is called, with a column for each of `width` phases.
        let rows = |from: &str, calls: &mut dyn Iterator<Item = &CallId>, width: usize| {
            let mut waits: IndexMap<EntryId, Vec<f64>> = IndexMap::new();
            for (&id, call) in calls.map(|id| (id, &model.calls[*id])).filter(|(_, call)| call.kind == kind) {
                let phase = call
                    .activity
                    .map_or(0, |activity| model.activities[activity].phase.index())
                    .min(width - 1);
                waits.entry(call.to).or_insert_with(|| vec![0.0; width])[phase] =
                    self.figures.calls[id].waiting.value;
            }
            waits.into_iter().map(|(to, waits)| Row::new(&[from, &self.export.entries[to]], waits)).collect()
        };
        let of_entry = |name: &str, id: EntryId| match kind {
            CallKind::Forward => rows(name, &mut model.entries[id].forwards.iter(), 1),
            _ => rows(
                name,
                &mut self.phase_activities(id).iter().flat_map(|&activity| &model.activities[activity].calls),
                self.phases,
            ),
        };
        self.groups(|task| {
            self.group(task, of_entry, |name, id| rows(name, &mut model.activities[id].calls.iter(), 1))
        })
    }

    fn service(&self) -> Vec<Group> {
        let of_activity = |name: &str, id: ActivityId| {
            vec![Row::new(&[name], vec![self.figures.activities[id].service_time])]
        };
        self.groups(|task| {
            self.group(task, |name, id| vec![Row::new(&[name], self.service_times(id))], of_activity)
        })
    }

    fn throughputs(&self) -> Vec<Group> {
        let of_entry = |name: &str, id: EntryId| {
            let figures = &self.figures.entries[id];
            vec![Row {
                before: Some(figures.throughput.value),
                after: Some(figures.busy()),
                ..Row::new(&[name], self.utilizations(id))
            }]
        };
        let of_activity = |name: &str, id: ActivityId| {
            vec![Row {
                before: Some(self.figures.activities[id].throughput),
                ..Row::new(&[name], vec![self.activity_utilization(id)])
            }]
        };
        self.groups(|task| self.group(task, of_entry, of_activity))
    }

    fn task_total(&self, id: TaskId) -> Row {
        let figures = &self.figures.tasks[id];
        Row {
            before: Some(figures.throughput.value),
            after: Some(figures.busy.value),
            ..Row::new(&[], self.task_utilizations(id))
        }
    }

    fn open_arrivals(&self) -> Vec<Group> {
        let of_entry = |name: &str, id: EntryId| {
            let rate = self.export.model.entries[id].arrival_rate;
            (rate > 0.0)
                .then(|| Row::new(&[name], vec![rate, self.figures.entries[id].response_time.value]))
                .into_iter()
                .collect()
        };
        self.groups(|task| self.group(task, of_entry, |_, _| Vec::new()))
    }

    fn at_processor(&self, task: TaskId) -> Group {
        let waiting = |id: ActivityId| self.figures.activities[id].processor_waiting;
        let of_entry = |name: &str, id: EntryId| {
            let mut waits = vec![0.0; self.phases];
            self.phase_activities(id).iter().for_each(|&activity| {
                waits[self.export.model.activities[activity].phase.index()] = waiting(activity)
            });
            vec![Row { before: Some(self.entry_load(id)), ..Row::new(&[name], waits) }]
        };
        self.group(task, of_entry, |name, id| {
            vec![Row { before: Some(self.activity_load(id)), ..Row::new(&[name], vec![waiting(id)]) }]
        })
    }
}

/// Six digits, as LQNS prints them.
fn number(value: f64) -> String {
    figure(format!("{:.5e}", value + 0.0).parse().unwrap_or(value))
}
