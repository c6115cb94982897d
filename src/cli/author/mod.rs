//! Commands for writing, checking and converting models.

mod check;
mod convert;

use super::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Report all errors and warnings in one run
    #[command(after_help = "Example:\n  lqd check shop.lqd --message-format short")]
    Check(check::Check),
    /// Write a model in another format
    #[command(after_help = "Example:\n  lqd convert shop.lqnx --to lqd -o shop.lqd")]
    Convert(convert::Convert),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Check(command) => command.run(),
            Self::Convert(command) => command.run(),
        }
    }
}
