//! `lqd check`.

use std::path::{Path, PathBuf};

use crate::cli::input::assignment;
use crate::cli::{Exit, Input, Messages, Outcome};
use crate::diagnostic::has_errors;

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
        let failures = self.files.iter().filter_map(|file| self.file(file).err());
        Ok(failures.max_by_key(|&exit| exit as u8).unwrap_or(Exit::Done))
    }

    fn file(&self, file: &Path) -> Outcome<()> {
        let program =
            Input { file: file.into(), set: self.set.clone(), messages: self.messages }.program()?;
        let diagnostics = program.check();
        self.messages.show(&diagnostics, program.sources());
        if has_errors(&diagnostics) { Err(Exit::BadInput) } else { Ok(()) }
    }
}
