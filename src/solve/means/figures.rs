//! Means as results.

use super::Means;
use crate::model::{CallId, CallKind, EntryId, Role, TaskId};
use crate::results::{ActivityFigures, EntryFigures, LayeredFigures, TaskFigures, product, ratio};
use crate::solve::Problem;

impl Means<'_> {
    pub fn figures(&self) -> LayeredFigures {
        let Problem { model, workload, .. } = self.problem;
        let mut figures = LayeredFigures::zeroed(model);
        for (id, call) in figures.calls.iter_mut_enumerated() {
            call.waiting = self.call_wait(id).into();
        }
        for (id, activity) in model.activities.iter_enumerated() {
            figures.activities[id] = ActivityFigures {
                throughput: self.entries[activity.entry].flow * workload.runs[id],
                service_time: self.activity_times[id],
                processor_waiting: self.processor_wait(id),
            };
        }
        figures.entries = model.entries.indices().map(|entry| self.entry_figures(entry)).collect();
        figures.tasks = model.tasks.indices().map(|task| self.task_figures(task, &figures)).collect();
        for (id, entry) in self.entries.iter_enumerated() {
            let task = model.entries[id].task;
            let busy = &mut figures.processors[model.tasks[task].processor].busy.value;
            *busy += entry.flow * entry.work * model.replicas_per_processor(task) as f64;
        }
        for (found, processor) in figures.processors.iter_mut().zip(&model.processors) {
            found.busy.value = found.busy.value.min(processor.cores.as_f64());
        }
        figures
    }

    fn call_wait(&self, id: CallId) -> f64 {
        let model = self.problem.model;
        let open = self.tasks[model.entries[model.calls[id].to].task].open_wait;
        let (awaited, unawaited) = self.call_flows(id);
        match model.calls[id].kind {
            CallKind::Send => open,
            _ => {
                mean(
                    [(awaited, self.call_waits[id]), (unawaited, open)]
                        .into_iter()
                        .take(if unawaited > 0.0 { 2 } else { 1 }),
                )
            }
        }
    }

    fn entry_figures(&self, id: EntryId) -> EntryFigures {
        let Problem { model, workload, .. } = self.problem;
        let (entry, task) = (&self.entries[id], &self.tasks[model.entries[id].task]);
        let blocking = workload.incoming[id].iter().filter(|&&call| model.calls[call].kind != CallKind::Send);
        let open = (entry.unawaited > 0.0).then_some((task.admitted * entry.unawaited, task.open_wait));
        let waiting =
            mean(blocking.map(|&call| (self.call_flows(call).0, self.call_waits[call])).chain(open));
        let (service, dropped) = match model.task_of(id).role {
            Role::Client { .. } => (entry.holding(), 0.0),
            Role::Server { queue, .. } => (
                entry.timing.reply.mean,
                if queue.is_some() && open.is_some() { 1.0 - task.admitted } else { 0.0 },
            ),
        };
        EntryFigures {
            throughput: entry.flow.into(),
            response_time: (waiting + service).into(),
            percentiles: None,
            waiting: waiting.into(),
            phase_service_time: workload
                .phase_times(model, id, entry.timing, |activity| self.activity_times[activity])
                .map(Into::into),
            drop_probability: dropped.into(),
        }
    }

    fn task_figures(&self, id: TaskId, figures: &LayeredFigures) -> TaskFigures {
        let task = &self.problem.model.tasks[id];
        let entries = || task.entries.iter().map(|&entry| &figures.entries[entry]);
        let response_time = mean(entries().map(|entry| (entry.throughput.value, entry.response_time.value)));
        let is_stuck = task.is_client() && response_time.is_infinite();
        let busy = if is_stuck { f64::INFINITY } else { entries().map(EntryFigures::busy).sum() };
        TaskFigures {
            throughput: self.tasks[id].flow.into(),
            busy: busy.min(task.threads().as_f64()).into(),
            response_time: response_time.into(),
            percentiles: None,
        }
    }
}

/// Weighted, or plain if all weights are zero.
fn mean(values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let total: f64 = values.clone().map(|(weight, _)| weight).sum();
    if total > 0.0 {
        return values.map(|(weight, value)| product(weight / total, value)).sum();
    }
    ratio(values.clone().map(|(_, value)| value).sum(), values.count() as f64)
}
