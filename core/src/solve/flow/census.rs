//! Where each holder's requests are on average, and how its waits would change with fewer of them.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::demands::Demands;
use super::kernel::feedback::Feedback;
use super::kernel::first_come::waited_out;
use super::lanes;
use super::presence::{Additive, FAINT, Presence, Relief};
use super::ranks::Ranks;
use super::scene::Scene;
use super::structure::{AncestorId, FlowId, Holder, HolderId, Link, StationId, ids};
use super::sums::Sums;
use super::task_census::{Stake, TaskCensus};
use super::timeline::Timeline;
use crate::layers::workload::Moments;
use crate::model::TaskId;
use crate::results::ratio;

pub struct Census {
    pub flows: IndexVec<FlowId, Presence>,
    pub stations: IndexVec<StationId, Presence>,
    pub reliefs: IndexVec<StationId, IndexVec<HolderId, Relief>>,
    pub tasks: IndexVec<TaskId, TaskCensus>,
    demands: IndexVec<StationId, Demands>,
    lanes: Vec<Lane>,
}

/// Some of the stations, with space for the one in hand.
#[derive(Default)]
struct Lane {
    stations: Range<StationId>,
    /// With what these stations add.
    tasks: IndexVec<TaskId, TaskCensus>,
    sums: Sums<Presence>,
    felt: Sums<f64>,
    critical: Sums<f64>,
    fresh: Sums<f64>,
    held: Sums<f64>,
    ranks: Ranks,
}

impl Census {
    pub fn new(scene: &Scene) -> Self {
        let holders = scene.ancestries.iter().map(|ancestry| ancestry.holders.len());
        let tasks = index_vec![TaskCensus::default(); scene.problem.model.tasks.len()];
        let shares =
            lanes::split(scene, StationId::new(0)..scene.network.stations.next_idx(), lanes::count(scene));
        Self {
            flows: index_vec![Presence::default(); scene.network.flows.len()],
            stations: index_vec![Presence::default(); scene.network.stations.len()],
            reliefs: holders.map(|count| index_vec![Relief::default(); count]).collect(),
            demands: scene.network.stations.indices().map(|id| Demands::new(scene, id)).collect(),
            lanes: shares
                .into_iter()
                .map(|stations| Lane { stations, tasks: tasks.clone(), ..Lane::default() })
                .collect(),
            tasks,
        }
    }

    pub fn update(&mut self, scene: &Scene, timeline: &Timeline) {
        let Scene { network, state, load, .. } = *scene;
        self.tasks.iter_mut_enumerated().for_each(|(task, census)| census.reset(scene, task));
        for (id, station) in network.stations.iter_enumerated().filter(|(_, station)| station.queues()) {
            self.stations[id] = Presence::default();
            for flow in ids(&station.flows) {
                let (rate, service) = (load.rates[flow], load.service(&network.flows[flow]));
                self.flows[flow] = Presence::of_flow(rate, state.flows[flow], service, station.scheduling);
                self.stations[id] = self.stations[id].plus(self.flows[flow], 1.0);
            }
        }
        let (mut lanes, mut reliefs) = (std::mem::take(&mut self.lanes), std::mem::take(&mut self.reliefs));
        let mut rest = &mut reliefs.raw[..];
        let shares =
            lanes.iter().filter_map(|lane| rest.split_off_mut(..ids(&lane.stations).count())).collect();
        lanes::each(&mut lanes, shares, |lane, reliefs: &mut [_]| {
            lane.tasks.iter_mut().zip(&self.tasks).for_each(|(part, whole)| part.begin_part_of(whole));
            for (id, reliefs) in
                ids(&lane.stations).zip(reliefs).filter(|(id, _)| network.stations[*id].queues())
            {
                lane.gather(scene, self, timeline, id);
                lane.add(scene, self, id, reliefs);
            }
        });
        for lane in &mut lanes {
            self.tasks.iter_mut().zip(&mut lane.tasks).for_each(|(whole, part)| whole.add_part(part));
        }
        (self.lanes, self.reliefs) = (lanes, reliefs);
        self.weigh_cushions(scene);
    }

    /// Equation 8: turns each station's part of `elastic` into its ratio to the rest of the holder's time.
    fn weigh_cushions(&mut self, scene: &Scene) {
        for (id, reliefs) in self.reliefs.iter_mut_enumerated() {
            for (Relief { cushion, .. }, holder) in reliefs.iter_mut().zip(&scene.ancestries[id].holders) {
                let census = &self.tasks[holder.task];
                let holders = match scene.problem.model.tasks[holder.task].has_users() {
                    true => scene.network.pool(holder.task).servers,
                    false => census.busy,
                };
                *cushion = ratio(*cushion, holders + (census.elastic - *cushion).max(0.0));
            }
        }
    }
}

