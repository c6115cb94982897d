//! From the mean number that a request finds to the departures that it waits for.

use std::ops::Range;

use index_vec::IndexVec;

use super::backlog::Backlog;
use super::finding::Finding;
use super::here::Here;
use super::overflow::Overflow;
use crate::results::ratio;
use crate::solve::flow::kernel::occupancy::{Found, Relatives, Shape, Unsettled};
use crate::solve::flow::kernel::spread::most_ahead;
use crate::solve::flow::structure::{FlowId, ids};

/// An overflow of less weight is not worth a second search.
const UNFELT: f64 = 1e-3;
/// Of the variance that Poisson arrivals would give a queue. Constant arrivals to constant work leave none.
const LEAST_VARIANCE: f64 = 0.02;

/// One flow's.
#[derive(Clone, Copy)]
pub struct Outlook {
    pub count: f64,
    pub found: Found,
    pub steepness: f64,
}

impl Outlook {
    /// Equation 14, once for each calling task. `tilts` keeps where each search ended.
    pub fn of_each(
        here: Here,
        findings: &[Finding],
        overflow: Overflow,
        tilts: &mut IndexVec<FlowId, [f64; 2]>,
        outlooks: &mut Vec<Self>,
    ) -> Result<(), Unsettled> {
        outlooks.clear();
        if here.station.servers == 1.0 {
            outlooks.extend(findings.iter().map(|finding| Self::at_one_server(here, finding)));
            return Ok(());
        }
        let bunching = bunching(here, findings);
        for group in here.scene.network.groups(here.scene.problem.model, here.id) {
            let findings = &findings[outlooks.len()..][..ids(&group).count()];
            let whole =
                Self::of_group(here, &group, findings, (bunching, overflow), &mut tilts[group.start])?;
            let own: f64 = ids(&group).map(|flow| here.census.flows[flow].count()).sum();
            let others = (here.totals.all.count() - own).max(0.0) + here.totals.all.late;
            let most =
                most_ahead(others, here.station.servers - here.scene.network.flows[group.start].group_reach);
            outlooks.extend(findings.iter().map(|finding| whole.near(finding, here.station.servers, most)));
        }
        Ok(())
    }

    fn at_one_server(here: Here, finding: &Finding) -> Self {
        let count = finding.backlog.count();
        let busy =
            if here.station.is_shared() { count / (1.0 + count) } else { finding.backlog.serving.min(1.0) };
        Self { count, found: Found::single(count, busy, finding.relatives().count), steepness: 1.0 }
    }

    fn of_group(
        here: Here,
        group: &Range<FlowId>,
        findings: &[Finding],
        (bunching, overflow): (f64, Overflow),
        [tilt, whole_tilt]: &mut [f64; 2],
    ) -> Result<Self, Unsettled> {
        let Here { scene, station, totals, .. } = here;
        let rates = || ids(group).map(|flow| scene.load.rates[flow] + f64::MIN_POSITIVE);
        let mean = |figure: &dyn Fn(&Finding) -> f64| {
            rates()
                .zip(findings)
                .map(|(rate, finding)| rate / rates().sum::<f64>() * figure(finding))
                .sum::<f64>()
        };
        let (count, relatives) = (mean(&|it| it.backlog.count()), mean(&|it| it.relatives().count));
        let others = totals.all.count() + totals.all.late - mean(&|it| it.caller.fullness);
        let shape = Shape {
            servers: station.servers,
            thinning: mean(&|it| it.others_fullness) / others.max(f64::MIN_POSITIVE),
            bunching,
            load: totals.all.load.min(station.servers),
            most: station.most() - 1.0,
            pace: &here.pool.pace,
            relatives: Relatives {
                mean: relatives,
                most: ratio(2.0 * mean(&|it| it.relatives().count.powi(2)), relatives),
            },
        };
        let mut found = shape.find(count, tilt)?;
        let steepness = found.steepness(count, station.servers);
        if overflow.weight > UNFELT {
            let thinning = shape.thinning.min(overflow.users_thinning);
            let whole =
                Shape { thinning, most: f64::INFINITY, ..shape }.find(count + overflow.count, whole_tilt)?;
            found = found.within(&whole, overflow.count, overflow.weight - UNFELT);
        }
        Ok(Self { count, found, steepness })
    }

    /// For a flow of the same task, which finds about as many.
    fn near(&self, finding: &Finding, servers: f64, most: f64) -> Self {
        let count = finding.backlog.count();
        let curve = self.found.ahead * ratio(count, self.count).powf(self.steepness);
        let ahead =
            curve.min(self.found.ahead + (count - self.count).max(0.0)).min(most).max(count - servers + 1.0);
        let all_busy = (self.found.all_busy * ratio(ahead, self.found.ahead)).min(ahead).min(1.0);
        let found = Found {
            ahead,
            all_busy,
            ahead_variance: self.found.ahead_variance * ratio(ahead, self.found.ahead),
            per_relative: (self.found.per_relative + all_busy - self.found.all_busy).clamp(0.0, 1.0),
            ..self.found
        };
        Self { count, found, steepness: self.steepness.min(count / ahead.max(f64::MIN_POSITIVE)).max(1.0) }
    }
}

/// Equation 14: 1 less the variance of a plain queue over that of this one, in heavy traffic.
fn bunching(here: Here, findings: &[Finding]) -> f64 {
    let service = here.totals.all.mean_service();
    let added = |it: &Finding| {
        let Backlog { whole, step, first, .. } = it.backlog;
        let per_request =
            if here.station.is_shared() { 2.0 / (1.0 + here.totals.cv2) } else { ratio(whole, step + first) };
        // Those that are over far sooner than the usual request bunch nothing.
        let relatives = it.relatives().count.min(it.relatives().work / service);
        match here.station.is_shared() {
            true => relatives * per_request + it.irregular.min(0.0),
            false => relatives * per_request.min(1.0) + it.irregular.min(0.0) * per_request,
        }
    };
    let regular = here.mean(findings, |it| ratio(it.backlog.step, it.backlog.step + it.backlog.first));
    1.0 - regular / (1.0 + here.mean(findings, added)).max(LEAST_VARIANCE)
}
