//! One pass up the call graph: from the waits of the stand-in to what becomes of each call.

use index_vec::{IndexVec, index_vec};

use super::amplification::Amplification;
use super::cause::{Cause, Chances, Congestion, Slowness, Spell};
use super::outcome::Outcome;
use super::retries::{Attempt, LATE, REJECTED, Retried};
use super::stand_in::{Fate, Fates};
use super::unrolled::{SiteId, Unrolled};
use crate::layers::workload::{Duration, Times, slices};
use crate::model::{ActivityId, CallId, EntryId, Layered, Task};
use crate::results::{product, ratio};
use crate::solve::flow::Solution;
use crate::solve::flow::kernel::Time;
use crate::solve::flow::kernel::blend::Blend;
use crate::solve::flow::sequence::Steps;
use crate::solve::flow::state::FlowState;
use crate::solve::flow::structure::{FlowId, Origin, ids};
use crate::solve::flow::tails::lasting::{Exposure, Lasting};
use crate::solve::flow::tails::memory::Memory;
use crate::solve::flow::tails::visits::Visits;

/// A fuller queue is held by the limit on its callers or its backlog, whatever its load.
const MOST_BUSY: f64 = 0.98;

/// The figures of a call that can fail. Counts are for one call.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub attempts: f64,
    pub rejected: f64,
    pub futile: f64,
    pub timeouts: f64,
    pub error_rate: f64,
    /// The factor by which retries make its spells of timeouts longer, and the most retries for one timeout.
    pub prolonged: f64,
    pub most_retries: f64,
    /// Of the attempts that are served: the share of the callee's time that goes to good answers which come too late.
    pub too_late: f64,
}

pub struct Pass<'a> {
    /// As it was written.
    original: &'a Layered,
    unrolled: &'a Unrolled,
    solution: &'a Solution<'a>,
    pub visits: Visits<'a>,
    retries: IndexVec<CallId, Amplification>,
    /// Those that the stand-in was made from.
    last: &'a Fates,
}

pub struct Found {
    pub times: Times<Outcome>,
    pub fates: Fates,
    pub tallies: IndexVec<SiteId, Tally>,
}

impl<'a> Pass<'a> {
    pub fn new(
        original: &'a Layered,
        unrolled: &'a Unrolled,
        last: &'a Fates,
        solution: &'a Solution<'a>,
    ) -> Self {
        Self {
            original,
            unrolled,
            solution,
            visits: Visits::new(solution),
            retries: Amplification::of_each(unrolled, last, solution),
            last,
        }
    }

    pub fn run(&self) -> Found {
        let last = self.last;
        let Unrolled { model, workload, sites, site_of, .. } = self.unrolled;
        let (mut times, mut fates) = (Times::<Outcome>::new(model), last.clone());
        let mut tallies = index_vec![Tally::default(); sites.len()];
        let request = |call: CallId, answer: Outcome| {
            let Some(site) = site_of[call] else {
                let flow = self.solution.network.of_call[call];
                let served = answer.map(|time| self.visits.request(flow, time));
                let FlowState { rejected, expired, .. } = self.solution.state.flows[flow];
                let deadline = if expired > 0.0 { self.solution.network.flows[flow].deadline } else { 0.0 };
                let let_in = served.or(Outcome::failed_after(deadline, Cause::default()), expired);
                return let_in.or(Outcome::failed_after(0.0, self.rejection(call)), rejected);
            };
            let outcome;
            (outcome, fates.sites[site], tallies[site]) = self.call(site, &last.sites[site], answer);
            outcome
        };
        times.propagate((model, workload), request, |id, calls| self.activity(id, calls));
        for (id, task) in model.tasks.iter_enumerated().filter(|(_, task)| task.has_users()) {
            fates.lags[id] = self.lag(task, &times);
        }
        Found { times, fates, tallies }
    }

    fn lag(&self, task: &Task, times: &Times<Outcome>) -> f64 {
        let of_entry = |&id: &EntryId| {
            let longer = times.entries[id].total.mean() - self.solution.load.entries[id].timing.total.mean;
            if longer.is_finite() { self.unrolled.model.entries[id].share * longer } else { 0.0 }
        };
        task.entries.iter().map(of_entry).sum()
    }

    fn activity(&self, id: ActivityId, calls: &IndexVec<CallId, Outcome>) -> Outcome {
        let (model, network) = (&self.unrolled.model, &self.solution.network);
        let activity = &model.activities[id];
        let request = |flow: FlowId| match network.flows[flow].origin {
            Origin::Slices(_) => Outcome::sure(self.visits.slice(
                flow,
                model.processor_time(id) / slices(model, id),
                activity.demand_shape,
            )),
            Origin::Call(call) if network.flows[flow].holds_source => calls[call],
            _ => Outcome::default(),
        };
        let (delay, shape) = (activity.delay, activity.delay_shape);
        let delay = Outcome::sure(Lasting::new(Blend::of(delay, shape), Time::of(delay, shape)));
        let mut run =
            Steps { model, network, request }.time(id, delay).then(Outcome::failing(activity.failure));
        let started = network.branches.of_activity[id].filter(|&it| network.branches.all[it].start == id);
        run.good.coupling = started.map(|branch| self.solution.state.branches[branch]).unwrap_or_default();
        run
    }

