//! The flow method: mean value analysis of each station, in which a request does not meet what its
//! own holders would have sent, and each task is a flow-equivalent server. `docs/flow.md` has the equations.

mod census;
mod damping;
mod demands;
mod doubt;
mod exact;
mod faults;
mod figures;
mod iteration;
mod kernel;
mod lanes;
mod load;
mod newton;
mod overload;
mod pacers;
mod packing;
mod presence;
mod probe;
mod ranks;
mod scene;
mod sequence;
mod size;
mod start;
mod starvation;
mod state;
mod station;
mod stepping;
mod structure;
mod sums;
mod tails;
mod task_census;
mod timeline;
mod view;
mod weakness;

use super::{BEYOND_METHOD, Problem, failure};
use crate::diagnostic::Diagnostic;
use crate::layers::view::LayerView;
use crate::model::{Layered, Role, Task};
use crate::results::{Figures, MethodUsed, Results, Run, SolverRun, Status, product};
use doubt::Doubts;
use load::Load;
use overload::Excess;
pub use start::{Start, solve_from};
use state::State;
use structure::{Flow, FlowId, Network, Station, ids};

/// A state of the model, and the load that goes with it.
struct Solution<'a> {
    problem: Problem<'a>,
    network: Network,
    state: State,
    load: Load,
    /// The load when nothing waits.
    idle: Load,
}

/// How the iteration ended.
struct Ending {
    run: SolverRun,
    outcome: Result<Doubts, Diagnostic>,
    excesses: Vec<Excess>,
}

pub fn check(model: &Layered) -> Result<(), Diagnostic> {
    let has_both = |task: &&Task| matches!((task.role, task.shedding.backlog), (Role::Server { queue: Some(queue), .. }, Some(backlog)) if queue < backlog);
    let Some(task) = model.tasks.iter().find(has_both) else { return size::check(model) };
    Err(Diagnostic::new(BEYOND_METHOD, "the flow method cannot solve a `queue` within a longer `backlog`")
        .at(task.span, "has both")
        .help("leave one out, or use `lqd simulate`"))
}

pub fn solve(problem: Problem) -> Results {
    if problem.model.has_faults() {
        faults::solve(problem, |_| ()).0
    } else {
        Solution::idle(problem).settle()
    }
}

/// The results, and each layer as it stood at the end.
pub fn layers(problem: Problem) -> (Results, Vec<LayerView>) {
    if problem.model.has_faults() {
        return faults::solve(problem, view::layers);
    }
    let mut solution = Solution::idle(problem);
    (solution.settle(), view::layers(&solution))
}

impl<'a> Solution<'a> {
    fn idle(problem: Problem<'a>) -> Self {
        let network = Network::new(problem.model, problem.workload);
        let state = State::idle(problem.model, &network);
        let idle = Load::new(problem, &network, &state);
        Self { load: idle.clone(), idle, problem, network, state }
    }

    fn update(&mut self) {
        self.load.update(self.problem, &self.network, &self.state);
    }

    /// The servers that a `part` of each flow keeps busy.
    fn busy(&self, station: &Station, part: impl Fn(FlowId, &Flow) -> f64) -> f64 {
        let flows = ids(&station.flows).map(|id| (id, &self.network.flows[id]));
        flows
            .map(|(id, flow)| {
                product(self.load.rates[id] * part(id, flow), self.load.service(flow).total.mean)
            })
            .sum()
    }

    fn settle(&mut self) -> Results {
        let ending = self.iterate();
        self.results(ending)
    }

    fn results(&mut self, ending: Ending) -> Results {
        let (run, status, diagnostics) = self.conclude(ending);
        let mut figures = super::figures::figures(self.problem, self);
        if self.problem.settings.percentiles {
            tails::add(self, &mut figures);
        }
        Results { status, run: Run::Solved(run), figures: Figures::Layered(figures), diagnostics }
    }

    /// Makes unbounded what is, and says how the iteration ended.
    fn conclude(
        &mut self,
        Ending { run, outcome, excesses }: Ending,
    ) -> (SolverRun, Status, Vec<Diagnostic>) {
        probe::fill(self);
        let (mut errors, starved) = starvation::find(self);
        if !excesses.is_empty() {
            errors = overload::apply(self, &excesses);
        }
        if !starved.is_empty() {
            self.make_unbounded(starved);
        }
        let (status, diagnostics) = match outcome {
            _ if !errors.is_empty() => (Status::Overloaded, errors),
            Err(failure) => (Status::NotConverged, vec![failure]),
            Ok(doubts) => (Status::Converged, weakness::warning(self, &doubts).into_iter().collect()),
        };
        (run, status, diagnostics)
    }

    fn iterate(&mut self) -> Ending {
        self.iterate_from(None)
    }

    fn iterate_from(&mut self, start: Option<&Start>) -> Ending {
        let run = SolverRun { method: MethodUsed::Flow, iterations: 0, residual: 0.0 };
        let Some(exact) = exact::solve(self) else {
            return start
                .and_then(|start| self.resume(start, run.clone()))
                .unwrap_or_else(|| self.approximate(run));
        };
        if exact.weight < 1.0 {
            let ending = self.approximate(run.clone());
            if ending.outcome.is_ok() && ending.excesses.is_empty() {
                self.problem.control.trace(|| {
                    format!("the exact waits of the product form get a weight of {:.2}", exact.weight)
                });
                exact.blend(self);
                return ending;
            }
        }
        self.problem
            .control
            .trace(|| "the model has product form, so it is solved exactly with no iteration".into());
        exact.replace(self);
        if self.problem.settings.percentiles {
            iteration::shape_waits(self);
        }
        Ending { run, outcome: Ok(Doubts::default()), excesses: Vec::new() }
    }

    fn approximate(&mut self, mut run: SolverRun) -> Ending {
        loop {
            let mut outcome = iteration::run(self, &mut run);
            let excesses = overload::find(self, outcome.is_ok());
            // A stable queue can be longer than the window, which must not hold its flows back.
            if outcome.is_ok() && excesses.is_empty() && self.load.is_throttled {
                if self.load.widen_window() {
                    self.update();
                    continue;
                }
                outcome = Err(failure::too_long(self.problem.model, self.longest_queue().resource));
            }
            return Ending { run, outcome, excesses };
        }
    }

    fn longest_queue(&self) -> &Station {
        let length = |station: &Station| -> f64 {
            ids(&station.flows).map(|flow| self.load.rates[flow] * self.state.flows[flow].wait).sum()
        };
        let stations = &self.network.stations;
        stations.iter().max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(&stations.raw[0])
    }

    /// The rates stay at what is carried, but for the clients that wait for these `flows`.
    fn make_unbounded(&mut self, flows: Vec<FlowId>) {
        let Self { problem, network, state, load, .. } = self;
        flows.into_iter().for_each(|flow| state.flows[flow].wait = f64::INFINITY);
        load.update_times(*problem, network, state);
        for client in problem.model.tasks.iter().filter(|task| task.has_users()) {
            if client.entries.iter().any(|&entry| load.entries[entry].timing.total.mean.is_infinite()) {
                client.entries.iter().for_each(|&entry| load.entries[entry].throughput = 0.0);
            }
        }
    }
}
