//! `lqd merge`.

use std::fs;
use std::path::{Path, PathBuf};

use super::points::{self, Point};
use crate::cli::analyse::Report;
use crate::cli::messages::fail;
use crate::cli::{Exit, Outcome};
use crate::diagnostic::Sources;
use crate::report::sweep::stored::{self, Part};

#[derive(clap::Args)]
pub struct Arguments {
    /// What `lqd sweep --shard K/N` wrote, in any order
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    report: Report,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        self.report.output.protect(self.shards.iter().map(PathBuf::as_path))?;
        let parts: Vec<Part> = self
            .shards
            .iter()
            .filter_map(|path| read(path).map_err(|fault| fail(Exit::BadInput, fault)).ok())
            .collect();
        let are_read = parts.len() == self.shards.len();
        match stored::merge(parts) {
            Ok((heading, points)) if are_read => {
                let form = (&heading, self.report.format());
                self.report.output.write(&Sources::default(), |out| {
                    points::write(out, form, (points, false), Point::Stored)
                })?;
                Ok(Exit::Done)
            }
            Ok(_) => Err(Exit::BadInput),
            Err(faults) => Err(faults.into_iter().fold(Exit::BadInput, fail)),
        }
    }
}

fn read(path: &Path) -> Result<Part, String> {
    let name = path.display().to_string();
    let bytes = fs::read(path).map_err(|error| format!("cannot read `{name}`: {error}"))?;
    Part::read(&name, &String::from_utf8_lossy(&bytes)).map_err(|fault| fault.to_string())
}
