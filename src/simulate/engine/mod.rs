//! What every simulation is built from: a clock, servers, meters, and the control of its runs.

mod calendar;
mod experiment;
mod histogram;
mod meters;
mod random;
mod server;
mod slab;
mod window;

pub use calendar::Calendar;
pub use experiment::{Ending, Halt, Outcome, Process, Watches, conduct, run_count};
pub use meters::{HistogramId, Layout, LevelId, Meters, SampleId};
pub use random::{Law, Random};
pub use server::{Server, ServerLevels, Ticket};
pub use slab::Slab;
pub use window::Window;
