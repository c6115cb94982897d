//! The figures of tasks and processors, which follow from those of the entries.

use super::Problem;
use crate::model::Task;
use crate::results::{EntryFigures, LayeredFigures, TaskFigures, product, ratio};

pub fn fill(Problem { model, workload, .. }: Problem, figures: &mut LayeredFigures) {
    figures.tasks = model.tasks.iter().map(|task| of_task(task, figures)).collect();
    for (id, entry) in model.entries.iter_enumerated() {
        let work: f64 = workload.processor_time(model, id).iter().sum();
        let rate = figures.entries[id].throughput.value * model.replicas_per_processor(entry.task) as f64;
        figures.processors[model.tasks[entry.task].processor].busy.value += rate * work;
    }
    for (found, processor) in figures.processors.iter_mut().zip(&model.processors) {
        found.busy.value = found.busy.value.min(processor.cores.as_f64());
    }
}

fn of_task(task: &Task, figures: &LayeredFigures) -> TaskFigures {
    let entries = || task.entries.iter().map(|&entry| &figures.entries[entry]);
    let response_time =
        weighted_mean(entries().map(|entry| (entry.throughput.value, entry.response_time.value)));
    let is_stuck = task.is_client() && response_time.is_infinite();
    let busy = if is_stuck { f64::INFINITY } else { entries().map(EntryFigures::busy).sum() };
    TaskFigures {
        throughput: entries().map(|entry| entry.throughput.value).sum::<f64>().into(),
        busy: busy.min(task.threads().as_f64()).into(),
        response_time: response_time.into(),
        percentiles: None,
    }
}

/// Of (weight, value) pairs; the plain mean if all weights are zero.
pub fn weighted_mean(values: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    let total: f64 = values.clone().map(|(weight, _)| weight).sum();
    if total > 0.0 {
        return values.map(|(weight, value)| product(weight / total, value)).sum();
    }
    ratio(values.clone().map(|(_, value)| value).sum(), values.count() as f64)
}
