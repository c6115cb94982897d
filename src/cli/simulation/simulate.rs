//! `lqd simulate`.

use super::SimulatorOptions;
use crate::cli::analyse::Report;
use crate::cli::{Input, Loaded, Outcome};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { mut program, model } = self.input.load()?;
        let settings = self.simulator.settings(&self.input, &mut program, &model)?;
        let results = SimulatorOptions::simulate(&model, &settings, &self.input.messages, program.sources())?;
        self.report.publish(&model, &results, &self.input.messages, program.sources())
    }
}
