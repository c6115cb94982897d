//! From what requests find to how long they wait.

mod in_order;
mod shared;

use super::finding::Finding;
use super::here::Here;
use super::outlook::Outlook;
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::spread::Ahead;
use crate::solve::flow::presence::FAINT;
use crate::solve::flow::state::{FlowState, WaitShape};
use crate::solve::flow::structure::{FlowId, ids};

/// One flow's next state, and what others need to know of it.
#[derive(Clone, Copy)]
pub struct Wait {
    pub state: FlowState,
    pub for_siblings: f64,
    /// How far it lies from the wait at a random moment.
    pub drift: f64,
    /// What one more earlier visit adds to that, and one more unit of service in those.
    pub per_visit: Stock,
}

#[derive(Clone, Copy)]
struct Arrival<'a> {
    here: Here<'a>,
    id: FlowId,
    finding: &'a Finding,
    outlook: &'a Outlook,
    /// The holding time with all threads busy, over its mean.
    stretch: f64,
}

/// Fills `waits` with one for each flow. Returns what a request of the trail waits for those who find it.
pub fn of_each(
    here: Here,
    findings: &[Finding],
    outlooks: &[Outlook],
    stretch: f64,
    waits: &mut Vec<Wait>,
) -> f64 {
    let flows = ids(&here.station.flows).zip(findings).zip(outlooks);
    let arrivals = flows.map(|((id, finding), outlook)| Arrival { here, id, finding, outlook, stretch });
    waits.clear();
    if here.station.is_shared() {
        shared::waits(here, arrivals, waits)
    } else {
        in_order::waits(arrivals, waits);
        0.0
    }
}

impl Arrival<'_> {
    fn ahead(&self) -> Ahead {
        Ahead {
            by_chance: self.outlook.found.ahead,
            relatives: self.finding.relatives().count * self.outlook.found.per_relative,
            steepness: self.outlook.steepness,
            servers: self.here.station.servers,
            stretch: self.stretch,
        }
    }

    /// Of the number ahead: its variance over its mean.
    fn dispersion(&self) -> f64 {
        match self.here.station.servers {
            1.0 => self.ahead().dispersion(self.finding.others_fullness),
            _ => ratio(self.outlook.found.ahead_variance, self.outlook.found.ahead),
        }
    }

    /// The share that `part` has in `wait`, fading out with the wait itself.
    fn share(&self, part: f64, wait: f64) -> f64 {
        let service = self.here.totals.all.mean_service().min(self.here.census.flows[self.id].mean_service());
        ratio(part, wait + FAINT * service).min(1.0)
    }

    fn state(&self, wait: f64, for_relatives: f64, dispersion: f64) -> FlowState {
        let Self { here, finding, outlook, .. } = *self;
        let (gain, count) = (self.ahead().gain(), here.totals.all.count());
        // A pool that is not full answers through the waits below it as well.
        let inside = here.station.task().map_or(0.0, |task| here.census.tasks[task].elastic)
            * (1.0 - outlook.found.all_busy);
        let chance = (outlook.found.all_busy + outlook.found.filling * finding.relatives().count).min(1.0);
        FlowState {
            wait,
            shape: WaitShape { dispersion, chance, ..WaitShape::default() },
            for_relatives: self.share(for_relatives, wait),
            gain: gain + (1.0 - gain) * ratio(inside, count + inside),
            steepness: outlook.steepness,
            fullness: finding.caller.fullness,
            usual: 1.0,
            ..FlowState::default()
        }
    }
}
