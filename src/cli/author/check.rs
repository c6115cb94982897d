//! `lqd check`.

use std::path::PathBuf;

use crate::cli::input::assignment;
use crate::cli::{Exit, Input, Messages, Outcome};

#[derive(clap::Args)]
pub struct Check {
    /// Models in .lqd, SRVN text or LQN XML; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Give a parameter another value
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    messages: Messages,
}

impl Check {
    pub(in crate::cli) fn run(self) -> Outcome {
        let check = |file| Input { file, set: self.set.clone(), messages: self.messages }.load().err();
        Ok(self.files.into_iter().filter_map(check).max_by_key(|&exit| exit as u8).unwrap_or(Exit::Done))
    }
}
