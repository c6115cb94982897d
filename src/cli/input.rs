//! The model that a command works on.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Exit, Messages, Outcome};
use crate::diagnostic::{Diagnostic, Sources};
use crate::load::{FileReader, Overrides, Program, unreadable};
use crate::model::Model;
use crate::syntax::limits;

#[derive(clap::Args, Clone, Debug)]
pub struct Input {
    /// A model in .lqd, SRVN text or LQN XML; `-` is standard input
    pub file: PathBuf,
    /// Give a parameter another value
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    #[command(flatten)]
    pub messages: Messages,
}

pub struct Loaded {
    pub program: Program,
    pub model: Model,
}

/// Splits `NAME=VALUE`, for clap.
pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let halves =
        text.split_once('=').filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty());
    halves
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("expected a name, `=` and a value, as in users=20")
}

impl Input {
    /// Reads and checks the model, and shows its errors and warnings.
    pub fn load(&self) -> Outcome<Loaded> {
        let program = self.program()?;
        Ok(Loaded { model: self.build(&program, &Overrides::default())?, program })
    }

    /// Reads the files and applies `--set`. The model's own mistakes are not shown yet.
    pub fn program(&self) -> Outcome<Program> {
        let mut program =
            Program::read(&display_name(&self.file), &read_input(&self.file, &self.messages)?, &Disk);
        for (name, value) in &self.set {
            if let Err(mistakes) = program.set(name, value) {
                return Err(self.refuse_option(&program, &mistakes));
            }
        }
        Ok(program)
    }

    /// Builds the model, and shows its errors and warnings.
    pub fn build(&self, program: &Program, overrides: &Overrides) -> Outcome<Model> {
        let (model, diagnostics) = program.build(overrides);
        self.messages.show(&diagnostics, program.sources());
        model.ok_or(Exit::BadInput)
    }

    /// Shows what is wrong with an option, unless a file that could not be read explains it.
    pub fn refuse_option(&self, program: &Program, mistakes: &[Diagnostic]) -> Exit {
        if (mistakes.is_empty() || !program.template().is_sound())
            && let Err(exit) = self.build(program, &Overrides::default())
        {
            return exit;
        }
        self.messages.show(mistakes, program.sources());
        Exit::Usage
    }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn display_name(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.to_string_lossy().into_owned() }
}

/// The bytes of a file or of standard input, up to just past the limit for a source.
pub fn read_input(path: &Path, messages: &Messages) -> Outcome<Vec<u8>> {
    let bytes = if is_standard_stream(path) { read_limited(io::stdin().lock()) } else { Disk.read(path) };
    bytes.map_err(|error| {
        messages.show(&[unreadable(path, &error)], &Sources::default());
        Exit::BadInput
    })
}

fn read_limited(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub struct Disk;

impl FileReader for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_limited(File::open(path)?)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.into())
    }
}
