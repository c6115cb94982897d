//! The figures of a flat network.

use index_vec::IndexVec;

use super::{Estimate, Percentiles};
use crate::model::network::{AggregateId, StopId};
use crate::model::{ClassId, StationId};

#[derive(Clone, Debug, Default)]
pub struct NetworkFigures {
    pub classes: IndexVec<ClassId, ClassFigures>,
    pub stations: IndexVec<StationId, StationFigures>,
    /// Empty after a simulation.
    pub equivalents: Vec<Equivalent>,
}

#[derive(Clone, Debug, Default)]
pub struct ClassFigures {
    /// Requests completed; dropped ones do not count.
    pub throughput: Estimate,
    /// Of a completed request, think time left out.
    pub response_time: Estimate,
    pub percentiles: Option<Percentiles>,
    /// The share of requests that are dropped somewhere on their way.
    pub drop_probability: Estimate,
    pub stops: IndexVec<StopId, StopFigures>,
}

/// One class at one station.
#[derive(Clone, Copy, Debug, Default)]
pub struct StopFigures {
    /// Visits completed in a unit of time.
    pub throughput: f64,
    pub queue_length: f64,
    /// Of one visit.
    pub residence_time: f64,
}

#[derive(Clone, Debug, Default)]
pub struct StationFigures {
    /// Visits completed in a unit of time.
    pub throughput: Estimate,
    /// The mean number of busy servers. A station with rates has one.
    pub busy: Estimate,
    /// Jobs waiting or in service.
    pub queue_length: Estimate,
    /// Of one visit, waiting included.
    pub residence_time: Estimate,
    /// The share of open arrivals that find the station full.
    pub drop_probability: Estimate,
}

/// The flow-equivalent server of an aggregate, for one class alone.
#[derive(Clone, Debug)]
pub struct Equivalent {
    pub aggregate: AggregateId,
    pub class: ClassId,
    /// Requests completed in a unit of time with 1, 2, ... jobs inside.
    pub rates: Vec<f64>,
}
