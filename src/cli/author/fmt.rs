//! `lqd fmt`.

use std::path::{Path, PathBuf};

use crate::cli::input::{display_name, is_standard_stream, read_input};
use crate::cli::messages::{fail, say};
use crate::cli::output::{print, replace};
use crate::cli::{Exit, Messages, Outcome};
use crate::diagnostic::Sources;
use crate::load::{Format, decode};
use crate::syntax;

#[derive(clap::Args)]
pub struct Fmt {
    /// Files to rewrite; `-` formats standard input to standard output
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Change nothing, and exit 1 if a file is not formatted
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    messages: Messages,
}

impl Fmt {
    pub(in crate::cli) fn run(self) -> Outcome {
        let failures = self.files.iter().filter_map(|file| self.file(file).err());
        Ok(failures.max_by_key(|&exit| exit as u8).unwrap_or(Exit::Done))
    }

    fn file(&self, path: &Path) -> Outcome<()> {
        let (name, bytes) = (display_name(path), read_input(path, &self.messages)?);
        let formatted = self.formatted(&name, &bytes)?;
        match formatted.as_bytes() == bytes {
            false if self.check => {
                say(format_args!("`{name}` is not formatted\n"));
                Err(Exit::BadInput)
            }
            _ if is_standard_stream(path) && !self.check => print(&formatted),
            false => replace(path, |out| out.write_all(formatted.as_bytes())),
            true => Ok(()),
        }
    }

    fn formatted(&self, name: &str, bytes: &[u8]) -> Outcome<String> {
        let mut sources = Sources::default();
        let formatted = match decode(name, bytes) {
            Ok(text) if Format::detect(&text) != Format::Lqd => {
                return Err(fail(
                    Exit::BadInput,
                    format_args!("`{name}` is not `.lqd`; `lqd convert --to lqd` makes it so"),
                ));
            }
            Ok(text) => syntax::format(&text, sources.add(name, &*text)),
            Err(mistake) => Err(vec![mistake]),
        };
        formatted.map_err(|mistakes| {
            self.messages.show(&mistakes, &sources);
            Exit::BadInput
        })
    }
}
