//! What one run of each ancestor leaves at a station, composed from the bottom up along the activity graphs.

use index_vec::IndexVec;

use super::here::Here;
use super::past::{Passage, Stocks};
use super::shared_core::SharedCore;
use crate::layers::workload::{self, Duration, Moments, Scratch, Timing};
use crate::model::ActivityId;
use crate::results::ratio;
use crate::solve::flow::kernel::{Decay, Stock};
use crate::solve::flow::presence::{FAINT, Presence};
use crate::solve::flow::sequence::Steps;
use crate::solve::flow::structure::{AncestorId, Flow, FlowId, Holder, Link, LinkId, ids};
use crate::solve::flow::sums::{Sums, share};

/// How long a second phase and a trail are felt at the station.
#[derive(Clone, Copy, Default)]
pub struct Lifetimes {
    pub late: f64,
    pub near: f64,
    pub far: f64,
    /// The share of the trail that is of the second kind.
    pub far_share: f64,
    /// 1 over the lifetimes of a visit and of the first three.
    rates: [f64; 4],
}

#[derive(Default)]
pub struct Runs {
    pub lifetimes: Lifetimes,
    /// From the start of a run to one of its requests.
    pub before: IndexVec<LinkId, Passage>,
    /// Of one run: until its caller is free, and until its thread is.
    whole: IndexVec<AncestorId, Timing<Passage>>,
    /// Its presence × the time from the start of a run until that arrives.
    lags: IndexVec<AncestorId, f64>,
    scratch: (Scratch<Passage>, Scratch<Decay>),
}

impl Lifetimes {
    #[inline(always)]
    pub fn over(&self, time: Moments) -> Passage {
        let over = |stock: usize| Decay::during(time, self.rates[stock]);
        Passage { visits: over(0), late: over(1), near: over(2), far: over(3) }
    }

    #[inline(always)]
    pub fn waiting(&self, here: Here, flow: FlowId) -> Passage {
        let state = &here.scene.state.flows[flow];
        self.over(Moments { mean: state.wait, variance: state.wait * state.shape.dispersion })
    }
}

impl Runs {
    /// Whether anything that a caller leaves here can matter. If not, nothing is composed.
    pub fn compose(&mut self, here: Here, sums: &Sums<Presence>, core: Option<SharedCore>) -> bool {
        self.lifetimes = self.lifetimes(here, sums);
        self.whole.resize(here.ancestry.ancestors.len(), Timing::default());
        self.before.clear();
        self.before.resize(here.ancestry.links.len(), Passage::default());
        let matters = !here.station.is_shared() || self.lifetimes.near > 0.0;
        let core = core.filter(|core| core.waits_out > 0.0);
        let (mut scratch, mut before) = (std::mem::take(&mut self.scratch), std::mem::take(&mut self.before));
        let has_only_visits = self.lifetimes.late == 0.0 && self.lifetimes.near == 0.0;
        for id in here.ancestry.ancestors.indices().rev().filter(|_| matters) {
            let run = Run { runs: self, here, sums, core, id };
            self.whole[id] = match has_only_visits {
                true => run.follow(&mut scratch.1, &mut before),
                false => run.follow(&mut scratch.0, &mut before),
            };
        }
        (self.scratch, self.before) = (scratch, before);
        matters
    }

    /// Equation 11.
    fn lifetimes(&mut self, here: Here, sums: &Sums<Presence>) -> Lifetimes {
        let Here { scene, census, timeline, totals, station, ancestry, .. } = here;
        let (mut weight, mut stay) = (0.0, 0.0);
        for id in ids(&station.flows) {
            let Stock { count, work } = census.flows[id].stock();
            let left = timeline.flows[id].left() * if station.is_shared() { count } else { work };
            (weight, stay) = (weight + left, stay + left * ratio(count, scene.load.rates[id]));
        }
        // Of all trail: its presence, the far part of that, and that × the time for which it keeps coming.
        let (near, mut all_present, mut all_far, mut spread) = (ratio(stay, weight), 0.0, 0.0, 0.0);
        self.lags.resize(ancestry.ancestors.len(), 0.0);
        for id in ancestry.ancestors.indices().rev().filter(|_| weight > 0.0) {
            self.lags[id] = 0.0;
            for (_, link) in ancestry.links_of(id) {
                let all = link.to.map_or(census.flows[link.flow], |to| *sums.at(to).all);
                let present = share(scene, link) * all.stock().count;
                self.lags[id] += present * (timeline.lags[link.flow] + self.beyond(here, sums, link));
                let flow = &scene.network.flows[link.flow];
                if !(flow.holds_source && flow.holds_callers) {
                    let age = self.age(here, sums, link);
                    all_present += present;
                    all_far += present * far_share(age, near);
                    spread += present * 2.0 * age;
                }
            }
        }
        let late = ratio(totals.all.late_residual, totals.all.late);
        let far = near
            + (spread + FAINT * all_present * near) / (all_far + FAINT * all_present).max(f64::MIN_POSITIVE);
        let rates = [totals.memory, late, near, far].map(|lifetime| lifetime.max(0.0).recip());
        Lifetimes { late, near, far, far_share: ratio(all_far, all_present), rates }
    }

