//! A task as a flow-equivalent server: its threads slow each other down on what lies below.
//!
//! A request takes longer by a fixed amount for each further busy thread, and the pool as a whole
//! completes no more than the most loaded station below it lets through.

use index_vec::IndexVec;

use super::Here;
use super::occupancy::{Crowding, Found};
use crate::model::{EntryId, TaskId};
use crate::results::ratio;
use crate::solve::flow::Scene;
use crate::solve::flow::census::{Census, TaskCensus};
use crate::solve::flow::structure::Station;

#[derive(Clone, Copy)]
pub struct Pool {
    pub crowding: Crowding,
    /// The holding time with all threads busy, over its mean.
    pub stretch: f64,
    /// With all threads busy, one station below sets the pace.
    pub is_saturated_below: bool,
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
            return Self {
                crowding: Crowding::NONE,
                stretch: 1.0,
                is_saturated_below: false,
                variability: 1.0,
            };
        };
        let TaskCensus { busy, busy_square, elastic, strain, .. } = census.tasks[task];
        let company = (scene.state.tasks[task].company * busy.min(threads)).min(threads - 1.0);
        let slope = ratio(elastic / busy, company + 1e-9 * busy).min(1.0);
        let alone = 1.0 / (1.0 + slope * company);
        // A pool that is always full has its mean holding time when it is full.
        let saturated = (strain / busy).min(2.0 / (1.0 + company) - 1.0 / threads);
        let crowding = Crowding { alone, slope: slope * alone, saturated };
        let stretch = crowding.stretch(threads);
        // How far the pool is limited by one station when all its threads are busy.
        let limited = (slope * threads / (1.0 + slope * (threads - 1.0)))
            .max((crowding.saturated * threads / stretch).powi(2));
        let calm_square = scene.problem.model.tasks[task].entries.iter().map(|&id| {
            let entry = scene.load.entries[id];
            entry.throughput * entry.timing.total.mean.powi(2) * (1.0 + calm_cv2[id])
        });
        Self {
            is_saturated_below: saturated * threads >= stretch && saturated == strain / busy,
            crowding,
            stretch,
            variability: 1.0 + limited * (ratio(calm_square.sum(), busy_square) - 1.0),
        }
    }
}

/// The task's loss and its next company. Of those whom an arrival finds, it runs beside all
/// that are in service, less one if it has to wait. `inherited` are those that its holders rule out.
pub fn loss(here: Here, task: TaskId, found: &Found, inherited: f64) -> (Loss, f64) {
    let (threads, TaskCensus { busy, elastic, .. }) = (here.station.servers, here.census.tasks[task]);
    let company = if threads > 1.0 { (found.mean - found.ahead).max(0.0) } else { 0.0 };
    let kept = if threads > 1.0 { 1.0 - ratio(found.all_busy, company + found.all_busy) } else { 0.0 };
    let whole = (1.0 - kept) * busy / (busy + elastic);
    let added = whole * (1.0 - ratio(inherited, here.totals.crowd.serving)).max(0.0);
    (Loss { whole, added, kept }, (company / busy.min(threads)).min(1.0))
}