impl Lane {
    fn add(
        &mut self,
        scene: &Scene,
        whole: &Census,
        id: StationId,
        reliefs: &mut IndexVec<HolderId, Relief>,
    ) {
        for (place, holder) in scene.ancestries[id].holders.iter_enumerated() {
            let is_client = scene.problem.model.tasks[holder.task].has_users();
            if is_client || scene.network.pool(holder.task).queues() {
                let stake = self.stake(scene, whole, id, place);
                reliefs[place] =
                    Relief { amplification: stake.feedback.amplification(), cushion: stake.elastic };
                let census = &mut self.tasks[holder.task];
                census.elastic += stake.copies * stake.elastic;
                if !is_client && stake.own.load > 0.0 {
                    census.add_below(scene, holder.task, id, &stake);
                    let station = &scene.network.stations[id];
                    census.underneath.extend(self.ranks.underneath(
                        station,
                        holder,
                        stake.own,
                        census.throughput,
                    ));
                }
            }
        }
    }

    fn gather(&mut self, scene: &Scene, whole: &Census, timeline: &Timeline, id: StationId) {
        let (ancestry, flows) = (&scene.ancestries[id], &whole.flows);
        let pool = |link: Link| link.to.map(|to| scene.state.tasks[ancestry.task(to)]);
        let critical = |link: Link| timeline.passed_on(scene, link.flow);
        self.sums.gather(scene, ancestry, |flow| flows[flow], |_| 1.0);
        // While a pool is full, a caller fewer only shortens its queue, and nothing below it feels that.
        let not_full = |link: Link| pool(link).map_or(1.0, |pool| 1.0 - pool.all_busy);
        self.felt.gather(scene, ancestry, |flow| flows[flow].size, not_full);
        self.critical.gather(scene, ancestry, |flow| flows[flow].size, critical);
        if scene.network.lets_go {
            self.held.gather(scene, ancestry, |flow| flows[flow].size, |link| held(scene, link.flow));
        }
        self.ranks.gather(scene, id, flows, &self.tasks);
        let fresh = |flow: FlowId| flows[flow].stock().count * scene.state.flows[flow].fresh;
        self.fresh
            .gather(scene, ancestry, fresh, |link| pool(link).map_or(1.0, |it| it.beside) * critical(link));
    }

    /// Equation 18.
    fn own_pauses(&self, scene: &Scene, id: StationId, holder: &Holder, own: Presence) -> f64 {
        let (station, residual) =
            (&scene.network.stations[id], |it: &Presence| it.residual + it.late_residual);
        let caused = holder.ancestors.iter().map(|&it| &self.sums.0[it]);
        let trail = caused.map(|it| residual(&it.all) - residual(&it.held)).sum::<f64>() / holder.replicas;
        if station.is_shared() || trail <= 0.0 {
            return 0.0;
        }
        trail * waited_out(ratio(own.rate, self.tasks[holder.task].throughput), station.servers)
    }

    /// Equations 7 and 8.
    fn stake(&self, scene: &Scene, whole: &Census, id: StationId, place: HolderId) -> Stake {
        let holder = &scene.ancestries[id].holders[place];
        let own = self.sums.of(holder, |it| it.held);
        let (others, overtaking) =
            self.ranks.rivals(scene, id, holder, own, whole.stations[id], self.tasks[holder.task].busy);
        let share = |sums: &Sums<f64>| ratio(sums.of(holder, |it| it.held), own.size);
        let (kin, strangers) =
            (own.size * scene.state.tasks[holder.task].company, others.size + others.late_residual);
        let found = kin + strangers + FAINT * FAINT * own.size;
        let feedback = Feedback {
            gain: own.share(own.gain),
            own_share: ratio(kin * share(&self.felt), found),
            others_share: ratio(strangers, found),
            others_fullness: ratio(others.fullness, strangers + FAINT * FAINT * own.size).min(1.0),
        };
        let critical = share(&self.critical);
        let unevenness = |demands: &IndexVec<AncestorId, Moments>| {
            let (mut mean, mut square) = (0.0, 0.0);
            for &ancestor in &holder.ancestors {
                let entry = &scene.load.entries[scene.ancestries[id].ancestors[ancestor].entry];
                let (share, demand) =
                    (ratio(entry.throughput, self.tasks[holder.task].throughput), demands[ancestor]);
                (mean, square) = (mean + share * demand.mean, square + share * demand.mean_square());
            }
            ratio(square, mean * mean)
        };
        Stake {
            own,
            others,
            own_pauses: self.own_pauses(scene, id, holder, own),
            overtaking,
            feedback,
            critical,
            held: if scene.network.lets_go { share(&self.held) } else { 1.0 },
            unevenness: unevenness(&whole.demands[id].each),
            joint_unevenness: unevenness(whole.demands[id].together()),
            elastic: critical * own.queued * feedback.elasticity(ratio(own.steepness, own.size)),
            fresh: self.fresh.of(holder, |it| it.held),
            copies: scene.copies(id, holder.task) * holder.replicas,
        }
    }
}

/// Equation 17: the share of its callers' threads that a flow can keep waiting before they are rejected or dropped.
fn held(Scene { network, load, .. }: &Scene, id: FlowId) -> f64 {
    let (flow, station) = (&network.flows[id], &network.stations[network.flows[id].station]);
    let in_time = flow.deadline * station.servers / load.service(flow).total.mean;
    let places = station.backlog.map_or(in_time, |places| in_time.min(places as f64));
    (places * flow.fan_out / flow.group_reach).min(1.0)
}
