//! Analytic solution of a model.

pub mod failure;
mod settings;

pub use failure::Resource;
pub use settings::{Iteration, Method, Mva, Settings, Trace};

use crate::diagnostic::{Code, Diagnostic};
use crate::layers::workload::Workload;
use crate::model::{Layered, Model, System, TimeUnit};
use crate::results::Results;

const WRONG_OPTION: Code = Code("E0503");

/// What every method for layered models is given.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub model: &'a Layered,
    pub workload: &'a Workload,
    pub unit: TimeUnit,
    pub settings: &'a Settings,
}

/// An error is a refusal to start. How an iteration ended is the status of the results.
pub fn solve(model: &Model, settings: &Settings, trace: &mut Trace) -> Result<Results, Diagnostic> {
    Err(Diagnostic::new(WRONG_OPTION, "no method is available"))
}
