//! Sweeps until the waits stand still.

use index_vec::IndexVec;

use super::Solution;
use super::doubt::Doubts;
use super::newton::Newton;
use super::packing::{Kind, Packing};
use super::scene::Scene;
use super::state::FlowState;
use super::station::Sweep;
use super::stepping::Stepper;
use super::structure::{Ancestry, StationId};
use crate::diagnostic::Diagnostic;
use crate::results::SolverRun;
use crate::solve::{Problem, failure};

/// Sweeps in a row that may give no numbers.
const MOST_RETREATS: u32 = 10;

/// Converged means that neither a whole sweep nor the whole Newton step after it would move an
/// unknown by more than the tolerance, and that the iterations inside both succeeded.
pub fn run(solution: &mut Solution, run: &mut SolverRun) -> Result<Doubts, Diagnostic> {
    let Problem { model, workload, settings, control, .. } = solution.problem;
    let ancestries = Ancestry::of_each(model, workload, &solution.network);
    let mut packing = Packing::new(model, &solution.network, &solution.idle);
    let (mut sweep, mut newton) = (Sweep::new(&scene(solution, &ancestries)), Newton::new(&solution.network));
    let (mut next, mut point, mut image) = (solution.state.clone(), Vec::new(), Vec::new());
    let (mut are_waits, mut stations) = (Vec::new(), Vec::new());
    packing.each(&mut next, |_, kind, station| {
        are_waits.push(matches!(kind, Kind::Wait(_)));
        stations.push(station);
    });
    let (mut stepper, mut retreats) = (Stepper::new(&are_waits), 0);
    loop {
        run.iterations += 1;
        if !stepper.is_extrapolating() && retreats == 0 {
            packing.rescale(model, &solution.network, (&solution.state, &solution.load));
        }
        packing.pack(&mut solution.state, &mut point);
        let scene = scene(solution, &ancestries);
        let occupancy = sweep.run(&scene, &mut next, &mut newton.responses);
        packing.pack(&mut next, &mut image);
        let swept = largest_step(&point, &image);
        let linear = newton.apply(&scene, &mut next);
        packing.pack(&mut next, &mut image);
        let stepped = largest_step(&point, &image);
        let (residual, unknown) = if swept.0 > stepped.0 { swept } else { stepped };
        let inner = match (occupancy, linear) {
            (Err(_), _) => Some("the search for the number of busy servers did not converge"),
            (_, Err(_)) => Some("GMRES did not solve the linear system of the Newton step"),
            _ => None,
        };
        let station = occupancy.err().or(stations.get(unknown).copied()).unwrap_or(StationId::new(0));
        let place = solution.network.stations[station].resource;
        run.residual = residual;
        control.trace(|| {
            let inner = inner.map_or(String::new(), |failure| format!("; {failure}"));
            format!(
                "iteration {}: residual {residual:.3e} at {}{inner}",
                run.iterations,
                place.describe(model)
            )
        });
        if residual <= settings.tolerance && inner.is_none() {
            return Ok(newton.spread_doubts(&scene));
        }
        retreats = if residual.is_finite() { 0 } else { retreats + 1 };
        if !control.allows_more(run.iterations, residual, settings.max_iterations) || retreats > MOST_RETREATS
        {
            let found = failure::not_converged(model, place, run.iterations, residual);
            return Err(inner
                .into_iter()
                .fold(found, |found, failure| found.note(format!("in that iteration, {failure}"))));
        }
        stepper.advance(&mut point, &image, if residual.is_finite() { stepped.0 } else { residual });
        packing.unpack(&point, &mut solution.state);
        solution.update();
    }
}

/// Finds the shapes of waits whose means are known, and changes nothing else that a result shows.
pub fn shape_waits(solution: &mut Solution) {
    const SWEEPS: u32 = 3;
    let Problem { model, workload, .. } = solution.problem;
    let ancestries = Ancestry::of_each(model, workload, &solution.network);
    let (mut sweep, mut next) = (Sweep::new(&scene(solution, &ancestries)), solution.state.clone());
    for _ in 0..SWEEPS {
        if sweep.run(&scene(solution, &ancestries), &mut next, &mut Vec::new()).is_err() {
            return;
        }
        for (known, found) in solution.state.flows.iter_mut().zip(&next.flows) {
            *known = FlowState { wait: known.wait, offset: known.offset, ..*found };
        }
        solution.state.tasks.clone_from(&next.tasks);
    }
}

/// Its length, and whose it is.
pub fn largest_step(point: &[f64], image: &[f64]) -> (f64, usize) {
    let steps = point.iter().zip(image).map(|(from, to)| (to - from).abs());
    let steps = steps.map(|step| if step.is_nan() { f64::INFINITY } else { step });
    steps.zip(0..).fold((0.0, 0), |largest, next| if next.0 > largest.0 { next } else { largest })
}

fn scene<'a>(solution: &'a Solution, ancestries: &'a IndexVec<StationId, Ancestry>) -> Scene<'a> {
    let Solution { problem, network, state, load, idle } = solution;
    Scene { problem: *problem, network, ancestries, state, load, idle }
}
