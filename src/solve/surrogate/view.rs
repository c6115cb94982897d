//! A solved submodel, as plain data for a report.

use super::layer::Layer;
use crate::layers::Resource;
use crate::model::TaskId;
use crate::results::ratio;

pub struct LayerView {
    pub stations: Vec<StationView>,
    pub chains: Vec<ChainView>,
}

pub struct StationView {
    pub resource: Resource,
    /// False if it has a server for every request that can come.
    pub queues: bool,
    pub first_come: bool,
    pub open_load: f64,
    pub busy: f64,
}

pub struct ChainView {
    pub client: TaskId,
    pub forwarding: bool,
    pub population: f64,
    pub fan_in: f64,
    /// All of a cycle that is not spent at the chain's own stations.
    pub surrogate_delay: f64,
    /// Of one replica of the client.
    pub throughput: f64,
    pub visits: Vec<VisitView>,
}

pub struct VisitView {
    pub station: Resource,
    pub fan_out: f64,
    pub count: f64,
    pub service_time: f64,
    pub residence_time: f64,
    /// The departures that one request waits for, where the method knows them.
    pub ahead: Option<f64>,
}

impl Layer {
    pub fn view(&self) -> LayerView {
        let solution = &self.solver.solution;
        let stations = self.submodel.stations.iter().zip(&self.network.stations).zip(&solution.busy).map(
            |((station, slot), &busy)| StationView {
                resource: station.resource,
                queues: station.servers.is_some(),
                first_come: slot.first_come,
                open_load: slot.open_load,
                busy,
            },
        );
        let chains = self
            .submodel
            .clients
            .iter()
            .flat_map(|client| client.chains.iter().map(move |chain| (client, chain)));
        let chains = chains.zip(&self.network.chains).zip(&solution.throughput).map(
            |(((client, chain), slot), &throughput)| {
                let visits = chain.visits.iter().zip(slot.visits.clone()).map(|(visit, index)| VisitView {
                    station: self.submodel.stations[visit.station].resource,
                    fan_out: visit.fan_out,
                    count: self.network.visits[index].count,
                    service_time: self.network.visits[index].service_time(),
                    residence_time: solution.residence[index],
                    ahead: None,
                });
                ChainView {
                    client: client.task,
                    forwarding: client.forwarding,
                    population: chain.population,
                    fan_in: chain.fan_in,
                    surrogate_delay: slot.think_time,
                    throughput: ratio(throughput, chain.fan_in),
                    visits: visits.collect(),
                }
            },
        );
        LayerView { stations: stations.collect(), chains: chains.collect() }
    }
}
