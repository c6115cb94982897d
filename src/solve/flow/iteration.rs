//! Sweeps until the waits stand still.

use index_vec::IndexVec;

use super::Solution;
use super::damping::Damping;
use super::newton::Newton;
use super::packing::Packing;
use super::scene::Scene;
use super::station::Sweep;
use super::structure::{Ancestry, StationId};
use crate::diagnostic::Diagnostic;
use crate::results::SolverRun;
use crate::solve::{Problem, Trace, failure};

pub fn run(solution: &mut Solution, run: &mut SolverRun, trace: &mut Trace) -> Result<(), Diagnostic> {
    let Problem { model, workload, settings, .. } = solution.problem;
    let ancestries = Ancestry::of_each(model, workload, &solution.network);
    let packing = Packing::new(model, &solution.network, &solution.load);
    let (mut sweep, mut newton) = (Sweep::new(&scene(solution, &ancestries)), Newton::new(&solution.network));
    let (mut next, mut point, mut image) = (solution.state.clone(), Vec::new(), Vec::new());
    let mut unknowns = Vec::new();
    packing.each(&mut next, |_, kind, station| unknowns.push((kind, station)));
    let mut damping = Damping::new(unknowns.iter().map(|&(kind, _)| kind));
    let mut anderson = crate::queueing::FixedPoint::new(unknowns.len());
    loop {
        run.iterations += 1;
        let scene = scene(solution, &ancestries);
        let inner = sweep.run(&scene, &mut next, &mut newton.responses);
        newton.apply(&scene, &mut next);
        packing.pack(&mut solution.state, &mut point);
        packing.pack(&mut next, &mut image);
        let (residual, component) = damping.residual(&point, &image);
        let station = inner.err().or(unknowns.get(component).map(|it| it.1)).unwrap_or(StationId::new(0));
        let place = solution.network.stations[station].resource;
        run.residual = residual;
        trace.line(|| {
            format!("iteration {}: residual {residual:.3e} at {}", run.iterations, place.describe(model))
        });
        if residual <= settings.tolerance && inner.is_ok() {
            return Ok(());
        }
        if run.iterations >= settings.max_iterations || !residual.is_finite() {
            return Err(failure::not_converged(model, place, run.iterations, residual));
        }
        if residual < 0.1 && run.iterations as f64 > 0.0 {
            anderson.advance(&mut point, &image);
        } else {
            anderson.restart();
            damping.advance(&mut point, &image);
        }
        packing.unpack(&point, &mut solution.state);
        solution.update();
    }
}

fn scene<'a>(solution: &'a Solution, ancestries: &'a IndexVec<StationId, Ancestry>) -> Scene<'a> {
    let Solution { problem, network, state, load } = solution;
    Scene { problem: *problem, network, ancestries, state, load }
}
