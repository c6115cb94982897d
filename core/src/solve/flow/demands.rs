//! How much one run of each ancestor asks of a station, with its variance. No wait changes that.

use index_vec::{IndexVec, index_vec};

use super::kernel::Time;
use super::scene::Scene;
use super::sequence::Steps;
use super::structure::{AncestorId, FlowId, StationId};
use crate::layers::workload::{Duration, Moments, Scratch, Timing};

/// Unlike times, the demands of parallel branches add up.
#[derive(Clone, Copy, Default)]
struct Demand(Time);

impl Duration for Demand {
    fn then(self, next: Self) -> Self {
        Self(self.0.then(next.0))
    }

    fn or(self, other: Self, share: f64) -> Self {
        Self(self.0.or(other.0, share))
    }

    fn repeated(self, mean: f64) -> Self {
        Self(self.0.repeated(mean))
    }

    fn longest(branches: &[Self]) -> Self {
        branches.iter().fold(Self::default(), |sum, &branch| sum.then(branch))
    }

    /// Nothing asks what comes before a demand.
    fn exactly(self, count: f64) -> (Self, Self) {
        (Self(self.0.times(count)), Self::default())
    }
}

/// Of the requests that an ancestor's thread waits for.
pub struct Demands {
    /// At one replica of the station, and at all of them together if there are several.
    pub each: IndexVec<AncestorId, Moments>,
    pub together: Option<IndexVec<AncestorId, Moments>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Replicas {
    One,
    All,
}

impl Demands {
    pub fn new(scene: &Scene, station: StationId) -> Self {
        let is_replicated = scene.network.stations[station].resource.replicas(scene.problem.model) > 1;
        Self {
            each: at(scene, station, Replicas::One),
            together: is_replicated.then(|| at(scene, station, Replicas::All)),
        }
    }
}

fn at(scene: &Scene, station: StationId, replicas: Replicas) -> IndexVec<AncestorId, Moments> {
    let (model, network, ancestry) = (scene.problem.model, scene.network, &scene.ancestries[station]);
    let mut runs = index_vec![Timing::<Demand>::default(); ancestry.ancestors.len()];
    let mut scratch = Scratch::default();
    for (id, ancestor) in ancestry.ancestors.iter_enumerated().rev() {
        let request = |flow: FlowId| {
            let (link, flow) =
                (ancestry.link(id, flow).map(|link| ancestry.links[link]), &network.flows[flow]);
            let Some(link) = link.filter(|_| flow.holds_source || flow.holds_callers) else {
                return Demand::default();
            };
            let visit = || Demand(flow.target.map_or(flow.slice, |entry| scene.idle.entries[entry].holding));
            let chance = if replicas == Replicas::One { ancestry.reaches(network, id, link) } else { 1.0 };
            Demand::default().or(link.to.map_or_else(visit, |to| runs[to].reply), chance)
        };
        let steps = Steps { model, network, request };
        let plan = &scene.problem.workload.plans[ancestor.entry];
        let Timing { reply, total } = plan.evaluate(&mut scratch, |it| steps.time(it, Demand::default()));
        let forwards = model.entries[ancestor.entry].forwards.iter();
        let onward = forwards
            .map(|&call| Demand::default().or(request(network.of_call[call]), model.calls[call].count));
        runs[id] = Timing { reply: onward.fold(reply, Demand::then), total };
    }
    runs.iter().map(|run| run.total.0.moments()).collect()
}
