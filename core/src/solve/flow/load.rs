//! What follows from given waits: times from the bottom up, then rates from the top down.

use index_vec::{IndexVec, index_vec};

use super::kernel::deadline::as_awaited;
use super::kernel::{Span, Time};
use super::sequence::Steps;
use super::state::State;
use super::structure::{Flow, FlowId, Network, Origin};
use crate::layers::workload::{Duration, Moments, Times, Timing};
use crate::model::{ActivityId, CallId, EntryId, Role};
use crate::results::{product, ratio};
use crate::solve::Problem;

#[derive(Clone, Copy, Default)]
pub struct EntryLoad {
    pub timing: Timing<Moments>,
    /// From the start of service until the caller is free, forwards included.
    pub blocking: Moments,
    /// The distribution of the time that its thread is held.
    pub holding: Time,
    pub throughput: f64,
    /// The part of the throughput for which no caller is blocked.
    pub unawaited: f64,
}

#[derive(Clone)]
pub struct Load {
    pub entries: IndexVec<EntryId, EntryLoad>,
    /// The length of one run.
    pub activities: IndexVec<ActivityId, Moments>,
    /// How long a request keeps its source, or a forwarded one its caller, waiting.
    pub blocked: IndexVec<FlowId, Moments>,
    /// At one replica of the station, less what is dropped.
    pub rates: IndexVec<FlowId, f64>,
    /// Of the requests to its target.
    pub shares: IndexVec<FlowId, f64>,
    /// The most requests that an unpaced flow may have under way. An overloaded queue settles at
    /// this length, which shows what it can carry.
    pub window: f64,
    /// Some flow is held back by the window.
    pub is_throttled: bool,
    pub times: Times<Span>,
}

impl Load {
    /// The load of `idle`, which has no waiting.
    pub fn new(problem: Problem, network: &Network, idle: &State) -> Self {
        let mut load = Self {
            entries: index_vec![EntryLoad::default(); problem.model.entries.len()],
            activities: index_vec![Moments::default(); problem.model.activities.len()],
            blocked: index_vec![Moments::default(); network.flows.len()],
            rates: index_vec![0.0; network.flows.len()],
            shares: index_vec![0.0; network.flows.len()],
            window: f64::INFINITY,
            is_throttled: false,
            times: Times::new(problem.model),
        };
        load.update(problem, network, idle);
        let users =
            problem.model.tasks.iter().filter(|task| task.has_users()).map(|task| task.threads().as_f64());
        let busy = load.entries.iter().map(|entry| entry.throughput * entry.timing.total.mean);
        let variability = network.flows.iter().map(|flow| load.service(flow).total.cv2()).fold(1.0, f64::max);
        load.window = 1e7 * variability + 1e3 * (users.sum::<f64>() + busy.fold(0.0, f64::max));
        load
    }

    /// False if it is as wide as the precision of a float allows.
    pub fn widen_window(&mut self) -> bool {
        self.window *= 100.0;
        self.window < 1e14
    }

    pub fn update(&mut self, problem: Problem, network: &Network, state: &State) {
        self.update_times(problem, network, state);
        self.update_rates(problem, network, state);
    }

    /// How long one request of `flow` holds a server of its station.
    pub fn service(&self, flow: &Flow) -> Timing<Moments> {
        match flow.target {
            Some(entry) => self.entries[entry].timing,
            None => Timing { reply: flow.slice.moments(), total: flow.slice.moments() },
        }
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
        flow.factor * flow.feeder().map_or(1.0, |entry| self.entries[entry].throughput)
    }

    pub fn update_times(&mut self, problem: Problem, network: &Network, state: &State) {
        let Problem { model, workload, .. } = problem;
        let request = |call: CallId, answer: Span| {
            let flow = state.flows[network.of_call[call]];
            let served =
                Span { coupling: Default::default(), ..answer.map(|time| time.adjusted(flow.offset)) };
            let (mut whole, timeout) = (flow.waiting().then(served), model.calls[call].policy.timeout);
            if timeout.is_finite() {
                whole = whole.map(|time| as_awaited(time, timeout));
            }
            Span::default().or(whole, flow.served())
        };
        let span = |id: FlowId, calls: &IndexVec<CallId, Span>| match &network.flows[id] {
            flow @ Flow { origin: Origin::Slices(_), .. } => state.flows[id].stay(flow.slice),
            flow @ Flow { origin: Origin::Call(call), .. } if flow.holds_source || flow.holds_callers => {
                calls[*call]
            }
            _ => Span::default(),
        };
        self.times.propagate((model, workload), request, |id, calls| {
            let steps = Steps { model, network, request: |flow: FlowId| span(flow, calls) };
            let delay = Time::of(model.activities[id].delay, model.activities[id].delay_shape);
            let run = steps.time(id, Span::plain(delay));
            let started = network.branches.of_activity[id].filter(|&it| network.branches.all[it].start == id);
            Span { coupling: started.map(|branch| state.branches[branch]).unwrap_or_default(), ..run }
        });
        let times = &self.times;
        self.blocked
            .iter_mut_enumerated()
            .for_each(|(id, time)| *time = span(id, &times.calls).time.moments());
        self.activities.iter_mut().zip(&times.activities).for_each(|(time, run)| *time = run.time.moments());
        for (id, entry) in self.entries.iter_mut_enumerated() {
            let Timing { reply, total } = times.entries[id];
            entry.timing = Timing { reply: reply.time.moments(), total: total.time.moments() };
            (entry.blocking, entry.holding) = (times.answers[id].time.moments(), total.time);
        }
    }

    fn update_rates(&mut self, problem: Problem, network: &Network, state: &State) {
        let Problem { model, workload, .. } = problem;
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
        workload.until_steady(|| self.pass_down(problem, network, state));
    }

    /// Returns the sum of the throughputs.
    fn pass_down(&mut self, problem: Problem, network: &Network, state: &State) -> f64 {
        let Problem { model, workload, .. } = problem;
        self.is_throttled = false;
        for &entry in &workload.entry_order {
            if !model.task_of(entry).has_users() {
                self.feed(network, state, entry, state.tasks[model.entries[entry].task].admitted);
            }
            for &id in network.from_entry[entry].iter().filter(|&&id| network.flows[id].target.is_none()) {
                self.rates[id] = self.paced(network, state, id, self.offered(&network.flows[id]));
            }
        }
        self.entries.iter().map(|entry| entry.throughput).sum()
    }

    fn feed(&mut self, network: &Network, state: &State, entry: EntryId, admitted: f64) {
        let (mut throughput, mut unawaited) = (0.0, 0.0);
        for &id in &network.into_entry[entry] {
            let share = self.unawaited_share(&network.flows[id]);
            let kept = 1.0 - share + share * admitted;
            self.rates[id] = self.paced(
                network,
                state,
                id,
                kept * state.flows[id].served() * self.offered(&network.flows[id]),
            );
            throughput += self.rates[id];
            unawaited += self.rates[id] * ratio(share * admitted, kept);
        }
        network.into_entry[entry].iter().for_each(|&id| self.shares[id] = ratio(self.rates[id], throughput));
        self.entries[entry] = EntryLoad { throughput, unawaited, ..self.entries[entry] };
    }

    fn paced(&mut self, network: &Network, state: &State, id: FlowId, rate: f64) -> f64 {
        let flow = &network.flows[id];
        if !flow.is_unpaced {
            return rate;
        }
        let stay =
            state.flows[id].wait + flow.target.map_or(flow.slice.mean(), |to| self.entries[to].blocking.mean);
        self.is_throttled |= rate * stay > self.window;
        rate.min(self.window / stay)
    }
}
