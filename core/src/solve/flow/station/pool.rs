//! A task as a flow-equivalent server: its threads slow each other down on what lies below.

use crate::model::TaskId;
use crate::solve::flow::kernel::{Pace, Stage};
use crate::solve::flow::scene::Scene;
use crate::solve::flow::task_census::TaskCensus;

pub struct Pool {
    pub pace: Pace,
    /// The holding time with all threads busy, over its mean, by the pace alone.
    pub stretch: f64,
    /// The holding time of a request that has waited, over that of any.
    pub backlogged: f64,
    /// How far the pace of the full pool is set by a station below, and by one that serves in order.
    pub limited: f64,
    pub in_order: f64,
    /// The factor on the mean square of the holding time that gives the variability of the pace.
    pub variability: f64,
    /// The share of the holding time that is a wait further down.
    pub yielding: f64,
    /// As in the task's state.
    pub surplus: f64,
    pub relieved: f64,
}

impl Pool {
    /// Of a processor.
    pub const PLAIN: Self = Self {
        pace: Pace::INDEPENDENT,
        stretch: 1.0,
        backlogged: 1.0,
        limited: 0.0,
        in_order: 0.0,
        variability: 1.0,
        yielding: 0.0,
        surplus: 0.0,
        relieved: 0.0,
    };

    /// Equations 15, 17, 18 and 47.
    pub fn new(scene: &Scene, task: TaskId, own: &TaskCensus) -> Self {
        let (state, threads) = (scene.state.tasks[task], scene.network.pool(task).servers);
        let mut pool = Self { relieved: state.relieved, ..Self::PLAIN };
        if !own.stages.is_empty() {
            let unit = own.throughput / own.busy;
            let mut levels: Vec<Vec<Stage>> = Vec::new();
            for &(height, stage) in &own.stages {
                levels.resize(levels.len().max(height as usize + 1), Vec::new());
                levels[height as usize].push(stage.scaled(unit));
            }
            let alone = 1.0 - own.below.self_delay * unit;
            pool.pace = Pace::new(threads, alone, &levels).with_excess_scaled(state.anchor);
            pool.stretch = pool.pace.holding_time(threads);
            pool.limited =
                (threads * (1.0 - pool.pace.holding_time(threads - 1.0) / pool.stretch)).clamp(0.0, 1.0);
            pool.in_order =
                pool.limited * (own.below.in_order / (own.busy + own.elastic)).min(1.0) / own.below.queues();
            pool.surplus = state.surplus;
        }
        // The saving is a part of the waits below, so it stays short of the whole. No order of arrival moves the floor.
        let saved = (1.0 - pool.limited) * (own.below.restarting / own.busy).min(1.0 - f64::EPSILON);
        pool.backlogged = (1.0 - saved) * state.haste;
        let (mut square, mut idle_busy, mut idle_square) = (0.0, 0.0, 0.0);
        for &id in &scene.problem.model.tasks[task].entries {
            let (entry, idle) = (&scene.load.entries[id], scene.idle.entries[id].timing.total);
            square += entry.throughput * entry.timing.total.mean_square();
            idle_busy += entry.throughput * idle.mean;
            idle_square += entry.throughput * idle.mean_square();
        }
        // A limited pool lets requests go at the pace of their demands, whatever they waited below.
        // The longer it stays full, the more only those at the stations that limit it count.
        let at_limits = own.below.unevenness() * own.busy * own.busy / own.throughput;
        let anywhere = idle_square * (own.busy / idle_busy).powi(2);
        let by_demands = anywhere + state.all_busy * (at_limits - anywhere);
        let pauses = own.below.pauses - (1.0 - pool.limited) * own.below.short_pauses;
        let paused = threads * own.busy * pauses / (own.busy + own.elastic).powi(2);
        let yielding = (1.0 - idle_busy / own.busy).max(0.0);
        Self {
            yielding,
            variability: (square + pool.limited * (by_demands - square) + paused) / square,
            ..pool
        }
    }
}
