//! How long the queue of each station stays much as it is.

use std::collections::HashMap;

use index_vec::{IndexVec, index_vec};

use crate::results::ratio;
use crate::solve::flow::Solution;
use crate::solve::flow::structure::{FlowId, Station, StationId, ids};

#[derive(Clone, Copy, Default)]
pub struct Memory {
    /// The share of a longer stay that those who come meanwhile pass on.
    pub passed: f64,
    pub time: f64,
    /// The mean wait and turn of a request.
    pub stay: f64,
    /// The share of a wait's variance that lies in the number ahead, and not in their services.
    pub lasting: f64,
    /// At a shared core: how often a spell with all cores busy ends, in a unit of its time.
    pub draining: f64,
}

impl Memory {
    pub fn of_each(solution: &Solution) -> IndexVec<StationId, Self> {
        let runs = runs(solution);
        let of = |station: &Station| {
            if station.queues() { Self::new(solution, station, &runs) } else { Self::default() }
        };
        solution.network.stations.iter().map(of).collect()
    }

    /// Equation 35.
    fn new(
        Solution { network, state, load, .. }: &Solution,
        station: &Station,
        runs: &IndexVec<FlowId, f64>,
    ) -> Self {
        let (mut rate, mut present, mut busy, mut passed, mut further) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for id in ids(&station.flows) {
            let (flow, turn) =
                (state.flows[id], load.service(&network.flows[id]).total.mean / station.servers);
            rate += load.rates[id];
            present += load.rates[id] * (flow.wait + turn);
            busy += load.rates[id] * turn;
            passed += load.rates[id] * turn * (1.0 - flow.fullness);
            further += load.rates[id] * turn * (runs[id] - 1.0) / 2.0;
        }
        let passed = passed.min(1.0 - 1e-9);
        let time = ratio(present, rate) * (passed + ratio(further, busy)) / (1.0 - passed);
        if !time.is_finite() {
            return Self::default();
        }
        let (open, idle) =
            (ratio(passed, busy), if station.is_shared() { (1.0 - busy).max(0.0) } else { 0.0 });
        Self {
            passed,
            time,
            stay: ratio(present, rate),
            lasting: open / (open + 1.0 - passed),
            draining: ratio(idle * rate, busy),
        }
    }
}

/// For each flow: in how long a run of visits a request is. Visits count as far as little else lies between them.
fn runs(Solution { problem, network, state, load, .. }: &Solution) -> IndexVec<FlowId, f64> {
    let (mut runs, mut together) =
        (index_vec![1.0; network.flows.len()], HashMap::<StationId, [f64; 3]>::new());
    for &entry in &problem.workload.entry_order {
        let incoming = network.into_entry[entry].iter().map(|&id| load.rates[id] * (runs[id] - 1.0));
        let further = ratio(incoming.sum(), load.entries[entry].throughput);
        let awaited = || network.from_entry[entry].iter().filter(|&&id| network.flows[id].holds_source);
        together.clear();
        for &id in awaited() {
            let flow = &network.flows[id];
            let ([work, square, time], service) =
                (together.entry(flow.station).or_default(), load.service(flow).reply.mean);
            // Parallel visits are one turn.
            let turns = if flow.branch.is_some() { 0.0 } else { flow.visits };
            (*work, *square) = (*work + turns * service, *square + turns * service * service);
            *time += flow.visits * (state.flows[id].wait + service);
        }
        for &id in awaited() {
            let [work, square, time] = together[&network.flows[id].station];
            let (visits, share) =
                (ratio(work * work, square), ratio(time, load.entries[entry].timing.total.mean).min(1.0));
            runs[id] = (1.0 + (visits - 1.0).max(0.0) * share) * (1.0 + further * share);
        }
    }
    runs
}
