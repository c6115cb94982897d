//! Commands that simulate a model.

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {}
    }
}
