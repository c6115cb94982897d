//! Sweeps until the waits stand still.

use super::damping::Damping;
use super::newton::Newton;
use super::state::Packing;
use super::station::Sweep;
use super::structure::Holders;
use super::{Scene, Solution};
use crate::diagnostic::Diagnostic;
use crate::results::SolverRun;
use crate::solve::{Problem, Trace, failure};

pub fn run(solution: &mut Solution, run: &mut SolverRun, trace: &mut Trace) -> Result<(), Diagnostic> {
    let Problem { model, workload, settings, .. } = solution.problem;
    let holders = Holders::new(model, workload, &solution.network, &solution.load.rates);
    let packing = Packing::new(&solution.network, &solution.load);
    let (mut sweep, mut newton) = (Sweep::new(&scene(solution, &holders)), Newton::new(&solution.network));
    let (mut next, mut point, mut image) = (solution.state.clone(), Vec::new(), Vec::new());
    let mut damping = Damping::new(packing.kinds(model.tasks.len()));
    loop {
        run.iterations += 1;
        let scene = scene(solution, &holders);
        sweep.run(&scene, &mut next, &mut newton.responses);
        newton.apply(&scene, &mut next);
        packing.pack(&solution.state, &mut point);
        packing.pack(&next, &mut image);
        let (residual, component) = damping.residual(&point, &image);
        let place = solution.network.stations[packing.station(&solution.network, component)].resource;
        run.residual = residual;
        trace.line(|| {
            format!("iteration {}: residual {residual:.3e} at {}", run.iterations, place.describe(model))
        });
        if residual <= settings.tolerance {
            return Ok(());
        }
        if run.iterations >= settings.max_iterations || !residual.is_finite() {
            return Err(failure::not_converged(model, place, run.iterations, residual));
        }
        damping.advance(&mut point, &image);
        packing.unpack(&point, &mut solution.state);
        solution.update();
    }
}

fn scene<'a>(solution: &'a Solution, holders: &'a Holders) -> Scene<'a> {
    let Solution { problem, network, state, load } = solution;
    Scene { problem: *problem, network, holders, state, load }
}
