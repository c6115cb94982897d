//! All that one sweep reads.

use index_vec::IndexVec;

use super::load::Load;
use super::state::State;
use super::structure::{Ancestry, Network, StationId};
use crate::model::TaskId;
use crate::solve::Problem;

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub problem: Problem<'a>,
    pub network: &'a Network,
    pub ancestries: &'a IndexVec<StationId, Ancestry>,
    pub state: &'a State,
    pub load: &'a Load,
    /// The load when nothing waits.
    pub idle: &'a Load,
}

impl Scene<'_> {
    /// The station's replicas for each of the task's.
    #[inline]
    pub fn copies(&self, station: StationId, task: TaskId) -> f64 {
        self.network.stations[station].replicas / self.network.pool(task).replicas
    }
}
