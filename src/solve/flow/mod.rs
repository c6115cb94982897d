//! The flow method: mean value analysis of each station, in which a request does not meet what its
//! own holders would have sent, and each task is a flow-equivalent server. `docs/flow.md` has the equations.

mod census;
mod damping;
mod exact;
mod figures;
mod iteration;
mod kernel;
mod load;
mod newton;
mod overload;
mod packing;
mod presence;
mod scene;
mod sequence;
mod state;
mod station;
mod structure;
mod sums;
mod timeline;
mod view;
mod weakness;

use super::surrogate::LayerView;
use super::{Problem, Trace};
use crate::results::{Figures, MethodUsed, Results, Run, SolverRun, Status, product};
use load::Load;
use state::State;
use structure::{Flow, FlowId, Network, Station, ids};

/// A state of the model, and the load that goes with it.
struct Solution<'a> {
    problem: Problem<'a>,
    network: Network,
    state: State,
    load: Load,
}

pub fn solve(problem: Problem, trace: &mut Trace) -> Results {
    Solution::idle(problem).settle(trace)
}

/// The results, and each layer as it stood at the end.
pub fn layers(problem: Problem, trace: &mut Trace) -> (Results, Vec<LayerView>) {
    let mut solution = Solution::idle(problem);
    (solution.settle(trace), view::layers(&solution))
}

impl<'a> Solution<'a> {
    fn idle(problem: Problem<'a>) -> Self {
        let network = Network::new(problem.model, problem.workload);
        let state = State::idle(problem.model, &network);
        Self { load: Load::new(problem, &network, &state), problem, network, state }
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

    fn settle(&mut self, trace: &mut Trace) -> Results {
        let mut run = SolverRun { method: MethodUsed::Flow, iterations: 0, residual: 0.0 };
        let (status, diagnostics) = if exact::solve(self) {
            trace.line(|| "the model has product form, so it is solved exactly with no iteration".into());
            (Status::Converged, Vec::new())
        } else {
            match (iteration::run(self, &mut run, trace), overload::apply(self)) {
                (_, overloads) if !overloads.is_empty() => (Status::Overloaded, overloads),
                (Err(failure), _) => (Status::NotConverged, vec![failure]),
                (Ok(()), _) => (Status::Converged, weakness::warning(self).into_iter().collect()),
            }
        };
        Results { status, run: Run::Solved(run), figures: Figures::Layered(self.figures()), diagnostics }
    }
}
