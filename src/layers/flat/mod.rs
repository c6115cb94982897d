//! What a flat network asks of its stations, whatever the queues do.

mod overload;
mod visits;

pub use overload::{OVERLOADED, overloaded};
pub use visits::{Journey, Need, needs};

use crate::model::network::StationKind;
use crate::queueing::Service;

pub fn service(kind: &StationKind) -> Service {
    match kind {
        StationKind::Servers(servers) => Service::Servers(*servers),
        StationKind::Delay => Service::Delay,
        StationKind::Rates(rates) => Service::Rates(rates.clone()),
    }
}
