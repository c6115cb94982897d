//! `--vary`, and what `sweep` and `plan` do with it before they start.

use std::num::NonZeroU16;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::cli::analyse::SolverOptions;
use crate::cli::input::assignment;
use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Outcome};
use crate::load::{Overrides, Program};
use crate::model::Model;
use crate::study::grid::{self, Grid};
use crate::study::plan::scattered;

/// How many settings are tried in the search for a valid one.
const MOST_TRIED: u64 = 5000;

#[derive(clap::Args)]
pub struct Vary {
    /// A parameter and its values: 1..20, 0..1s:100ms, 1..64:x2 or 1ms,2ms,5ms
    #[arg(long, required = true, value_name = "NAME=VALUES", value_parser = assignment)]
    pub vary: Vec<(String, String)>,
}

/// A valid setting, with its model.
pub struct Sample {
    pub overrides: Overrides,
    pub model: Model,
}

impl Vary {
    pub fn grid(&self, input: &Input, program: &mut Program) -> Outcome<Grid> {
        Grid::parse(program, &self.vary).map_err(|mistakes| input.refuse_option(program, &mistakes))
    }
}

/// The first valid setting, whose warnings are shown. If there is none, the errors of the first are.
pub fn first_sample(
    input: &Input,
    program: &Program,
    grid: &Grid,
    solver: &SolverOptions,
) -> Outcome<Sample> {
    let valid = candidates(program, grid, false).find(|overrides| program.build(overrides).0.is_some());
    let overrides = valid.unwrap_or_else(|| grid.overrides(&vec![0; grid.axes.len()]));
    let model = input.build(program, &overrides)?;
    solver
        .settings()
        .check(&model.system)
        .map_err(|refusal| SolverOptions::refuse(refusal, &input.messages, program.sources()))?;
    Ok(Sample { overrides, model })
}

pub fn last_model(program: &Program, grid: &Grid) -> Option<Model> {
    candidates(program, grid, true).find_map(|overrides| program.build(&overrides).0)
}

/// Settings from one end of the grid, and from all over it if it is large.
fn candidates(program: &Program, grid: &Grid, is_reversed: bool) -> impl Iterator<Item = Overrides> {
    let (lengths, size) =
        (grid.lengths(), if program.template().is_sound() { grid.size() as u64 } else { 0 });
    let ends = (0..size.min(MOST_TRIED)).map(move |index| if is_reversed { size - 1 - index } else { index });
    let others =
        scattered(&lengths).take(if size > MOST_TRIED { MOST_TRIED as usize } else { 0 }).collect::<Vec<_>>();
    ends.map(move |index| grid::setting(&lengths, index))
        .chain(others)
        .map(|setting| grid.overrides(&setting))
}

pub fn pool(threads: Option<NonZeroU16>) -> Outcome<ThreadPool> {
    let pool =
        ThreadPoolBuilder::new().num_threads(threads.map_or(0, |threads| threads.get().into())).build();
    pool.map_err(|error| fail(Exit::BadInput, format_args!("cannot start threads: {error}")))
}

/// It shows only on a terminal.
pub fn progress_bar(length: u64, template: &str) -> ProgressBar {
    ProgressBar::new(length)
        .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}
