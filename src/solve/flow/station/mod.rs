//! One sweep over the stations, from the top layer down: new waits from the present ones.

mod backlog;
mod finding;
mod gaps;
mod occupancy;
mod offsets;
mod pool;
mod room;

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::Scene;
use super::census::Census;
use super::crowd::{Crowd, Late};
use super::newton::Response;
use super::state::{FlowState, State};
use super::structure::{FlowId, Station, StationId, ids, runs};
use crate::model::{EntryId, Scheduling, TaskId};
use crate::results::ratio;
use backlog::Backlog;
use finding::{Finder, Group};
use occupancy::{Found, Shape};
use offsets::Offsets;
use pool::{Loss, Pool};

pub struct Sweep {
    census: Census,
    losses: IndexVec<TaskId, Loss>,
    offsets: Offsets,
    /// Where the last search for each station's distribution ended.
    tilts: IndexVec<StationId, f64>,
    /// The squared coefficient of variation of each entry's holding time when nothing waits.
    calm_cv2: IndexVec<EntryId, f64>,
    /// Of the station in hand.
    totals: Totals,
    backlogs: Vec<Backlog>,
    group: Group,
}

/// All requests at a station.
#[derive(Default)]
struct Totals {
    crowd: Crowd,
    late: Late,
    /// By priority from the highest, where the station heeds it.
    ranks: Vec<(i64, Crowd)>,
    /// The number that users and open requests have left behind.
    trail: f64,
    /// The least and the most among the flows. What an arrival finds is a difference of sums, and
    /// where little is left of them, only these keep its averages sensible.
    services: Extremes,
    residuals: Extremes,
}

#[derive(Clone, Copy)]
struct Extremes(f64, f64);

impl Default for Extremes {
    fn default() -> Self {
        Self(f64::INFINITY, 0.0)
    }
}

impl Extremes {
    fn include(&mut self, value: f64) {
        *self = Self(self.0.min(value), self.1.max(value));
    }

    fn limit(self, value: f64) -> f64 {
        value.max(self.0).min(self.1)
    }
}

/// The station in hand.
#[derive(Clone, Copy)]
struct Here<'a> {
    scene: &'a Scene<'a>,
    census: &'a Census,
    station: &'a Station,
    totals: &'a Totals,
    pool: Pool,
}

impl Totals {
    fn count(&mut self, scene: &Scene, census: &Census, id: StationId) {
        let station = &scene.network.stations[id];
        let roots = ids(&scene.holders.of_station[id])
            .filter(|&slot| census.tasks[scene.holders.slots[slot].task].is_root);
        self.trail = roots.map_while(|slot| census.trails.get(slot)).map(|trail| trail.crowd.count()).sum();
        (self.crowd, self.late, self.services, self.residuals) = Default::default();
        self.ranks.clear();
        for id in ids(&station.flows) {
            let (crowd, late) = census.flows[id];
            self.crowd += crowd;
            self.late.add(&late, 1.0);
            if crowd.rate > 0.0 {
                self.services.include(crowd.mean_service());
            }
            if crowd.serving > 0.0 {
                self.residuals.include(crowd.residual / crowd.serving);
            }
            let rank = scene.network.rank(scene.problem.model, id);
            match self.ranks.iter_mut().find(|(other, _)| *other == rank) {
                Some((_, sum)) => *sum += crowd,
                None => self.ranks.push((rank, crowd)),
            }
        }
        self.ranks.sort_unstable_by_key(|&(rank, _)| std::cmp::Reverse(rank));
    }

    fn busy(&self) -> f64 {
        self.crowd.offered
    }
}

impl Sweep {
    /// `scene` has no waiting yet.
    pub fn new(scene: &Scene) -> Self {
        Self {
            census: Census::new(scene),
            losses: index_vec![Loss::NONE; scene.problem.model.tasks.len()],
            offsets: Offsets::new(scene),
            tilts: index_vec![0.0; scene.network.stations.len()],
            calm_cv2: scene.load.entries.iter().map(|entry| entry.timing.total.cv2()).collect(),
            totals: Totals::default(),
            backlogs: Vec::new(),
            group: Group::new(scene),
        }
    }

