//! What a request finds of an open stream that is not Poisson, before any pool smooths it.

use index_vec::IndexVec;

use super::here::Here;
use crate::model::EntryId;
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::bursts::{memory, surplus, unblurred};
use crate::solve::flow::presence::Presence;
use crate::solve::flow::structure::{Loop, Stream, StreamId, ids};
use crate::solve::flow::sums::Sums;

#[derive(Default)]
pub struct Bursts {
    surpluses: IndexVec<StreamId, Stock>,
    /// How long an arrival is felt here, and how long a burst lasts.
    stay: f64,
    memory: f64,
}

impl Bursts {
    /// Equation 32. A stream that is thinned or multiplied on its way here has its surplus changed alike.
    pub fn gather(&mut self, here: Here, sums: &Sums<Presence>) {
        let (network, all) = (here.scene.network, &here.totals.all);
        self.surpluses.clear();
        if network.streams.is_empty() {
            return;
        }
        let rates = &mut self.surpluses;
        rates.resize(network.streams.len(), Stock::default());
        let brought = |it: &Presence| Stock { count: it.rate, work: it.load };
        for (id, ancestor) in here.ancestry.ancestors.iter_enumerated() {
            if let Some(stream) = network.stream_of[ancestor.entry] {
                rates[stream] =
                    rates[stream].plus(brought(sums.at(id).all), open_share(here, ancestor.entry));
            }
        }
        for id in ids(&here.station.flows).filter(|&id| network.flows[id].source.is_none()) {
            if let Some(stream) = network.flows[id].target.and_then(|entry| network.stream_of[entry]) {
                rates[stream] = rates[stream].plus(brought(&here.census.flows[id]), 1.0);
            }
        }
        // Under sharing, two stays overlap for as long as the residual of one lasts.
        let residual = if here.station.is_shared() { (1.0 + here.totals.cv2) / 2.0 } else { 1.0 };
        let (stay, mut lasting) = (all.stock().count / all.rate, 0.0);
        for (rate, &stream) in rates.iter_mut().zip(&network.streams).filter(|(rate, _)| rate.count > 0.0) {
            let Stream { cv2, closed, .. } = stream;
            let (whole, returning) = closed.map_or((stream.rate, 0.0), |closed| around(here, closed, stay));
            let felt = whole * stay * if cv2 > 1.0 { residual } else { 1.0 };
            *rate = rate.scaled((surplus(felt, cv2) + returning) / whole);
            lasting += rate.count.abs() * memory(cv2) / whole;
        }
        (self.stay, self.memory) =
            (stay * residual, ratio(lasting, rates.iter().map(|it| it.count.abs()).sum()));
    }

    /// The share of a surplus that is left for requests which come a mean `lag` after their arrival.
    pub fn after(&self, lag: f64) -> f64 {
        unblurred(self.memory, lag, self.stay)
    }

    /// For one of the entry's open arrivals.
    pub fn of(&self, here: Here, entry: EntryId) -> Stock {
        here.scene.network.stream_of[entry].map(|stream| self.surpluses[stream]).unwrap_or_default()
    }

    /// For any of its requests.
    pub fn entering(&self, here: Here, entry: EntryId) -> Stock {
        let surplus = self.of(here, entry);
        if surplus.count == 0.0 { surplus } else { surplus.scaled(open_share(here, entry)) }
    }
}

/// Equation 45: the rate of a loop's stream, and its surplus. Those who are back while a queue lasts are like a batch.
fn around(here: Here, closed: Loop, stay: f64) -> (f64, f64) {
    let added = closed.irregularity(if here.station.is_shared() { 1.0 } else { here.totals.cv2 });
    let idle = (1.0 - here.totals.all.load / here.station.servers).max(0.0);
    let (share, added) = (open_share(here, closed.entry), added * unblurred(0.0, closed.lag * idle, stay));
    (share * here.scene.load.entries[closed.entry].throughput, ratio(added, share).max(-1.0) / 2.0)
}

/// The share of an entry's requests that come from outside, or round a loop.
fn open_share(here: Here, entry: EntryId) -> f64 {
    let (network, load) = (here.scene.network, here.scene.load);
    let open = network.into_entry[entry].iter().filter(|&&flow| network.flows[flow].source.is_none());
    ratio(open.map(|&flow| load.rates[flow]).sum(), load.entries[entry].throughput)
}
