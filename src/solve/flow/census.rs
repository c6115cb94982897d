//! Where each holder's requests are on average, and how its waits would change with fewer of them.

use index_vec::{IndexVec, index_vec};

use super::demands;
use super::kernel::Stage;
use super::kernel::feedback::Feedback;
use super::kernel::footprint::{Background, Footprint, restarts};
use super::kernel::priority::Underneath;
use super::presence::{Additive, FAINT, Presence, Relief};
use super::ranks::Ranks;
use super::scene::Scene;
use super::structure::{AncestorId, FlowId, HolderId, Link, StationId, ids};
use super::sums::Sums;
use super::timeline::Timeline;
use crate::layers::workload::Moments;
use crate::model::TaskId;
use crate::results::ratio;

#[derive(Clone, Default)]
pub struct TaskCensus {
    pub throughput: f64,
    pub busy: f64,
    /// The change of `busy` beyond proportion, for a relative change of the throughput.
    pub elastic: f64,
    /// How long the queue for its threads remembers.
    memory: f64,
    pub below: Below,
    /// The stations below a pool of several threads, for one request.
    pub hosts: Vec<Stage>,
    pub pools: Vec<Stage>,
    /// The processors below any pool at which higher priorities go first.
    pub underneath: Vec<Underneath>,
}

/// Sums over the stations below a pool.
#[derive(Clone, Copy, Default)]
pub struct Below {
    /// The part of a holding time that is a wait for other threads of the pool.
    pub self_delay: f64,
    /// The threads that would not wait if the pool were never idle.
    pub restarting: f64,
    /// The part of `busy` and `elastic` that is a single visit in order of arrival.
    pub in_order: f64,
    /// The unevenness of the demands, weighted by how much each station slows the pool down, and those weights.
    pub unevenness: f64,
    pub slowing: f64,
    /// The same for how far each station is from what the pace assumes.
    pub inexact: f64,
    /// The variance of the pauses that others impose: all that its queue feels, and those within one request.
    pub pauses: f64,
    pub short_pauses: f64,
}

pub struct Census {
    pub flows: IndexVec<FlowId, Presence>,
    pub stations: IndexVec<StationId, Presence>,
    pub reliefs: IndexVec<StationId, IndexVec<HolderId, Relief>>,
    pub tasks: IndexVec<TaskId, TaskCensus>,
    sums: Sums<Presence>,
    felt: Sums<f64>,
    critical: Sums<f64>,
    fresh: Sums<f64>,
    ranks: Ranks,
    demands: IndexVec<StationId, IndexVec<AncestorId, Moments>>,
}

/// One replica of a holder at one replica of a station.
struct Stake {
    own: Presence,
    others: Presence,
    /// The share of their variance that its waits hold already, as busy periods of higher priorities.
    overtaking: f64,
    feedback: Feedback,
    /// The share of `own` that lies on the holder's critical path.
    critical: f64,
    elastic: f64,
    fresh: f64,
    /// Over the holder's requests: the mean square of their demands here, over the square of the mean.
    unevenness: f64,
    /// The replicas of the station that it uses.
    copies: f64,
}

