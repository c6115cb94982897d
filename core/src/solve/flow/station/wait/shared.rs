//! Waits under processor sharing.

use super::{Arrival, Wait};
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::sharing::{
    burst_dispersion, lingering, relatives_dispersion, shared_time, stretch_cv2,
};
use crate::solve::flow::presence::Presence;
use crate::solve::flow::station::finding::Finding;
use crate::solve::flow::station::here::Here;

pub fn waits<'a>(
    here: Here,
    arrivals: impl Iterator<Item = Arrival<'a>> + Clone,
    waits: &mut Vec<Wait>,
) -> f64 {
    // The trail shares the core with those who find it, and waits as long as they do.
    let caused: f64 = arrivals.clone().map(|it| here.census.flows[it.id].rate * it.sharing_trail()).sum();
    let relatives = here.mean_of(arrivals.clone().map(|it| it.finding.relatives().count));
    let by_finders = ratio(caused, here.totals.trail.rate);
    waits.extend(arrivals.map(|arrival| arrival.shared(by_finders, relatives)));
    by_finders
}

impl Arrival<'_> {
    /// How long the request shares a core with `relatives` that it finds.
    fn sharing(&self, relatives: Stock) -> f64 {
        let service = ratio(relatives.work, relatives.count);
        relatives.count * shared_time(self.finding.backlog.step, service, self.here.totals.separation)
    }

    fn sharing_trail(&self) -> f64 {
        let Finding { trail, crowd, lasting, .. } = *self.finding;
        let trail = trail.plus(crowd, -1.0);
        self.sharing(Stock { work: trail.work * lasting, ..trail })
    }

    /// For each sibling that it finds there is one that finds it. A short visit is stretched as the long ones of its branch are.
    fn sharing_siblings(&self) -> f64 {
        let Finding { siblings, branch_length, ref backlog, .. } = *self.finding;
        let (own, theirs) = (backlog.step.max(branch_length), ratio(siblings.work, siblings.count));
        let shared = ratio(backlog.step, own)
            * shared_time(own, theirs, self.here.separation_of(&self.here.census.flows[self.id]));
        2.0 * siblings.count * shared * self.outlook.found.per_relative / self.here.station.servers
    }

    /// Equation 22. `by_finders` is what a request of the trail waits for those who come after it. A request to the
    /// station has a mean of so many `relatives`.
    fn shared(&self, by_finders: f64, relatives: f64) -> Wait {
        let Self { here, finding, outlook, .. } = *self;
        let (backlog, all, servers) = (&finding.backlog, &here.totals.all, here.station.servers);
        let (ahead, per_relative) = (outlook.found.ahead, outlook.found.per_relative / servers);
        let for_siblings = self.sharing_siblings();
        let for_trail = self.sharing_trail()
            + self.sharing(finding.crowd)
            + here.timeline.flows[self.id].share * by_finders;
        let for_relatives = for_siblings + per_relative * for_trail;
        let found_in_bursts =
            ahead / servers * backlog.in_bursts * shared_time(backlog.step, backlog.burst_service, 1.0);
        let gain = (ahead / servers * ratio(all.load, all.count())).min(1.0);
        let for_bursts = (found_in_bursts + for_relatives)
            * lingering(gain, backlog.step, ratio(all.usual_work, all.serving));
        let (step, count) = (backlog.step / servers, finding.relatives().count);
        let wait = ahead * step * (1.0 - backlog.in_bursts) + for_bursts;
        let mut state = self.state(wait, for_relatives, step * relatives_dispersion(count, here.totals.cv2));
        state.for_bursts = self.share(for_bursts, wait);
        state.shape.stretching = 1.0 - state.for_relatives;
        state.shape.stretch_cv2 = self.stretch_cv2(relatives, state.gain);
        Wait { state, for_siblings, drift: 0.0, per_visit: Stock::default() }
    }

    /// Equation 24.
    fn stretch_cv2(&self, relatives: f64, gain: f64) -> f64 {
        let Self { here, finding, outlook, .. } = *self;
        let (ahead, servers) = (outlook.found.ahead, here.station.servers);
        // At several cores, equation 14 has the bursts already.
        let open = if servers > 1.0 { 0.0 } else { 1.0 - finding.others_fullness };
        let variance = ahead * (self.dispersion() + open * burst_dispersion(relatives));
        let residual = |it: &Presence| ratio(it.residual, it.load);
        let longer = ratio(residual(&here.census.flows[self.id]), residual(&here.totals.all));
        stretch_cv2(ahead, variance, servers, gain, (longer, here.totals.cv2))
    }
}
