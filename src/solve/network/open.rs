//! The open classes: their load on each station, what finite stations drop, and overload.

use index_vec::{IndexVec, index_vec};

use super::visits::Journey;
use super::{Demands, service};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::network::Load;
use crate::model::{ClassId, StationId, TimeUnit};
use crate::queueing::loss::{self, Loss};
use crate::queueing::{Network, Service, Solution};
use crate::results::units::{percent, rate_in_words};

const UNSTABLE: Code = Code("E0608");

/// From this utilization on, an unlimited queue has no steady state.
const BRIM: f64 = 1.0 - 1e-12;

pub struct Open<'a> {
    pub demands: &'a Demands<'a>,
    /// Requests that start in a unit of time; 0 for a closed class.
    pub rates: IndexVec<ClassId, f64>,
    pub journeys: IndexVec<ClassId, Journey>,
    pub admitted: IndexVec<StationId, f64>,
    /// Arrival rate × service time of what each station admits.
    pub loads: IndexVec<StationId, f64>,
    pub is_overloaded: IndexVec<StationId, bool>,
    /// The closed customers who visit each station.
    customers: IndexVec<StationId, u64>,
}

impl<'a> Open<'a> {
    pub fn new(demands: &'a Demands<'a>) -> Self {
        let rate = |load| if let Load::Open { rate, requests, .. } = load { rate * requests } else { 0.0 };
        let stations = demands.model.stations.len();
        let mut open = Self {
            demands,
            rates: demands.model.classes.iter().map(|class| rate(class.load)).collect(),
            journeys: demands.needs.iter().map(Journey::lossless).collect(),
            admitted: index_vec![1.0; stations],
            loads: index_vec![0.0; stations],
            is_overloaded: index_vec![false; stations],
            customers: customers(demands),
        };
        open.sum_loads();
        open
    }

    /// Whether a station has a capacity that open arrivals can fill.
    pub fn drops(&self, station: StationId) -> bool {
        self.demands.model.stations[station].capacity.is_some() && self.loads[station] > 0.0
    }

    /// The birth-death solution is exact only for finite stations that each have their classes to themselves.
    pub fn is_decomposed(&self) -> bool {
        self.demands.model.classes.iter_enumerated().any(|(id, class)| {
            let meets_one = class.stops.iter().any(|stop| self.drops(stop.station));
            meets_one
                && (class.stops.len() > 1
                    || !matches!(class.load, Load::Open { requests: 1.0, .. })
                    || self.rates[id] == 0.0)
        })
    }

    pub fn set_admitted(&mut self, shares: impl Iterator<Item = f64>) {
        self.admitted = shares.collect();
        for (id, class) in
            self.demands.model.classes.iter_enumerated().filter(|&(id, _)| self.rates[id] > 0.0)
        {
            self.journeys[id] = Journey::new(class, |station| self.admitted[station]);
        }
        self.sum_loads();
    }

    fn sum_loads(&mut self) {
        self.loads.raw.fill(0.0);
        for ((needs, journey), rate) in self.demands.needs.iter().zip(&self.journeys).zip(&self.rates) {
            needs
                .iter()
                .zip(&journey.served)
                .for_each(|(need, visits)| self.loads[need.station] += rate * visits * need.service_time);
        }
    }

    /// Lowers the rates that the closed classes see. No arrival finds more open jobs than a station holds.
    pub fn hide_in(&self, closed: &mut Network) {
        for ((slot, station), load) in
            closed.stations.iter_mut().zip(&self.demands.model.stations).zip(&self.loads)
        {
            let fullest = station.capacity.map_or(BRIM, |jobs| BRIM.min(jobs as f64 / (jobs as f64 + 1.0)));
            slot.open_load = load.min(fullest * slot.service.capacity());
        }
    }

    /// Rate × demand of the closed classes at each station.
    pub fn closed_loads(&self, closed: &Network, solution: &Solution) -> IndexVec<StationId, f64> {
        let mut loads = index_vec![0.0; self.loads.len()];
        for (chain, throughput) in closed.chains.iter().zip(&solution.throughput) {
            closed
                .visits_of(chain)
                .iter()
                .for_each(|visit| loads[StationId::new(visit.station)] += throughput * visit.demand);
        }
        loads
    }

    /// A finite station as a birth-death process under all that it is offered.
    pub fn loss(&self, id: StationId, closed_load: f64) -> Option<Loss> {
        let station = &self.demands.model.stations[id];
        let capacity = station.capacity.filter(|_| self.drops(id))?;
        let offered = self.loads[id] / self.admitted[id];
        Some(loss::beside_closed(&service(&station.kind), capacity, offered, closed_load, self.customers[id]))
    }

    /// The share of its open arrivals that each station would admit under the present loads.
    pub fn admissions(&self, closed: &Network, solution: &Solution) -> Vec<f64> {
        let share = |(id, &closed_load): (StationId, &f64)| {
            let Some(found) = self.loss(id, closed_load) else { return 1.0 };
            let room = (closed.stations[id.index()].service.capacity() - closed_load) * self.admitted[id]
                / self.loads[id];
            (1.0 - found.drop_probability).min(if closed_load > 0.0 { room } else { 1.0 }).max(1e-15)
        };
        self.closed_loads(closed, solution).iter_enumerated().map(share).collect()
    }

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

fn customers(demands: &Demands) -> IndexVec<StationId, u64> {
    let mut customers = index_vec![0_u64; demands.model.stations.len()];
    for (class, needs) in demands.model.classes.iter().zip(&demands.needs) {
        let Load::Closed { population, .. } = class.load else { continue };
        for need in needs.iter().filter(|need| need.demand() > 0.0) {
            customers[need.station] = customers[need.station].saturating_add(population);
        }
    }
    customers
}
