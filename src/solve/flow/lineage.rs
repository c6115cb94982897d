//! The share of each flow that each holder is waiting for, or has left behind.

use index_vec::{IndexVec, index_vec};

use super::Scene;
use super::structure::{CellId, FlowId, Link};
use crate::model::EntryId;
use crate::results::ratio;

#[derive(Clone, Copy, Default)]
pub struct Tie {
    /// The holder is blocked on this share of the requests.
    pub held: f64,
    /// The holder caused this share and has gone on: its trail of sends and of work after replies.
    pub trail: f64,
    /// Trail × the time since the holder went on.
    pub trail_age: f64,
}

/// How long after the start of its source a request is made, and how long after the holders left.
#[derive(Clone, Copy, Default)]
struct Lag {
    since_start: f64,
    since_left: f64,
}

pub struct Lineage {
    cells: IndexVec<CellId, Tie>,
    lags: IndexVec<FlowId, Lag>,
}

impl Lineage {
    pub fn new(scene: &Scene) -> Self {
        Self {
            cells: index_vec![Tie::default(); scene.holders.cells.len()],
            lags: index_vec![Lag::default(); scene.network.flows.len()],
        }
    }

    pub fn update(&mut self, scene: &Scene) {
        for &entry in &scene.problem.workload.entry_order {
            let cells = &scene.holders.of_entry[entry];
            self.cells[cells.own.clone()].raw.fill(Tie { held: 1.0, ..Tie::default() });
            self.cells[cells.inherited.clone()].raw.fill(Tie::default());
            scene.network.into_entry[entry].iter().for_each(|&flow| self.pass_on(scene, flow, entry));
            scene.network.from_entry[entry]
                .iter()
                .for_each(|&flow| self.lags[flow] = lag(scene, flow, entry));
        }
    }

    pub fn held(&self, cell: CellId) -> f64 {
        self.cells[cell].held
    }

    /// A task that forwards a request leaves no trail, since the request's other holders go with it.
    #[inline]
    pub fn tie(&self, scene: &Scene, flow: FlowId, link: &Link) -> Tie {
        let (source, lag) = (self.cells[link.from], self.lags[flow]);
        let left = if link.holds || scene.network.flows[flow].is_forward() { 0.0 } else { source.held };
        Tie {
            held: if link.holds { source.held } else { 0.0 },
            trail: source.trail + left,
            trail_age: source.trail_age + source.trail * lag.since_start + left * lag.since_left,
        }
    }

    fn pass_on(&mut self, scene: &Scene, flow: FlowId, target: EntryId) {
        let share = ratio(scene.load.rates[flow], scene.load.entries[target].throughput);
        for link in scene.holders.links_of(flow) {
            let Some(to) = link.to else { continue };
            let (tie, cell) = (self.tie(scene, flow, link), &mut self.cells[to]);
            cell.held += share * tie.held;
            cell.trail += share * tie.trail;
            cell.trail_age += share * (tie.trail_age + tie.trail * scene.state.flows[flow].wait);
        }
    }
}

/// A request is taken to lie in the middle of its phase.
fn lag(scene: &Scene, id: FlowId, source: EntryId) -> Lag {
    let (flow, timing) = (&scene.network.flows[id], scene.load.entries[source].timing);
    let own = flow.visits.min(1.0) * (scene.state.flows[id].wait + scene.load.service(flow).reply.mean);
    let before = |phase: f64| (phase - own).max(0.0) / 2.0;
    let (reply, after_reply) = (timing.reply.mean, before(timing.total.mean - timing.reply.mean));
    let (since_start, since_left) = match (flow.holds_source, flow.holds_callers) {
        (true, true) => (before(reply), 0.0),
        (true, false) => (reply + after_reply, after_reply),
        (false, true) => (reply, 0.0),
        (false, false) => (reply / 2.0, 0.0),
    };
    Lag { since_start, since_left }
}
