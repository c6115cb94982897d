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
use super::task_census::{Hold, Stake, TaskCensus};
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
    spanned: Sums<f64>,
    fresh: Sums<f64>,
    held: Sums<f64>,
    ranks: Ranks,
    all_busy: f64,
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
        let station = &scene.network.stations[id];
        for (holder, relief) in scene.ancestries[id].holders.iter().zip(reliefs) {
            let is_client = scene.problem.model.tasks[holder.task].has_users();
            if !(is_client || scene.network.pool(holder.task).queues()) {
                continue;
            }
            let stake = self.stake(scene, whole, id, holder);
            *relief = Relief { amplification: stake.feedback.amplification(), cushion: stake.elastic };
            self.tasks[holder.task].elastic += stake.copies * stake.elastic;
            if !is_client && stake.own.load > 0.0 {
                let hold = self.hold(scene, whole, id, holder, &stake.own);
                let census = &mut self.tasks[holder.task];
                census.add_below(scene, holder.task, id, (&stake, &hold));
                census.underneath.extend(self.ranks.underneath(
                    station,
                    holder,
                    &stake.own,
                    census.throughput,
                ));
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
        if !scene.network.branches.all.is_empty() {
            self.critical.gather(scene, ancestry, |flow| flows[flow].size, critical);
            self.spanned.gather(
                scene,
                ancestry,
                |flow| flows[flow].size,
                |link| timeline.spanned(scene, link.flow),
            );
        }
        if scene.network.lets_go {
            self.held.gather(scene, ancestry, |flow| flows[flow].size, |link| held(scene, link.flow));
        }
        let waiting = ids(&scene.network.stations[id].flows)
            .map(|it| flows[it].rate * scene.state.flows[it].shape.chance);
        // One server is found busy as often by those who have waited further up, whatever their holders exclude.
        self.all_busy = match scene.network.stations[id].servers {
            1.0 => whole.stations[id].load.min(1.0),
            _ => ratio(waiting.sum(), whole.stations[id].rate),
        };
        self.ranks.gather(scene, id, flows, &self.tasks);
        let fresh = |flow: FlowId| flows[flow].stock().count * scene.state.flows[flow].fresh;
        self.fresh
            .gather(scene, ancestry, fresh, |link| pool(link).map_or(1.0, |it| it.beside) * critical(link));
    }

    /// Equation 18.
    fn own_pauses(&self, scene: &Scene, id: StationId, holder: &Holder, own: &Presence) -> f64 {
        let (station, residual) =
            (&scene.network.stations[id], |it: &Presence| it.residual + it.late_residual);
        let caused = holder.ancestors.iter().map(|&it| self.sums.at(it));
        let trail = caused.map(|it| residual(it.all) - residual(it.held)).sum::<f64>() / holder.replicas;
        if station.is_shared() || trail <= 0.0 {
            return 0.0;
        }
        trail * waited_out(ratio(own.rate, self.tasks[holder.task].throughput), station.servers)
    }

    /// Equations 7 and 8.
    #[inline(always)]
    fn stake(&self, scene: &Scene, whole: &Census, id: StationId, holder: &Holder) -> Stake {
        let own = self.sums.of(holder, |it| *it.held);
        let (others, overtaking) = match scene.network.stations[id].is_ranked() {
            true => {
                self.ranks.rivals(scene, id, holder, own, whole.stations[id], self.tasks[holder.task].busy)
            }
            false => (whole.stations[id].without(own), 0.0),
        };
        let (kin, strangers) =
            (own.size * scene.state.tasks[holder.task].company, others.size + others.late_residual);
        let found = kin + strangers + FAINT * FAINT * own.size;
        let feedback = Feedback {
            gain: own.share(own.gain),
            own_share: ratio(kin * share(&self.felt, holder, &own), found),
            others_share: ratio(strangers, found),
            others_fullness: ratio(others.fullness, strangers + FAINT * FAINT * own.size).min(1.0),
        };
        let critical =
            if scene.network.branches.all.is_empty() { 1.0 } else { share(&self.critical, holder, &own) };
        Stake {
            own,
            others,
            overtaking,
            feedback,
            critical,
            elastic: critical * own.queued * feedback.elasticity(ratio(own.steepness, own.size)),
            copies: scene.copies(id, holder.task) * holder.replicas,
        }
    }

    /// Equations 17, 18 and 47.
    fn hold(&self, scene: &Scene, whole: &Census, id: StationId, holder: &Holder, own: &Presence) -> Hold {
        let unevenness = |demands: &IndexVec<AncestorId, Moments>| {
            let (mut mean, mut square) = (0.0, 0.0);
            for &ancestor in &holder.ancestors {
                let rate = scene.load.entries[scene.ancestries[id].ancestors[ancestor].entry].throughput;
                (mean, square) =
                    (mean + rate * demands[ancestor].mean, square + rate * demands[ancestor].mean_square());
            }
            ratio(square * self.tasks[holder.task].throughput, mean * mean)
        };
        let (demands, has_forks) = (&whole.demands[id], !scene.network.branches.all.is_empty());
        let each = unevenness(&demands.each);
        Hold {
            own_pauses: if scene.ancestries[id].is_plain {
                0.0
            } else {
                self.own_pauses(scene, id, holder, own)
            },
            spanned: if has_forks { share(&self.spanned, holder, own) } else { 1.0 },
            held: if scene.network.lets_go { share(&self.held, holder, own) } else { 1.0 },
            all_busy: self.all_busy,
            fresh: self.fresh.of(holder, |it| *it.held),
            unevenness: each,
            joint_unevenness: demands.together.as_ref().map_or(each, unevenness),
        }
    }
}

/// Of a holder's `own` requests.
fn share(sizes: &Sums<f64>, holder: &Holder, own: &Presence) -> f64 {
    ratio(sizes.of(holder, |it| *it.held), own.size)
}

/// Equation 17: the share of its callers' threads that a flow can keep waiting before they are rejected or dropped.
fn held(Scene { network, load, .. }: &Scene, id: FlowId) -> f64 {
    let (flow, station) = (&network.flows[id], &network.stations[network.flows[id].station]);
    let in_time = flow.deadline * station.servers / load.service(flow).total.mean;
    let places = station.backlog.map_or(in_time, |places| in_time.min(places as f64));
    (places * flow.fan_out / flow.group_reach).min(1.0)
}
