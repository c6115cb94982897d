//! Commands for writing, checking and converting models.

mod check;
mod convert;
mod explain;
mod fmt;
mod init;
pub mod lqns;
mod manual;

use super::messages::fail;
use super::{Disk, Exit, Outcome};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Report all errors and warnings in one run
    #[command(after_help = "Example:\n  lqd check shop.lqd --message-format short")]
    Check(check::Check),
    /// Write a model in another format
    #[command(after_help = "Example:\n  lqd convert shop.lqnx --to lqd -o shop.lqd")]
    Convert(convert::Convert),
    /// Stand in for the program lqns, with its options, files and exit codes
    #[command(after_help = "`lqd lqns --help` lists the options.\n\nExample:\n  lqd lqns -x shop.lqnx")]
    Lqns,
    /// Lay out .lqd files in the standard way
    #[command(after_help = "Example:\n  lqd fmt --check shop.lqd")]
    Fmt(fmt::Fmt),
    /// Serve an editor over standard input and output
    #[command(after_help = "Example:\n  lqd lsp")]
    Lsp {
        /// Accepted because editors pass it; there is no other channel
        #[arg(long)]
        stdio: bool,
    },
    /// Explain an error or a warning, with a wrong and a right example
    #[command(after_help = "Example:\n  lqd explain E0305")]
    Explain(explain::Explain),
    /// Write a commented model to start from
    #[command(after_help = "Example:\n  lqd init shop.lqd")]
    Init(init::Init),
    /// Write the completion script for a shell
    #[command(after_help = "Example:\n  source <(lqd completions bash)")]
    Completions(manual::Completions),
    /// Write the manual page
    #[command(after_help = "Example:\n  lqd man | man -l -")]
    Man(manual::Manual),
}

impl Command {
    pub(super) fn run(self) -> Outcome {
        match self {
            Self::Check(command) => command.run(),
            Self::Convert(command) => command.run(),
            // It has a command line of its own, and is found before this one is parsed.
            Self::Lqns => Err(fail(Exit::Usage, "`lqns` must be the first argument")),
            Self::Fmt(command) => command.run(),
            Self::Lsp { .. } => {
                crate::lsp::serve(&Disk).map(|()| Exit::Done).map_err(|error| fail(Exit::BadInput, error))
            }
            Self::Explain(command) => command.run(),
            Self::Init(command) => command.run(),
            Self::Completions(command) => command.run(),
            Self::Man(command) => command.run(),
        }
    }
}
