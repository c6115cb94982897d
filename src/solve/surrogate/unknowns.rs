//! The waits that the sweeps look for, as one vector that can be accelerated.

use super::layer::Layer;
use crate::layers::Resource;
use crate::model::{CallId, EntryId, Layered, TaskId};
use crate::queueing::FixedPoint;
use crate::solve::means::Means;

/// The most that one sweep may change a logarithm, so that a queue near its limit cannot fling it.
const LARGEST_STEP: f64 = 3.0;

#[derive(Clone, Copy)]
enum Unknown {
    CallWait(CallId),
    ProcessorWait(EntryId),
    Admitted(TaskId),
}

pub struct Unknowns {
    /// Each is held as ln(value + scale), so that a wait is measured against the service it delays.
    slots: Vec<(Unknown, f64, Resource)>,
    point: Vec<f64>,
    image: Vec<f64>,
    accelerator: FixedPoint,
}

impl Unknowns {
    pub fn new(layers: &[Layer], means: &Means) -> Self {
        let mut slots = Vec::new();
        for layer in layers {
            let stations = &layer.submodel.stations;
            let scales: Vec<f64> =
                stations.iter().map(|station| shortest_service(means, station.resource)).collect();
            for (station, stream) in layer.streams() {
                slots.push(match stream.call {
                    Some(call) => (Unknown::CallWait(call), scales[station], stations[station].resource),
                    None => (
                        Unknown::ProcessorWait(stream.from),
                        means.entries[stream.from].work,
                        stations[station].resource,
                    ),
                });
            }
            for station in stations {
                if let Resource::Task(task) = station.resource
                    && is_offered(means.problem.model, means, task)
                {
                    slots.push((Unknown::Admitted(task), 0.0, station.resource));
                }
            }
        }
        let point: Vec<f64> =
            slots.iter().map(|&(unknown, scale, _)| (unknown.get(means) + scale).ln()).collect();
        Self { image: point.clone(), accelerator: FixedPoint::new(point.len()), point, slots }
    }

    /// The largest relative change that the last sweep made, and where; `None` if nothing can queue.
    pub fn measure(&mut self, means: &Means) -> Option<(f64, Resource)> {
        let mut largest: Option<(f64, Resource)> = None;
        for ((&(unknown, scale, place), image), point) in
            self.slots.iter().zip(&mut self.image).zip(&self.point)
        {
            let change = (unknown.get(means) + scale).ln() - point;
            let change =
                if change.is_nan() { LARGEST_STEP } else { change.clamp(-LARGEST_STEP, LARGEST_STEP) };
            *image = point + change;
            largest = largest.filter(|largest| largest.0 >= change.abs()).or(Some((change.abs(), place)));
        }
        largest
    }

    pub fn advance(&mut self, means: &mut Means) {
        self.accelerator.advance(&mut self.point, &self.image);
        for (&(unknown, scale, _), point) in self.slots.iter().zip(&mut self.point) {
            *point = if let Unknown::Admitted(_) = unknown { point.min(0.0) } else { point.max(scale.ln()) };
            let value = (point.exp() - scale).max(0.0);
            match unknown {
                Unknown::CallWait(call) => means.call_waits[call] = value,
                Unknown::ProcessorWait(entry) => means.entries[entry].processor_wait = value,
                Unknown::Admitted(task) => means.tasks[task].admitted = value,
            }
        }
    }
}

impl Unknown {
    fn get(self, means: &Means) -> f64 {
        match self {
            Self::CallWait(call) => means.call_waits[call],
            Self::ProcessorWait(entry) => means.entries[entry].processor_wait,
            Self::Admitted(task) => means.tasks[task].admitted,
        }
    }
}

fn is_offered(model: &Layered, means: &Means, task: TaskId) -> bool {
    model.tasks[task].entries.iter().any(|&entry| means.entries[entry].unawaited > 0.0)
}

fn shortest_service(means: &Means, resource: Resource) -> f64 {
    let Resource::Task(task) = resource else { return 1.0 };
    let times = means.problem.model.tasks[task].entries.iter().map(|&entry| means.entries[entry].holding());
    times.filter(|&time| time > 0.0).reduce(f64::min).unwrap_or(1.0)
}
