//! What follows from given waits: times from the bottom up, then rates from the top down.

use index_vec::{IndexVec, index_vec};

use super::span::Span;
use super::state::State;
use super::structure::{BranchId, Flow, FlowId, Network, slice_time};
use crate::layers::workload::{Duration, Moments, Scratch, Timing, activity_time, slices, slices_and_calls};
use crate::model::{ActivityId, CallId, EntryId, Role};
use crate::results::{product, ratio};
use crate::solve::Problem;

#[derive(Clone, Copy, Default)]
pub struct EntryLoad {
    pub timing: Timing<Moments>,
    /// From the start of service until the caller is free, forwards included.
    pub blocking: Moments,
    pub throughput: f64,
    /// The part of the throughput for which no caller is blocked.
    pub unawaited: f64,
}

#[derive(Clone)]
pub struct Load {
    pub entries: IndexVec<EntryId, EntryLoad>,
    pub activities: IndexVec<ActivityId, f64>,
    /// The time of a branch in one request to its entry.
    pub branches: IndexVec<BranchId, f64>,
    /// At one replica of the station, less what is dropped.
    pub rates: IndexVec<FlowId, f64>,
    /// The most requests that an unpaced flow may have under way. An overloaded queue settles at
    /// this length, which shows what it can carry.
    pub window: f64,
    /// Some flow is held back by the window.
    pub is_throttled: bool,
    scratch: Scratch<Span>,
}

impl Load {
    /// The load of `idle`, which has no waiting.
    pub fn new(problem: Problem, network: &Network, idle: &State) -> Self {
        let mut load = Self {
            entries: index_vec![EntryLoad::default(); problem.model.entries.len()],
            activities: index_vec![0.0; problem.model.activities.len()],
            branches: index_vec![0.0; network.branches.all.len()],
            rates: index_vec![0.0; network.flows.len()],
            window: f64::INFINITY,
            is_throttled: false,
            scratch: Scratch::default(),
        };
        load.update(problem, network, idle);
        let users =
            problem.model.tasks.iter().filter(|task| task.is_client()).map(|task| task.threads().as_f64());
        let busy = load.entries.iter().map(|entry| entry.throughput * entry.timing.total.mean);
        load.window = 1e7 + 1e3 * (users.sum::<f64>() + busy.fold(0.0, f64::max));
        load
    }

    pub fn update(&mut self, problem: Problem, network: &Network, state: &State) {
        self.update_times(problem, network, state);
        self.update_rates(problem, network, state);
    }

    /// How long one request of `flow` holds a server of its station.
    pub fn service(&self, flow: &Flow) -> Timing<Moments> {
        flow.target
            .map_or(Timing { reply: flow.slice, total: flow.slice }, |entry| self.entries[entry].timing)
    }

    /// The share of a flow's requests for which no caller is blocked.
    pub fn unawaited_share(&self, flow: &Flow) -> f64 {
        match flow.source.map(|entry| self.entries[entry]) {
            Some(source) if flow.is_forward() => ratio(source.unawaited, source.throughput),
            _ => f64::from(!flow.holds_source),
        }
    }

    /// Before any request is dropped.
    pub fn offered(&self, flow: &Flow) -> f64 {
        flow.factor * flow.source.map_or(1.0, |entry| self.entries[entry].throughput)
    }

    pub fn update_times(&mut self, problem: Problem, network: &Network, state: &State) {
        let mut scratch = std::mem::take(&mut self.scratch);
        let mut activities = std::mem::take(&mut self.activities);
        for &entry in problem.workload.entry_order.iter().rev() {
            let clock = Clock { problem, network, state, entries: &self.entries };
            let timing = problem.workload.plans[entry].evaluate(&mut scratch, |activity| {
                let (span, mean) = clock.activity(activity);
                activities[activity] = mean;
                span
            });
            let timing = Timing { reply: timing.reply.whole(), total: timing.total.whole() };
            let blocking = timing.reply.then(clock.onward(entry));
            self.entries[entry] = EntryLoad { timing, blocking, ..self.entries[entry] };
        }
        (self.scratch, self.activities) = (scratch, activities);
        self.branches.raw.fill(0.0);
        for (activity, &innermost) in network.branches.of_activity.iter_enumerated() {
            for branch in network.branches.around(innermost) {
                self.branches[branch] += problem.workload.runs[activity] * self.activities[activity];
            }
        }
    }

