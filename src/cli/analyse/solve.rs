//! `lqd solve`.

use super::{POPULATION_ROWS, Report, SolverOptions, conclude};
use crate::cli::{Input, Loaded, Outcome};
use crate::model::Model;
use crate::report::pages::{extras, results};
use crate::report::{Format, explanation, json};
use crate::results::{Results, Status};
use crate::solve::{Trace, solve};
use crate::study::advice::{Advice, advise, is_cheap};
use crate::study::populations;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    /// List every change that might help, each solved [default: those with a gain, in Markdown, in HTML,
    /// and in the text of a small model]
    #[arg(long)]
    advise: bool,
    /// Solve the model only once, and give no advice
    #[arg(long, conflicts_with = "advise")]
    no_advice: bool,
    /// Also solve for 1, 2, ... users
    #[arg(long)]
    by_population: bool,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { program, model } = self.input.load()?;
        let (messages, sources) = (&self.input.messages, program.sources());
        let results = self.solver.solve(&model, messages, sources)?;
        let (advice, steps) = (self.advice(&model, &results), self.steps(&model));
        let data = || {
            let data =
                json::results(&model, &results).with_some("advice", advice.as_ref().map(extras::advice_data));
            let data = if self.advise { explanation::add(data, &model, &results) } else { data };
            data.with_some("by_population", self.by_population.then(|| extras::population_data(&steps)))
        };
        let document = || {
            let mut more = self.report.extras();
            more.tables.extend(
                advice.iter().map(extras::advice_table).chain([extras::population_table(&model, &steps)]),
            );
            more.warnings = extras::warnings(advice.as_ref(), &steps);
            let mut document = results::page(&model, &results, more);
            if advice.is_none() && !self.no_advice && results.status != Status::NotConverged {
                document.section("Next", vec!["`--advise` ranks what would help.".into()]);
            }
            document
        };
        self.report.write(sources, data, document)?;
        Ok(conclude(&model, &results, messages, sources))
    }

    fn advice(&self, model: &Model, results: &Results) -> Option<Advice> {
        let is_usual = match self.report.format() {
            Format::Text => is_cheap(model),
            Format::Markdown | Format::Html => true,
            Format::Json | Format::Csv => false,
        };
        if self.no_advice || !(self.advise || is_usual) || results.status == Status::NotConverged {
            return None;
        }
        let mut advice = advise(model, results, &self.solver.settings())?;
        if !self.advise {
            advice.keep_gains();
        }
        Some(advice)
    }

    fn steps(&self, model: &Model) -> Vec<(Model, Results)> {
        let most = if self.by_population { populations::users(model) } else { return Vec::new() };
        let solved = |model: Model| {
            let results = solve(&model, &self.solver.settings(), &mut Trace::default()).ok()?;
            (results.status != Status::NotConverged).then_some((model, results))
        };
        populations::scaled(model, most, POPULATION_ROWS).filter_map(solved).collect()
    }
}
