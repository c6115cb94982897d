//! Timeouts, retries and failures, by an outer iteration around models that have none.

mod amplification;
mod cause;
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
use super::weakness::WEAK;
use crate::diagnostic::Diagnostic;
use crate::model::Resource;
use crate::results::units::percent;
use crate::results::{Figures, Results, Run, Status};
use crate::solve::{Problem, Settings, failure};
use iteration::{Iteration, MOST_SWEEPS};
use unrolled::{SiteId, Unrolled};

/// From this factor on the spells of a call, and this share of timeouts, its errors are often twice those that are found.
const PROLONGED: f64 = 1.5;
const FREQUENT: f64 = 1e-4;
/// The factor on all load at which that is tested too, and how roughly.
const SURGE: f64 = 1.05;
const SURGE_TOLERANCE: f64 = 1e-3;
const SURGE_STEPS: u32 = 8;
/// Timeouts that grow by this factor there, to this share of the attempts, stand at the edge of a storm.
const STEEP: f64 = 2.5;
const MANY: f64 = 0.01;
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
            let (run, status, diagnostics) = solution.conclude(ending);
            let figures = Figures::Layered(figures::read(&calm, solution));
            (Results { status, run: Run::Solved(run), figures, diagnostics }, look(solution))
        },
    );
    if let Figures::Layered(figures) = &mut results.figures
        && !control.is_probe
        && results.status != Status::NotConverged
    {
        figures.storm = storm::find(&idle, &calm, figures);
        results.diagnostics.extend(doubt(&calm).filter(|_| results.status == Status::Converged));
        results.diagnostics.extend(figures.storm.iter().map(|storm| storm::warning(model, storm)));
    }
    (results, seen)
}

/// The call whose retries keep its timeouts going, now or with the little more load that chance brings at times.
fn prolonged(calm: &Iteration) -> Option<SiteId> {
    let worst = |state: &Iteration| {
        let sites = state.tallies.iter_enumerated();
        let doubtful = sites.filter(|(_, it)| it.prolonged >= PROLONGED && it.timeouts >= FREQUENT);
        doubtful.max_by(|a, b| a.1.timeouts.total_cmp(&b.1.timeouts)).map(|(id, _)| id)
    };
    worst(calm).or_else(|| {
        calm.tallies.iter().find(|it| it.most_retries > 0.0 && it.timeouts >= FREQUENT)?;
        let settings = &Settings { max_iterations: SURGE_STEPS, ..*calm.problem.settings };
        let problem = Problem { settings, control: calm.problem.control.probing(), ..calm.problem };
        let mut surge = Iteration { load: SURGE, problem, ..calm.clone() };
        surge.run.iterations = 0;
        _ = surge.settle(SURGE_TOLERANCE, |_| false);
        let mut pairs = surge.tallies.iter_enumerated().zip(&calm.tallies);
        let steep = pairs.find(|((_, then), now)| {
            now.most_retries > 0.0 && then.timeouts >= (STEEP * now.timeouts).max(MANY * then.attempts)
        });
        worst(&surge).or(steep.map(|((id, _), _)| id))
    })
}

fn doubt(calm: &Iteration) -> Option<Diagnostic> {
    let site = prolonged(calm)?;
    let label = format!(
        "{} of its attempts time out, and retries keep each spell of that going",
        percent(calm.tallies[site].timeouts / calm.tallies[site].attempts)
    );
    let warning = Diagnostic::new(WEAK, "the error rates may be far higher, and the response times too");
    Some(
        warning
            .at(calm.problem.model.calls[calm.unrolled.sites[site].call].span, label)
            .help("`lqd verify` checks the solution against a simulation"),
    )
}
