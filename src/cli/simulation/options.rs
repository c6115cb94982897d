//! The options of every command that simulates, and its progress bar and Ctrl-C.

use std::num::NonZeroU16;
use std::sync::atomic::{AtomicBool, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::messages::fail;
use crate::cli::{Exit, Input, Messages, Outcome};
use crate::diagnostic::Sources;
use crate::load::{Overrides, Program};
use crate::model::{Model, TimeUnit};
use crate::results::Results;
use crate::simulate::{self, Control, Progress, Settings};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Simulator options")]
pub struct SimulatorOptions {
    /// The same seed gives the same output
    #[arg(long, value_name = "N", default_value_t = Settings::default().seed)]
    seed: u64,
    /// Stop when every response time's 95% half-width is this small [default: 1%, unless --time is given]
    #[arg(long, value_name = "PERCENT", value_parser = share)]
    precision: Option<f64>,
    /// Stop after this much simulated time in all, as in 2h
    #[arg(long, value_name = "T")]
    time: Option<String>,
    /// How many cores to use [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroU16>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let (digits, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let share = digits.trim().parse::<f64>().map(|number| number / scale);
    share
        .ok()
        .filter(|share| *share > 0.0 && *share < 1.0)
        .ok_or("expected a share between 0% and 100%, as in 1%")
}

impl SimulatorOptions {
    pub fn settings(&self, input: &Input, program: &mut Program, model: &Model) -> Outcome<Settings> {
        let time =
            self.time.as_deref().map(|text| duration(text, input, program, model.time_unit)).transpose()?;
        let threads = self.threads.map(|threads| threads.get().into());
        Ok(Settings { seed: self.seed, precision: self.precision, time, threads })
    }

    /// Shows progress on a terminal, and the refusal if the simulator will not start.
    pub fn simulate(
        model: &Model,
        settings: &Settings,
        messages: &Messages,
        sources: &Sources,
    ) -> Outcome<Results> {
        let bar = ProgressBar::new(1000);
        if let Ok(style) = ProgressStyle::with_template("simulating {wide_bar} {percent:>3}% {msg}") {
            bar.set_style(style);
        }
        let progress = |Progress { done, precision, events }| {
            bar.set_position((done * 1000.0) as u64);
            let reached =
                if precision.is_finite() { format!("±{:.2}%, ", 100.0 * precision) } else { String::new() };
            bar.set_message(format!("{reached}{:.1} million events", events as f64 / 1e6));
        };
        let results =
            simulate::simulate(model, settings, &Control { interrupt: interrupt(), progress: &progress });
        bar.finish_and_clear();
        results.map_err(|refusal| {
            messages.show(&[refusal], sources);
            Exit::BadInput
        })
    }
}

/// A bare number is in seconds where the model has units.
fn duration(text: &str, input: &Input, program: &mut Program, unit: TimeUnit) -> Outcome<f64> {
    let value =
        program.expression("--time", text).and_then(|expr| program.constant(&expr, &Overrides::default()));
    let time = value.map_err(|mistakes| input.refuse_option(program, &mistakes))?;
    match (time.time_power, unit) {
        _ if !(time.value > 0.0 && time.value.is_finite()) => {
            Err(fail(Exit::Usage, "`--time` must be above 0 and finite"))
        }
        (0, _) | (1, TimeUnit::Seconds) => Ok(time.value),
        (1, TimeUnit::Abstract) => {
            Err(fail(Exit::Usage, "this model has no units, so `--time` takes a bare number"))
        }
        _ => Err(fail(Exit::Usage, "`--time` takes a time, as in 2h")),
    }
}

/// Set by Ctrl-C. A second one ends the program at once.
fn interrupt() -> &'static AtomicBool {
    static PRESSED: AtomicBool = AtomicBool::new(false);
    // Without the handler, Ctrl-C just ends the program as usual.
    let _ = ctrlc::set_handler(|| {
        if PRESSED.swap(true, Ordering::Relaxed) {
            #[allow(clippy::exit)]
            std::process::exit(130);
        }
    });
    &PRESSED
}
