//! `lqd compare`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::cli::analyse::{Report, SolverOptions};
use crate::cli::input::{assignment, display_name, read_input};
use crate::cli::messages::fail;
use crate::cli::{Disk, Exit, Input, Messages, Outcome};
use crate::diagnostic::Sources;
use crate::load::{Overrides, Program};
use crate::model::TimeUnit;
use crate::report::json::{self, Object, SCHEMA_VERSION};
use crate::report::pages::comparison;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model before a change, or its results as JSON
    a: PathBuf,
    /// The model after it, or its results
    b: PathBuf,
    /// Give a parameter another value in both models
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Give a parameter another value in B alone
    #[arg(long, value_name = "NAME=EXPR", value_parser = assignment)]
    change: Vec<(String, String)>,
    #[command(flatten)]
    messages: Messages,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    solver: SolverOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        self.report.output.protect([self.a.as_path(), self.b.as_path()])?;
        let (a, b) = (self.results(&self.a, &[]), self.results(&self.b, &self.change));
        let changes: String = self.change.iter().map(|(name, value)| format!(", {name}={value}")).collect();
        let (a, b, names) = (a?, b?, [display_name(&self.a), display_name(&self.b) + &changes]);
        if a["time_unit"] != b["time_unit"] {
            return Err(fail(
                Exit::BadInput,
                format_args!(
                    "only one of `{}` and `{}` has units, so their times cannot be compared",
                    names[0], names[1]
                ),
            ));
        }
        let (pairs, unit) = (
            comparison::pairs([&a, &b]),
            if a["time_unit"].is_null() { TimeUnit::Abstract } else { TimeUnit::Seconds },
        );
        let data = || {
            let figures: Value = pairs.iter().map(|pair| pair.data(["a", "b", "change"])).collect();
            Object::default()
                .with("schema", SCHEMA_VERSION)
                .with("figures", figures)
                .with("a", a.clone())
                .with("b", b.clone())
        };
        self.report.write(&Sources::default(), data, || {
            comparison::comparison([&names[0], &names[1]], unit, [&a, &b], &pairs)
        })?;
        Ok(if a["status"] == "converged" && b["status"] == "converged" { Exit::Done } else { Exit::NoAnswer })
    }

    fn results(&self, path: &Path, changes: &[(String, String)]) -> Outcome<Value> {
        let (name, bytes) = (display_name(path), read_input(path, &self.messages)?);
        let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        if unmarked.trim_ascii_start().starts_with(b"{") {
            return saved(&name, unmarked, changes.is_empty());
        }
        let input =
            Input { file: path.into(), set: [&self.set[..], changes].concat(), messages: self.messages };
        let mut program = Program::read(&name, &bytes, &Disk);
        for (name, value) in &input.set {
            program.set(name, value).map_err(|mistakes| input.refuse_option(&program, &mistakes))?;
        }
        let (model, sources) = (input.build(&program, &Overrides::default())?, program.sources());
        self.report.output.protect(sources.files().map(|file| Path::new(sources.name(file))))?;
        let results = self.solver.solve(&model, &self.messages, sources)?;
        self.messages.show(&results.diagnostics, sources);
        Ok(json::results(&model, &results).into())
    }
}

/// The results of `solve` or `simulate`, or those inside a plan.
fn saved(name: &str, bytes: &[u8], is_unchanged: bool) -> Outcome<Value> {
    let refuse = |why: String| Err(fail(Exit::BadInput, format_args!("`{name}` {why}")));
    let results = match serde_json::from_slice::<Value>(bytes) {
        Ok(whole) => whole.get("result").cloned().unwrap_or(whole),
        Err(error) => return refuse(format!("is not whole JSON: {error}")),
    };
    if results.get("solver").is_none() || results["schema"] != SCHEMA_VERSION {
        return refuse(format!(
            "is not what `lqd solve` or `lqd simulate` writes with `--format json` (schema {SCHEMA_VERSION})"
        ));
    }
    if is_unchanged {
        Ok(results)
    } else {
        Err(fail(Exit::Usage, format_args!("`--change` needs a model, and `{name}` holds results")))
    }
}
