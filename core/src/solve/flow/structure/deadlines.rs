//! A forwarded request keeps the deadline of the caller that waits for it.

use index_vec::{IndexVec, index_vec};

use super::{Network, Origin};
use crate::layers::workload::{Times, Workload};
use crate::model::{EntryId, Layered};

/// What is left of a timeout at least, so that a request which finds a free thread has not missed it on average.
const LEAST_LEFT: f64 = 1e-3;

/// Each forward gets what its most patient caller has left, if nothing has waited on the way.
pub fn pass_on(model: &Layered, workload: &Workload, network: &mut Network) {
    let has_deadlines = |entry: EntryId| model.task_of(entry).shedding.deadlines;
    if !network.flows.iter().any(|flow| flow.is_forward() && flow.target.is_some_and(has_deadlines)) {
        return;
    }
    let least = Times::least(model, workload);
    // At the reply of each entry.
    let mut left: IndexVec<EntryId, f64> = index_vec![f64::INFINITY; model.entries.len()];
    for &entry in &workload.entry_order {
        let mut patience = 0.0_f64;
        for &id in &network.into_entry[entry] {
            let flow = &mut network.flows[id];
            patience = patience.max(match (flow.origin, flow.source) {
                (_, Some(source)) if flow.is_forward() => {
                    flow.deadline = if has_deadlines(entry) { left[source] } else { f64::INFINITY };
                    left[source]
                }
                (Origin::Call(call), _) => model.calls[call].policy.timeout,
                _ => f64::INFINITY,
            });
        }
        if patience > 0.0 {
            left[entry] = (patience - least.entries[entry].reply).max(LEAST_LEFT * patience);
        }
    }
}
