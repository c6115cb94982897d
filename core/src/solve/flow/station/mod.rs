//! One sweep over the stations, from the top layer down: new waits from the present ones.

mod backlog;
mod branches;
mod bursts;
mod caller;
mod doubt;
mod felt;
mod finding;
mod handover;
mod here;
mod history;
mod interlock;
mod offsets;
mod others;
mod outlook;
mod overflow;
mod past;
mod pool;
mod response;
mod room;
mod runs;
mod shared_core;
mod shedding;
mod spacing;
mod thinning;
mod threads;
mod totals;
mod wait;

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::census::Census;
use super::kernel::occupancy::Unsettled;
use super::lanes;
use super::newton::Response;
use super::pacers::Pacers;
use super::presence::Presence;
use super::scene::Scene;
use super::state::{FlowState, State, TaskState};
use super::structure::{FlowId, StationId, ids};
use super::timeline::Timeline;
use branches::Branches;
use finding::Finding;
use here::Here;
use history::History;
use interlock::Interlock;
use offsets::Offsets;
use others::Others;
use outlook::Outlook;
use overflow::Overflow;
use past::Past;
use pool::Pool;
use shared_core::SharedCore;
use thinning::{Thinning, Thinnings};
use threads::{Anchored, Threads};
use totals::Totals;
use wait::Wait;

pub struct Sweep {
    census: Census,
    timeline: Timeline,
    pacers: Pacers,
    thinnings: Thinnings,
    lanes: Vec<Work>,
    /// Each layer, with its stations for each lane.
    layers: Vec<Vec<Range<StationId>>>,
}

/// What was found at a station, until the other lanes are through with its layer.
struct Solved {
    id: StationId,
    response: Response,
    pool: Option<(Thinning, TaskState)>,
}

/// One lane's space for the station in hand, and its sums over the stations so far.
struct Work {
    interlock: Interlock<Presence>,
    by_rank: Interlock<Presence>,
    rates: Interlock<f64>,
    history: History,
    branches: Branches,
    offsets: Offsets,
    /// Where the last searches for each calling task's distribution ended: without the overflow, and with it.
    tilts: IndexVec<FlowId, [f64; 2]>,
    /// For each of the station's flows.
    others: Vec<Others>,
    pasts: Vec<Past>,
    findings: Vec<Finding>,
    outlooks: Vec<Outlook>,
    waits: Vec<Wait>,
    /// Of the layer in hand: the stations, and for each of their flows the state and the visits of its siblings.
    solved: Vec<Result<Solved, StationId>>,
    flows: Vec<(FlowState, f64)>,
}

impl Sweep {
    pub fn new(scene: &Scene) -> Self {
        let count = lanes::count(scene);
        Self {
            census: Census::new(scene),
            timeline: Timeline::new(scene),
            pacers: Pacers::new(scene),
            thinnings: Thinnings::new(scene),
            lanes: (0..count).map(|_| Work::new(scene)).collect(),
            layers: lanes::layers(scene).into_iter().map(|layer| lanes::split(scene, layer, count)).collect(),
        }
    }

    /// An error names a station whose own iteration failed. The others are solved all the same.
    pub fn run(
        &mut self,
        scene: &Scene,
        next: &mut State,
        responses: &mut Vec<(StationId, Response)>,
    ) -> Result<(), StationId> {
        self.timeline.update(scene);
        self.census.update(scene, &self.timeline);
        self.pacers.update(scene, &self.census);
        responses.clear();
        for work in &mut self.lanes {
            work.offsets.clear();
            work.branches.clear();
        }
        let mut outcome = Ok(());
        for layer in 0..self.layers.len() {
            self.solve(scene, layer, next);
            for Work { solved, flows, .. } in &mut self.lanes {
                let mut flows = flows.drain(..);
                for solved in solved.drain(..) {
                    match solved {
                        Ok(solved) => {
                            responses.push(solved.enter(scene, &mut flows, &mut self.thinnings, next))
                        }
                        Err(id) => outcome = Err(id),
                    }
                }
            }
        }
        Offsets::conclude(self.lanes.iter().map(|work| &work.offsets), &self.census, next);
        Branches::conclude(
            self.lanes.iter().map(|work| &work.branches),
            scene,
            &self.timeline,
            &mut next.branches,
        );
        outcome
    }

