//! The unknowns as one vector. Times are relative to a service time and in logarithms, so that no
//! unit or scale matters.

use index_vec::IndexVec;

use super::kernel::MOST_ANCHOR;
use super::load::Load;
use super::state::State;
use super::structure::{BranchId, FlowId, Network, StationId, ids};
use crate::model::{Layered, Scheduling, TaskId};

/// The weight of the unknowns that only shape the waits, beside the waits themselves.
const MINOR: f64 = 0.05;
/// In order of arrival, a prompt caller's wait is a small difference of terms as large as the others' waits. So it is
/// measured against this share of the longest, at least.
const OF_OTHERS: f64 = 0.3;

pub struct Packing {
    waiting: Vec<(FlowId, StationId, f64)>,
    calling: Vec<(FlowId, StationId, f64)>,
    branches: Vec<(BranchId, StationId, f64)>,
    pools: Vec<(TaskId, StationId)>,
    shed: Vec<(FlowId, StationId)>,
    stretched: Vec<(FlowId, StationId)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Wait(f64),
    /// A time of either sign.
    Shift(f64),
    /// From 0 up.
    Size(f64),
    /// From 0 to 1.
    Share,
    /// A share whose distance from 1 matters.
    Gain,
    /// The same, where it takes load away.
    Loss,
    /// From 1 up.
    Steepness,
    /// Above 0.
    Factor,
}

impl Kind {
    fn pack(self, value: f64) -> f64 {
        match self {
            Self::Wait(scale) => (value / scale).ln_1p(),
            Self::Shift(scale) => (value / scale).asinh(),
            Self::Size(scale) => MINOR * (value / scale).ln_1p(),
            Self::Share => MINOR * value,
            Self::Gain => -MINOR * (-value.min(1.0 - 1e-15)).ln_1p(),
            Self::Loss => -(-value.min(1.0 - 1e-12)).ln_1p(),
            Self::Steepness => MINOR * (1.0 - 1.0 / value),
            Self::Factor => value.ln(),
        }
    }

    /// Brings what an extrapolation took out of range back into it.
    fn unpack(self, value: f64) -> f64 {
        match self {
            Self::Wait(scale) => value.max(0.0).exp_m1() * scale,
            Self::Shift(scale) => value.sinh() * scale,
            Self::Size(scale) => (value / MINOR).clamp(0.0, 100.0).exp_m1() * scale,
            Self::Share => (value / MINOR).clamp(0.0, 1.0),
            Self::Gain => -(-(value / MINOR).clamp(0.0, 35.0)).exp_m1(),
            Self::Loss => -(-value.clamp(0.0, 28.0)).exp_m1(),
            Self::Steepness => 1.0 / (1.0 - value / MINOR).clamp(1e-9, 1.0),
            Self::Factor => value.exp(),
        }
    }
}

impl Packing {
    /// `load` is that of the idle state.
    pub fn new(model: &Layered, network: &Network, load: &Load) -> Self {
        let service = |id: FlowId| load.service(&network.flows[id]).total.mean;
        let longest: IndexVec<StationId, f64> = network
            .stations
            .iter()
            .map(|station| ids(&station.flows).map(service).fold(0.0, f64::max))
            .collect();
        let flows = network.flows.iter_enumerated().filter(|(_, flow)| flow.factor > 0.0);
        let waiting = flows
            .clone()
            .filter(|(_, flow)| network.stations[flow.station].queues())
            .map(|(id, flow)| (id, flow.station, service(id).max(1e-3 * longest[flow.station])));
        let waiting: Vec<_> = waiting.filter(|it| it.2 > 0.0).collect();
        let stretches = |id: StationId| {
            matches!(network.stations[id].scheduling, Scheduling::Sharing | Scheduling::Preemptive)
        };
        let shed = flows.clone().filter(|(_, flow)| network.stations[flow.station].sheds(flow));
        let calling =
            flows.filter_map(|(id, flow)| Some((id, flow.station, load.entries[flow.target?].blocking.mean)));
        let branches = network.branches.all.iter_enumerated().map(|(id, branch)| {
            let entry = model.activities[branch.fork].entry;
            (id, network.of_task[model.entries[entry].task], load.entries[entry].timing.total.mean)
        });
        let pools =
            network.of_task.iter_enumerated().filter(|&(_, &station)| network.stations[station].queues());
        Self {
            shed: shed.map(|(id, flow)| (id, flow.station)).collect(),
            stretched: waiting.iter().map(|it| (it.0, it.1)).filter(|it| stretches(it.1)).collect(),
            waiting,
            calling: calling.filter(|it| it.2 > 0.0).collect(),
            branches: branches.filter(|it| it.2 > 0.0).collect(),
            pools: pools.map(|(task, &station)| (task, station)).collect(),
        }
    }

