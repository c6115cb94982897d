//! Parallel branches that meet at a station: whom each finds there, and what that does to their join.

use index_vec::{IndexVec, index_vec};

use super::finding::Finding;
use super::here::Here;
use super::past::Past;
use super::wait::Wait;
use crate::results::ratio;
use crate::solve::flow::kernel::sharing::shared_time;
use crate::solve::flow::kernel::siblings::{Course, out_of_step, overlap, serial_excess};
use crate::solve::flow::kernel::{Coupling, Decay, Stock, Time};
use crate::solve::flow::presence::{Additive, FAINT, Presence};
use crate::solve::flow::scene::Scene;
use crate::solve::flow::structure::{AncestorId, BranchId, FlowId};
use crate::solve::flow::sums::{Sums, share};
use crate::solve::flow::timeline::Timeline;

/// A branch is compared with this many of the others.
const PARTNERS: usize = 16;

/// One branch at one replica of the station in hand, for one run of its fork.
#[derive(Clone, Copy, Default)]
struct Visit {
    all: Presence,
    /// The part that the join waits for.
    held: Presence,
    /// The visits that lie on its critical path.
    critical: f64,
    /// The time from the fork, summed over the visits by their weights, and the sum of those.
    lag: f64,
    weight: f64,
    /// The length of a visit, over that of the mean one. Under sharing the long visits set it, and count for fewer.
    longer: f64,
    /// What each of its visits finds of the other branches, and their visits.
    met: Stock,
    others: f64,
    /// Forks in a unit of time that reach the station, and the station's replicas that one reaches.
    rate: f64,
    copies: f64,
}

/// Sums over the stations of one branch.
#[derive(Clone, Copy, Default)]
struct Totals {
    variance: f64,
    /// The covariance with each of the next branches, from the stations that both wait at.
    shared: [f64; PARTNERS],
    /// The deviation that it owes to the number of forks.
    loading: f64,
    serial: f64,
}

pub struct Branches {
    visits: IndexVec<BranchId, Visit>,
    /// Those that come to the station in hand, fork by fork.
    present: Vec<BranchId>,
    /// The mean time from the start of an ancestor to its visits. Siblings share the waits for a
    /// thread, so those do not set them apart.
    lags: IndexVec<AncestorId, f64>,
    totals: IndexVec<BranchId, Totals>,
    critical: Sums<f64>,
}

/// The station in hand, after its waits are known.
struct Waits {
    /// The requests that wait for a sibling.
    for_siblings: f64,
    /// The variance of a wait over its mean.
    dispersion: f64,
    /// How long the queue remembers.
    memory: f64,
    /// The variance of the work that arrives in a unit of time.
    work_variance: f64,
}

impl Visit {
    /// The chance that it comes to a given replica, if it comes to any.
    fn on_each_replica(&self) -> f64 {
        ratio(self.held.rate.min(1.0), (self.held.rate * self.copies.max(1.0)).min(1.0))
    }

    fn lag(&self) -> f64 {
        ratio(self.lag, self.weight)
    }

    fn service(&self) -> f64 {
        self.all.mean_service() * self.longer
    }

    fn course(&self) -> Course {
        Course { lag: self.lag(), stay: self.all.stock().count / self.all.rate * self.longer }
    }

    /// Equation 12: how far one of its visits meets one of the `other` branch.
    fn meets(&self, here: Here, other: &Self) -> f64 {
        let (own, theirs) = (self.course(), other.course());
        if here.station.is_shared() {
            // One that comes later delays it as much as one that it finds.
            let sharing = |separation: f64| shared_time(self.service(), other.service(), separation);
            let usual = here.separation_of(&self.all);
            (overlap(own, theirs) + overlap(theirs, own)) / 2.0
                * ratio(sharing(out_of_step(usual, own, theirs)), sharing(usual))
        } else if here.station.servers == 1.0 {
            // Of visits in a row, only one can wait for a given request.
            overlap(own, theirs).min(1.0 / self.critical.max(1.0))
        } else {
            overlap(own, theirs)
        }
    }
}

/// Equation 12: the length of the visits that are found at a shared core, over that of the mean one.
fn longer_when_found(all: &Presence) -> f64 {
    let faint = FAINT * all.load;
    ratio(ratio(all.queued_work, all.mean_service()) + faint, all.queued + faint).max(1.0)
}

impl Waits {
    fn new(here: Here, findings: &[Finding], waits: &[Wait], stretch: f64) -> Self {
        let all = &here.totals.all;
        let stay = (all.queued + all.load * stretch / here.station.servers) / all.rate;
        let relatives = here.mean(findings, |finding| finding.relatives().work);
        Self {
            for_siblings: all.rate * here.mean(waits, |wait| wait.for_siblings),
            dispersion: if here.station.is_shared() {
                stay
            } else {
                here.mean(waits, |it| it.state.shape.dispersion)
            },
            memory: stay / (1.0 - here.totals.retention),
            work_variance: 2.0 * (all.residual + all.late_residual + relatives * all.load),
        }
    }
}