    /// The mean time from a request of `link` until what it causes arrives here.
    fn beyond(&self, here: Here, sums: &Sums<Presence>, link: Link) -> f64 {
        let wait = here.scene.state.flows[link.flow].wait;
        link.to.map_or(0.0, |to| wait + ratio(self.lags[to], sums.at(to).all.stock().count))
    }

    /// The same from the moment when its callers go on.
    fn age(&self, here: Here, sums: &Sums<Presence>, link: Link) -> f64 {
        here.timeline.since_reply(here.scene, link.flow) + self.beyond(here, sums, link)
    }

    /// A whole run of any of the holder's entries.
    pub fn any(&self, here: Here, holder: &Holder) -> Passage {
        let census = &here.census.tasks[holder.task];
        let (mut any, mut rate, mut busy) = (Passage::default(), 0.0, 0.0);
        for &id in &holder.ancestors {
            let entry = &here.scene.load.entries[here.ancestry.ancestors[id].entry];
            (rate, busy) = (rate + entry.throughput, busy + entry.throughput * entry.timing.total.mean);
            any = any.or(self.whole[id].total, ratio(entry.throughput, rate));
        }
        let rest = (census.throughput - rate).max(0.0);
        let elsewhere = self.lifetimes.over(Moments::exponential(ratio(census.busy - busy, rest)));
        any.or(elsewhere, ratio(rest, census.throughput))
    }
}

/// One ancestor, whose callees have been composed.
struct Run<'a> {
    runs: &'a Runs,
    here: Here<'a>,
    sums: &'a Sums<Presence>,
    core: Option<SharedCore>,
    id: AncestorId,
}

