//! Commands that simulate a model or write out its replicas.

mod options;
mod simulate;

pub(crate) use options::SimulatorOptions;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulate the model event by event, with confidence intervals and percentiles
    #[command(after_help = "Example:\n  lqd simulate shop.lqd --precision 0.5% --seed 7")]
    Simulate(simulate::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Simulate(arguments) => arguments.run(),
        }
    }
}
