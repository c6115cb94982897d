//! The station in hand.

use super::past::Past;
use super::pool::Pool;
use super::thinning::Thinnings;
use super::totals::Totals;
use crate::model::ActivityId;
use crate::solve::flow::census::Census;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::sharing::{lingering, separation};
use crate::solve::flow::pacers::Pacers;
use crate::solve::flow::presence::Presence;
use crate::solve::flow::scene::Scene;
use crate::solve::flow::state::{State, TaskState};
use crate::solve::flow::structure::{AncestorId, Ancestry, LinkId, Station, StationId, ids};
use crate::solve::flow::timeline::Timeline;

#[derive(Clone, Copy)]
pub struct Here<'a> {
    pub scene: &'a Scene<'a>,
    pub census: &'a Census,
    pub timeline: &'a Timeline,
    pub pacers: &'a Pacers,
    /// These two hold this sweep's figures for the tasks above.
    pub thinnings: &'a Thinnings,
    pub next: &'a State,
    pub id: StationId,
    pub station: &'a Station,
    pub ancestry: &'a Ancestry,
    pub totals: &'a Totals,
    pub pool: &'a Pool,
}

impl Here<'_> {
    /// Over all arrivals at the station, of something that each of its flows has.
    pub fn mean<T>(&self, of_flows: &[T], figure: impl Fn(&T) -> f64) -> f64 {
        self.mean_of(of_flows.iter().map(figure))
    }

    pub fn mean_of(&self, figures: impl Iterator<Item = f64>) -> f64 {
        let rates = ids(&self.station.flows).map(|flow| self.scene.load.rates[flow]);
        rates.zip(figures).map(|(rate, figure)| rate * figure).sum::<f64>() / self.totals.all.rate
    }

    /// The same, with each arrival counted by its size.
    pub fn sized_mean(&self, figures: impl Iterator<Item = f64>) -> f64 {
        let size = |presence: &Presence| self.station.size(presence.mean_service());
        let sizes = ids(&self.station.flows).map(|flow| size(&self.census.flows[flow]));
        self.mean_of(sizes.zip(figures).map(|(size, figure)| size * figure)) / size(&self.totals.all)
    }

    /// The utilization as the order of departures feels it. A limited pool has one server in effect.
    pub fn load_when_full(&self) -> f64 {
        let load = (self.totals.all.load * self.pool.stretch / self.station.servers).min(1.0);
        load + (1.0 - load) * self.pool.limited
    }

    /// Equation 22: the factor on a usual wait for relatives, for those who come meanwhile and share the core.
    pub fn lingering(&self) -> f64 {
        if self.station.is_shared() {
            lingering(self.totals.all.share(self.totals.all.gain), 1.0, 1.0)
        } else {
            1.0
        }
    }

    /// Equation 13: how many more a request finds because the queues before it do not let a Poisson stream go.
    pub fn irregular(&self, past: &Past) -> f64 {
        let utilization = (self.totals.all.load / self.station.servers).min(1.0);
        self.with_later_ones() * utilization * past.irregularity / 2.0
    }

    /// Equation 32: the same for its open arrivals.
    pub fn in_burst(&self, past: &Past) -> Stock {
        past.bursts.scaled(if self.station.is_shared() && past.bursts.count > 0.0 {
            2.0
        } else {
            self.with_later_ones()
        })
    }

    /// Equation 22, for visits that are as variable as those of `own`.
    pub fn separation_of(&self, own: &Presence) -> f64 {
        separation(own.cv2_within_flows(), self.totals.all.load / self.station.servers)
    }

    /// Under sharing, those who come after a request count as well, and the more the longer they stay.
    fn with_later_ones(&self) -> f64 {
        if self.station.is_shared() { 2.0 / (1.0 + self.totals.cv2) } else { 1.0 }
    }

    /// The links into the station, each with the place of its flow among the station's.
    pub fn arrivals(&self) -> impl Iterator<Item = (LinkId, usize)> + '_ {
        let links = self.ancestry.links.iter_enumerated().filter(|(_, link)| link.to.is_none());
        links.map(|(id, link)| (id, link.flow.index() - self.station.flows.start.index()))
    }

    /// Those that leave one activity of an ancestor.
    pub fn links(&self, id: AncestorId, activity: ActivityId) -> impl Iterator<Item = LinkId> + '_ {
        let (model, network) = (self.scene.problem.model, self.scene.network);
        let calls = model.activities[activity].calls.iter().map(|&call| network.of_call[call]);
        calls.chain(network.of_activity[activity]).filter_map(move |flow| self.ancestry.link(id, flow))
    }

    pub fn pool_of(&self, ancestor: AncestorId) -> &TaskState {
        &self.next.tasks[self.ancestry.task(ancestor)]
    }
}
