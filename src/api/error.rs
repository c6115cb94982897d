//! Mistakes, through miette's protocol.

use super::Diagnostic;
use crate::load::Program;

/// All that is wrong with a source or a request. Each mistake is a related [`miette::Diagnostic`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(super) fn new(found: &[crate::diagnostic::Diagnostic], program: &Program) -> Self {
        let mut errors = found.iter().filter(|found| found.is_error());
        let first = errors.next().map_or("the request cannot be answered", |first| &first.message);
        let message = match errors.count() {
            0 => first.into(),
            more => format!("{first}, and {more} more"),
        };
        Self { message, diagnostics: located(found, program) }
    }

    pub(super) fn plain(message: String) -> Self {
        Self { message, diagnostics: Vec::new() }
    }

    /// The errors and warnings, in the order of the text.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl miette::Diagnostic for Error {
    fn related(&self) -> Option<Box<dyn Iterator<Item = &dyn miette::Diagnostic> + '_>> {
        Some(Box::new(self.diagnostics.iter().map(|found| found as _)))
    }
}

pub(super) fn located(found: &[crate::diagnostic::Diagnostic], program: &Program) -> Vec<Diagnostic> {
    found.iter().map(|found| Diagnostic::new(found, program.sources())).collect()
}
