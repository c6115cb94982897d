//! `lqd expand`.

use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Loaded, Outcome, Output};
use crate::formats::write;
use crate::model::System;
use crate::model::expand::{Wiring, expand};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Which replica calls which
    #[arg(long, value_enum, default_value_t)]
    wiring: Wiring,
    #[command(flatten)]
    output: Output,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { program, model } = self.input.load()?;
        if matches!(model.system, System::Network(_)) {
            return Err(fail(Exit::BadInput, "a flat network has no replicas to write out"));
        }
        let text =
            expand(&model, self.wiring).and_then(|full| write::lqd(&full, None)).map_err(|refusal| {
                self.input.messages.show(&[refusal], program.sources());
                Exit::BadInput
            })?;
        self.output.write_text(program.sources(), &text)?;
        Ok(Exit::Done)
    }
}
