//! The one result type, which solvers and the simulator fill.

mod estimate;
mod layered;

pub use estimate::{Estimate, Percentiles};
pub use layered::*;

use crate::diagnostic::Diagnostic;

#[derive(Clone, Debug)]
pub struct Results {
    pub status: Status,
    pub run: Run,
    pub figures: Figures,
    /// Why the status is not `Converged`, and warnings about the method.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Converged,
    /// Also a simulation that stopped short of its precision, was interrupted or deadlocked.
    NotConverged,
    Overloaded,
}

#[derive(Clone, Debug)]
pub enum Figures {
    Layered(LayeredFigures),
}

/// How the figures were found.
#[derive(Clone, Debug)]
pub enum Run {
    Solved(SolverRun),
    Simulated(SimulationRun),
}

#[derive(Clone, Debug)]
pub struct SolverRun {
    pub method: MethodUsed,
    pub iterations: u32,
    pub residual: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MethodUsed {
    Flow,
    Surrogate,
}

#[derive(Clone, Debug)]
pub struct SimulationRun {
    pub seed: u64,
    pub runs: u32,
    pub events: u64,
    /// Over all runs, warm-up included.
    pub simulated_time: f64,
    /// Over all runs.
    pub warm_up: f64,
    /// The largest relative half-width among the response times of clients and open streams.
    pub precision: f64,
    pub interrupted: bool,
}
