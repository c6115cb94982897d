//! Commands that solve a model or show its structure.

mod bounds;
mod graph;
mod layers;
mod options;
mod publish;
mod solve;

pub(crate) use options::SolverOptions;
pub(crate) use publish::{Report, conclude, implied_format};

use super::Outcome;

/// The most rows in a table by population.
const POPULATION_ROWS: u64 = 200;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Find response times, throughputs and the bottleneck
    #[command(after_help = "Example:\n  lqd solve shop.lqd --set shoppers=2000 --advise")]
    Solve(solve::Arguments),
    /// Show each layer's submodel: stations, chains, visits and surrogate delays
    #[command(after_help = "Example:\n  lqd layers shop.lqd")]
    Layers(layers::Arguments),
    /// Draw the model
    #[command(after_help = "Example:\n  lqd graph shop.lqd --utilization -o shop.svg")]
    Graph(graph::Arguments),
    /// Bound response time and throughput from the demands alone, and find the knee
    #[command(after_help = "Example:\n  lqd bounds timesharing.lqd --by-population")]
    Bounds(bounds::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Solve(arguments) => arguments.run(),
            Self::Layers(arguments) => arguments.run(),
            Self::Graph(arguments) => arguments.run(),
            Self::Bounds(arguments) => arguments.run(),
        }
    }
}
