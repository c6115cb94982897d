//! From the mean number that a request finds to the departures that it waits for.

use std::ops::Range;

use index_vec::IndexVec;

use super::finding::Finding;
use super::here::Here;
use crate::results::ratio;
use crate::solve::flow::kernel::occupancy::{Found, Relatives, Shape, Unsettled};
use crate::solve::flow::kernel::spread::most_ahead;
use crate::solve::flow::structure::{FlowId, ids};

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
        tilts: &mut IndexVec<FlowId, f64>,
        outlooks: &mut Vec<Self>,
    ) -> Result<(), Unsettled> {
        outlooks.clear();
        if here.station.servers == 1.0 {
            outlooks.extend(findings.iter().map(|finding| Self::at_one_server(here, finding)));
            return Ok(());
        }
        // Those that are over far sooner than the usual request bunch nothing.
        let service = here.totals.all.mean_service();
        let relatives = here.mean(findings, |it| it.relatives().count.min(it.relatives().work / service));
        let regular = here.mean(findings, |it| ratio(it.backlog.step, it.backlog.step + it.backlog.first));
        for group in here.scene.network.groups(here.scene.problem.model, here.id) {
            let findings = &findings[outlooks.len()..][..ids(&group).count()];
            let whole = Self::of_group(
                here,
                &group,
                findings,
                1.0 - regular / (1.0 + relatives),
                &mut tilts[group.start],
            )?;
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
        bunching: f64,
        tilt: &mut f64,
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
        let found = shape.find(count, tilt)?;
        Ok(Self { count, found, steepness: found.steepness(count, station.servers) })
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
