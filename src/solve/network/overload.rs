//! Stations that the open classes overload.

use index_vec::IndexVec;

use super::open::{BRIM, Open};
use super::service;
use crate::diagnostic::{Code, Diagnostic};
use crate::model::network::Load;
use crate::model::{ClassId, StationId, TimeUnit};
use crate::queueing::{Network, Service};
use crate::results::units::{percent, rate_in_words};

const UNSTABLE: Code = Code("E0608");

impl Open<'_> {
    /// The share of its load that a station can carry, if that is not all with room to spare.
    fn carried(&self, id: StationId) -> Option<f64> {
        let station = &self.demands.model.stations[id];
        let capacity = service(&station.kind).capacity();
        (station.capacity.is_none() && self.loads[id] >= BRIM * capacity).then(|| capacity / self.loads[id])
    }

    pub fn overloads(&self, unit: TimeUnit) -> Vec<(StationId, Diagnostic)> {
        let mut overloads: Vec<_> =
            self.loads.indices().filter_map(|id| Some((id, self.carried(id)?))).collect();
        overloads.sort_by(|a, b| a.1.total_cmp(&b.1));
        overloads.into_iter().map(|(id, carried)| (id, self.describe(id, carried, unit))).collect()
    }

    fn describe(&self, id: StationId, carried: f64, unit: TimeUnit) -> Diagnostic {
        let (station, classes) = (&self.demands.model.stations[id], &self.demands.model.classes);
        let uses = |class: ClassId| {
            self.demands.needs[class].iter().any(|need| need.station == id && need.demand() > 0.0)
        };
        let users =
            classes.iter_enumerated().filter(|&(class, _)| uses(class)).filter_map(|(_, class)| match class
                .load
            {
                Load::Open { rate, .. } if rate > 0.0 => Some((class, rate)),
                _ => None,
            });
        let users: Vec<_> = users.take(8).collect();
        let limits: Vec<_> = users
            .iter()
            .map(|(class, rate)| format!("{} of `{}`", rate_in_words(rate * carried, unit), class.name))
            .collect();
        let found = Diagnostic::new(
            UNSTABLE,
            format!(
                "station `{}` is overloaded: it can carry at most {}",
                station.name,
                limits.join(" and ")
            ),
        )
        .at(station.span, format!("it would have to be {} busy", percent(carried.recip())))
        .note("its queue grows without end, so the times that depend on it are unbounded")
        .help("lower the arrival rate or the demand, add `servers`, or drop the excess with `capacity`");
        users.iter().fold(found, |found, (class, rate)| {
            found.also(class.span, format!("arrives at {}", rate_in_words(*rate, unit)))
        })
    }

    /// Slows each open class to what gets through, and stops each closed one that meets an endless queue.
    pub fn throttle(&mut self, closed: &mut Network) {
        let carried: IndexVec<StationId, Option<f64>> =
            self.loads.indices().map(|id| self.carried(id)).collect();
        for (class, needs) in self.demands.needs.iter_enumerated() {
            let met =
                needs.iter().filter(|need| need.demand() > 0.0).filter_map(|need| carried[need.station]);
            if let Some(share) = met.reduce(f64::min) {
                self.rates[class] *= share;
                closed.chains[class.index()].population = 0.0;
            }
        }
        self.is_overloaded = carried.iter().map(Option::is_some).collect();
        self.sum_loads();
        self.hide_in(closed);
        for (slot, _) in
            closed.stations.iter_mut().zip(&self.is_overloaded).filter(|(_, is_overloaded)| **is_overloaded)
        {
            slot.service = Service::Delay;
        }
    }
}
