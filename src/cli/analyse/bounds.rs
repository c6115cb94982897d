//! `lqd bounds`.

use super::{POPULATION_ROWS, Report};
use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Loaded, Outcome};
use crate::report::pages::bounds::{data, page, verdict};
use crate::study::bounds::{Bounds, bounds};
use crate::study::populations;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    /// Also give the bounds for 1, 2, ... users
    #[arg(long)]
    by_population: bool,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let Loaded { program, model } = self.input.load()?;
        let (all, most) = (bounds(&model), if self.by_population { populations::users(&model) } else { 0 });
        let steps: Vec<_> = populations::scaled(&model, most, POPULATION_ROWS)
            .map(|model| (populations::users(&model), bounds(&model)))
            .collect();
        self.report.write(
            program.sources(),
            || data(&model, &all, &steps),
            || page(&model, &all, &steps, self.report.extras().pictures),
        )?;
        Ok(if all.iter().any(Bounds::is_overloaded) {
            fail(Exit::NoAnswer, verdict(&model, &all).1)
        } else {
            Exit::Done
        })
    }
}
