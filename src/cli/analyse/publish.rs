//! The end of a command: its report, its diagnostics and its exit code.

use clap::ValueEnum;
use serde_json::Value;

use crate::cli::{Exit, Messages, Outcome, Output};
use crate::diagnostic::Sources;
use crate::model::Model;
use crate::report::document::Document;
use crate::report::pages::results::{self, Extras};
use crate::report::{Format, json};
use crate::results::{Results, Status};
use crate::study::requirements;

#[derive(clap::Args, Clone, Debug)]
pub struct Report {
    /// The form of the report [default: by the ending of `-o FILE`, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    pub output: Output,
}

/// The format that the name of the output file asks for.
pub fn implied_format<F: ValueEnum>(output: &Output) -> Option<F> {
    let name = match output.file()?.extension()?.to_str()? {
        "md" => "markdown",
        "htm" => "html",
        "gv" => "dot",
        "mmd" => "mermaid",
        ending => ending,
    };
    F::from_str(name, true).ok()
}

impl Report {
    pub fn format(&self) -> Format {
        self.format.or_else(|| implied_format(&self.output)).unwrap_or_default()
    }

    /// Writes the report of `solve` or `simulate`, shows the diagnostics, and gives the exit code.
    pub fn publish(
        &self,
        model: &Model,
        results: &Results,
        messages: &Messages,
        sources: &Sources,
    ) -> Outcome {
        self.write(
            sources,
            || json::results(model, results),
            || results::page(model, results, self.extras()),
        )?;
        Ok(conclude(model, results, messages, sources))
    }

    /// Writes the report of any command. Only the one of `data` and `document` that is needed is made.
    pub fn write<V: Into<Value>>(
        &self,
        sources: &Sources,
        data: impl FnOnce() -> V,
        document: impl FnOnce() -> Document,
    ) -> Outcome<()> {
        self.output.write_text(sources, &self.format().render(data, document))
    }

    pub fn extras(&self) -> Extras {
        Extras { pictures: self.format() == Format::Html, ..Extras::default() }
    }
}

/// Shows what is wrong with results and which requirements they miss, and gives the exit code.
pub fn conclude(model: &Model, results: &Results, messages: &Messages, sources: &Sources) -> Exit {
    messages.show(&requirements::with_unmet(model, results), sources);
    match results.status {
        Status::Converged if requirements::any_fails(&requirements::check(model, results)) => Exit::Unmet,
        Status::Converged => Exit::Done,
        Status::NotConverged | Status::Overloaded => Exit::NoAnswer,
    }
}
