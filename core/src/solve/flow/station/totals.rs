//! All requests at a station.

use crate::results::ratio;
use crate::solve::flow::census::Census;
use crate::solve::flow::kernel::Time;
use crate::solve::flow::kernel::sharing::separation;
use crate::solve::flow::presence::{Additive, Presence};
use crate::solve::flow::scene::Scene;
use crate::solve::flow::structure::{StationId, ids};
use crate::solve::flow::timeline::Timeline;

#[derive(Default)]
pub struct Totals {
    pub all: Presence,
    pub trail: Presence,
    /// The squared coefficients of variation: of a service time, within its flow, and of a residual one.
    pub cv2: f64,
    pub residual_cv2: f64,
    pub separation: f64,
    /// The share of a longer wait that those who come meanwhile pass on to the next.
    pub retention: f64,
    /// No source's amplification comes near this: twice that of open load.
    pub most_amplification: f64,
    /// Equation 11: how long the queue remembers a visit.
    pub memory: f64,
    /// The least and the most among the flows. What an arrival finds is a difference of sums, and
    /// where little is left of them, only these keep its averages sensible.
    pub services: Extremes,
    pub residuals: Extremes,
}

#[derive(Clone, Copy)]
pub struct Extremes(f64, f64);

impl Default for Extremes {
    fn default() -> Self {
        Self(f64::INFINITY, 0.0)
    }
}

impl Extremes {
    fn include(&mut self, value: f64) {
        *self = Self(self.0.min(value), self.1.max(value));
    }

    pub fn limit(self, value: f64) -> f64 {
        value.max(self.0 * 0.5).min(self.1)
    }
}

impl Totals {
    pub fn new(scene: &Scene, census: &Census, timeline: &Timeline, station: StationId) -> Self {
        let mut totals = Self { all: census.stations[station], ..Self::default() };
        let (mut squares, mut second, mut third) = (0.0, 0.0, 0.0);
        for id in ids(&scene.network.stations[station].flows).filter(|&id| census.flows[id].load > 0.0) {
            let (own, flow) = (census.flows[id], &scene.network.flows[id]);
            totals.trail = totals.trail.plus(own, timeline.flows[id].share);
            totals.retention += own.load * (1.0 - scene.state.flows[id].fullness);
            totals.services.include(own.mean_service());
            totals.residuals.include(ratio(
                own.residual + f64::from(own.serving == 0.0) * own.late_residual,
                own.serving + f64::from(own.serving == 0.0) * own.late,
            ));
            let Time([m1, m2, m3, _]) =
                flow.target.map_or(flow.slice, |entry| scene.load.entries[entry].holding);
            (squares, second, third) =
                (squares + own.rate * m1 * m1, second + own.rate * m2, third + own.rate * m3);
        }
        let (all, servers) = (totals.all, scene.network.stations[station].servers);
        let is_shared = scene.network.stations[station].is_shared();
        let gain =
            if is_shared && servers > 1.0 { all.share(all.gain) } else { (all.load / servers).min(1.0) };
        totals.retention = (totals.retention / all.load * gain).min(1.0 - 1e-12);
        totals.most_amplification = 2.0 / (1.0 - all.share(all.gain)).max(f64::EPSILON);
        // The number of busy servers changes in a whole service, and the queue in one departure.
        let persistence = ratio(third, 3.0 * second) / servers.sqrt();
        totals.memory = (ratio(all.queued, all.rate) + persistence) / (1.0 - totals.retention);
        totals.cv2 = (ratio(second, squares) - 1.0).max(0.0);
        totals.separation = separation(totals.cv2, all.load / servers);
        totals.residual_cv2 = (ratio(4.0 * third * totals.all.load, 3.0 * second * second) - 1.0).max(0.0);
        totals
    }
}
