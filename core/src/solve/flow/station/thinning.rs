//! How each task's other requests thin out while one of its users or threads is taken.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use crate::model::{EntryId, TaskId};
use crate::results::ratio;
use crate::solve::flow::scene::Scene;
use crate::solve::flow::structure::{FlowId, ids};
use crate::solve::flow::task_census::TaskCensus;

/// A pool with more entries than this tells them apart only in groups.
const MOST_GROUPS: usize = 32;

#[derive(Clone)]
pub struct Thinning {
    /// The relative fall of their rate in all.
    pub whole: f64,
    /// The chance that two of them belong to one user.
    pub same_user: f64,
    /// Of a pool: the share that it leaves of what its callers leave, for each group of entries.
    pub kept: Vec<f64>,
    /// Of a pool: the fall that its callers cause, for each group of entries in each group.
    pub inherited: Vec<f64>,
    /// Of a pool: the threads that a request's own trail takes beside it, and that all trail takes on average.
    pub trail_beside: f64,
    pub trail_busy: f64,
    /// Of a pool: how far stations below set its pace when full, and the departures that wait for that.
    pub limited: f64,
    pub backlog: f64,
}

pub struct Thinnings {
    pub tasks: IndexVec<TaskId, Thinning>,
    pub groups: IndexVec<EntryId, usize>,
    /// The requests that the parallel branches of an entry's callers make to its task.
    pub sibling_visits: IndexVec<EntryId, f64>,
}

impl Thinnings {
    pub fn new(scene: &Scene) -> Self {
        let model = scene.problem.model;
        let mut groups = index_vec![0; model.entries.len()];
        for task in &model.tasks {
            (0..).zip(&task.entries).for_each(|(place, &entry)| groups[entry] = place % MOST_GROUPS);
        }
        let none = |id: TaskId| {
            let count = if scene.network.pool(id).queues() { Self::count(scene, id) } else { 0 };
            Thinning {
                whole: 0.0,
                same_user: 0.0,
                trail_beside: 0.0,
                trail_busy: 0.0,
                limited: 0.0,
                backlog: 0.0,
                kept: vec![1.0; count],
                inherited: vec![0.0; count * count],
            }
        };
        let sibling_visits = index_vec![0.0; model.entries.len()];
        Self { tasks: model.tasks.indices().map(none).collect(), groups, sibling_visits }
    }

    pub fn count(scene: &Scene, task: TaskId) -> usize {
        scene.problem.model.tasks[task].entries.len().min(MOST_GROUPS)
    }

    /// Equation 8 for a client. A task is taken as if its callers had nothing in common, until its
    /// own station has been solved.
    pub fn estimate(&mut self, scene: &Scene, task: TaskId, census: &TaskCensus) {
        let Scene { problem, network, load, .. } = *scene;
        let users = network.pool(task).servers;
        let of_caller = |flows: Range<FlowId>| {
            let caller = &self.tasks[network.source_task(problem.model, flows.start)?];
            let held = ids(&flows).filter(|&id| network.flows[id].holds_source).map(|id| load.rates[id]);
            let both = ratio(held.sum(), census.throughput).powi(2) / network.flows[flows.start].fan_in;
            Some((both * caller.whole, both * caller.same_user))
        };
        let callers = network.groups(problem.model, network.of_task[task]).filter_map(of_caller);
        (self.tasks[task].whole, self.tasks[task].same_user) = match problem.model.tasks[task].has_users() {
            true => (1.0 / (users + census.elastic), 1.0 / users),
            false => callers.fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1)),
        };
    }
}
