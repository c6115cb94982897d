//! Analytic solution of a model.

mod dmva;
pub mod failure;
pub mod flow;
mod means;
pub mod network;
mod overload;
mod settings;
pub mod surrogate;
mod totals;

pub use crate::layers::Resource;
pub use settings::{Iteration, Method, Mva, Settings, Trace, WRONG_OPTION};

use crate::diagnostic::Diagnostic;
use crate::layers::workload::Workload;
use crate::model::{Layered, Model, System, TimeUnit};
use crate::results::Results;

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
    settings.check(&model.system)?;
    match &model.system {
        System::Network(network) => network::solve(network, model.time_unit, settings, trace),
        System::Layered(layered) => {
            let problem = Problem {
                model: layered,
                workload: &Workload::new(layered),
                unit: model.time_unit,
                settings,
            };
            match settings.layered_method() {
                Method::Auto | Method::Flow => Ok(flow::solve(problem, trace)),
                Method::Surrogate => surrogate::solve(problem, trace),
                Method::Dmva => dmva::solve(problem, trace),
            }
        }
    }
}
