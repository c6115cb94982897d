//! How the queues that a request has been through space its stream before it comes here.

use index_vec::{IndexVec, index_vec};

use super::here::Here;
use crate::layers::workload::{self, Duration, Scratch};
use crate::results::ratio;
use crate::solve::flow::kernel::bursts::unblurred;
use crate::solve::flow::kernel::{Decay, Stock};
use crate::solve::flow::pacers::{queue, rate};
use crate::solve::flow::presence::Presence;
use crate::solve::flow::scene::Scene;
use crate::solve::flow::sequence::Steps;
use crate::solve::flow::structure::{AncestorId, FlowId, LinkId, StationId};
use crate::solve::flow::sums::Sums;

/// The index of dispersion less 1 passes along a run as the count of a stock does, and the weight of the queues in it
/// as the work.
pub struct Spacing {
    /// Of each station's replies in a unit of time, how many requests here follow from them.
    onward: IndexVec<StationId, f64>,
    passed: Vec<StationId>,
    /// From the start of a run to one of its requests.
    before: IndexVec<LinkId, Decay>,
    scratch: Scratch<Decay>,
}

impl Spacing {
    pub fn new(scene: &Scene) -> Self {
        Self {
            onward: index_vec![0.0; scene.network.stations.len()],
            passed: Vec::new(),
            before: IndexVec::new(),
            scratch: Scratch::default(),
        }
    }

    pub fn gather(&mut self, here: Here, sums: &Sums<Presence>) {
        let Here { scene, ancestry, .. } = here;
        self.passed.drain(..).for_each(|station| self.onward[station] = 0.0);
        self.before.clear();
        self.before.resize(ancestry.links.len(), Decay::default());
        for (id, ancestor) in
            ancestry.ancestors.iter_enumerated().filter(|(_, it)| here.pacers.has_paced[it.entry])
        {
            let flows = &scene.network.flows;
            for alike in scene.network.from_entry[ancestor.entry]
                .chunk_by(|&a, &b| flows[a].station == flows[b].station)
            {
                let visits: f64 = alike.iter().map(|&flow| paced(here, id, flow) * flows[flow].visits).sum();
                if visits > 0.0 {
                    self.onward[flows[alike[0]].station] += visits.min(1.0) * sums.at(id).all.rate;
                    self.passed.push(flows[alike[0]].station);
                }
            }
        }
    }

    /// Equation 46, for the links of an ancestor whose requests enter it with an `irregularity`.
    pub fn follow(&mut self, here: Here, sums: &Sums<Presence>, id: AncestorId, irregularity: f64) {
        let Here { scene, ancestry, totals, .. } = here;
        let (model, network, entry) = (scene.problem.model, scene.network, ancestry.ancestors[id].entry);
        if irregularity == 0.0
            && !(here.pacers.has_paced[entry]
                && network.from_entry[entry].iter().any(|&flow| paced(here, id, flow) > 0.0))
        {
            return;
        }
        let Self { onward, before, scratch, .. } = self;
        let (next, stay) =
            (queue(&totals.all, here.station.servers), totals.all.stock().count / totals.all.rate);
        let left = |variance: f64| unblurred(1.0 / totals.all.rate, variance.max(0.0).sqrt(), stay);
        // The links multiply by this again, yet a queue spaces a request only once, however often that comes here.
        let visits =
            ratio(sums.at(id).all.rate, scene.load.entries[entry].throughput * ancestry.replicas(Some(id)));
        let request = |flow: FlowId| {
            let (station, variance) = (network.flows[flow].station, scene.idle.blocked[flow].variance);
            let elsewhere = |decay: Decay| Decay::default().or(decay, away(here, id, flow));
            if paced(here, id, flow) == 0.0 {
                return elsewhere(Decay::keeping(left(variance)));
            }
            let pacer = &here.pacers.of_replies[station];
            let replies = rate(scene, station) * network.stations[station].resource.replicas(model) as f64;
            let (weight, own) = (pacer.queue.weight(&next), pacer.queue.cv2 * pacer.queue.service.powi(2));
            let added = weight
                * pacer.irregularity
                * ratio(onward[station], replies * visits * visits.max(1.0))
                * left(variance - own);
            elsewhere(Decay {
                kept: (1.0 - weight) * left(variance),
                added: Stock { count: added, work: weight },
            })
        };
        let (steps, plan) = (Steps { model, network, request }, &scene.problem.workload.plans[entry]);
        let timing = plan.evaluate(scratch, |activity| {
            steps.run(
                activity,
                Decay::keeping(left(workload::delay(model, activity).variance)),
                |flow, past| {
                    ancestry.link(id, flow).into_iter().for_each(|link| before[link] = past());
                },
            )
        });
        plan.trace(scratch, |activity, start| {
            here.links(id, activity).for_each(|link| before[link] = start.then(before[link]))
        });
        let forwards =
            model.entries[entry].forwards.iter().filter_map(|&call| ancestry.link(id, network.of_call[call]));
        forwards.for_each(|link| before[link] = timing.reply);
    }

    /// The share of what was irregular about its arrival that those queues have left.
    pub fn left_of_arrival(&self, link: LinkId) -> f64 {
        1.0 - self.before[link].added.work
    }

    pub fn at(&self, link: LinkId, entering: f64) -> f64 {
        self.before[link].apply(Stock::of(entering, 0.0)).count
    }
}

/// The chance that a request of the flow is not bound for here. A queue on the way here is not one that it has left.
fn away(Here { scene, ancestry, .. }: Here, id: AncestorId, flow: FlowId) -> f64 {
    ancestry
        .link(id, flow)
        .map_or(1.0, |link| 1.0 - ancestry.reaches(scene.network, id, ancestry.links[link]))
}

/// The chance that it waits elsewhere for a reply that does not come as a Poisson one would.
fn paced(here: Here, id: AncestorId, flow: FlowId) -> f64 {
    if here.pacers.is_paced[flow] { away(here, id, flow) } else { 0.0 }
}
