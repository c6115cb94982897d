//! `lqd convert`.

use crate::cli::{Exit, Input, Loaded, Outcome, Output};
use crate::formats::write::{self, Written};
use crate::load::{Format, Program};
use crate::model::Model;

#[derive(clap::Args)]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// The format to write
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Format,
    #[command(flatten)]
    output: Output,
}

impl Convert {
    pub(in crate::cli) fn run(self) -> Outcome {
        let Loaded { program, model } = self.input.load()?;
        let (text, diagnostics) = match self.to {
            Format::Lqd => to_lqd(&program, &model),
            Format::Lqn => write::srvn(&model, program.template()),
            Format::Lqnx => write::xml(&model, program.template()),
        };
        self.input.messages.show(&diagnostics, program.sources());
        self.output.write_text(program.sources(), &text.ok_or(Exit::BadInput)?)?;
        Ok(Exit::Done)
    }
}

/// A `.lqd` file that stands alone keeps its comments and components.
fn to_lqd(program: &Program, model: &Model) -> Written {
    match program.standalone_text().map_or_else(|| write::lqd(model, Some(program.template())), Ok) {
        Ok(text) => (Some(text), Vec::new()),
        Err(refusal) => (None, vec![refusal]),
    }
}