impl Branches {
    pub fn new(scene: &Scene) -> Self {
        let count = scene.network.branches.all.len();
        let (visits, totals) = (index_vec![Visit::default(); count], index_vec![Totals::default(); count]);
        Self { visits, totals, present: Vec::new(), lags: IndexVec::new(), critical: Sums::default() }
    }

    pub fn gather(&mut self, here: Here, sums: &Sums<Presence>) {
        let Here { scene, ancestry, timeline, .. } = here;
        let (model, branches) = (scene.problem.model, &scene.network.branches);
        self.present.drain(..).for_each(|branch| self.visits[branch] = Visit::default());
        if branches.all.is_empty() {
            return;
        }
        self.critical.gather(
            scene,
            ancestry,
            |flow| scene.load.rates[flow],
            |link| timeline.passed_on(scene, link.flow),
        );
        let is_shared = here.station.is_shared();
        let weight_of = |all: &Presence| if is_shared { all.load } else { all.rate };
        self.lags.resize(ancestry.ancestors.len(), 0.0);
        for (id, ancestor) in ancestry.ancestors.iter_enumerated().rev() {
            let (mut lags, replicas) = (0.0, ancestry.replicas(Some(id)));
            for (_, link) in ancestry.links_of(id) {
                let (flow, weight) = (&scene.network.flows[link.flow], share(scene, link));
                let direct = here.census.flows[link.flow];
                let (all, held) =
                    link.to.map_or((direct, direct), |to| (*sums.at(to).all, *sums.at(to).awaited));
                let lag = timeline.lags[link.flow] + link.to.map_or(0.0, |to| self.lags[to]);
                lags += weight * weight_of(&all) * lag;
                for place in branches.around(flow.branch).filter(|_| weight * all.rate > 0.0) {
                    let branch = branches.all[place];
                    let rate = scene.load.entries[ancestor.entry].throughput
                        * scene.problem.workload.runs[branch.fork];
                    let (visit, each) = (&mut self.visits[place], weight / (rate * replicas));
                    if visit.rate == 0.0 {
                        self.present.push(place);
                    }
                    visit.rate = rate * replicas;
                    visit.copies = here.station.resource.replicas(model) as f64 * replicas
                        / model.task_of(ancestor.entry).replicas as f64;
                    visit.all = visit.all.plus(all, each);
                    visit.held = visit.held.plus(held, each * f64::from(flow.holds_source));
                    let critical = link.to.map_or(direct.rate, |to| *self.critical.at(to).awaited)
                        * f64::from(flow.holds_source);
                    visit.critical += each
                        * critical
                        * ratio(timeline.passed_on(scene, link.flow), timeline.critical[place]);
                    visit.weight += each * weight_of(&all);
                    visit.lag += each * weight_of(&all) * (lag - timeline.starts[branch.start]).max(0.0);
                }
            }
            self.lags[id] = ratio(lags, weight_of(sums.at(id).all));
        }
        for &branch in &self.present {
            let visit = &mut self.visits[branch];
            visit.longer = if is_shared { longer_when_found(&visit.all) } else { 1.0 };
        }
        self.present.sort_unstable();
        for fork in self.present.chunk_by(|&a, &b| branches.all[a].fork == branches.all[b].fork) {
            let partners = (fork.len() - 1).min(PARTNERS);
            for (place, &branch) in fork.iter().enumerate() {
                let (own, mut met, mut others) = (&self.visits[branch], Stock::default(), 0.0);
                for other in (1..=partners).map(|step| &self.visits[fork[(place + step) % fork.len()]]) {
                    let visits = other.all.rate * (fork.len() - 1) as f64 / partners as f64;
                    met = met.plus(Stock::of(visits / other.longer, other.service()), own.meets(here, other));
                    others += visits;
                }
                (self.visits[branch].met, self.visits[branch].others) = (met, others);
            }
        }
    }

    /// Adds the siblings that a request of `flow` finds from the forks of its own entry.
    pub fn meet(&self, scene: &Scene, flow: FlowId, past: &mut Past) {
        for own in scene.network.branches.around(scene.network.flows[flow].branch).map(|it| &self.visits[it])
        {
            past.siblings = past.siblings.plus(own.met, 1.0);
            past.sibling_visits += own.others;
            past.branch_length += own.met.count * own.service();
        }
    }

