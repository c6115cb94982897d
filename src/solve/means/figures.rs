//! Means as results.

use super::Means;
use crate::model::{CallId, CallKind, EntryId, Role};
use crate::results::{ActivityFigures, EntryFigures, LayeredFigures};
use crate::solve::Problem;
use crate::solve::totals::{self, weighted_mean};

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
        totals::fill(self.problem, &mut figures);
        figures
    }

    fn call_wait(&self, id: CallId) -> f64 {
        let model = self.problem.model;
        let open = self.tasks[model.entries[model.calls[id].to].task].open_wait;
        let (awaited, unawaited) = self.call_flows(id);
        match model.calls[id].kind {
            CallKind::Send => open,
            _ => {
                weighted_mean(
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
            weighted_mean(blocking.map(|&call| (self.call_flows(call).0, self.call_waits[call])).chain(open));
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
}
