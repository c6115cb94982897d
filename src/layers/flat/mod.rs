//! What a flat network asks of its stations, whatever the queues do.

mod overload;
mod visits;

pub use overload::{OVERLOADED, overloaded};
pub use visits::{Journey, Need, needs};
