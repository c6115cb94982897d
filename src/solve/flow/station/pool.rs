//! A task as a flow-equivalent server: its threads slow each other down on what lies below.
//!
//! With a threads busy, a request takes 1 + β(a − 1) times as long as alone. β is the crowding.

use index_vec::IndexVec;

use super::Here;
use super::occupancy::Found;
use crate::model::{EntryId, TaskId};
use crate::results::ratio;
use crate::solve::flow::Scene;
use crate::solve::flow::census::{Census, TaskCensus};
use crate::solve::flow::structure::Station;

#[derive(Clone, Copy)]
pub struct Pool {
    pub crowding: f64,
    /// The holding time with all threads busy, over its mean.
    pub stretch: f64,
    /// Corrects the mean square of the holding time: a pool that is limited by one resource below
    /// it lets requests go at that resource's pace, whatever they waited there.
    pub variability: f64,
}

/// The relative fall of a task's throughput when one of its threads or users is taken by the
/// request in question.
#[derive(Clone, Copy)]
pub struct Loss {
    pub whole: f64,
    /// Less what the task's own holders account for already.
    pub added: f64,
    /// The share of its other requests that can run beside that one: 0 for one thread.
    pub kept: f64,
}

impl Loss {
    pub const NONE: Self = Self { whole: 0.0, added: 0.0, kept: 1.0 };

    pub fn of_user(population: f64, client: &TaskCensus) -> Self {
        let whole = 1.0 / (population + client.elastic);
        Self { whole, added: whole, kept: 1.0 }
    }
}

impl Pool {
    pub fn new(scene: &Scene, census: &Census, station: &Station, calm_cv2: &IndexVec<EntryId, f64>) -> Self {
        let threads = station.servers;
        let Some(task) = station.task().filter(|_| threads > 1.0) else {
            return Self { crowding: 0.0, stretch: 1.0, variability: 1.0 };
        };
        let TaskCensus { busy, busy_square, elastic, .. } = census.tasks[task];
        let company = (scene.state.tasks[task].company * busy.min(threads)).min(threads - 1.0);
        let crowding = ratio(elastic / busy, company + 1e-9 * busy).min(1.0);
        let full = 1.0 + crowding * (threads - 1.0);
        let calm_square = scene.problem.model.tasks[task].entries.iter().map(|&id| {
            let entry = scene.load.entries[id];
            entry.throughput * entry.timing.total.mean.powi(2) * (1.0 + calm_cv2[id])
        });
        let variability = 1.0 + crowding * threads / full * (ratio(calm_square.sum(), busy_square) - 1.0);
        Self { crowding, stretch: full / (1.0 + crowding * company), variability }
    }
}

/// The task's loss and its next company. Of the `count` that an arrival finds, it runs beside all
/// that are in service, less one if it has to wait. `inherited` are those that its holders rule out.
pub fn loss(here: Here, task: TaskId, count: f64, found: &Found, inherited: f64) -> (Loss, f64) {
    let (threads, TaskCensus { busy, elastic, .. }) = (here.station.servers, here.census.tasks[task]);
    let company = if threads > 1.0 { (count - found.ahead).max(0.0) } else { 0.0 };
    let kept = if threads > 1.0 { 1.0 - ratio(found.all_busy, company + found.all_busy) } else { 0.0 };
    let whole = (1.0 - kept) * busy / (busy + elastic);
    let added = whole * (1.0 - ratio(inherited, here.totals.crowd.serving)).max(0.0);
    (Loss { whole, added, kept }, (company / busy.min(threads)).min(1.0))
}