    fn solve(&mut self, scene: &Scene, layer: usize, next: &State) {
        let Self { census, timeline, pacers, thinnings, lanes, layers } = self;
        for task in layers[layer].iter().flat_map(ids).filter_map(|id| scene.network.stations[id].task()) {
            thinnings.estimate(scene, task, &census.tasks[task]);
        }
        lanes::each(lanes, layers[layer].iter().collect(), |work, stations| {
            for id in ids(stations)
                .filter(|&id| scene.network.stations[id].queues() && census.stations[id].load > 0.0)
            {
                let (station, ancestry) = (&scene.network.stations[id], &scene.ancestries[id]);
                let totals = &Totals::new(scene, census, timeline, id);
                let pool =
                    &station.task().map_or(Pool::PLAIN, |task| Pool::new(scene, task, &census.tasks[task]));
                let solved = work.solve(Here {
                    scene,
                    census,
                    timeline,
                    pacers,
                    thinnings,
                    next,
                    id,
                    station,
                    ancestry,
                    totals,
                    pool,
                });
                work.solved.push(solved.map_err(|Unsettled| id));
            }
        });
    }
}

impl Solved {
    fn enter(
        self,
        Scene { problem, network, load, .. }: &Scene,
        flows: &mut impl Iterator<Item = (FlowState, f64)>,
        thinnings: &mut Thinnings,
        next: &mut State,
    ) -> (StationId, Response) {
        let station = &network.stations[self.id];
        if let Some((task, pool)) = station.task().zip(self.pool) {
            (thinnings.tasks[task], next.tasks[task]) = pool;
            problem.model.tasks[task].entries.iter().for_each(|&entry| thinnings.sibling_visits[entry] = 0.0);
        }
        for (id, (state, visits)) in ids(&station.flows).zip(flows) {
            next.flows[id] = state;
            if let Some(entry) = network.flows[id].target {
                thinnings.sibling_visits[entry] += load.shares[id] * visits;
            }
        }
        (self.id, self.response)
    }
}

impl Work {
    fn new(scene: &Scene) -> Self {
        Self {
            interlock: Interlock::default(),
            by_rank: Interlock::default(),
            rates: Interlock::default(),
            history: History::new(scene),
            branches: Branches::new(scene),
            offsets: Offsets::new(scene),
            tilts: index_vec![[0.0; 2]; scene.network.flows.len()],
            others: Vec::new(),
            pasts: Vec::new(),
            findings: Vec::new(),
            outlooks: Vec::new(),
            waits: Vec::new(),
            solved: Vec::new(),
            flows: Vec::new(),
        }
    }

    fn solve(&mut self, here: Here) -> Result<Solved, Unsettled> {
        self.find(here);
        let Here { scene, station, id, .. } = here;
        let overflow = Overflow::new(here, &self.interlock.sums);
        let Self { findings, outlooks, waits, .. } = self;
        Outlook::of_each(here, findings, overflow, &mut self.tilts, outlooks)?;
        let anchored @ Anchored { stretch, .. } = Anchored::new(here, findings, outlooks);
        let by_finders = wait::of_each(here, findings, outlooks, stretch, waits);
        let admitted = station.room.map_or(1.0, |places| room::apply(here, places, findings, stretch, waits));
        let sheds = ids(&station.flows).any(|flow| station.sheds(&scene.network.flows[flow]));
        let limit = if sheds { shedding::apply(here, findings, stretch, waits) } else { Default::default() };
        self.branches.couple(here, findings, waits, stretch);
        self.offsets.add(here, &self.interlock, &self.history, (outlooks, waits), (stretch, by_finders));
        let response = response::respond(here, findings, outlooks, (stretch, limit.weight), waits);
        let pool = station.task().map(|task| {
            let threads = Threads { here, task, findings, outlooks, limit, overflow: overflow.count };
            let state = threads.state(anchored, waits, admitted);
            (threads.thinning(&state, &mut self.rates), state)
        });
        self.flows
            .extend(waits.iter().zip(&*findings).map(|(wait, finding)| (wait.state, finding.sibling_visits)));
        Ok(Solved { id, response, pool })
    }

    fn find(&mut self, here: Here) {
        let core = SharedCore::of(here);
        self.interlock.sums.gather(here.scene, here.ancestry, |flow| here.census.flows[flow], |_| 1.0);
        self.interlock.descend(here);
        self.branches.gather(here, &self.interlock.sums);
        self.history.trace(here, &self.interlock.sums, &self.branches, core);
        Others::of_each(here, &self.interlock, &mut self.others);
        if here.station.is_ranked() {
            Others::rank(here, &mut self.by_rank, &mut self.others);
        }
        self.pasts.clear();
        let is_open = |flow: FlowId| here.scene.network.flows[flow].source.is_none();
        let outside =
            |flow: FlowId| if is_open(flow) { self.history.outside(here, flow) } else { Past::default() };
        self.pasts.extend(ids(&here.station.flows).map(outside));
        here.arrivals().for_each(|(link, place)| self.pasts[place] = self.history.arriving[link]);
        let flows = ids(&here.station.flows).zip(&self.others).zip(&self.pasts);
        self.findings.clear();
        self.findings.extend(
            flows.map(|((id, others), past)| {
                Finding::new(here, id, others, past, core, self.history.lasting())
            }),
        );
    }
}
