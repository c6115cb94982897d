//! A state as results.

use super::Solution;
use crate::layers::workload::slices;
use crate::model::EntryId;
use crate::results::{ActivityFigures, EntryFigures, LayeredFigures};
use crate::solve::Problem;
use crate::solve::totals::{self, weighted_mean};

impl Solution<'_> {
    pub fn figures(&self) -> LayeredFigures {
        let Problem { model, workload, .. } = self.problem;
        let mut figures = LayeredFigures::zeroed(model);
        for (id, call) in figures.calls.iter_mut_enumerated() {
            call.waiting = self.state.flows[self.network.of_call[id]].wait.into();
        }
        for (id, activity) in model.activities.iter_enumerated() {
            figures.activities[id] = ActivityFigures {
                throughput: self.load.entries[activity.entry].throughput * workload.runs[id],
                service_time: self.load.activities[id].mean,
                processor_waiting: self.network.of_activity[id]
                    .map_or(0.0, |flow| self.state.flows[flow].wait)
                    * slices(model, id),
            };
        }
        figures.entries = model.entries.indices().map(|entry| self.entry(entry)).collect();
        totals::fill(self.problem, &mut figures);
        figures
    }

    fn entry(&self, id: EntryId) -> EntryFigures {
        let Problem { model, workload, .. } = self.problem;
        let (entry, flows) = (self.load.entries[id], &self.network.into_entry[id]);
        let waiting =
            weighted_mean(flows.iter().map(|&flow| (self.load.rates[flow], self.state.flows[flow].wait)));
        let admitted = self.state.tasks[model.entries[id].task].admitted;
        EntryFigures {
            throughput: entry.throughput.into(),
            response_time: (waiting + entry.timing.reply.mean).into(),
            percentiles: None,
            waiting: waiting.into(),
            phase_service_time: workload
                .phase_times(model, id, entry.timing, |it| self.load.activities[it].mean)
                .map(Into::into),
            drop_probability: if entry.unawaited > 0.0 { 1.0 - admitted } else { 0.0 }.into(),
        }
    }
}
