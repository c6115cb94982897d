//! Reading results.

use std::sync::Arc;

use super::{Compiled, Diagnostic, Error, Format, Status, error};
use crate::diagnostic::FileId;
use crate::load::Overrides;
use crate::report::json;
use crate::report::pages::results::{Extras, page};
use crate::study::requirements;
use crate::syntax;

/// What a solution or a simulation found. Times are in seconds, and figures are for one replica.
#[derive(Clone, Debug)]
pub struct Results {
    pub(super) of: Arc<Compiled>,
    pub(super) results: crate::results::Results,
}

impl Results {
    /// Whether the figures are to be trusted.
    pub fn status(&self) -> Status {
        self.results.status
    }

    /// A figure or an expression as a `require` spells it, such as `users.response_time`. An unbounded one is infinite.
    pub fn figure(&self, expression: &str) -> Result<f64, Error> {
        let Compiled { program, model, .. } = &*self.of;
        let read = |expr| program.formula(&expr, &Overrides::default(), model);
        let Ok((formula, _)) = syntax::parse_expression(expression, FileId::new(0)).and_then(read) else {
            return Err(self.mistake_in(expression));
        };
        let value = self.results.view(model).and_then(|view| requirements::evaluate(&formula, view));
        value.ok_or_else(|| {
            Error::plain(format!(
                "`{expression}` has no value: a percentile needs simulation, and a utilization a limit"
            ))
        })
    }

    /// Reads the expression again as a source of its own, so that the error can point into it.
    fn mistake_in(&self, expression: &str) -> Error {
        let mut program = self.of.program.clone();
        let read = program
            .expression("figure", expression)
            .and_then(|expr| program.formula(&expr, &Overrides::default(), &self.of.model));
        Error::new(&read.err().unwrap_or_default(), &program)
    }

    /// The results are converged, and every `require` is known to hold. One on a percentile needs a simulation.
    pub fn meets_requirements(&self) -> bool {
        self.status() == Status::Converged
            && requirements::check(&self.of.model, &self.results)
                .iter()
                .all(|check| check.holds == Some(true))
    }

    /// Why the status is not converged, what the method ignored, and which requirements are not met.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        error::located(&requirements::with_unmet(&self.of.model, &self.results), &self.of.program)
    }

    /// The report that `lqd solve` or `lqd simulate` writes.
    pub fn report(&self, format: Format) -> String {
        let (model, extras) =
            (&self.of.model, Extras { pictures: format == Format::Html, ..Extras::default() });
        format.render(|| json::results(model, &self.results), || page(model, &self.results, extras))
    }
}
