//! The unknowns of the iteration, and their form as one vector.

use index_vec::{IndexVec, index_vec};

use super::load::Load;
use super::structure::{FlowId, Network, StationId};
use crate::layers::workload::Moments;
use crate::model::{Layered, Task, TaskId};

#[derive(Clone, Copy, Debug, Default)]
pub struct FlowState {
    /// The mean wait of one request.
    pub wait: f64,
    /// The variance of the wait over its mean: about the time that one request ahead takes.
    pub grain: f64,
    /// The share of a rise in the station's queue that comes back as a further rise, below 1.
    pub gain: f64,
    /// The relative fall of the flow for a relative rise of its stay: 0 if open, 1 if always here.
    pub fullness: f64,
    /// The relative rise of the wait for a relative rise of the number found.
    pub steepness: f64,
    /// The share of the wait that is for the slices of a parallel branch of the same request.
    pub kin: f64,
    /// How much longer the target takes for these requests than for its average one.
    pub offset: f64,
}

impl FlowState {
    pub fn waiting(self) -> Moments {
        Moments { mean: self.wait, variance: self.wait * self.grain }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TaskState {
    /// The other busy threads that a starting thread finds, over the mean number that are busy.
    pub company: f64,
    /// The share of the requests with no blocked caller that a limited queue lets in.
    pub admitted: f64,
}

#[derive(Clone)]
pub struct State {
    pub flows: IndexVec<FlowId, FlowState>,
    pub tasks: IndexVec<TaskId, TaskState>,
}

impl State {
    /// With no waiting anywhere.
    pub fn idle(model: &Layered, network: &Network) -> Self {
        let flow = FlowState { steepness: 1.0, ..FlowState::default() };
        let task = |task: &Task| TaskState { company: 1.0 - 1.0 / task.threads().as_f64(), admitted: 1.0 };
        Self { flows: index_vec![flow; network.flows.len()], tasks: model.tasks.iter().map(task).collect() }
    }
}

/// Times are taken relative to a service time and in logarithms, so that no unit or scale matters.
pub struct Packing {
    waiting: Vec<(FlowId, f64)>,
    calling: Vec<(FlowId, f64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Wait,
    /// It only shapes the waits.
    Minor,
    Other,
}

/// The weight of the unknowns that only shape the waits, beside the waits themselves.
const MINOR: f64 = 0.05;
const PER_FLOW: usize = 6;
const PER_TASK: usize = 2;

impl Packing {
    /// `load` is that of the idle state.
    pub fn new(network: &Network, load: &Load) -> Self {
        let service = |id: FlowId| load.service(&network.flows[id]).total.mean;
        let longest: IndexVec<StationId, f64> = network
            .stations
            .iter()
            .map(|station| super::structure::ids(&station.flows).map(service).fold(0.0, f64::max))
            .collect();
        let scale = |id: FlowId| service(id).max(1e-3 * longest[network.flows[id].station]);
        let flows = network.flows.iter_enumerated().filter(|(_, flow)| flow.factor > 0.0);
        let waiting = flows
            .clone()
            .filter(|(_, flow)| network.stations[flow.station].queues())
            .map(|(id, _)| (id, scale(id)));
        let calling = flows.filter_map(|(id, flow)| Some((id, load.entries[flow.target?].blocking.mean)));
        let timed = |&(_, scale): &(FlowId, f64)| scale > 0.0;
        Self { waiting: waiting.filter(timed).collect(), calling: calling.filter(timed).collect() }
    }

    /// Of each component of the vector.
    pub fn kinds(&self, tasks: usize) -> impl Iterator<Item = Kind> {
        let flow = (0..PER_FLOW).map(|place| if place == 0 { Kind::Wait } else { Kind::Minor });
        let flows = flow
            .cycle()
            .take(PER_FLOW * self.waiting.len())
            .chain(std::iter::repeat_n(Kind::Other, self.calling.len()));
        flows.chain([Kind::Minor, Kind::Other].into_iter().cycle().take(PER_TASK * tasks))
    }

    pub fn pack(&self, state: &State, vector: &mut Vec<f64>) {
        vector.clear();
        for &(id, scale) in &self.waiting {
            let FlowState { wait, grain, gain, fullness, steepness, kin, .. } = state.flows[id];
            let minor = [(grain / scale).ln_1p(), -(-gain).ln_1p(), fullness, 1.0 - 1.0 / steepness, kin];
            vector.push((wait / scale).ln_1p());
            vector.extend(minor.map(|value| MINOR * value));
        }
        vector.extend(self.calling.iter().map(|&(id, scale)| (state.flows[id].offset / scale).asinh()));
        vector.extend(state.tasks.iter().flat_map(|task| [MINOR * task.company, task.admitted.ln()]));
    }

    /// Brings what an extrapolation took out of range back into it.
    pub fn unpack(&self, vector: &[f64], state: &mut State) {
        let (waiting, rest) = vector.split_at(PER_FLOW * self.waiting.len());
        let (calling, tasks) = rest.split_at(self.calling.len());
        let share = |value: f64| (value / MINOR).clamp(0.0, 1.0);
        for (&(id, scale), values) in self.waiting.iter().zip(waiting.chunks_exact(PER_FLOW)) {
            state.flows[id] = FlowState {
                wait: values[0].max(0.0).exp_m1() * scale,
                grain: (values[1] / MINOR).clamp(0.0, 100.0).exp_m1() * scale,
                gain: -(-(values[2] / MINOR).clamp(0.0, 30.0)).exp_m1(),
                fullness: share(values[3]),
                steepness: 1.0 / (1.0 - share(values[4])).max(1e-9),
                kin: share(values[5]),
                offset: 0.0,
            };
        }
        for (&(id, scale), value) in self.calling.iter().zip(calling) {
            state.flows[id].offset = value.sinh() * scale;
        }
        for (task, values) in state.tasks.iter_mut().zip(tasks.chunks_exact(PER_TASK)) {
            *task = TaskState { company: share(values[0]), admitted: values[1].min(0.0).exp() };
        }
    }

    /// The station that a component of the vector belongs to.
    pub fn station(&self, network: &Network, component: usize) -> StationId {
        let waiting = self.waiting.get(component / PER_FLOW);
        let rest = component.saturating_sub(PER_FLOW * self.waiting.len());
        match waiting.or(self.calling.get(rest)) {
            Some(&(flow, _)) => network.flows[flow].station,
            None => network.of_task[TaskId::new((rest - self.calling.len()) / PER_TASK)],
        }
    }
}
