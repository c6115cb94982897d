//! How much of the past that a request enters with is felt at the station: the pass of `history.rs`, taken backwards.

use index_vec::IndexVec;

use super::here::Here;
use super::history::History;
use super::past::Past;
use super::wait::Wait;
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::sharing::shared_time;
use crate::solve::flow::presence::{Additive, FAINT};
use crate::solve::flow::structure::{AncestorId, LinkId};
use crate::solve::flow::sums::share;

/// Equation 25: the waiting at one server in a unit of time, for one unit of each part of a past.
#[derive(Clone, Copy, Default)]
pub struct Felt {
    late: f64,
    near: f64,
    far: f64,
    usual_trail: f64,
    siblings: f64,
    bursts: f64,
    /// For each earlier visit, and each unit of service in those. These are times at the station as it is.
    earlier: Stock,
    /// Their presence, which bounds what those can change.
    present: f64,
    /// The visits that the entry's callers wait for, and whose trail comes with them.
    pub visits: f64,
    /// What its threads would wait more if each had been waited for.
    pub haste: f64,
}

impl Felt {
    /// Fills `felt` with one for each ancestor.
    pub fn of_each(here: Here, history: &History, waits: &[Wait], felt: &mut IndexVec<AncestorId, Self>) {
        let Here { scene, ancestry, timeline, .. } = here;
        felt.resize(ancestry.ancestors.len(), Self::default());
        for id in ancestry.ancestors.indices().rev() {
            let (mut sum, (left, haste)) = (Self::default(), history.handovers[id]);
            for (place, link) in ancestry.links_of(id) {
                let (flow, kept) = (&scene.network.flows[link.flow], history.kept[place]);
                let below =
                    link.to.map_or_else(|| Self::on_arrival(here, history, waits, place), |to| felt[to]);
                let weight = share(scene, link) * timeline.passed_on(scene, link.flow);
                let [late, near, far] =
                    [kept.late * below.late, kept.near * below.near, kept.far * below.far]
                        .map(|it| weight * it);
                if flow.holds_source {
                    sum.haste += late * haste.late + near * haste.near + far * haste.far;
                }
                if flow.holds_callers {
                    sum.late += left.late * late;
                    sum.near += left.trail * near;
                    sum.far += left.trail * far;
                    sum.usual_trail += left.trail * weight * link.closeness * below.usual_trail;
                    sum.siblings += left.siblings * weight * link.closeness * below.siblings;
                    sum.bursts += here.pool_of(id).relatives_beside * weight * below.bursts;
                    sum.earlier = sum.earlier.plus(below.earlier, left.visits * weight * kept.visits);
                    sum.present += weight * below.present;
                    sum.visits += left.trail * weight * below.visits;
                }
            }
            felt[id] = sum;
        }
    }

    fn on_arrival(here: Here, history: &History, waits: &[Wait], link: LinkId) -> Self {
        let flow = here.ancestry.links[link].flow;
        let (own, totals) = (&here.census.flows[flow], here.totals);
        let (rate, bursts) = (own.rate, own.rate * history.bursts_left(link));
        let earlier = waits[flow.index() - here.station.flows.start.index()].per_visit.scaled(rate);
        let in_order = Self {
            late: rate,
            near: rate,
            far: rate,
            usual_trail: rate,
            siblings: rate,
            bursts,
            earlier,
            present: own.count(),
            visits: rate,
            haste: 0.0,
        };
        if !here.station.is_shared() {
            return in_order;
        }
        let (length, of_trail) = (own.mean_service(), totals.trail.plus(totals.all, FAINT).mean_service());
        let [near, far] = [1.0, history.lasting()]
            .map(|lasting| rate * shared_time(length, lasting * of_trail, totals.separation));
        Self {
            near,
            far,
            usual_trail: near + history.far_share() * (far - near),
            siblings: 2.0 * own.load * shared_time(1.0, 1.0, totals.separation),
            bursts: bursts * length,
            ..in_order
        }
    }

    /// Equation 20: what one `past` adds beside the `usual` one. The drift is linear only while it is short of the stay.
    pub fn drift(&self, past: &Past, usual: &Past) -> f64 {
        let more = past.visits.plus(usual.visits, -1.0);
        let linear = self.earlier.count * more.count + self.earlier.work * more.work;
        linear * ratio(self.present, (self.present * self.present + linear * linear).sqrt())
    }

    /// The waiting for the relatives in `past`, as equations 19 and 22 count them.
    pub fn of_relatives(&self, here: Here, past: &Past) -> f64 {
        let is_shared = here.station.is_shared();
        let [near, far, usual_trail, siblings, bursts] =
            [past.near, past.far, past.usual_trail, past.siblings, here.in_burst(past)]
                .map(|it| if is_shared { it.count } else { it.work });
        let bursts = if is_shared && bursts > 0.0 {
            bursts * shared_time(1.0, 1.0, here.totals.separation)
        } else {
            bursts
        };
        self.late * past.late.work + self.near * near + self.far * far - self.usual_trail * usual_trail
            + self.siblings * siblings
            + self.bursts * bursts
    }
}
