//! Commands that simulate a model or write out its replicas.

mod expand;
mod options;
mod simulate;

pub(crate) use options::SimulatorOptions;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Simulate the model event by event, with confidence intervals and percentiles
    #[command(after_help = "Example:\n  lqd simulate shop.lqd --precision 0.5% --seed 7")]
    Simulate(simulate::Arguments),
    /// Write the model as .lqd with every replica spelled out
    #[command(after_help = "Example:\n  lqd expand shop.lqd --wiring diffused -o full.lqd")]
    Expand(expand::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Simulate(arguments) => arguments.run(),
            Self::Expand(arguments) => arguments.run(),
        }
    }
}
