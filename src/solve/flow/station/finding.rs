//! Whom a request finds at a station: the arrival theorem, applied to each of its holders.
//!
//! It finds the mean crowd, less what its holders would have sent with the threads that it holds,
//! plus its parallel branches and the trail that its user has just left.

use std::cmp::Ordering;
use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::Here;
use super::gaps::{Gap, Gaps};
use super::pool::Loss;
use crate::model::TaskId;
use crate::results::ratio;
use crate::solve::flow::Scene;
use crate::solve::flow::crowd::{Crowd, Late};
use crate::solve::flow::lineage::Tie;
use crate::solve::flow::structure::{FlowId, Holder, Link, Part, SlotId, ids, return_chance};

/// Crowds of higher, equal and lower priority.
#[derive(Clone, Copy, Default)]
pub struct ByRank(pub [Crowd; 3]);

pub struct Finding {
    pub flow: FlowId,
    pub others: ByRank,
    /// The mean presence of the one user or thread behind the request.
    pub own: Crowd,
    pub own_late: Late,
    /// The fall in the number of its holders' requests: `own` and their elastic part. At most 1.
    pub removed: f64,
    /// The part of that which is in service, less parallel branches.
    pub inherited: f64,
    /// The fall in the queue of other flows that follows: in number, weighted by their fullness, and in work.
    pub relieved: f64,
    pub relieved_full: f64,
    pub relieved_work: f64,
    pub others_fullness: f64,
    /// The size of the slices of its own parallel branches.
    pub kin: f64,
    /// A bound on the departures that it waits for.
    pub most_ahead: f64,
    /// The visits of its own entry to this station.
    pub mix: Crowd,
    pub gaps: Gaps,
}

/// The requests of one calling task at the station in hand, by holder.
pub struct Group {
    by_slot: IndexVec<SlotId, Presence>,
    count: f64,
}

#[derive(Clone, Copy, Default)]
struct Presence {
    count: f64,
    /// The count with its elastic part.
    elastic: f64,
}

impl ByRank {
    fn at(&mut self, own: i64, other: i64) -> &mut Crowd {
        &mut self.0[match other.cmp(&own) {
            Ordering::Greater => 0,
            Ordering::Equal => 1,
            Ordering::Less => 2,
        }]
    }

    pub fn all(&self) -> Crowd {
        self.0[0] + self.0[1] + self.0[2]
    }
}

impl Group {
    pub fn new(scene: &Scene) -> Self {
        Self { by_slot: index_vec![Presence::default(); scene.holders.slots.len()], count: 0.0 }
    }

    pub fn enter(&mut self, Here { scene, census, .. }: Here, flows: Range<FlowId>) {
        self.count = 0.0;
        for id in ids(&flows)
            .filter(|&id| scene.network.flows[id].holds_source && scene.network.flows[id].holds_callers)
        {
            let crowd = &census.flows[id].0;
            self.count += crowd.count();
            for link in scene.holders.links_of(id) {
                let elastic =
                    crowd.queued * census.slots[link.slot].elasticity + crowd.rate * census.inside(link);
                let (held, presence) = (census.lineage.held(link.from), &mut self.by_slot[link.slot]);
                presence.count += held * crowd.count();
                presence.elastic += held * (crowd.count() + elastic);
            }
        }
    }

    pub fn leave(&mut self, here: Here, flows: Range<FlowId>) {
        ids(&flows)
            .flat_map(|id| here.scene.holders.links_of(id))
            .for_each(|link| self.by_slot[link.slot] = Presence::default());
    }
}

pub struct Finder<'a> {
    pub here: Here<'a>,
    pub losses: &'a IndexVec<TaskId, Loss>,
    pub group: &'a Group,
}

/// The sums over a request's holders.
#[derive(Default)]
struct Tally {
    rank: i64,
    removed: ByRank,
    added: ByRank,
    /// The trail of the request's own user or thread: on average, and as boosted while it is active.
    trail: ByRank,
    echo: ByRank,
    trail_per_visit: f64,
    own: Crowd,
    own_late: Late,
    relieved: f64,
    relieved_full: f64,
    relieved_work: f64,
    kin: f64,
    further: Gap,
    further_weight: f64,
}

