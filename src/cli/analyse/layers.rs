//! `lqd layers`.

use super::{Report, SolverOptions, conclude};
use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Loaded, Outcome};
use crate::layers::workload::Workload;
use crate::model::System;
use crate::report::pages::layers;
use crate::results::MethodUsed;
use crate::solve::{Method, Problem, Trace, flow, surrogate};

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
        let layers = |trace: &mut Trace| match settings.layered_method() {
            Method::Auto | Method::Flow => Ok(flow::layers(problem, trace)),
            Method::Surrogate | Method::Dmva => surrogate::layers(problem, trace),
        };
        let solved = settings.check(&model.system).and_then(|()| self.solver.traced(layers));
        let method =
            if settings.layered_method() == Method::Flow { MethodUsed::Flow } else { MethodUsed::Surrogate };
        let (results, views) = solved.map_err(|refusal| SolverOptions::refuse(refusal, messages, sources))?;
        self.report.write(
            sources,
            || layers::data(&model, layered, method, &views),
            || layers::page(&model, layered, method, &views),
        )?;
        Ok(conclude(&model, &results, messages, sources))
    }
}