    /// A full backlog stays so until a departure, and for longer where the retries of others take the place.
    fn rejection(&self, call: CallId) -> Cause {
        let Solution { network, load, .. } = self.solution;
        let (written, station) =
            (&self.original.calls[call], &network.stations[network.flows[network.of_call[call]].station]);
        let rate: f64 = ids(&station.flows).map(|flow| load.rates[flow]).sum();
        let busy = self.solution.busy(station, |_, _| 1.0);
        let (departures, share) =
            (ratio(rate * station.servers, busy), if written.spread { 1.0 / written.fan_out } else { 1.0 });
        let spare = (1.0 - busy / station.servers).max(0.0);
        Cause {
            share,
            freeing: departures / (1.0 + share * self.retries[call].lasting),
            forgetting: departures * spare * spare,
            lead: 0.0,
            size: ((1.0 - spare) / spare).min(station.backlog.map_or(0.0, |_| station.most())) / share,
        }
    }

    /// Equation 41: why an attempt that takes the time `served` is late, and the chance of that once retries add to it.
    fn slowness(&self, call: CallId, served: &Lasting, chances: Chances) -> Slowness {
        let Solution { network, state, load, problem, .. } = self.solution;
        let (written, model) = (&self.original.calls[call], problem.model);
        let rate = load.entries[written.from].throughput
            * self.unrolled.workload.requests[call]
            * model.task_of(written.from).replicas as f64;
        let mut spell = Spell::default();
        for Exposure { station, inherited, work, .. } in served.exposures() {
            let (Memory { passed, time, stay, .. }, station) =
                (self.visits.memories[station], &network.stations[station]);
            // In a spell all threads are busy, and no pool above holds back what has been given up.
            let stretch = station.task().map_or(1.0, |task| state.tasks[task].stretch);
            let busy =
                f64::from(station.queues()) * self.solution.busy(station, |_, _| stretch) / station.servers;
            let turn = ratio(busy, ids(&station.flows).map(|flow| load.rates[flow]).sum());
            let spare =
                1.0 - (busy.min(MOST_BUSY) * (1.0 - state.flows[network.of_call[call]].fullness)).max(passed);
            let own = (rate * work * stretch / station.resource.replicas(model) as f64).min(1.0 - spare);
            let memory = (time + stay).max(turn / (spare * spare));
            spell.add(inherited * inherited, Congestion { memory, stay, gain: own / spare });
        }
        let apart = if written.spread { 1.0 } else { written.fan_out };
        let share = ratio(apart * spell.variance, served.blend.whole().time.moments().variance).min(1.0);
        spell.prolonged(share, rate, written.policy, self.retries[call], chances)
    }

    fn call(&self, id: SiteId, last: &Fate, answer: Outcome) -> (Outcome, Fate, Tally) {
        let (site, Solution { network, state, .. }) = (&self.unrolled.sites[id], self.solution);
        let (written, own) = (&self.original.calls[site.call], network.of_call[site.call]);
        let (policy, twin) = (written.policy, site.abandoned.map_or(own, |call| network.of_call[call]));
        // The twin finds the caller's thread free, which is so only once the caller has given up.
        let flow = if last.blocking() > 0.0 { own } else { twin };
        let (rejected, expired) = (state.flows[flow].rejected, state.flows[flow].expired);
        let served = answer.map(|time| self.visits.request(flow, time));
        let (late, in_time) = served.until(policy.timeout);
        let chances = Chances { late, shed: 1.0 - state.flows[flow].served() };
        let Slowness { cause: slowness, late, prolonged } = self.slowness(site.call, &served.good, chances);
        let apart = if written.spread { written.fan_out } else { 1.0 };
        let (late_of_all, in_time_of_all) = (
            (1.0 - rejected) * (expired + (1.0 - expired) * late),
            state.flows[flow].served() * (1.0 - late),
        );
        let failures = [
            Outcome { risk: rejected, ..Outcome::failed_after(0.0, self.rejection(site.call)) },
            Outcome {
                risk: late_of_all,
                ..Outcome::failed_after(if policy.has_timeout() { policy.timeout } else { 0.0 }, slowness)
            },
            Outcome {
                risk: in_time_of_all * in_time.risk,
                cause: Cause { share: in_time.cause.share / apart, ..in_time.cause },
                ..in_time
            },
        ];
        let Retried { outcome, attempts, failures, futile, backoffs } =
            Attempt { good: in_time.good, failures }.retried(policy);
        let waited = product(1.0 - late, in_time.mean()) + product(late, policy.timeout);
        let awaited =
            if policy.has_timeout() && served.mean() > 0.0 { (waited / served.mean()).min(1.0) } else { 1.0 };
        let mut fate = Fate {
            attempts: attempts - futile,
            awaited,
            delay: 0.0,
            failure: if policy.is_optional { 0.0 } else { outcome.risk },
        };
        let unawaited = if policy.has_timeout() { 1.0 - ratio(fate.blocking(), awaited) } else { 0.0 };
        fate.delay = backoffs
            + fate.attempts
                * (1.0 - rejected)
                * (product(expired, policy.timeout) + product((1.0 - expired) * unawaited, waited));
        let too_late = too_late(&answer, &served, (late, &in_time));
        let tally = Tally {
            attempts,
            rejected: failures[REJECTED],
            futile,
            timeouts: failures[LATE],
            error_rate: outcome.risk,
            too_late,
            prolonged,
            most_retries: self.retries[site.call].lasting,
        };
        (if policy.is_optional { Outcome::sure(outcome.whole()) } else { outcome }, fate, tally)
    }
}

/// Those that are late took longer to serve too, by the part that the service has in the variance.
fn too_late(answer: &Outcome, served: &Outcome, (late, in_time): (f64, &Outcome)) -> f64 {
    let (service, whole) =
        (answer.good.blend.whole().time.moments(), served.good.blend.whole().time.moments());
    let longer = product(1.0 - late, whole.mean - in_time.good.mean())
        * ratio(service.variance, whole.variance).min(1.0);
    ratio((1.0 - answer.risk) * (late * service.mean + longer.max(0.0)), answer.mean()).min(1.0)
}