impl Finder<'_> {
    /// `slopes` receives, for each holder, the fall in the size of the crowd with that holder's share.
    pub fn find(&self, id: FlowId, mix: &Crowd, slopes: &mut [f64]) -> Finding {
        let Here { scene, census, .. } = self.here;
        let links = scene.holders.links_of(id);
        let mut tally = Tally { rank: scene.network.rank(scene.problem.model, id), ..Tally::default() };
        let (mut in_group, mut own_size) = (0.0, 0.0);
        let group_count = links.first().map_or(0.0, |link| self.of_group(link).count);
        for (link, slope) in links.iter().zip(&mut *slopes).skip(1) {
            let (holder, tie) = (scene.holders.slots[link.slot], census.lineage.tie(scene, id, link));
            let (share, per_share) = match holder.part {
                Some(part) => (tie.held, -self.meet_branches(link, part, tie.held, &mut tally)),
                None => (
                    self.active_share(link, tie),
                    self.losses[holder.task].added * self.inherited(link, &links[0]),
                ),
            };
            in_group += share * per_share;
            *slope = 0.0;
            if holder.part.is_none() {
                self.note_returns(link, tie.held, &mut tally);
                *slope = self.remove(link, share, self.losses[holder.task].added, &mut tally);
            }
        }
        if let Some(link) = links.first() {
            // The caller's threads limit what its holders have left of its own requests.
            let (loss, tie) =
                (self.losses[scene.holders.slots[link.slot].task], census.lineage.tie(scene, id, link));
            let left = (1.0 - ratio(in_group, group_count)).max(0.0);
            let rate = if link.holds { loss.whole * left } else { loss.added };
            own_size =
                loss.whole * ratio(self.remove(link, self.active_share(link, tie), rate, &mut tally), rate);
            slopes[0] = 0.0;
        }
        for (link, slope) in
            links.iter().zip(slopes).skip(1).filter(|(link, _)| scene.holders.slots[link.slot].part.is_none())
        {
            let loss = self.losses[scene.holders.slots[link.slot].task].added;
            *slope -= own_size * ratio(loss * self.inherited(link, &links[0]), group_count);
        }
        self.conclude(id, mix, tally)
    }

    /// The requests of the calling task that belong to the one replica of a holder which the request holds.
    fn of_group(&self, link: &Link) -> Presence {
        let holders = self.here.scene.holders;
        ids(&holders.families[link.slot]).fold(Presence::default(), |sum, id| {
            let (part, replicas) = (
                self.group.by_slot[id],
                holders.slots[id].replicas.max(holders.slots[link.slot].replicas) as f64,
            );
            Presence {
                count: sum.count + part.count / replicas,
                elastic: sum.elastic + part.elastic / replicas,
            }
        })
    }

    /// Of those, the ones that also come from the request's own replica of the calling task.
    fn inherited(&self, link: &Link, caller: &Link) -> f64 {
        let holders = self.here.scene.holders;
        let within = holders.cells[link.from].replicas as f64 * holders.slots[caller.slot].replicas as f64;
        self.of_group(link).elastic * holders.slots[link.slot].replicas as f64 / within
    }

    /// A holder that has only just let go of a request cannot have another one here yet.
    fn active_share(&self, link: &Link, tie: Tie) -> f64 {
        if tie.trail == 0.0 {
            return tie.held;
        }
        let holder = self.here.scene.holders.slots[link.slot];
        let task = &self.here.census.tasks[holder.task];
        let present = self.here.census.slots[link.slot].family;
        let elsewhere = (task.busy - present.count).max(0.0);
        let gap =
            (elsewhere / present.rate.max(1e-9 * task.throughput)).min(ratio(task.busy, task.throughput));
        let age = tie.trail_age / tie.trail;
        tie.held + tie.trail * (1.0 - ratio(age, gap + age + 1e-6 * ratio(task.busy, task.throughput)))
    }

    /// Takes out one holder's part. Returns the fall in the size of the crowd for a share of 1.
    fn remove(&self, link: &Link, share: f64, loss: f64, tally: &mut Tally) -> f64 {
        let Here { scene, census, station, .. } = self.here;
        let holder = scene.holders.slots[link.slot];
        let whole = self.losses[holder.task].whole;
        let mut size = 0.0;
        for id in ids(&scene.holders.families[link.slot]) {
            let (other, slot) = (scene.holders.slots[id], &census.slots[id]);
            // After a reply, the thread's own holders have gone and account for nothing.
            let loss = if link.holds && (other.late || (holder.late && scene.holders.cells[link.from].late)) {
                whole
            } else {
                loss
            };
            let unit = loss / holder.replicas.max(other.replicas) as f64;
            if !census.trails.is_empty() {
                self.echo(id, holder, share, unit, tally);
            }
            if unit == 0.0 {
                continue;
            }
            let gone = slot.crowd.scaled(
                unit * (1.0 + ratio(slot.inside, slot.crowd.serving)),
                unit * (1.0 + slot.elasticity),
            );
            size += gone.size(station.is_shared()) * (1.0 + slot.relief);
            *tally.removed.at(tally.rank, other.rank) += gone * share;
            tally.own += slot.crowd * (share * unit);
            tally.own_late.add(&slot.late, share * unit);
            tally.relieved += share * gone.count() * slot.relief;
            tally.relieved_full += share * gone.count() * slot.relief * slot.others_fullness;
            tally.relieved_work += share * gone.work() * slot.relief;
        }
        size
    }

    /// A user's trail is laid while the user is active, so that is when the user meets it.
    fn echo(&self, id: SlotId, holder: Holder, share: f64, unit: f64, tally: &mut Tally) {
        let Here { scene, census, .. } = self.here;
        let (trail, task, other) = (&census.trails[id], &census.tasks[holder.task], scene.holders.slots[id]);
        if trail.crowd.rate == 0.0 {
            return;
        }
        let mut boost = 0.0;
        if task.is_root {
            let idle = (1.0 - task.busy / scene.problem.model.tasks[holder.task].threads().as_f64()).max(0.0);
            let still_active =
                (ratio(task.busy_square * task.throughput, task.busy * task.busy) / 2.0).min(1.0);
            let lag = (trail.age + trail.crowd.serving) / trail.crowd.rate;
            let free = 1.0 - ratio(trail.fullness, trail.crowd.count());
            boost = ratio(idle * still_active * free, task.busy + task.throughput * lag)
                / holder.replicas.max(other.replicas) as f64;
            tally.trail_per_visit += share * ratio(trail.crowd.rate, census.slots[id].crowd.rate);
        }
        *tally.trail.at(tally.rank, other.rank) += trail.crowd * (share * unit);
        *tally.echo.at(tally.rank, other.rank) += trail.crowd * (share * (unit + boost));
    }

    /// Adds the other branches of a fork, each for the part of its time that overlaps this one.
    /// Returns how many of them are requests of the same calling task, for a share of 1.
    fn meet_branches(&self, link: &Link, own: Part, share: f64, tally: &mut Tally) -> f64 {
        let Here { scene, census, station, .. } = self.here;
        let throughput = scene.load.entries[scene.problem.model.activities[own.fork].entry].throughput;
        let mut in_group = 0.0;
        for id in ids(&scene.holders.families[link.slot]) {
            let other = scene.holders.slots[id];
            let Some(part) = other.part.filter(|part| part.branch != own.branch) else { continue };
            let times = scene.load.branches[own.branch] + scene.load.branches[part.branch];
            let overlap = ratio(
                1.0,
                throughput * times * scene.holders.slots[link.slot].replicas.max(other.replicas) as f64,
            );
            let crowd = census.slots[id].crowd * (share * overlap);
            *tally.added.at(tally.rank, other.rank) += crowd;
            tally.kin += if own.direct && part.direct { crowd.size(station.is_shared()) } else { 0.0 };
            in_group += overlap * self.group.by_slot[id].elastic;
        }
        in_group
    }

    fn note_returns(&self, link: &Link, share: f64, tally: &mut Tally) {
        let holder = self.here.scene.holders.slots[link.slot];
        let (task, present) =
            (&self.here.census.tasks[holder.task], self.here.census.slots[link.slot].family);
        tally.further_weight += share;
        tally.further.chance +=
            share * return_chance(ratio(present.rate, task.throughput), task.is_geometric);
        tally.further.time +=
            share * ratio((task.busy - present.count).max(0.0), task.throughput + present.rate);
    }

    /// The share of the trail here that does not belong to a thread which the request itself holds.
    fn open_trail(&self, id: FlowId) -> f64 {
        let Here { scene, census, .. } = self.here;
        let shut = scene.holders.links_of(id).iter().filter(|link| link.holds).map(|link| {
            let late = ids(&scene.holders.families[link.slot]).filter(|&slot| scene.holders.slots[slot].late);
            let count: f64 = late.map(|slot| census.slots[slot].crowd.count()).sum();
            count
                * census.lineage.held(link.from)
                * (1.0 - self.losses[scene.holders.slots[link.slot].task].kept)
        });
        (1.0 - ratio(shut.sum(), self.here.totals.trail)).max(0.0)
    }

    fn conclude(&self, id: FlowId, mix: &Crowd, mut tally: Tally) -> Finding {
        let Here { scene, census, station, totals, .. } = self.here;
        let flow = &scene.network.flows[id];
        let (removed, branches) = (tally.removed.all(), tally.added.all());
        if tally.echo.all().rate > 0.0 {
            let open = self.open_trail(id);
            // In order of arrival, each request of the trail delays the one who laid it once at most.
            let per_visit = tally.trail_per_visit.max(ratio(tally.trail.all().rate, tally.own.rate));
            let once =
                1.0 - (tally.own.count() - ratio(tally.echo.all().count(), per_visit)) / station.servers;
            let met = if station.is_shared() || !(flow.holds_source || flow.holds_callers) {
                1.0
            } else {
                1.0 / once.max(1.0)
            };
            for rank in 0..3 {
                tally.removed.0[rank] += tally.trail.0[rank] * open;
                tally.added.0[rank] += tally.echo.0[rank] * (open * met);
            }
        }
        let mut others = ByRank::default();
        totals.ranks.iter().for_each(|&(rank, crowd)| *others.at(tally.rank, rank) += crowd);
        (0..3).for_each(|rank| others.0[rank] = others.0[rank].without(&tally.removed.0[rank]));
        // Only those who come by chance make room; branches and trail come with the request.
        let (left, added) = (others.all(), tally.added.all().count());
        let by_chance =
            1.0 - ratio(added, added + left.count() + totals.late.count + 1e-6 * totals.crowd.count());
        let relief =
            by_chance * if station.is_ranked() { ratio(others.0[1].count(), left.count()) } else { 1.0 };
        (0..3).for_each(|rank| others.0[rank] += tally.added.0[rank]);
        let links = scene.holders.links_of(id);
        let nearest = links.iter().find(|link| link.holds).or(links.first());
        Finding {
            flow: id,
            others,
            own: tally.own,
            own_late: tally.own_late,
            removed: removed.count().min(1.0),
            inherited: removed.serving - branches.serving,
            relieved: relief * tally.relieved,
            relieved_full: relief * tally.relieved_full,
            relieved_work: (relief * tally.relieved_work).min(left.work()),
            others_fullness: nearest.map_or(0.0, |link| census.slots[link.slot].others_fullness),
            kin: tally.kin,
            most_ahead: self.most_ahead(id, &tally),
            mix: *mix,
            gaps: self.gaps(id, mix, &tally),
        }
    }

    /// A task with no more threads than the station has servers waits only when others are there too.
    fn most_ahead(&self, id: FlowId, tally: &Tally) -> f64 {
        let Here { scene, station, totals, .. } = self.here;
        let spare = station.servers - scene.network.flows[id].group_reach;
        let others = (totals.crowd.count() - self.group.count).max(0.0)
            + totals.late.count
            + tally.added.all().count();
        if spare >= 0.0 && station.servers > 1.0 {
            others * others.min(1.0).powf(spare)
        } else {
            f64::INFINITY
        }
    }

    fn gaps(&self, id: FlowId, mix: &Crowd, tally: &Tally) -> Gaps {
        let scene = self.here.scene;
        let flow = &scene.network.flows[id];
        let run = flow.source.map_or(0.0, |entry| scene.load.entries[entry].timing.total.mean);
        let gaps_in_run = flow.station_visits + f64::from(flow.target.is_some());
        let direct = Gap {
            chance: flow.returns,
            time: ratio((run - flow.station_visits * mix.mean_stay()).max(0.0), gaps_in_run),
        };
        let Tally { further, further_weight, own, .. } = *tally;
        let further =
            Gap { chance: ratio(further.chance, further_weight), time: ratio(further.time, further_weight) };
        Gaps::new(
            direct,
            further,
            if own.rate > 0.0 { (1.0 - own.count()).max(0.0) / own.rate } else { f64::INFINITY },
        )
    }
}
