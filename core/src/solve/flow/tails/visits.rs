//! The distribution of one visit to a station, from its mean wait and the shape of that.

use index_vec::IndexVec;

use super::lasting::{Exposure, Lasting};
use super::memory::Memory;
use crate::layers::workload::Duration;
use crate::model::Shape;
use crate::results::{product, ratio};
use crate::solve::flow::Solution;
use crate::solve::flow::kernel::Time;
use crate::solve::flow::kernel::blend::{Blend, Part};
use crate::solve::flow::kernel::deadline::cut_off;
use crate::solve::flow::kernel::room::bounded_variance;
use crate::solve::flow::kernel::sharing::shares_at_all;
use crate::solve::flow::state::WaitShape;
use crate::solve::flow::structure::{FlowId, StationId, ids};

pub struct Visits<'a> {
    solution: &'a Solution<'a>,
    pub memories: IndexVec<StationId, Memory>,
}

/// A time that is often none: the chance of any, and that time.
fn occasional(mean: f64, variance: f64, chance: f64) -> (f64, Time) {
    let cv2 = ratio(variance, mean * mean).min(1e12);
    let chance =
        if mean > 0.0 { chance.max(1.0 / (1.0 + cv2)).min(1.0) } else { return (0.0, Time::default()) };
    (chance, Time::gamma(mean / chance, (chance * (1.0 + cv2) - 1.0).max(0.0)))
}

impl<'a> Visits<'a> {
    pub fn new(solution: &'a Solution<'a>) -> Self {
        Self { solution, memories: Memory::of_each(solution) }
    }

    /// A slice of the length `mean` at its processor.
    pub fn slice(&self, id: FlowId, mean: f64, shape: Shape) -> Lasting {
        let (state, slice) = (self.solution.state.flows[id], self.solution.network.flows[id].slice);
        let mut blend = Blend::of(mean, shape);
        let (more, stretching) =
            (state.shape.stretching * state.wait / slice.mean(), state.shape.stretching > 0.0);
        let variance = state.shape.stretch_cv2 * (1.0 + more).powi(2);
        if stretching && state.wait.is_finite() {
            let (busy, station) = (state.shape.chance, self.solution.network.flows[id].station);
            let chance = shares_at_all(busy, busy * mean * self.memories[station].draining);
            let (chance, extra) = occasional(more, variance, chance);
            let factors = [(1.0 - chance, Time::default()), (chance, extra)];
            let stretched = |part: &Part| {
                let part = *part;
                factors.map(|(chance, extra)| Part {
                    chance: part.chance * chance,
                    time: part.time.stretched(extra.then(Time::constant(1.0))),
                    waited: part.time.mean() * extra.mean(),
                })
            };
            blend = Blend::new(blend.parts().iter().flat_map(stretched));
        }
        let shared = if stretching { variance * mean * mean } else { 0.0 };
        let served =
            Lasting::new(blend, Time::of(mean, shape).scaled(if stretching { 1.0 + more } else { 1.0 }));
        let mut visit = self.after_wait(id, served, shared);
        visit.stretched = if stretching { state.wait * mean / slice.mean() } else { 0.0 };
        visit
    }

    /// A request to a task, whose service takes the time `served` on average over all callers.
    pub fn request(&self, id: FlowId, served: Lasting) -> Lasting {
        let offset = self.solution.state.flows[id].offset;
        self.after_wait(id, served.adjusted(offset).uncoupled(), 0.0)
            .among(self.solution.network.flows[id].fan_out)
    }

    /// Those who have waited for a thread run while all are busy, and so take longer.
    fn after_wait(&self, id: FlowId, served: Lasting, shared: f64) -> Lasting {
        let Solution { network, state, .. } = self.solution;
        let station = &network.stations[network.flows[id].station];
        if !state.flows[id].wait.is_finite() {
            return Lasting::new(Blend::plain(Time::UNBOUNDED), Time::UNBOUNDED);
        }
        let (mean, variance, chance) = self.wait(id);
        let (chance, time) = occasional(mean, variance, chance);
        let exposure = self.exposure(id, (variance, chance), shared);
        let Part { time: whole, waited, .. } = served.blend.whole();
        let slower = station.task().map_or(0.0, |task| state.tasks[task].stretch - 1.0) * whole.mean();
        let slower = slower.clamp(0.0, ratio(waited * (1.0 - chance), chance));
        let wait = match network.flows[id].deadline {
            deadline if deadline.is_finite() && chance > 0.0 => cut_off(time, deadline, whole.mean()),
            _ => Blend::new([Part { chance: 1.0, time, waited: time.mean() }]),
        };
        let wait = Lasting::new(wait, Time::constant(mean));
        let at_once = served.adjusted(-ratio(slower * chance, 1.0 - chance));
        let mut when_full = served;
        when_full.blend = served.blend.map(|part| Part {
            time: part.time.adjusted(slower),
            waited: part.waited + slower,
            ..part
        });
        let mut visit = at_once.or(wait.then(when_full), chance);
        visit.steady = served.steady.then(Time::constant(mean));
        visit.exposed_to(exposure)
    }

    /// Equation 35, from the variance and the chance of a wait, and the variance that sharing adds.
    fn exposure(&self, id: FlowId, (variance, chance): (f64, f64), shared: f64) -> Exposure {
        let Solution { problem, network, state, load, .. } = self.solution;
        let (flow, station) = (&network.flows[id], &network.stations[network.flows[id].station]);
        let (service, Memory { lasting, time: memory, .. }) =
            (load.service(flow).total, self.memories[flow.station]);
        let own = product(chance, service.variance) / (station.servers * station.servers);
        let at_start = ((variance + own) * lasting + shared).sqrt();
        let replicas = station.resource.replicas(problem.model) as f64;
        // A long service that is given up keeps its server. On a shared core it takes only half of that.
        let left = match station.is_shared() {
            _ if !station.queues() => 0.0,
            true => service.variance * (1.0 + ratio(state.flows[id].wait, service.mean)).powi(2) / 4.0,
            false => service.variance,
        };
        let (inherited, work) =
            ((variance + shared + left / station.servers.powi(2)).sqrt(), service.mean / station.servers);
        let exposure =
            Exposure { station: flow.station, at_start, at_end: 0.0, inherited, work, memory, replicas };
        Exposure { at_end: at_start * exposure.kept(state.flows[id].wait + service.mean), ..exposure }
    }

    /// Of the wait before service: the mean, the variance and the chance of any.
    fn wait(&self, id: FlowId) -> (f64, f64, f64) {
        let Solution { network, state, load, .. } = self.solution;
        let (flow, station) = (&network.flows[id], &network.stations[network.flows[id].station]);
        let WaitShape { stretching, dispersion, chance, .. } = state.flows[id].shape;
        let mean = state.flows[id].wait * (1.0 - stretching);
        let Some((places, task)) =
            station.room.zip(station.task()).filter(|_| load.unawaited_share(flow) > 0.5)
        else {
            return (mean, mean * dispersion, chance);
        };
        let (pool, service) = (state.tasks[task], load.service(flow).total);
        let rate: f64 = ids(&station.flows).map(|flow| load.rates[flow]).sum();
        let step = ratio(self.solution.busy(station, |_, _| 1.0), rate) * pool.stretch / station.servers;
        let chance = (1.0 - (1.0 - chance) / pool.admitted).max(ratio(mean, places as f64 * step)).min(1.0);
        let ahead = ratio(mean, chance * step);
        let varied = (bounded_variance(ahead, places as f64) + ahead * service.cv2()) * step * step;
        (mean, chance * varied + ratio(mean * mean * (1.0 - chance), chance), chance)
    }
}