    pub fn run(&mut self, scene: &Scene, next: &mut State, responses: &mut Vec<(StationId, Response)>) {
        self.census.update(scene);
        for (id, station) in scene.network.stations.iter_enumerated() {
            match station.task() {
                Some(task) if scene.problem.model.tasks[task].is_client() => {
                    self.losses[task] = Loss::of_user(station.servers, &self.census.tasks[task]);
                }
                _ if station.matters() => self.solve(scene, id, next, responses),
                _ => {}
            }
        }
        self.offsets.carry_up(scene, &self.census, &self.losses, next);
    }

    fn solve(
        &mut self,
        scene: &Scene,
        id: StationId,
        next: &mut State,
        responses: &mut Vec<(StationId, Response)>,
    ) {
        let Self { census, losses, offsets, tilts, calm_cv2, totals, backlogs, group } = self;
        let station = &scene.network.stations[id];
        totals.count(scene, census, id);
        if totals.busy() <= 0.0 {
            return;
        }
        let pool = Pool::new(scene, census, station, calm_cv2);
        let here = Here { scene, census, station, totals, pool };
        backlogs.clear();
        for flows in scene.network.groups(scene.problem.model, id) {
            group.enter(here, flows.clone());
            let finder = Finder { here, losses, group };
            for same_source in runs(flows.clone(), |flow| scene.network.flows[flow].source) {
                let mix = here.crowd_of(&same_source);
                let find = |flow: FlowId| finder.find(flow, &mix, offsets.slopes_of(scene, flow));
                backlogs.extend(ids(&same_source).map(find).map(|finding| Backlog::new(here, &finding)));
            }
            group.leave(here, flows);
        }
        let outlook = Outlook::new(here, backlogs, &mut tilts[id]);
        if let Some(task) = station.task() {
            let inherited = here.mean(backlogs, |backlog| backlog.inherited);
            (losses[task], next.tasks[task].company) = pool::loss(here, task, &outlook.found, inherited);
        }
        if station.queues() {
            for (flow, backlog) in ids(&station.flows).zip(&*backlogs) {
                let (state, per_size) = outlook.wait(here, flow, backlog);
                next.flows[flow] = state;
                offsets.slopes_of(scene, flow).iter_mut().for_each(|slope| *slope *= per_size);
            }
            room::apply(here, backlogs, next);
            responses.push((id, outlook.response(here, backlogs, next)));
        }
    }
}

impl Here<'_> {
    fn crowd_of(&self, flows: &Range<FlowId>) -> Crowd {
        ids(flows).fold(Crowd::default(), |sum, flow| sum + self.census.flows[flow].0)
    }

    /// Over all arrivals at the station.
    fn mean(&self, backlogs: &[Backlog], figure: impl Fn(&Backlog) -> f64) -> f64 {
        let rates = ids(&self.station.flows).map(|flow| self.scene.load.rates[flow]);
        rates.zip(backlogs).map(|(rate, backlog)| rate * figure(backlog)).sum::<f64>()
            / self.totals.crowd.rate
    }
}

/// What the average arrival finds.
struct Outlook {
    count: f64,
    fullness: f64,
    shape: Shape,
    found: Found,
    steepness: f64,
}

impl Outlook {
    fn new(here: Here, backlogs: &[Backlog], tilt: &mut f64) -> Self {
        let (count, fullness) = (here.mean(backlogs, Backlog::count), here.mean(backlogs, |it| it.fullness));
        let sources = (here.totals.crowd.count() + here.totals.late.count) / fullness.max(1e-300);
        let Station { servers, reach, .. } = *here.station;
        let thinning = 1.0 / (sources - 1.0).max(1e-9);
        let shape = Shape { servers, thinning, most: reach - 1.0, crowding: here.pool.crowding };
        let found = if servers > 1.0 {
            shape.find_at_pool(count, here.totals.busy().min(servers), tilt)
        } else {
            Found::single(count)
        };
        Self { count, fullness, shape, found, steepness: found.steepness(count, servers) }
    }

