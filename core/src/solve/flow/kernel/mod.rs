//! The method's approximations, each numbers in and numbers out. Equations are those of `docs/flow.md`.

pub mod blend;
pub mod bursts;
pub mod deadline;
mod decay;
pub mod departures;
pub mod feedback;
pub mod first_come;
pub mod footprint;
pub mod limits;
mod longest;
mod mixture;
pub mod occupancy;
mod pace;
pub mod priority;
pub mod room;
mod row;
pub mod sharing;
pub mod siblings;
pub mod sources;
mod span;
pub mod spread;
#[cfg(test)]
mod tests;
mod time;

pub use decay::{Decay, Stock};
pub use pace::{MOST_ANCHOR, Pace, Stage};
pub use span::{Coupling, Span};
pub use time::Time;
