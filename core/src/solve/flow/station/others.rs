//! The mean presence at a station, less what each flow's holders exclude.

use super::here::Here;
use super::interlock::Interlock;
use crate::results::ratio;
use crate::solve::flow::presence::{Additive, Presence};
use crate::solve::flow::structure::{FlowId, ids};

const MOST_PASSES: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Others {
    /// Of higher, equal and lower priority.
    pub above: Presence,
    pub level: Presence,
    pub below: Presence,
    /// The size of the first, weighted by the fullness of their users alone.
    pub above_users: f64,
    /// What is excluded: in all, and by the holders that wait for the request.
    pub excluded: Presence,
    pub own: Presence,
}

impl Others {
    /// Fills `others` with one for each flow. `interlock` has descended with the whole presence.
    pub fn of_each(here: Here, interlock: &Interlock<Presence>, others: &mut Vec<Self>) {
        let all = here.totals.all;
        others.clear();
        others.extend(ids(&here.station.flows).map(|_| Self { level: all, ..Self::default() }));
        for (link, place) in here.arrivals() {
            let (excluded, own) = (interlock.arriving.all(link, |it| *it), interlock.arriving.held[link]);
            others[place] = Self { level: all.without(excluded), excluded, own, ..Self::default() };
        }
    }

    /// Splits them by priority, with one more pass of `interlock` for each. Where there are very many, those that lie
    /// far apart share a pass, and what it excludes is taken from a flow's own priority first.
    pub fn rank(here: Here, interlock: &mut Interlock<Presence>, others: &mut [Self]) {
        let Here { scene, census, station, ancestry, .. } = here;
        let (levels, places) = levels(here);
        let level_of = |flow: FlowId| places[flow.index() - station.flows.start.index()];
        others.iter_mut().for_each(|others| others.level = Presence::default());
        let mut excluded = vec![Presence::default(); others.len()];
        for pass in 0..levels.len().min(MOST_PASSES) {
            let is_in = |flow: FlowId| level_of(flow) % MOST_PASSES == pass;
            let of_flow = |flow: FlowId| if is_in(flow) { census.flows[flow] } else { Presence::default() };
            interlock.sums.gather(scene, ancestry, of_flow, |_| 1.0);
            interlock.descend(here);
            here.arrivals()
                .for_each(|(link, place)| excluded[place] = interlock.arriving.all(link, |it| *it));
            let members = || levels[pass..].iter().step_by(MOST_PASSES);
            let (lowest, highest) = (running_sums(members()), running_sums(members().rev()));
            for ((flow, others), &excluded) in ids(&station.flows).zip(&mut *others).zip(&excluded) {
                let lower = (level_of(flow) + MOST_PASSES - 1 - pass) / MOST_PASSES;
                let own = if is_in(flow) { levels[level_of(flow)].all } else { Presence::default() };
                let (below, above) =
                    (lowest[lower], highest[lowest.len() - 1 - lower - usize::from(is_in(flow))]);
                let (rest, share) =
                    (excluded.without(own), ratio(below.all.size, below.all.size + above.all.size));
                others.level = others.level.plus(own.without(excluded), 1.0);
                others.below = others.below.plus(below.all.without(rest.scaled(share)), 1.0);
                others.above = others.above.plus(above.all.without(rest.scaled(1.0 - share)), 1.0);
                others.above_users += above.users;
            }
        }
    }
}

/// The requests of some priorities.
#[derive(Clone, Copy, Default)]
struct Level {
    all: Presence,
    /// A thread that finishes takes the next request at once, so only users keep a priority from coming again.
    users: f64,
}

/// From the lowest priority up, and the place among them of each flow.
fn levels(Here { scene, census, thinnings, station, id, .. }: Here) -> (Vec<Level>, Vec<usize>) {
    let (model, network) = (scene.problem.model, scene.network);
    let mut ranks: Vec<i64> = ids(&station.flows).map(|flow| network.rank(model, flow)).collect();
    ranks.sort_unstable();
    ranks.dedup();
    let place = |flow: FlowId| ranks.partition_point(|&rank| rank < network.rank(model, flow));
    let mut levels = vec![Level::default(); ranks.len()];
    for flow in ids(&station.flows) {
        levels[place(flow)].all = levels[place(flow)].all.plus(census.flows[flow], 1.0);
    }
    for group in network.groups(model, id) {
        let Some(task) = network.source_task(model, group.start) else { continue };
        let own = ids(&group).fold(Presence::default(), |sum, flow| sum.plus(census.flows[flow], 1.0));
        let same_user = own.count() * thinnings.tasks[task].same_user / network.flows[group.start].fan_in;
        levels[place(group.start)].users += own.size * same_user.min(own.share(own.fullness));
    }
    (levels, ids(&station.flows).map(place).collect())
}

/// Of none, of the first, of the first two, and so on.
fn running_sums<'a>(levels: impl Iterator<Item = &'a Level>) -> Vec<Level> {
    let sums = levels.scan(Level::default(), |sum, level| {
        *sum = Level { all: sum.all.plus(level.all, 1.0), users: sum.users + level.users };
        Some(*sum)
    });
    std::iter::once(Level::default()).chain(sums).collect()
}
