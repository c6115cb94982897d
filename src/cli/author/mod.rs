//! Commands for writing, checking and converting models.

mod check;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Report all errors and warnings in one run
    #[command(after_help = "Example:\n  lqd check shop.lqd --message-format short")]
    Check(check::Check),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Check(command) => command.run(),
        }
    }
}