impl Census {
    pub fn new(scene: &Scene) -> Self {
        let holders = scene.ancestries.iter().map(|ancestry| ancestry.holders.len());
        Self {
            flows: index_vec![Presence::default(); scene.network.flows.len()],
            stations: index_vec![Presence::default(); scene.network.stations.len()],
            reliefs: holders.map(|count| index_vec![Relief::default(); count]).collect(),
            tasks: index_vec![TaskCensus::default(); scene.problem.model.tasks.len()],
            sums: Sums::default(),
            felt: Sums::default(),
            critical: Sums::default(),
            fresh: Sums::default(),
            ranks: Ranks::default(),
            demands: scene.network.stations.indices().map(|id| demands::at(scene, id)).collect(),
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
            self.gather(scene, timeline, id);
            for (place, holder) in scene.ancestries[id].holders.iter_enumerated() {
                let is_client = scene.problem.model.tasks[holder.task].is_client();
                if is_client || network.pool(holder.task).queues() {
                    let stake = self.stake(scene, id, place);
                    self.reliefs[id][place] =
                        Relief { amplification: stake.feedback.amplification(), cushion: stake.elastic };
                    self.tasks[holder.task].elastic += stake.copies * stake.elastic;
                    if !is_client && stake.own.load > 0.0 {
                        let census = &mut self.tasks[holder.task];
                        census.add_below(scene, holder.task, id, &stake);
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
        self.weigh_cushions(scene);
    }

    /// Equation 8: turns each station's part of `elastic` into its ratio to the rest of the holder's time.
    fn weigh_cushions(&mut self, scene: &Scene) {
        for (reliefs, ancestry) in self.reliefs.iter_mut().zip(scene.ancestries) {
            for (Relief { cushion, .. }, holder) in reliefs.iter_mut().zip(&ancestry.holders) {
                let census = &self.tasks[holder.task];
                let held = match scene.problem.model.tasks[holder.task].is_client() {
                    true => scene.network.pool(holder.task).servers,
                    false => census.busy,
                };
                *cushion = ratio(*cushion, held + (census.elastic - *cushion).max(0.0));
            }
        }
    }

    fn gather(&mut self, scene: &Scene, timeline: &Timeline, id: StationId) {
        let (ancestry, flows) = (&scene.ancestries[id], &self.flows);
        let pool = |link: Link| link.to.map(|to| scene.state.tasks[ancestry.task(to)]);
        let critical = |link: Link| timeline.passed_on(scene, link.flow);
        self.sums.gather(scene, ancestry, |flow| flows[flow], |_| 1.0);
        // While a pool is full, a caller fewer only shortens its queue, and nothing below it feels that.
        let not_full = |link: Link| pool(link).map_or(1.0, |pool| 1.0 - pool.all_busy);
        self.felt.gather(scene, ancestry, |flow| flows[flow].size, not_full);
        self.critical.gather(scene, ancestry, |flow| flows[flow].size, critical);
        self.ranks.gather(scene, id, flows, &self.tasks);
        let fresh = |flow: FlowId| flows[flow].stock().count * scene.state.flows[flow].fresh;
        self.fresh
            .gather(scene, ancestry, fresh, |link| pool(link).map_or(1.0, |it| it.beside) * critical(link));
    }

    /// Equations 7 and 8.
    fn stake(&self, scene: &Scene, id: StationId, place: HolderId) -> Stake {
        let holder = &scene.ancestries[id].holders[place];
        let own = self.sums.of(holder, |it| it.held);
        let (others, overtaking) = self.ranks.rivals(scene, id, holder, own, self.stations[id]);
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
        let (mut mean, mut square) = (0.0, 0.0);
        for &ancestor in &holder.ancestors {
            let entry = &scene.load.entries[scene.ancestries[id].ancestors[ancestor].entry];
            let (share, demand) =
                (ratio(entry.throughput, self.tasks[holder.task].throughput), self.demands[id][ancestor]);
            (mean, square) = (mean + share * demand.mean, square + share * demand.mean_square());
        }
        Stake {
            own,
            others,
            overtaking,
            feedback,
            critical,
            unevenness: ratio(square, mean * mean),
            elastic: critical * own.queued * feedback.elasticity(ratio(own.steepness, own.size)),
            fresh: self.fresh.of(holder, |it| it.held),
            copies: scene.copies(id, holder.task) * holder.replicas,
        }
    }
}

impl TaskCensus {
    fn reset(&mut self, Scene { problem, network, state, load, .. }: &Scene, task: TaskId) {
        let entries = || problem.model.tasks[task].entries.iter().map(|&entry| &load.entries[entry]);
        self.throughput = entries().map(|entry| entry.throughput).sum();
        self.busy = entries().map(|entry| entry.throughput * entry.timing.total.mean).sum();
        let pool = network.pool(task);
        let (queued, retained) = ids(&pool.flows).fold((0.0, 0.0), |(queued, retained), id| {
            let (rate, flow) = (load.rates[id], &state.flows[id]);
            (queued + rate * flow.wait, retained + rate * flow.gain * (1.0 - flow.fullness))
        });
        let forgetting = (self.throughput - retained).max(f64::EPSILON * self.throughput);
        self.memory = ratio(queued + self.busy / pool.servers, forgetting);
        (self.elastic, self.below) = (0.0, Below::default());
        self.hosts.clear();
        self.pools.clear();
        self.underneath.clear();
    }

    /// Equations 17 and 18.
    fn add_below(&mut self, scene: &Scene, task: TaskId, id: StationId, stake: &Stake) {
        let Stake { own, others, feedback, critical, copies, .. } = *stake;
        let (station, threads) = (&scene.network.stations[id], scene.network.pool(task).servers);
        let (all, stretch) =
            (own.plus(others, 1.0), station.task().map_or(1.0, |it| scene.state.tasks[it].stretch));
        let regular = feedback.others_fullness * others.load * others.mean_service();
        let background = Background {
            capacity: station.servers / stretch,
            load: others.load * (1.0 - feedback.others_fullness),
            pinned: ratio(others.fullness, own.size) * own.count(),
            variance: (2.0 * (others.residual + others.late_residual) - regular).max(0.0),
            residual: ratio(all.residual + all.late_residual, all.load),
        };
        let (below, marginal) = (&mut self.below, critical * own.count() + stake.elastic);
        let present = (own.count() / self.busy).min(1.0);
        below.restarting += copies * restarts(present, self.busy / threads) * stake.fresh / threads;
        if !station.is_shared() {
            below.in_order += copies * marginal * (self.throughput / own.rate).min(1.0);
        }
        let slowing = stake.elastic + FAINT * marginal;
        below.unevenness += copies * slowing * stake.unevenness;
        // The pace is exact for a pool that is alone on cores with exponential or shared service.
        let uneven = if station.is_shared() {
            0.0
        } else {
            (ratio(own.residual, own.load * own.mean_service()) - 1.0).abs()
        };
        let inexact = feedback.others_share
            + ratio(own.for_relatives, own.queued)
            + uneven
            + f64::from(station.task().is_some());
        below.inexact += copies * slowing * inexact.min(1.0);
        below.slowing += copies * slowing;
        let exposed = marginal * all.slope(station.servers);
        let long = background.pauses(exposed, self.memory);
        let short = background.pauses(exposed, self.busy / (self.throughput * threads)).min(long);
        below.pauses += copies * long;
        below.short_pauses += copies * (short + stake.overtaking * (long - short));
        if threads > 1.0 {
            let (stage, self_delay) = background.stage(&Footprint {
                demand: own.load / self.throughput,
                stay: critical * own.count() / self.throughput,
                wait: critical * (own.queued - own.for_relatives).max(0.0) / self.throughput,
                others_share: feedback.others_share,
                steepness: ratio(own.steepness, own.size).max(1.0),
            });
            below.self_delay += copies * self_delay;
            if station.task().is_some() { &mut self.pools } else { &mut self.hosts }.push(stage);
        }
    }
}
