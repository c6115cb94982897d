//! `lqd layers`.

use super::{Report, SolverOptions, conclude};
use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Loaded, Outcome};
use crate::layers::workload::Workload;
use crate::model::System;
use crate::report::pages::layers;
use crate::solve::{Problem, surrogate};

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
        let Loaded { program, mut model } = self.input.load()?;
        model.requirements.clear();
        let (messages, sources, settings) =
            (&self.input.messages, program.sources(), &self.solver.settings());
        let System::Layered(layered) = &model.system else {
            return Err(fail(
                Exit::BadInput,
                "a flat network has no layers; `lqd graph` draws it and `lqd solve` lists its stations",
            ));
        };
        let problem =
            Problem { model: layered, workload: &Workload::new(layered), unit: model.time_unit, settings };
        let solved = settings
            .check(&model.system)
            .and_then(|()| self.solver.traced(|trace| surrogate::layers(problem, trace)));
        let (results, views) = solved.map_err(|refusal| SolverOptions::refuse(refusal, messages, sources))?;
        self.report.write(
            sources,
            || layers::data(&model, layered, &views),
            || layers::page(&model, layered, &views),
        )?;
        Ok(conclude(&model, &results, messages, sources))
    }
}