    /// No approximation may let a station carry more than it can: while it does, its waits grow.
    fn response(&self, here: Here, backlogs: &[Backlog], next: &mut State) -> Response {
        let Here { scene, station, totals, .. } = here;
        let (rate, utilization) = (totals.crowd.rate, totals.busy() / station.servers);
        let (wait, service) = (totals.crowd.queued / rate, totals.crowd.mean_service());
        let found =
            ids(&station.flows).map(|flow| scene.load.rates[flow] * next.flows[flow].wait).sum::<f64>()
                / rate;
        let fullness = self.fullness.max((rate * wait / scene.load.window).min(1.0));
        let least = utilization * (wait + service) - service;
        if least > found {
            let share = |own: f64| (own + 1e-9 * service) / (found + 1e-9 * service);
            ids(&station.flows).for_each(|flow| next.flows[flow].wait = least * share(next.flows[flow].wait));
            return Response {
                rate,
                service,
                wait,
                next_wait: least,
                gain: utilization,
                fullness,
                follows_service: true,
            };
        }
        let others =
            1.0 - ratio(here.mean(backlogs, |backlog| backlog.own_count), totals.crowd.count()).min(1.0);
        let blocking = ids(&station.flows).map(|flow| {
            scene.load.rates[flow] * (1.0 - scene.load.unawaited_share(&scene.network.flows[flow]))
        });
        let unlimited = if station.room.is_some() { blocking.sum::<f64>() / rate } else { 1.0 };
        let gain = self.found.slope * utilization * here.pool.stretch * others * unlimited;
        Response {
            rate,
            service,
            wait,
            next_wait: found,
            gain,
            fullness,
            follows_service: gain > 0.0 && !here.pool.is_saturated_below,
        }
    }

    /// The departures that an arrival waits for, and their steepness, if it finds `count`.
    fn ahead(&self, station: &Station, count: f64) -> (f64, f64) {
        if station.servers == 1.0 {
            return (count, 1.0);
        }
        if station.scheduling == Scheduling::Preemptive {
            let found = self.shape.find(count, &mut 0.0);
            return (found.ahead, found.steepness(count, station.servers));
        }
        let curve = self.found.ahead * ratio(count, self.count).powf(self.steepness);
        let ahead =
            curve.min(self.found.ahead + (count - self.count).max(0.0)).max(count - station.servers + 1.0);
        (ahead.max(0.0), self.steepness.min(count / ahead.max(1e-300)).max(1.0))
    }

    /// The flow's next state, and the change of its wait with the size of what it finds.
    fn wait(&self, here: Here, flow: FlowId, backlog: &Backlog) -> (FlowState, f64) {
        let servers = here.station.servers;
        let (ahead, steepness) = self.ahead(here.station, backlog.count());
        let ahead = ahead.min(backlog.most_ahead);
        let all_busy = if servers > 1.0 {
            self.found.all_busy * ratio(ahead, self.found.ahead)
        } else {
            backlog.serving
        };
        let step = backlog.step * here.pool.stretch / servers;
        let wait = backlog.wait(here, flow, ahead, all_busy.min(ahead), step);
        let gain = (steepness * ahead).min(ahead + servers - 1.0) / (ahead + servers);
        let open = 1.0 - self.fullness;
        let spread = if servers > 1.0 {
            ratio(self.found.ahead_variance, self.found.ahead)
        } else {
            open / (1.0 - gain * open)
        };
        let grain = step * (spread + backlog.step_cv2);
        let state = FlowState {
            wait,
            grain,
            gain,
            fullness: backlog.fullness,
            steepness,
            kin: backlog.kin,
            offset: 0.0,
        };
        let per_request = (steepness * ratio(ahead, backlog.count())).min(1.0) * step;
        (state, if here.station.is_shared() { per_request } else { ratio(per_request, backlog.step) })
    }
}
