//! Timeouts, retries and failures, by an outer iteration around models that have none.

mod amplification;
mod cause;
mod doubt;
mod figures;
mod iteration;
mod outcome;
mod pass;
mod retries;
mod stand_in;
mod steps;
mod storm;
mod unrolled;

use super::Solution;
use crate::model::Resource;
use crate::results::units::percent;
use crate::results::{Figures, Results, Run, Status};
use crate::solve::{Problem, Settings, failure};
use iteration::{Iteration, MOST_SWEEPS};
use unrolled::Unrolled;

/// An iteration that fails with this share of a call's requests failing has most likely met a collapse.
const COLLAPSED: f64 = 0.2;

/// The results, and what `look` sees in the last stand-in.
pub fn solve<T>(problem: Problem, look: impl FnOnce(&Solution) -> T) -> (Results, T) {
    let Problem { model, workload, settings, control, .. } = problem;
    let unrolled = &Unrolled::new(model, workload);
    let idle = Iteration::idle(problem, unrolled);
    let mut calm = idle.clone();
    calm.come_from_light_load();
    let settled = calm.settle(settings.tolerance, |_| false);
    let (mut results, seen) = calm.solved(
        &Settings {
            max_iterations: if settled.is_ok() { Settings::default().max_iterations } else { MOST_SWEEPS },
            ..*settings
        },
        |solution, mut ending| {
            ending.run = calm.run.clone();
            if let Err(site) = settled {
                let callee = site.map(|site| {
                    Resource::Task(model.entries[model.calls[unrolled.sites[site].call].to].task)
                });
                let place = callee.unwrap_or(solution.longest_queue().resource);
                let found = failure::not_converged(model, place, ending.run.iterations, ending.run.residual);
                let worst = calm.tallies.iter().map(|tally| tally.error_rate).fold(0.0, f64::max);
                let collapse = (worst > COLLAPSED).then(|| {
                    format!(
                        "{} of a call's requests fail by then, so the system is likely past its capacity",
                        percent(worst)
                    )
                });
                ending.outcome = Err(collapse.into_iter().fold(found, |found, why| found.note(why)));
                ending.excesses.clear();
            }
            let (run, status, mut diagnostics) = solution.conclude(ending);
            diagnostics.extend(doubt::of_shedding(&calm, solution).filter(|_| status == Status::Converged));
            let figures = Figures::Layered(figures::read(&calm, solution));
            (Results { status, run: Run::Solved(run), figures, diagnostics }, look(solution))
        },
    );
    if let Figures::Layered(figures) = &mut results.figures
        && !control.is_probe
        && results.status != Status::NotConverged
    {
        figures.storm = storm::find(&idle, &calm, figures);
        results.diagnostics.extend(doubt::of_retries(&calm).filter(|_| results.status == Status::Converged));
        results.diagnostics.extend(figures.storm.iter().map(|storm| storm::warning(model, storm)));
    }
    (results, seen)
}