    pub fn update_rates(&mut self, problem: Problem, network: &Network, state: &State) {
        let Problem { model, workload, .. } = problem;
        self.is_throttled = false;
        for task in &model.tasks {
            let Role::Client { population, think_time } = task.role else { continue };
            let times = task
                .entries
                .iter()
                .map(|&id| product(model.entries[id].share, self.entries[id].timing.total.mean));
            let throughput = ratio(population as f64, think_time + times.sum::<f64>());
            task.entries
                .iter()
                .for_each(|&id| self.entries[id].throughput = throughput * model.entries[id].share);
        }
        for &entry in &workload.entry_order {
            if !model.task_of(entry).is_client() {
                self.feed(network, state, entry, state.tasks[model.entries[entry].task].admitted);
            }
            for &id in network.from_entry[entry].iter().filter(|&&id| network.flows[id].target.is_none()) {
                self.rates[id] = self.paced(network, state, id, self.offered(&network.flows[id]));
            }
        }
    }

    fn feed(&mut self, network: &Network, state: &State, entry: EntryId, admitted: f64) {
        let (mut throughput, mut unawaited) = (0.0, 0.0);
        for &id in &network.into_entry[entry] {
            let share = self.unawaited_share(&network.flows[id]);
            let kept = 1.0 - share + share * admitted;
            self.rates[id] = self.paced(network, state, id, kept * self.offered(&network.flows[id]));
            throughput += self.rates[id];
            unawaited += self.rates[id] * ratio(share * admitted, kept);
        }
        self.entries[entry] = EntryLoad { throughput, unawaited, ..self.entries[entry] };
    }

    fn paced(&mut self, network: &Network, state: &State, id: FlowId, rate: f64) -> f64 {
        let flow = &network.flows[id];
        if !flow.is_unpaced {
            return rate;
        }
        let stay =
            state.flows[id].wait + flow.target.map_or(flow.slice.mean, |to| self.entries[to].blocking.mean);
        self.is_throttled |= rate * stay > self.window;
        rate.min(self.window / stay)
    }
}

/// Times an entry whose callees have been timed.
struct Clock<'a> {
    problem: Problem<'a>,
    network: &'a Network,
    state: &'a State,
    entries: &'a IndexVec<EntryId, EntryLoad>,
}

impl Clock<'_> {
    fn blocked(&self, call: CallId) -> Moments {
        let flow = self.state.flows[self.network.of_call[call]];
        let service = self.entries[self.problem.model.calls[call].to].blocking;
        flow.waiting().then(service.scaled((1.0 + ratio(flow.offset, service.mean)).max(1e-9)))
    }

    /// The time at the entries that a request is forwarded to.
    fn onward(&self, entry: EntryId) -> Moments {
        let model = self.problem.model;
        let forwards =
            model.entries[entry].forwards.iter().map(|&call| (model.calls[call].count, self.blocked(call)));
        let (chance, time) = Moments::mixture(forwards);
        Moments::default().or(time, chance)
    }

    /// The activity's part in its graph, and the mean length of one run.
    fn activity(&self, id: ActivityId) -> (Span, f64) {
        let model = self.problem.model;
        let run = |slice: Moments| activity_time(model, id, slice, |call| self.blocked(call));
        let work = slice_time(model, id);
        let Some(flow) = self.network.of_activity[id] else {
            let time = run(work);
            return (Span::plain(time), time.mean);
        };
        let (state, flow) = (self.state.flows[flow], &self.network.flows[flow]);
        let host = &self.network.stations[flow.station];
        let wait = slice_wait(self.network, self.state, model, id);
        // Under sharing, the wait stretches the slice instead of coming before it.
        let with_wait = |wait: f64| match host.is_shared() {
            true => work.scaled(1.0 + wait / work.mean),
            false => work.then(Moments::constant(wait)),
        };
        let spread = wait.variance * if host.is_shared() { 0.5 } else { 1.0 };
        let time = run(with_wait(wait.mean).then(Moments { mean: 0.0, variance: spread }));
        if flow.branch.is_none() || !time.mean.is_finite() {
            return (Span::plain(time), time.mean);
        }
        let others = if host.servers == 1.0 { 1.0 - state.kin } else { 1.0 };
        let slice = with_wait(others * wait.mean);
        let mut span = Span { noise: others * spread * slices(model, id), ..Span::plain(run(slice)) };
        if host.servers == 1.0 {
            let serial = if host.is_shared() { slice } else { work };
            span.work = slices_and_calls(model, id, serial, |_| Moments::default());
            span.background = (slice.mean - serial.mean) * slices(model, id);
        }
        (span, time.mean)
    }
}

/// The wait of one slice of `activity`: in proportion to its length under sharing, and else the same for all.
pub fn slice_wait(
    network: &Network,
    state: &State,
    model: &crate::model::Layered,
    activity: ActivityId,
) -> Moments {
    let Some(id) = network.of_activity[activity] else { return Moments::default() };
    let (flow, wait) = (&network.flows[id], state.flows[id].waiting());
    match network.stations[flow.station].is_shared() && flow.slice.mean > 0.0 {
        true => wait.scaled(slice_time(model, activity).mean / flow.slice.mean),
        false => wait,
    }
}
