//! Commands that solve a model many times.

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {}
    }
}