impl Run<'_> {
    fn follow<D: Stocks>(
        &self,
        scratch: &mut Scratch<D>,
        before: &mut IndexVec<LinkId, Passage>,
    ) -> Timing<Passage> {
        let Here { scene, ancestry, .. } = self.here;
        let (model, network, entry) = (scene.problem.model, scene.network, ancestry.ancestors[self.id].entry);
        let (over, plan) =
            (|time| D::of(self.runs.lifetimes.over(time)), &scene.problem.workload.plans[entry]);
        let steps = Steps { model, network, request: |flow: FlowId| self.request::<D>(flow) };
        let links = |activity: ActivityId| self.here.links(self.id, activity);
        let has_forwards = !model.entries[entry].forwards.is_empty();
        let is_linked = |activity| plan.is_one_step() && !has_forwards || links(activity).next().is_some();
        let Timing { reply, total } = plan.evaluate(scratch, |activity| {
            if self.core.is_none() && !is_linked(activity) {
                return over(scene.load.activities[activity]);
            }
            steps.run(activity, over(workload::delay(model, activity)), |flow, past| {
                ancestry.link(self.id, flow).into_iter().for_each(|link| before[link] = past().whole());
            })
        });
        if !plan.is_one_step() {
            plan.trace(scratch, |activity, start| {
                links(activity).for_each(|link| before[link] = start.then(D::of(before[link])).whole())
            });
        }
        let joining = if plan.is_parallel() { self.here.timeline.joining[entry] } else { Default::default() };
        let joined = |run: D, time: f64| run.then(over(Moments::constant(time))).whole();
        let (reply, total) = (joined(reply, joining.reply), joined(total, joining.total));
        if ancestry.is_plain && !has_forwards {
            return Timing { reply, total };
        }
        let (mut onward, mut chance) = (Passage::default(), 0.0);
        for &call in model.entries[entry].forwards.iter().filter(|&&call| model.calls[call].count > 0.0) {
            chance += model.calls[call].count;
            onward = onward.or(self.request(network.of_call[call]), model.calls[call].count / chance);
            ancestry.link(self.id, network.of_call[call]).into_iter().for_each(|link| before[link] = reply);
        }
        Timing {
            reply: reply
                .then(self.laid_by(|flow| flow.is_after_reply))
                .then(Passage::default().or(onward, chance)),
            total: total.then(self.laid_by(Flow::is_forward)),
        }
    }

    #[inline]
    fn request<D: Stocks>(&self, id: FlowId) -> D {
        let Here { scene, ancestry, .. } = self.here;
        let mut elsewhere = self.runs.lifetimes.over(scene.load.blocked[id]);
        if let Some(core) = self.core.filter(|core| core.host == scene.network.flows[id].station) {
            elsewhere.late.kept *= 1.0 - core.waits_out;
        }
        let Some(link) = ancestry.link(self.id, id).map(|link| ancestry.links[link]) else {
            return D::of(elsewhere);
        };
        let flow = &scene.network.flows[id];
        let bound_here = match link.to {
            _ if !(ancestry.is_plain || flow.holds_source || flow.holds_callers) => {
                D::of(self.laid(link, 1.0, self.runs.beyond(self.here, self.sums, link)))
            }
            Some(to) => {
                D::of(self.runs.lifetimes.waiting(self.here, id)).then(D::of(self.runs.whole[to].reply))
            }
            None => D::of(self.visit(flow, elsewhere)),
        };
        D::of(elsewhere).or(bound_here, self.reaches(link))
    }

    #[inline(always)]
    fn visit(&self, flow: &Flow, stay: Passage) -> Passage {
        let Here { scene, station, totals, .. } = self.here;
        let (Timing { reply, total }, lifetimes) = (scene.load.service(flow), &self.runs.lifetimes);
        // In order of arrival, a server has done with all that was there before the visit.
        let passed = if station.is_shared() { 1.0 } else { 1.0 - 1.0 / station.servers };
        let late = (total.mean - reply.mean).max(0.0);
        Passage {
            visits: Decay { kept: totals.retention, added: Stock::of(1.0, total.mean) },
            late: Decay {
                kept: stay.late.kept * passed,
                added: Stock { count: ratio(late, lifetimes.late), work: late },
            },
            near: Decay::keeping(stay.near.kept * passed),
            far: Decay::keeping(
                stay.far.kept * (1.0 - (1.0 - passed) * ratio(lifetimes.near, lifetimes.far)),
            ),
        }
    }

    /// The trail that one run lays by the flows of one kind.
    fn laid_by(&self, is_meant: impl Fn(&Flow) -> bool) -> Passage {
        let links = self
            .here
            .ancestry
            .links_of(self.id)
            .map(|(_, link)| (link, &self.here.scene.network.flows[link.flow]));
        links.filter(|(_, flow)| is_meant(flow)).fold(Passage::default(), |all, (link, flow)| {
            all.then(self.laid(
                link,
                flow.visits * self.reaches(link),
                self.runs.age(self.here, self.sums, link),
            ))
        })
    }

    /// The trail of some `requests` that arrives `age` from now, such that it adds up to its mean presence.
    fn laid(&self, link: Link, requests: f64, age: f64) -> Passage {
        let Here { scene, census, ancestry, .. } = self.here;
        let (presence, rate) = match link.to {
            Some(to) => (*self.sums.at(to).all, scene.load.entries[ancestry.ancestors[to].entry].throughput),
            None => (census.flows[link.flow], scene.load.rates[link.flow]),
        };
        let admitted =
            ratio(scene.load.rates[link.flow], scene.load.offered(&scene.network.flows[link.flow]));
        let Lifetimes { near, far, .. } = self.runs.lifetimes;
        let whole = presence.stock().scaled(ratio(requests * admitted, rate * ancestry.replicas(link.to)));
        let later = far_share(age, near);
        Passage::laying(whole.scaled(ratio(1.0 - later, near)), whole.scaled(ratio(later, far)))
    }

    fn reaches(&self, link: Link) -> f64 {
        self.here.ancestry.reaches(self.here.scene.network, self.id, link)
    }
}

/// Visits with a mean `age` keep coming for twice as long. From one more `stay` on, all of them count as far.
fn far_share(age: f64, stay: f64) -> f64 {
    ratio(2.0 * age, stay).min(1.0)
}
