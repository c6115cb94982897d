//! `lqd solve`.

use super::{POPULATION_ROWS, Report, SolverOptions, conclude};
use crate::cli::{Input, Loaded, Outcome};
use crate::model::Model;
use crate::report::pages::{extras, results};
use crate::report::{Format, json};
use crate::results::{Results, Status};
use crate::solve::{Trace, solve};
use crate::study::advice::{Advice, advise};
use crate::study::populations;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    /// Rank what would help, by solving each change; Markdown and HTML always do
    #[arg(long)]
    advise: bool,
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
            data.with_some("by_population", self.by_population.then(|| extras::population_data(&steps)))
        };
        let document = || {
            let mut more = self.report.extras();
            more.tables.extend(
                advice.iter().map(extras::advice_table).chain([extras::population_table(&model, &steps)]),
            );
            let mut document = results::page(&model, &results, more);
            document.section(
                "Next",
                Vec::from_iter(advice.is_none().then(|| "`--advise` ranks what would help.".into())),
            );
            document
        };
        self.report.write(sources, data, document)?;
        Ok(conclude(&model, &results, messages, sources))
    }

    fn advice(&self, model: &Model, results: &Results) -> Option<Advice> {
        let is_wanted = self.advise || matches!(self.report.format, Format::Markdown | Format::Html);
        (is_wanted && results.status != Status::NotConverged)
            .then(|| advise(model, results, &self.solver.settings()))?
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