    /// Equation 26, for the station in hand.
    pub fn couple(&mut self, here: Here, findings: &[Finding], waits: &[Wait], stretch: f64) {
        if self.present.is_empty() {
            return;
        }
        let waits = &Waits::new(here, findings, waits, stretch);
        let branches = &here.scene.network.branches;
        // What one visit of a branch waits for `met`, if there is one server.
        let delay = |own: &Visit, met: Stock| match here.station.is_shared() {
            true => {
                2.0 * met.count / own.longer
                    * shared_time(own.service(), ratio(met.work, met.count), here.separation_of(&own.all))
            }
            false => met.work,
        };
        let present = self.present.iter().map(|&branch| &self.visits[branch]);
        let at_one_server: f64 = present.map(|own| own.rate * own.all.rate * delay(own, own.met)).sum();
        let realized = ratio(waits.for_siblings, at_one_server);
        for fork in self.present.chunk_by(|&a, &b| branches.all[a].fork == branches.all[b].fork) {
            let visits = || fork.iter().map(|&branch| &self.visits[branch]);
            let waited = |own: &Visit| realized * own.critical * delay(own, own.met);
            let load: f64 = visits().map(|it| it.held.load).sum();
            let mut serial = 0.0;
            if fork.len() > 1 && realized > 0.0 {
                let chances: f64 = visits().map(|it| it.held.rate.min(1.0)).sum();
                let together = |own: &Visit| {
                    let (chance, work) = (own.held.rate.min(1.0), (load - own.held.load) / 2.0);
                    let whole = Presence { rate: chance, ..own.held };
                    chance
                        * delay(
                            &Visit { all: whole, longer: 1.0, ..*own },
                            Stock { count: (chances - chance) / 2.0, work },
                        )
                };
                let work = |own: &Visit| {
                    let chance = own.held.rate.min(1.0);
                    let cv2 =
                        if here.station.is_shared() { own.held.cv2_within_flows() } else { here.totals.cv2 };
                    Time::default().or(Time::gamma(ratio(own.held.load, chance), cv2), chance)
                };
                let share = ratio(visits().map(waited).sum(), visits().map(together).sum()).min(1.0);
                // Branches that picked different replicas do not take turns with each other.
                let missed: f64 = visits().map(|it| 1.0 - it.on_each_replica()).product();
                let picked = visits().map(Visit::on_each_replica).fold(0.0, f64::max);
                serial = share * serial_excess(visits().map(work)) * ratio(picked, 1.0 - missed);
            }
            let deviation = |own: &Visit| {
                (own.held.queued * ratio(own.critical, own.held.rate) * waits.dispersion).sqrt()
            };
            let company = here.next.tasks[here.scene.problem.model.entries
                [here.scene.problem.model.activities[branches.all[fork[0]].fork].entry]
                .task]
                .company;
            for &branch in fork {
                let (own, totals) = (&self.visits[branch], &mut self.totals[branch]);
                let spread = deviation(own);
                totals.variance += own.copies * spread * spread;
                for (shared, other) in totals.shared.iter_mut().zip(branches.others(branch)) {
                    let other = &self.visits[other];
                    let apart = own.lag() + other.lag();
                    *shared += own.copies
                        * spread
                        * deviation(other)
                        * (own.on_each_replica() * other.on_each_replica()).sqrt()
                        * Decay::over(apart * 0.5, 1.0, waits.memory).kept;
                }
                let from_forks = ratio(own.rate * company * own.held.load.powi(2), waits.work_variance);
                totals.loading += spread * (own.copies * from_forks.min(1.0)).sqrt();
                totals.serial += own.copies * (serial * own.held.rate.min(1.0).ceil() - waited(own));
            }
        }
    }

    pub fn clear(&mut self) {
        self.totals.raw.fill(Totals::default());
    }

    /// After all stations, from the sums of all lanes.
    pub fn conclude<'a>(
        lanes: impl Iterator<Item = &'a Self>,
        scene: &Scene,
        timeline: &Timeline,
        next: &mut IndexVec<BranchId, Coupling>,
    ) {
        let mut totals: IndexVec<BranchId, Totals> = index_vec![Totals::default(); next.len()];
        for lane in lanes {
            for (sums, part) in totals.iter_mut().zip(&lane.totals) {
                (sums.variance, sums.loading, sums.serial) =
                    (sums.variance + part.variance, sums.loading + part.loading, sums.serial + part.serial);
                sums.shared.iter_mut().zip(part.shared).for_each(|(sum, part)| *sum += part);
            }
        }
        let times = &timeline.branch_times;
        let branches = &scene.network.branches;
        let loading = |totals: &Totals| totals.loading.min(totals.variance.sqrt());
        for (branch, own) in totals.iter_enumerated() {
            let (mut distance, mut weight) = (0.0, 0.0);
            for (shared, id) in own.shared.iter().zip(branches.others(branch)) {
                let other = &totals[id];
                let covariance = shared.max(loading(own) * loading(other));
                let correlation = ratio(2.0 * covariance, own.variance + other.variance).min(1.0);
                distance += times[id] * times[id] * (1.0 - correlation).sqrt();
                weight += times[id] * times[id];
            }
            let correlation = if weight > 0.0 { 1.0 - (distance / weight).powi(2) } else { 0.0 };
            next[branch] = Coupling { correlation, serial: own.serial };
        }
    }
}
