//! What a task's own station tells those below it: who runs beside a request.

use super::finding::Finding;
use super::here::Here;
use super::interlock::Interlock;
use super::outlook::Outlook;
use super::shedding::Limit;
use super::thinning::{Thinning, Thinnings};
use super::wait::Wait;
use crate::model::TaskId;
use crate::results::ratio;
use crate::solve::flow::kernel::Pace;
use crate::solve::flow::presence::FAINT;
use crate::solve::flow::state::TaskState;
use crate::solve::flow::structure::{FlowId, ids};

/// The pace of a pool, fitted to its mean holding time.
#[derive(Clone, Copy)]
pub struct Anchored {
    /// The holding time with all threads busy, over its mean.
    pub stretch: f64,
    anchor: f64,
    surplus: f64,
}

/// The relatives that run beside a request.
fn relatives_beside(here: Here, findings: &[Finding], outlooks: &[Outlook]) -> f64 {
    let each = |(finding, outlook): (&Finding, &Outlook)| {
        finding.relatives().count * (1.0 - outlook.found.per_relative)
    };
    here.mean_of(findings.iter().zip(outlooks).map(each))
}

impl Anchored {
    /// Equation 16.
    pub fn new(here: Here, findings: &[Finding], outlooks: &[Outlook]) -> Self {
        let pool = here.pool;
        let Some(task) = here.station.task().filter(|_| pool.pace.floor > 0.0) else {
            return Self { stretch: 1.0, anchor: 1.0, surplus: 0.0 };
        };
        let beside =
            here.mean(outlooks, |it| it.count - it.found.ahead) + relatives_beside(here, findings, outlooks);
        let (busy, excess) =
            ((beside + 1.0).clamp(1.0, here.station.servers), here.mean(outlooks, |it| it.found.excess));
        let (all_busy, below) = (here.mean(outlooks, |it| it.found.all_busy), here.census.tasks[task].below);
        // Users who saturate what lies below set the number present, which the curve must not overrule.
        let fullness = here.mean(findings, |it| it.caller.fullness);
        let by_users =
            ratio(fullness, fullness + (1.0 - pool.pace.floor * here.census.tasks[task].busy).max(0.0));
        // A request that finds a free thread meets a residual service below, where the pace has a whole one.
        // Under higher priorities that is mostly their backlog, which the waits below have already.
        let is_plain = f64::from(here.census.tasks[task].underneath.is_empty());
        let beyond_whole = is_plain * here.mean(findings, |it| ratio(it.backlog.first, it.backlog.whole));
        let when_full = here.totals.all.load * pool.stretch / here.station.servers;
        let only_below = (ratio(below.in_line, below.in_order).min(when_full) - all_busy).max(0.0);
        let at_floor =
            pool.pace.floor * busy + only_below * beyond_whole * pool.stretch / here.station.servers;
        let (anchor, surplus) = Pace::anchor(
            at_floor,
            excess / here.scene.state.tasks[task].anchor,
            all_busy,
            ratio(below.inexact, below.slowing()).max(by_users),
        );
        Self { stretch: pool.stretch * (1.0 + pool.surplus) / (at_floor + excess), anchor, surplus }
    }
}

pub struct Threads<'a> {
    pub here: Here<'a>,
    pub task: TaskId,
    pub findings: &'a [Finding],
    pub outlooks: &'a [Outlook],
    pub limit: Limit,
    /// The requests that wait further up because of it.
    pub overflow: f64,
}

