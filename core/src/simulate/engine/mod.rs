//! What every simulation is built from: a clock, servers, meters, and the control of its runs.

mod backlogs;
mod bookings;
mod calendar;
mod experiment;
mod histogram;
mod lottery;
mod meters;
mod process;
mod random;
mod record;
mod server;
mod settling;
mod sharing;
mod slab;
mod window;

pub use bookings::Bookings;
pub use calendar::{Calendar, Timer};
pub use experiment::{Ending, MOST_EVENTS, advance, conduct, on_threads, run_count};
pub use histogram::Histogram;
pub use lottery::Lottery;
pub use meters::{HistogramId, Layout, LevelId, Meters, SampleId};
pub use process::{Halt, Population, Process, Watches};
pub use random::{Exponentials, Law, Random, STOCK};
pub use record::{Record, Recorded};
pub use server::{Server, ServerLevels, Ticket};
pub use sharing::Sharing;
pub use slab::Slab;
pub use window::Window;

/// One instruction, where `f64::max` needs several to look for NaN.
#[inline(always)]
pub fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
