//! The most requests that can be at a station at once, where all of them hold a thread of one task.

use index_vec::{IndexVec, index_vec};

use super::{Network, StationId, ids};
use crate::layers::concurrency::Bounds;
use crate::layers::workload::Workload;
use crate::model::{Layered, TaskId};

/// The nearest task that waits for every request to a station, and the most that one of its threads can have there.
#[derive(Clone, Copy)]
struct Gate {
    task: StationId,
    requests: f64,
    /// Only one of the task's replicas reaches each of the station's.
    is_paired: bool,
}

struct Gates(IndexVec<StationId, Option<Gate>>);

impl Gates {
    /// The gate of that gate's task.
    fn beyond(&self, near: Gate) -> Option<Gate> {
        let far = self.0[near.task]?;
        Some(Gate {
            requests: near.requests * far.requests,
            is_paired: near.is_paired && far.is_paired,
            ..far
        })
    }

    /// Of the requests of both. Callers come first among the stations.
    fn common(&self, mut first: Gate, mut second: Gate) -> Option<Gate> {
        while first.task != second.task {
            let lower = if first.task > second.task { &mut first } else { &mut second };
            *lower = self.beyond(*lower)?;
        }
        let is_paired = first.is_paired && second.is_paired;
        Some(Gate { requests: first.requests.max(second.requests), is_paired, ..first })
    }
}

/// Infinite where no task waits for all of them. Calls that part at a pool and meet again below it count only once.
pub fn by_gates(
    model: &Layered,
    workload: &Workload,
    network: &Network,
    bounds: &IndexVec<TaskId, Bounds>,
) -> IndexVec<StationId, f64> {
    let mut gates = Gates(index_vec![None; network.stations.len()]);
    let mut reach = index_vec![f64::INFINITY; network.stations.len()];
    for (id, station) in network.stations.iter_enumerated() {
        let made = ids(&station.flows).filter(|&flow| network.flows[flow].factor > 0.0);
        let each = made.map(|id_of_flow| {
            let (flow, task) = (&network.flows[id_of_flow], network.source_task(model, id_of_flow)?);
            let outlives = flow.target.is_some_and(|entry| workload.plans[entry].replies_early());
            let is_paired =
                flow.fan_in == 1.0 && model.tasks[task].replicas == station.resource.replicas(model);
            let gate = Gate { task: network.of_task[task], requests: bounds[task].width, is_paired };
            (flow.holds_source && !outlives && gate.task < id).then_some(gate)
        });
        gates.0[id] = each.reduce(|first, second| gates.common(first?, second?)).flatten();
        if let Some((gate, task)) =
            gates.0[id].and_then(|gate| Some((gate, network.stations[gate.task].task()?)))
        {
            let replicas = if gate.is_paired { 1.0 } else { model.tasks[task].replicas as f64 };
            reach[id] = bounds[task].threads.min(reach[gate.task]) * replicas * gate.requests;
        }
    }
    reach
}
