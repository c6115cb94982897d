//! How much of a station's wait rests on each of the weaker approximations.

use super::finding::Finding;
use super::here::Here;
use super::wait::Wait;
use crate::model::Scheduling;
use crate::results::ratio;
use crate::solve::flow::doubt::{Cause, Doubt};
use crate::solve::flow::structure::ids;

/// The mean waits would be off by about these shares, for each unit of an extent. They were measured against simulations
/// of generated models. No result depends on them, only the warning.
const UNAWAITED: f64 = 0.04;
const BEHIND_SENDS: f64 = 0.2;
const RELATIVES: f64 = 0.09;
const DRIFT: f64 = 0.06;
const RETURNING: f64 = 0.03;
const WITHOUT_PREEMPTION: f64 = 0.2;
const UNDER_PREEMPTION: f64 = 0.05;
const UNEVEN: f64 = 0.045;
const EXCLUDED: f64 = 0.025;
const IRREGULAR: f64 = 0.12;
const SHARED_BURSTS: f64 = 0.06;
const YIELDING: f64 = 0.04;
const ANCHORED: f64 = 0.15;
const RELIEVED: f64 = 0.75;
/// Not measured, but a round figure.
const LOOPS: f64 = 0.25;
/// The most that a queue is taken to magnify what is excluded from it.
const MOST_MAGNIFIED: f64 = 30.0;

/// Equation 31. The station `magnifies` a change in what is found.
pub fn assess(here: Here, findings: &[Finding], waits: &[Wait], magnifies: f64) -> Doubt {
    let (all, station, is_shared) = (&here.totals.all, here.station, here.station.is_shared());
    let uneven = ((1.0 + all.cv2()) / 2.0).ln().abs();
    let (shared, in_order) = (f64::from(is_shared), f64::from(!is_shared));
    let (trail, late) = (ratio(here.totals.trail.load, all.load), ratio(all.late, all.load));
    let priorities =
        if station.scheduling == Scheduling::Preemptive { UNDER_PREEMPTION } else { WITHOUT_PREEMPTION };
    let has_loops = here.scene.network.streams.iter().any(|stream| stream.closed.is_some());
    let (below, mut parts) = (of_waits_below(here), Cause::ALL.map(|cause| Doubt { wait: 0.0, cause }));
    for ((id, finding), &Wait { ref state, for_siblings, drift, .. }) in
        ids(&station.flows).zip(findings).zip(waits)
    {
        let siblings = ratio(for_siblings, state.wait).min(state.for_relatives);
        let excluded =
            (1.0 - ratio(finding.running + finding.queued, all.count() + all.late)).clamp(0.0, 1.0);
        let bursts = (2.0 * finding.bursts.abs()).min(1.0);
        for part in &mut parts {
            let error = match part.cause {
                Cause::Unawaited => {
                    UNAWAITED * (trail + late) * (1.0 + finding.caller.returning)
                        + BEHIND_SENDS * in_order * trail * finding.caller.returning
                        + RELATIVES * (state.for_relatives - siblings)
                }
                Cause::PromptCallers => {
                    DRIFT * ratio(drift.abs(), state.wait)
                        + in_order * RETURNING * finding.caller.returning * uneven
                }
                Cause::Priorities => priorities * finding.above.load.min(1.0),
                Cause::Branches => RELATIVES * siblings,
                Cause::UnevenService => in_order * f64::from(station.servers > 1.0) * UNEVEN * uneven,
                Cause::Saturation => EXCLUDED * excluded * magnifies.clamp(0.0, MOST_MAGNIFIED),
                Cause::WaitsBelow => below,
                Cause::Bursts => {
                    in_order * IRREGULAR * finding.irregular.abs().min(1.0)
                        + shared * SHARED_BURSTS * (state.for_bursts * uneven + bursts)
                }
                Cause::Loops => f64::from(has_loops) * LOOPS * bursts,
            };
            part.wait += here.scene.load.rates[id] / all.rate * state.wait * error;
        }
    }
    let largest = parts.into_iter().max_by(|a, b| a.wait.total_cmp(&b.wait)).unwrap_or_default();
    // The Newton system knows the mean wait by sizes.
    let by_sizes =
        ratio(here.sized_mean(waits.iter().map(|it| it.state.wait)), here.mean(waits, |it| it.state.wait));
    Doubt { wait: by_sizes * parts.iter().map(|part| part.wait).sum::<f64>(), ..largest }
}

/// A pace that had to be bent to the mean holding time is off by about as much.
fn of_waits_below(Here { scene, census, station, pool, .. }: Here) -> f64 {
    station.task().map_or(0.0, |task| {
        let below = &census.tasks[task].below;
        YIELDING * pool.yielding * ratio(below.inexact, below.slowing())
            + ANCHORED * scene.state.tasks[task].anchor.ln().abs()
            + RELIEVED * pool.relieved
    })
}
