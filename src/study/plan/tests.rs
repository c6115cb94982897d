//! The search against enumeration, on problems given by formulas.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

struct Formulas<C, M>(C, M);

impl<C: Fn(&[u64]) -> f64 + Sync, M: Fn(&[u64]) -> Option<Vec<f64>> + Sync> Oracle for Formulas<C, M> {
    fn has_free_cost(&self) -> bool {
        true
    }

    fn free_cost(&self, setting: &[u64]) -> Option<f64> {
        Some(self.0(setting))
    }

    fn is_valid(&self, setting: &[u64]) -> bool {
        self.1(setting).is_some()
    }

    fn solve(&self, setting: &[u64]) -> Option<Trial> {
        let margins = self.1(setting)?;
        Some(Trial {
            cost: self.0(setting),
            figure: -margins[margins.len() - 1],
            margins,
            warnings: Vec::new(),
        })
    }
}

fn enumerated(oracle: &dyn Oracle, lengths: &[u64]) -> Option<f64> {
    let trials =
        (0..grid::size(lengths) as u64).filter_map(|index| oracle.solve(&grid::setting(lengths, index)));
    trials.filter(Trial::is_feasible).map(|trial| trial.cost).reduce(f64::min)
}

fn feasible_cost(plan: &Plan) -> Option<f64> {
    plan.best.as_ref().filter(|(_, trial)| trial.is_feasible()).map(|(_, trial)| trial.cost)
}

/// Tiers of M/M/1 replicas whose response times must add up to less than `limit`.
fn tiers(prices: Vec<f64>, loads: Vec<f64>, limit: f64) -> impl Oracle {
    let cost = move |setting: &[u64]| {
        setting.iter().zip(&prices).map(|(&count, price)| price * (count + 1) as f64).sum()
    };
    Formulas(cost, move |setting: &[u64]| {
        let idle = || setting.iter().zip(&loads).map(|(&count, load)| 1.0 - load / (count + 1) as f64);
        let stability = idle().fold(1.0, f64::min);
        let time: f64 = idle().map(f64::recip).sum();
        Some(if stability <= 0.0 {
            vec![-1.0, -1.0]
        } else {
            vec![stability, (limit - time) / (limit + time)]
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_small_problem_with_no_trend_at_all_is_proven(margins in prop::collection::vec(prop::option::weighted(0.9, -1.0..0.05), 7 * 6 * 5)) {
        let cost = |s: &[u64]| ((s[0] as f64 - 3.0).abs() + 2.0 * s[1] as f64) * (1.0 + s[2] as f64);
        let oracle = Formulas(cost, |s: &[u64]| Some(vec![0.0, margins[(s[0] * 30 + s[1] * 5 + s[2]) as usize]?]));
        let plan = search(&oracle, &[7, 6, 5], 9000);
        prop_assert_eq!(feasible_cost(&plan), enumerated(&oracle, &[7, 6, 5]));
        prop_assert_eq!(plan.assurance, Assurance::Proven);
    }
}

#[test]
fn a_million_settings_take_under_one_percent() {
    let problems = [
        ([3.0, 5.0, 2.0, 7.0, 4.0], [2.5, 4.2, 1.1, 3.3, 5.0], 10.0),
        ([1.0; 5], [3.0; 5], 7.6),
        ([9.0, 1.0, 1.0, 4.0, 2.0], [0.5, 9.0, 6.0, 2.0, 1.0], 12.0),
    ];
    for (prices, loads, limit) in problems {
        let oracle = tiers(prices.into(), loads.into(), limit);
        let plan = search(&oracle, &[16; 5], 9000);
        assert_eq!(feasible_cost(&plan), enumerated(&oracle, &[16; 5]));
        assert!(plan.solved < 10_000 && plan.assurance != Assurance::BestFound, "{plan:?}");
    }
}

#[test]
fn a_requirement_that_is_best_in_the_middle_is_not_taken_for_monotone() {
    let hump = |s: &[u64]| Some(vec![0.0, (s[1] as f64 - 60.0 - (s[0] as f64 - 40.0).abs()) / 200.0]);
    let plan = search(&Formulas(|s: &[u64]| 0.1 * s[0] as f64 + s[1] as f64, hump), &[100, 100], 9000);
    assert_eq!(plan.best.unwrap().0, [40, 60]);
}

#[test]
fn the_nearest_miss_stands_in_when_nothing_fits() {
    let plan = search(&tiers(vec![1.0; 2], vec![1.0; 2], 2.0), &[8, 8], 9000);
    assert_eq!(
        (feasible_cost(&plan), plan.best.unwrap().0, plan.assurance),
        (None, vec![7, 7], Assurance::Proven)
    );
}

#[test]
fn a_grown_frontier_equals_the_enumerated_one() {
    let oracle = tiers(vec![1.0; 3], vec![1.5, 2.5, 0.7], 5.0);
    let figures = |budget| {
        frontier(&oracle, &[14; 3], budget)
            .points
            .iter()
            .map(|(_, trial)| (trial.cost, trial.figure))
            .collect::<Vec<_>>()
    };
    assert_eq!(figures(1000), figures(9000));
    assert_eq!(figures(9000)[0].0, 2.0 + 3.0 + 1.0);
}
