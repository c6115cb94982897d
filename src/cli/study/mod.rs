//! Commands that ask about several methods, settings or models.

mod compare;
mod journal;
mod merge;
mod plan;
mod points;
mod sweep;
mod vary;
mod verify;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the solution and a simulation side by side
    #[command(after_help = "Example:\n  lqd verify shop.lqd --precision 0.5%")]
    Verify(verify::Arguments),
    /// Solve or simulate a grid of settings
    #[command(
        after_help = "Example:\n  lqd sweep shop.lqd --vary shoppers=200..4000:200 --vary web_nodes=2,3 --format csv"
    )]
    Sweep(sweep::Arguments),
    /// Join the shards of a sweep
    #[command(after_help = "Example:\n  lqd merge shard-*.json --format html -o sweep.html")]
    Merge(merge::Arguments),
    /// Find the cheapest setting that meets every `require`
    #[command(
        after_help = "Example:\n  lqd plan shop.lqd --set shoppers=2400 --vary web_nodes=1..64 --minimize web_nodes"
    )]
    Plan(plan::Arguments),
    /// Show two models, or two saved results, side by side
    #[command(after_help = "Example:\n  lqd compare before.json shop.lqd --format markdown")]
    Compare(compare::Arguments),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Verify(arguments) => arguments.run(),
            Self::Sweep(arguments) => arguments.run(),
            Self::Merge(arguments) => arguments.run(),
            Self::Plan(arguments) => arguments.run(),
            Self::Compare(arguments) => arguments.run(),
        }
    }
}
