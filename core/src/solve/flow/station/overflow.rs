//! The part of a station's queue that waits further up, for the threads of pools which the station limits.

use super::here::Here;
use crate::results::ratio;
use crate::solve::flow::presence::Presence;
use crate::solve::flow::sums::Sums;

#[derive(Clone, Copy, Default)]
pub struct Overflow {
    /// The requests that an arrival has left behind in the queues of those pools.
    pub count: f64,
    /// The share of its callers' fullness that comes from those pools.
    pub weight: f64,
    /// 1/M of equation 14, if only users held requests back.
    pub users_thinning: f64,
}

impl Overflow {
    /// Equation 49.
    pub fn new(here: Here, sums: &Sums<Presence>) -> Self {
        let Here { scene, census, thinnings, ancestry, totals, .. } = here;
        let (mut found, mut fullness) = (Self::default(), 0.0);
        if here.station.servers == 1.0 {
            return found;
        }
        for (holder, relief) in ancestry.holders.iter().zip(&census.reliefs[here.id]) {
            let (task, cushion) = (holder.task, holder.replicas * relief.cushion);
            if scene.problem.model.tasks[task].has_users() {
                let share = ratio(sums.of(holder, |it| it.held.size), totals.all.size);
                let others = (scene.network.pool(task).servers - share).max(share);
                found.users_thinning += holder.replicas * ratio(share * share, others);
                fullness += cushion;
            } else if cushion > 0.0 {
                let (own, pool) = (&census.tasks[task], &thinnings.tasks[task]);
                // The cushion is this station's part of `elastic`, over the rest of the holder's time.
                let elastic = relief.cushion * (own.busy + own.elastic) / (1.0 + relief.cushion);
                let limiting = pool.limited * ratio(elastic, own.elastic).min(1.0);
                found.count += holder.replicas * limiting * pool.backlog;
                found.weight += cushion * here.next.tasks[task].all_busy * limiting;
                fullness += cushion * here.next.tasks[task].all_busy;
            }
        }
        Self { weight: ratio(found.weight, fullness), ..found }
    }
}
