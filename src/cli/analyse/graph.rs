//! `lqd graph`.

use super::{SolverOptions, conclude, implied_format};
use crate::cli::{Exit, Input, Loaded, Outcome, Output};
use crate::report::picture::{Diagram, GraphFormat};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The form of the graph [default: by the ending of `-o FILE`, or svg]
    #[arg(long, value_enum)]
    format: Option<GraphFormat>,
    #[command(flatten)]
    output: Output,
    /// Solve the model, and show how busy everything is
    #[arg(long)]
    utilization: bool,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { program, mut model } = self.input.load()?;
        model.requirements.clear();
        let (messages, sources) = (&self.input.messages, program.sources());
        let results = self.utilization.then(|| self.solver.solve(&model, messages, sources)).transpose()?;
        let format = self.format.or_else(|| implied_format(&self.output)).unwrap_or_default();
        self.output.write_text(sources, &Diagram::new(&model, results.as_ref()).render(format))?;
        Ok(results.map_or(Exit::Done, |results| conclude(&model, &results, messages, sources)))
    }
}