    /// Measures the times against the services under `load`, which waits further down may have made far longer.
    pub fn rescale(&mut self, model: &Layered, network: &Network, (state, load): (&State, &Load)) {
        let set =
            |scale: &mut f64, time: f64| *scale = if time > 0.0 && time.is_finite() { time } else { *scale };
        for flows in self.waiting.chunk_by_mut(|a, b| a.1 == b.1) {
            let service = |id: FlowId| load.service(&network.flows[id]).total.mean;
            let most = |time: &dyn Fn(FlowId) -> f64| flows.iter().map(|it| time(it.0)).fold(0.0, f64::max);
            let is_in_order = network.stations[flows[0].1].scheduling == Scheduling::Fcfs;
            let least = (1e-3 * most(&service)).max(if is_in_order {
                OF_OTHERS * most(&|id| state.flows[id].wait)
            } else {
                0.0
            });
            flows.iter_mut().for_each(|(id, _, scale)| set(scale, service(*id).max(least)));
        }
        for (id, _, scale) in &mut self.calling {
            network.flows[*id]
                .target
                .into_iter()
                .for_each(|entry| set(scale, load.entries[entry].blocking.mean));
        }
        for (id, _, scale) in &mut self.branches {
            set(
                scale,
                load.entries[model.activities[network.branches.all[*id].fork].entry].timing.total.mean,
            );
        }
    }

    /// Every unknown in turn, with the station that it belongs to.
    pub fn each(&self, state: &mut State, mut visit: impl FnMut(&mut f64, Kind, StationId)) {
        for &(id, station, scale) in &self.waiting {
            let flow = &mut state.flows[id];
            let unknowns = [
                (&mut flow.wait, Kind::Wait(scale)),
                (&mut flow.shape.dispersion, Kind::Size(scale)),
                (&mut flow.shape.chance, Kind::Share),
                (&mut flow.gain, Kind::Gain),
                (&mut flow.steepness, Kind::Steepness),
                (&mut flow.fullness, Kind::Share),
                (&mut flow.overtaking, Kind::Share),
                (&mut flow.for_bursts, Kind::Share),
                (&mut flow.for_relatives, Kind::Share),
                (&mut flow.usual, Kind::Size(1.0)),
                (&mut flow.fresh, Kind::Shift(1.0 / MINOR)),
            ];
            unknowns.into_iter().for_each(|(value, kind)| visit(value, kind, station));
        }
        for &(id, station) in &self.stretched {
            visit(&mut state.flows[id].shape.stretching, Kind::Share, station);
            visit(&mut state.flows[id].shape.stretch_cv2, Kind::Size(1.0), station);
        }
        for &(id, station, scale) in &self.calling {
            visit(&mut state.flows[id].offset, Kind::Shift(scale), station);
        }
        for &(id, station) in &self.shed {
            visit(&mut state.flows[id].rejected, Kind::Loss, station);
            visit(&mut state.flows[id].expired, Kind::Loss, station);
        }
        for &(id, station, scale) in &self.branches {
            visit(&mut state.branches[id].correlation, Kind::Share, station);
            visit(&mut state.branches[id].serial, Kind::Shift(scale), station);
        }
        for &(id, station) in &self.pools {
            let task = &mut state.tasks[id];
            let unknowns = [
                (&mut task.company, Kind::Share),
                (&mut task.haste, Kind::Factor),
                (&mut task.all_busy, Kind::Share),
                (&mut task.beside, Kind::Share),
                (&mut task.relatives_beside, Kind::Share),
                (&mut task.surplus, Kind::Shift(1.0)),
                (&mut task.stretch, Kind::Size(1.0)),
                (&mut task.relieved, Kind::Share),
                (&mut task.anchor, Kind::Size(1.0)),
                (&mut task.admitted, Kind::Factor),
            ];
            unknowns.into_iter().for_each(|(value, kind)| visit(value, kind, station));
        }
    }

    pub fn pack(&self, state: &mut State, vector: &mut Vec<f64>) {
        vector.clear();
        self.each(state, |value, kind, _| vector.push(kind.pack(*value)));
    }

    pub fn unpack(&self, vector: &[f64], state: &mut State) {
        let mut values = vector.iter();
        self.each(state, |value, kind, _| {
            *value = values.next().map_or(*value, |&packed| kind.unpack(packed))
        });
        for &(id, _) in &self.pools {
            let task = &mut state.tasks[id];
            (task.admitted, task.anchor) = (task.admitted.min(1.0), task.anchor.max(1.0 / MOST_ANCHOR));
        }
    }
}