impl Threads<'_> {
    /// The busy threads that a request finds by chance and runs beside, and the chance that it finds all busy.
    fn found(&self) -> (f64, f64) {
        let beside = self.here.mean(self.outlooks, |it| it.count - it.found.ahead).max(0.0);
        (beside, self.here.mean(self.outlooks, |it| it.found.all_busy))
    }

    pub fn state(
        &self,
        Anchored { stretch, anchor, surplus }: Anchored,
        waits: &[Wait],
        admitted: f64,
    ) -> TaskState {
        let Self { here, findings, outlooks, .. } = *self;
        let (threads, (beside, all_busy)) = (here.station.servers, self.found());
        let (relatives, passing) = (
            here.mean(findings, |it| it.relatives().count),
            1.0 - here.mean(outlooks, |it| it.found.per_relative),
        );
        let company = (beside / here.census.tasks[self.task].busy.min(threads)).min(1.0);
        TaskState {
            company: company + self.limit.weight * (self.limit.company - company),
            all_busy: here.mean(waits, |wait| wait.state.shape.chance),
            beside: if threads > 1.0 { 1.0 - ratio(all_busy, beside + all_busy) } else { 0.0 },
            relatives_beside: (relatives_beside(here, findings, outlooks) + FAINT * passing)
                / (relatives + FAINT),
            anchor,
            surplus,
            stretch,
            admitted,
            ..here.next.tasks[self.task]
        }
    }

    /// Equation 8. `rates` is work space.
    pub fn thinning(&self, state: &TaskState, rates: &mut Interlock<f64>) -> Thinning {
        let (here, own) = (self.here, &self.here.census.tasks[self.task]);
        let ((beside, all_busy), rigid) = (self.found(), own.busy / (own.busy + own.elastic));
        let by_callers = here.mean(self.findings, |finding| finding.caller.thinned).min(1.0 - 1e-9);
        // While the pool is full, what its callers exclude is missing from its queue and not from its threads.
        let busy = own.busy.min(here.station.servers);
        let by_count = rigid * (busy - beside - all_busy).max(-1.0) / busy;
        let kept = |excluded: f64| {
            // A request that excludes nearly all others seldom finds the pool full, whatever the mean chance is.
            let left = (1.0 - excluded).max((1.0 - by_callers) / 2.0);
            let refilled = 1.0 + all_busy * ((1.0 - by_count) / left - 1.0);
            let (usual, Limit { weight, company }) =
                ((1.0 - rigid * (1.0 - state.beside)) * refilled, self.limit);
            let limited = (1.0 - rigid * (1.0 - company)) / left;
            if here.station.servers > 1.0 { usual + weight * (limited - usual) } else { 0.0 }
        };
        let count = Thinnings::count(here.scene, self.task);
        let inherited = if count == 1 { vec![by_callers] } else { self.inherited(count, rates) };
        let mut shares = vec![0.0; count];
        for &id in &here.scene.problem.model.tasks[self.task].entries {
            let entry = &here.scene.load.entries[id];
            shares[here.thinnings.groups[id]] += entry.throughput * entry.timing.total.mean / own.busy;
        }
        let of_row = |row: &[f64]| kept(row.iter().zip(&shares).map(|(fall, share)| fall * share).sum());
        Thinning {
            whole: 1.0 - kept(by_callers) * (1.0 - by_callers),
            same_user: here.thinnings.tasks[self.task].same_user,
            kept: inherited.chunks(count).map(of_row).collect(),
            inherited,
            trail_beside: here.mean_of(
                self.findings
                    .iter()
                    .zip(self.outlooks)
                    .map(|(finding, outlook)| finding.trail.count * (1.0 - outlook.found.per_relative)),
            ),
            limited: here.pool.limited,
            backlog: here.mean(self.outlooks, |it| it.found.ahead) + self.overflow,
            trail_busy: here.totals.trail.load,
        }
    }

    /// The relative fall of the rate of each group of entries, as a request to each group sees it.
    fn inherited(&self, count: usize, interlock: &mut Interlock<f64>) -> Vec<f64> {
        let here @ Here { scene, thinnings, station, ancestry, .. } = self.here;
        let group =
            |flow: FlowId| scene.network.flows[flow].target.map_or(0, |entry| thinnings.groups[entry]);
        let (mut rates, mut falls) = (vec![0.0; count], vec![0.0; count * count]);
        ids(&station.flows).for_each(|flow| rates[group(flow)] += scene.load.rates[flow]);
        let share = |flow: FlowId| ratio(scene.load.rates[flow], rates[group(flow)]);
        for column in 0..count {
            interlock.sums.gather(
                scene,
                ancestry,
                |flow| if group(flow) == column { share(flow) } else { 0.0 },
                |_| 1.0,
            );
            interlock.descend(here);
            for (link, _) in here.arrivals() {
                let flow = ancestry.links[link].flow;
                falls[group(flow) * count + column] += share(flow) * interlock.arriving.all(link, |it| *it);
            }
        }
        falls
    }
}
