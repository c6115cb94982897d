//! `lqd sweep`.

use std::io;
use std::path::Path;

use indicatif::ProgressBar;
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::journal::Journal;
use super::points::{self, Point};
use super::vary::{self, Vary};
use crate::cli::analyse::{SolverOptions, implied_format};
use crate::cli::messages::{fail, say};
use crate::cli::simulation::SimulatorOptions;
use crate::cli::{Exit, Input, Outcome, Output};
use crate::load::Program;
use crate::report::Format;
use crate::report::pages::plan::params;
use crate::report::sweep::{Heading, Shard, point};
use crate::simulate::{self, Control};
use crate::solve::{self, Trace};
use crate::study::grid::{self, Grid};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    vary: Vary,
    /// Simulate each point instead of solving it
    #[arg(long)]
    simulate: bool,
    /// Do only part K of N, from 1; `lqd merge` joins the parts
    #[arg(long, value_name = "K/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Insist on going on from FILE.partial: refuse to start afresh if that is from another sweep
    #[arg(long, requires = "output")]
    resume: bool,
    /// The form of the report [default: json for a shard, else by the ending of `-o FILE`, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parts = text.split_once('/').and_then(|(number, of)| {
        Some(Shard { number: number.trim().parse().ok()?, of: of.trim().parse().ok()? })
    });
    parts
        .filter(|shard| (1..=shard.of).contains(&shard.number) && shard.of <= 10_000_000)
        .ok_or("expected K/N with K from 1 to N, as in 3/10")
}

struct Sweep<'a> {
    program: &'a Program,
    grid: &'a Grid,
    heading: Heading,
    solver: solve::Settings,
    simulator: Option<simulate::Settings>,
    bar: ProgressBar,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let mut program = self.input.program()?;
        let grid = self.vary.grid(&self.input, &mut program)?;
        grid.sweep_size().map_err(|mistake| self.input.refuse_option(&program, &[mistake]))?;
        let first = vary::first_sample(&self.input, &program, &grid, &self.solver)?.model;
        let simulator =
            self.simulate.then(|| self.simulator.settings(&self.input, &mut program, &first)).transpose()?;
        let sources = program.sources();
        self.output.protect(sources.files().map(|file| Path::new(sources.name(file))))?;
        let last = vary::last_model(&program, &grid);
        let samples = [&first, last.as_ref().unwrap_or(&first)];
        let heading = Heading::new(
            samples,
            &grid,
            self.fingerprint(&program, simulator),
            self.shard.unwrap_or(Shard::WHOLE),
            self.simulate,
        );
        let bar = vary::progress_bar(heading.count(), "sweeping {wide_bar} {pos}/{len} points, {eta} left");
        let sweep =
            Sweep { program: &program, grid: &grid, heading, solver: self.solver.settings(), simulator, bar };
        let outcome = vary::pool(self.simulator.threads)?.install(|| self.write(&sweep));
        sweep.bar.finish_and_clear();
        outcome.map(|()| Exit::Done)
    }

    fn format(&self) -> Format {
        let implied = || if self.shard.is_some() { Some(Format::Json) } else { implied_format(&self.output) };
        let format = self.format.or_else(implied).unwrap_or_default();
        if self.shard.is_some() && format != Format::Json {
            say("warning: `lqd merge` joins only shards in JSON, and gives them any format\n");
        }
        format
    }

    fn fingerprint(&self, program: &Program, simulator: Option<simulate::Settings>) -> String {
        let simulator = simulator.map(|settings| (settings.seed, settings.precision, settings.time));
        let options =
            (env!("CARGO_PKG_VERSION"), &self.input.set, &self.vary.vary, self.solver.settings(), simulator);
        let mut hash = Sha256::new_with_prefix(format!("{options:?}"));
        program
            .sources()
            .files()
            .for_each(|file| hash.update([program.sources().text(file).as_bytes(), b"\0"].concat()));
        hash.finalize().iter().take(16).map(|byte| format!("{byte:02x}")).collect()
    }

    fn write(&self, sweep: &Sweep) -> Outcome<()> {
        let (sources, form) = (sweep.program.sources(), (&sweep.heading, self.format()));
        let Some(path) = self.output.file().filter(|path| path.is_file() || !path.exists()) else {
            let with_bounds = matches!(form.1, Format::Json | Format::Html);
            let make = |position| Point::Fresh(sweep.point(position, with_bounds));
            return self.output.write(sources, |out| {
                points::write(out, form, (0..sweep.heading.count(), self.simulate), make)
            });
        };
        let cannot = |error: io::Error| {
            fail(Exit::BadInput, format_args!("cannot write `{}.partial`: {error}", path.display()))
        };
        let mut journal = Journal::open(path, &sweep.heading).map_err(cannot)?;
        if journal.is_foreign && self.resume {
            let message = format!(
                "`{}` is from another model or other options; leave `--resume` out to start afresh",
                journal.path.display()
            );
            return Err(fail(Exit::BadInput, message));
        }
        sweep.fill(&mut journal).map_err(cannot)?;
        self.output.write(sources, |out| {
            let mut count = 0;
            points::write(out, form, (journal.points()?.inspect(|_| count += 1), false), Point::Stored)?;
            if count == sweep.heading.count() {
                Ok(())
            } else {
                Err(io::Error::other("its `.partial` file changed while the sweep ran"))
            }
        })?;
        journal.remove().map_err(cannot)
    }
}

impl Sweep<'_> {
    fn fill(&self, journal: &mut Journal) -> io::Result<()> {
        if journal.kept > 0 {
            say(format_args!(
                "resuming: `{}` has {} of {} points\n",
                journal.path.display(),
                journal.kept,
                self.heading.count()
            ));
        }
        self.bar.set_position(journal.kept);
        journal.begin(&self.heading)?;
        let make = |position| self.point(position, true).to_string();
        points::in_batches(journal.kept..self.heading.count(), self.simulator.is_some(), make, |batch| {
            journal.append(&batch)
        })
    }

    fn point(&self, position: u64, with_bounds: bool) -> Value {
        let setting = grid::setting(&self.grid.lengths(), self.heading.shard.index(position));
        let (model, diagnostics) = self.program.build(&self.grid.overrides(&setting));
        let solved = model.as_ref().ok_or(diagnostics).and_then(|model| {
            let results = match &self.simulator {
                Some(settings) => simulate::simulate(model, settings, &Control::default()),
                None => solve::solve(model, &self.solver, &mut Trace::default()),
            };
            Ok((model, results.map_err(|refusal| vec![refusal])?))
        });
        self.bar.inc(1);
        point(
            params(self.grid, &setting),
            solved.as_ref().map(|(model, results)| (*model, results)).map_err(Vec::as_slice),
            with_bounds,
        )
    }
}
