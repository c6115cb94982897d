//! The library's public face: compile a source, solve or simulate it, and read the results.

mod error;
mod results;

use std::sync::Arc;

pub use error::Error;
pub use results::Results;

pub use crate::diagnostic::Located as Diagnostic;
pub use crate::report::Format;
pub use crate::results::Status;
pub use crate::simulate::Settings as SimulationSettings;
pub use crate::solve::{Iteration, Method, Mva, Settings};

use crate::load::{NoFiles, Overrides, Program};
use crate::simulate::{self, Control};
use crate::solve::{self, Trace};

/// A checked model, from `.lqd`, SRVN text or LQN XML. It may import the standard library, but no files.
///
/// ```
/// let source = "
///     param rate = 8/s
///     task api { entry get arrivals rate { demand 100ms } }
///     require api.get.response_time < 1s";
/// let model = lqd::Model::compile("api.lqd", source)?;
/// let results = model.solve(&lqd::Settings::default())?;
///
/// // An M/M/1 queue at 80%.
/// let response_time = results.figure("api.get.response_time")?;
/// assert!((response_time - 0.5).abs() < 1e-3);
/// assert!(results.meets_requirements());
///
/// let busier = model.with("rate", "12/s")?.solve(&lqd::Settings::default())?;
/// assert_eq!(busier.status(), lqd::Status::Overloaded);
/// # Ok::<(), lqd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    program: Program,
    model: crate::model::Model,
    warnings: Vec<crate::diagnostic::Diagnostic>,
}

impl Model {
    /// Reads and checks a source, whose format is told by its content. `name` appears in diagnostics.
    pub fn compile(name: &str, source: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::build(Program::read(name, source.as_ref(), &NoFiles))
    }

    /// The same model with another value for a parameter, as `--set` gives it. The source is not parsed again.
    pub fn with(&self, parameter: &str, expression: &str) -> Result<Self, Error> {
        let mut program = self.0.program.clone();
        program.set(parameter, expression).map_err(|mistakes| Error::new(&mistakes, &program))?;
        Self::build(program)
    }

    fn build(program: Program) -> Result<Self, Error> {
        match program.build(&Overrides::default()) {
            (Some(model), warnings) => Ok(Self(Arc::new(Compiled { program, model, warnings }))),
            (None, mistakes) => Err(Error::new(&mistakes, &program)),
        }
    }

    /// What is odd about the model, though not wrong.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        error::located(&self.0.warnings, &self.0.program)
    }

    /// An error is a refusal to start. Overload and failure to converge are a [`Status`] of the results.
    pub fn solve(&self, settings: &Settings) -> Result<Results, Error> {
        self.results(solve::solve(&self.0.model, settings, &mut Trace::default()))
    }

    /// As [`Self::solve`], by discrete-event simulation.
    pub fn simulate(&self, settings: &SimulationSettings) -> Result<Results, Error> {
        self.results(simulate::simulate(&self.0.model, settings, &Control::default()))
    }

    fn results(
        &self,
        found: Result<crate::results::Results, crate::diagnostic::Diagnostic>,
    ) -> Result<Results, Error> {
        found
            .map(|results| Results { of: self.0.clone(), results })
            .map_err(|refusal| Error::new(&[refusal], &self.0.program))
    }
}
