//! How many retries follow from one failure of a call, in it and in all the calls above it.

use index_vec::{IndexVec, index_vec};

use super::stand_in::Fates;
use super::unrolled::Unrolled;
use crate::model::CallId;
use crate::results::ratio;
use crate::solve::flow::Solution;

#[derive(Clone, Copy, Default)]
pub struct Amplification {
    /// The retries while it fails: once the budgets are spent, and while they still have savings.
    pub lasting: f64,
    pub at_first: f64,
    /// The share of its load that is retries, or made for one.
    pub retried: f64,
}

impl Amplification {
    pub fn of_each(
        unrolled: &Unrolled,
        fates: &Fates,
        Solution { network, load, .. }: &Solution,
    ) -> IndexVec<CallId, Self> {
        let Unrolled { model, workload, site_of, .. } = unrolled;
        let mut all: IndexVec<CallId, Self> = index_vec![Self::default(); model.calls.len()];
        for &entry in &workload.entry_order {
            let mean = |figure: fn(Self) -> f64| {
                let passed = workload.incoming[entry]
                    .iter()
                    .map(|&call| load.rates[network.of_call[call]] * figure(all[call]));
                ratio(passed.sum(), load.entries[entry].throughput)
            };
            let above = Self {
                lasting: mean(|it| it.lasting),
                at_first: mean(|it| it.at_first),
                retried: mean(|it| it.retried),
            };
            for id in model.calls_from(entry) {
                let (policy, attempts) =
                    (model.calls[id].policy, site_of[id].map_or(1.0, |site| fates.sites[site].attempts));
                let with =
                    |own: f64, above: f64| own + if policy.is_optional { 0.0 } else { (1.0 + own) * above };
                all[id] = Self {
                    lasting: with(f64::from(policy.retries).min(policy.budget), above.lasting),
                    at_first: with(f64::from(policy.retries), above.at_first),
                    retried: 1.0 - (1.0 - above.retried) / attempts,
                };
            }
        }
        all
    }
}
