//! `lqd solve`.

use super::{Report, SolverOptions};
use crate::cli::{Input, Loaded, Outcome};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { program, model } = self.input.load()?;
        let results = self.solver.solve(&model, &self.input.messages, program.sources())?;
        self.report.publish(&model, &results, &self.input.messages, program.sources())
    }
}
