//! The options of every command that solves.

use crate::cli::messages::say;
use crate::cli::{Exit, Messages, Outcome};
use crate::diagnostic::{Diagnostic, Sources};
use crate::model::Model;
use crate::results::Results;
use crate::solve::{self, Iteration, Method, Mva, Settings, Trace, WRONG_OPTION};

#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Solver options")]
pub struct SolverOptions {
    /// The method for a layered model
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
    /// The algorithm for a flat network, or for the layers of `surrogate`
    #[arg(long, value_enum, default_value_t = Mva::Auto)]
    mva: Mva,
    /// How `surrogate` iterates over the replicas that it leaves out
    #[arg(long, value_enum, default_value_t = Iteration::Auto)]
    iteration: Iteration,
    /// The relative change in one iteration that counts as converged
    #[arg(long, value_name = "X", default_value_t = Settings::default().tolerance)]
    tolerance: f64,
    /// Give up after this many iterations
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_iterations)]
    max_iterations: u32,
    /// Show each iteration on standard error
    #[arg(long)]
    trace: bool,
}

impl SolverOptions {
    pub fn settings(&self) -> Settings {
        let Self { method, mva, iteration, tolerance, max_iterations, .. } = *self;
        Settings { method, mva, iteration, tolerance, max_iterations }
    }

    /// Shows the refusal if the solver will not start.
    pub fn solve(&self, model: &Model, messages: &Messages, sources: &Sources) -> Outcome<Results> {
        self.traced(|trace| solve::solve(model, &self.settings(), trace))
            .map_err(|refusal| Self::refuse(refusal, messages, sources))
    }

    pub fn traced<T>(&self, work: impl FnOnce(&mut Trace) -> T) -> T {
        if self.trace {
            work(&mut Trace::to(&mut |line| say(format_args!("{line}\n"))))
        } else {
            work(&mut Trace::default())
        }
    }

    pub fn refuse(refusal: Diagnostic, messages: &Messages, sources: &Sources) -> Exit {
        let exit = if refusal.code == WRONG_OPTION { Exit::Usage } else { Exit::BadInput };
        messages.show(&[refusal], sources);
        exit
    }
}
