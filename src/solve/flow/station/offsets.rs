//! How an entry's time differs from one caller to the next.
//!
//! The waits below an entry are means over its callers. A caller that holds more of a holder than
//! the average one meets less of that holder's other requests, and so is served sooner.

use index_vec::{IndexVec, index_vec};

use super::pool::Loss;
use crate::model::TaskId;
use crate::solve::flow::Scene;
use crate::solve::flow::census::Census;
use crate::solve::flow::state::State;
use crate::solve::flow::structure::{CellId, FlowId, LinkId, ids};

/// The fall of a time with the share of a holder: of one wait, and of an entry's whole time.
pub struct Offsets {
    links: IndexVec<LinkId, f64>,
    cells: IndexVec<CellId, f64>,
}

impl Offsets {
    pub fn new(scene: &Scene) -> Self {
        Self {
            links: index_vec![0.0; scene.holders.links.len()],
            cells: index_vec![0.0; scene.holders.cells.len()],
        }
    }

    pub fn slopes_of(&mut self, scene: &Scene, flow: FlowId) -> &mut [f64] {
        &mut self.links[scene.holders.of_flow[flow].clone()].raw
    }

    pub fn carry_up(
        &mut self,
        scene: &Scene,
        census: &Census,
        losses: &IndexVec<TaskId, Loss>,
        next: &mut State,
    ) {
        let (network, holders) = (scene.network, scene.holders);
        self.cells.raw.fill(0.0);
        let entries = scene.problem.workload.entry_order.iter().rev();
        for &id in entries.flat_map(|&entry| &network.from_entry[entry]) {
            let flow = &network.flows[id];
            let queues = f64::from(network.stations[flow.station].queues());
            // A full pool keeps requests apart whoever they come from.
            let kept = flow.target.map_or(0.0, |entry| losses[scene.problem.model.entries[entry].task].kept);
            let mut own = 0.0;
            for (link_id, link) in
                ids(&holders.of_flow[id]).zip(holders.links_of(id)).filter(|(_, link)| link.holds)
            {
                let below = link.to.map_or(0.0, |to| kept * self.cells[to]);
                own += census.lineage.held(link.from) * below;
                self.cells[link.from] += flow.visits * (queues * self.links[link_id] + below);
            }
            let cells = flow.target.into_iter().flat_map(|entry| ids(&holders.of_entry[entry].inherited));
            next.flows[id].offset =
                kept * cells.map(|cell| census.lineage.held(cell) * self.cells[cell]).sum::<f64>() - own;
        }
    }
}
