//! Commands that solve a model or show its structure.

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {}
    }
}
