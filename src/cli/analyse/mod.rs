//! Commands that solve a model or show its structure.

mod layers;
mod options;
mod publish;
mod solve;

pub(crate) use options::SolverOptions;
pub(crate) use publish::{Report, conclude};

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find response times, throughputs and the bottleneck
    #[command(after_help = "Example:\n  lqd solve shop.lqd --set shoppers=2000 --advise")]
    Solve(solve::Arguments),
    /// Show each layer's submodel: stations, chains, visits and surrogate delays
    #[command(after_help = "Example:\n  lqd layers shop.lqd")]
    Layers(layers::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Solve(arguments) => arguments.run(),
            Self::Layers(arguments) => arguments.run(),
        }
    }
}
