//! `lqd compare`.

use std::path::{Path, PathBuf};

use crate::cli::input::{self, Input, assignment, display_name};
use crate::cli::messages::{Messages, fail};
use crate::cli::progress::forecast;
use crate::cli::report::{Report, trust};
use crate::cli::simulator::SimulatorOptions;
use crate::cli::solver::SolverOptions;
use crate::cli::{Exit, Outcome};
use crate::{Comparison, Control, Error, Model, Results, Saved};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model before a change, or its results as JSON
    a: PathBuf,
    /// The model after it, or its results
    b: PathBuf,
    /// Give a parameter another value in both models
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Give a parameter another value in B alone
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    change: Vec<(String, String)>,
    /// Simulate both models with the same random numbers, instead of solving them
    #[arg(long)]
    simulate: bool,
    #[command(flatten)]
    messages: Messages,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        self.report.output.protect(&[&self.a, &self.b])?;
        let (a, b) = (self.results(&self.a, &[]), self.results(&self.b, &self.change));
        let (a, b) = (a?, b?);
        let exit = if trust(a.status()) == Exit::Done { trust(b.status()) } else { Exit::NoAnswer };
        let comparison = self.messages.unless_refused(Comparison::new(a, b))?;
        self.report.output.write_text(&[], &comparison.report(self.report.format()))?;
        Ok(exit)
    }

    fn results(&self, path: &Path, changes: &[(String, String)]) -> Outcome<Saved> {
        let (name, bytes) = (display_name(path), input::read(path, &self.messages)?);
        if Saved::is_json(&bytes) {
            let saved = self.messages.unless_refused(Saved::read(&name, &bytes))?;
            return match changes {
                [] => Ok(saved),
                _ => Err(fail(
                    Exit::Usage,
                    format_args!("`--change` needs a model, and `{name}` holds results"),
                )),
            };
        }
        let input =
            Input { file: path.into(), set: [&self.set[..], changes].concat(), messages: self.messages };
        let model = input.compile(&input.parse(&bytes)?)?;
        self.report.output.protect(&model.source().files())?;
        let results = self.messages.unless_refused(self.answer(&model))?;
        self.messages.show(&results.caveats());
        let changes: String = input.set.iter().map(|(name, value)| format!(", {name}={value}")).collect();
        Ok(results.saved(&(name + &changes)))
    }

    fn answer(&self, model: &Model) -> Result<Results, Error> {
        if !self.simulate {
            return model.solve_with(&self.solver.settings(), &self.solver.control());
        }
        let settings = self.simulator.settings(|option, time| model.duration(option, time))?;
        forecast(Control::new(), &self.messages, |control| model.simulate_with(&settings, control))
    }
}
