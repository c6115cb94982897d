//! Sweeps until the waits stand still.

use super::state::Packing;
use super::station::Sweep;
use super::structure::Holders;
use super::{Scene, Solution};
use crate::diagnostic::Diagnostic;
use crate::queueing::FixedPoint;
use crate::results::SolverRun;
use crate::solve::{Problem, Trace, failure};

/// Far from the solution, an extrapolation would only mislead; the first sweeps take half steps.
const CAUTIOUS_SWEEPS: u32 = 3;

pub fn run(solution: &mut Solution, run: &mut SolverRun, trace: &mut Trace) -> Result<(), Diagnostic> {
    let problem @ Problem { model, workload, settings, .. } = solution.problem;
    let holders = Holders::new(model, workload, &solution.network, &solution.load.rates);
    let packing = Packing::new(&solution.network, &solution.load);
    let mut sweep = Sweep::new(&scene(solution, &holders));
    let (mut next, mut point, mut image) = (solution.state.clone(), Vec::new(), Vec::new());
    packing.pack(&solution.state, &mut point);
    let mut fixed_point = FixedPoint::new(point.len());
    loop {
        run.iterations += 1;
        sweep.run(&scene(solution, &holders), &mut next);
        packing.pack(&solution.state, &mut point);
        packing.pack(&next, &mut image);
        run.residual = FixedPoint::residual(&point, &image);
        let place = || {
            let gap = |component: &usize| (image[*component] - point[*component]).abs();
            let widest = (0..point.len()).max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
            solution.network.stations[packing.station(&solution.network, widest)].resource
        };
        trace.line(|| {
            format!(
                "iteration {}: residual {:.3e} at {}",
                run.iterations,
                run.residual,
                place().describe(model)
            )
        });
        if run.residual <= settings.tolerance {
            return Ok(());
        }
        if run.iterations >= settings.max_iterations || !run.residual.is_finite() {
            return Err(failure::not_converged(problem.model, place(), run.iterations, run.residual));
        }
        if run.iterations <= CAUTIOUS_SWEEPS {
            point.iter_mut().zip(&image).for_each(|(point, image)| *point = (*point + image) / 2.0);
        } else {
            fixed_point.advance(&mut point, &image);
        }
        packing.unpack(&point, &mut solution.state);
        solution.update();
    }
}

fn scene<'a>(solution: &'a Solution, holders: &'a Holders) -> Scene<'a> {
    Scene {
        problem: solution.problem,
        network: &solution.network,
        holders,
        state: &solution.state,
        load: &solution.load,
    }
}
