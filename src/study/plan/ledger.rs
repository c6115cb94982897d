//! The settings that a search has solved, and the best of them.

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::{Oracle, Trial};
use crate::study::grid::Setting;

pub struct Ledger<'a> {
    oracle: &'a dyn Oracle,
    pub lengths: &'a [u64],
    pub budget: usize,
    pub trials: IndexMap<Setting, Option<Trial>>,
    best: Option<(Setting, Trial)>,
}

impl<'a> Ledger<'a> {
    pub fn new(oracle: &'a dyn Oracle, lengths: &'a [u64], budget: usize) -> Self {
        Self { oracle, lengths, budget, trials: IndexMap::new(), best: None }
    }

    pub fn solved(&self) -> usize {
        self.trials.len()
    }

    pub fn unusable(&self) -> usize {
        self.trials.values().filter(|trial| trial.is_none()).count()
    }

    pub fn solve(&mut self, setting: &[u64]) -> Option<&Trial> {
        if !self.trials.contains_key(setting) {
            self.record(setting.to_vec(), self.oracle.solve(setting));
        }
        self.trials.get(setting)?.as_ref()
    }

    /// On all cores, as far as the budget goes.
    pub fn solve_all(&mut self, settings: Vec<Setting>) {
        let new: IndexSet<Setting> =
            settings.into_iter().filter(|setting| !self.trials.contains_key(setting)).collect();
        let new: Vec<Setting> = new.into_iter().take(self.budget.saturating_sub(self.solved())).collect();
        let trials: Vec<_> = new.par_iter().map(|setting| self.oracle.solve(setting)).collect();
        new.into_iter().zip(trials).for_each(|(setting, trial)| self.record(setting, trial));
    }

    fn record(&mut self, setting: Setting, trial: Option<Trial>) {
        if let Some(trial) = trial.as_ref().filter(|trial| trial.is_feasible() && self.beats_best(trial.cost))
        {
            self.best = Some((setting.clone(), trial.clone()));
        }
        self.trials.insert(setting, trial);
    }

    pub fn cost(&mut self, setting: &[u64]) -> Option<f64> {
        if self.oracle.has_free_cost() {
            self.oracle.free_cost(setting)
        } else {
            self.solve(setting).map(|trial| trial.cost)
        }
    }

    pub fn best_cost(&self) -> Option<f64> {
        self.best.as_ref().map(|(_, trial)| trial.cost)
    }

    /// A difference of rounding is none.
    pub fn beats_best(&self, cost: f64) -> bool {
        self.best_cost()
            .is_none_or(|best| cost < best && (best.is_infinite() || best - cost > 1e-12 * best.abs()))
    }

    pub fn could_be_better(&self, setting: &[u64]) -> bool {
        !self.trials.contains_key(setting) && self.may_be_cheaper(setting)
    }

    fn may_be_cheaper(&self, setting: &[u64]) -> bool {
        !self.oracle.has_free_cost()
            || self.oracle.free_cost(setting).is_some_and(|cost| self.beats_best(cost))
    }

    /// The valid settings that were tried and have no solution to trust.
    pub fn undecided(&self) -> impl Iterator<Item = &Setting> {
        let unsolved = self.trials.iter().filter(|(_, trial)| trial.is_none());
        unsolved.map(|(setting, _)| setting).filter(|setting| self.oracle.is_valid(setting))
    }

    pub fn has_open_rival(&self) -> bool {
        self.undecided().any(|setting| self.may_be_cheaper(setting))
    }

    /// Those that would be better if they were feasible, and have a warning. The nearest miss comes first.
    pub fn doubtful_rivals(&self) -> Vec<(Setting, Trial)> {
        let rivals =
            self.usable().filter(|(_, trial)| !trial.warnings.is_empty() && self.beats_best(trial.cost));
        let mut rivals: Vec<_> = rivals.map(|(setting, trial)| (setting.clone(), trial.clone())).collect();
        rivals.sort_by(|a, b| a.1.shortfall().total_cmp(&b.1.shortfall()));
        rivals
    }

    pub fn usable(&self) -> impl Iterator<Item = (&Setting, &Trial)> {
        self.trials.iter().filter_map(|(setting, trial)| Some((setting, trial.as_ref()?)))
    }

    pub fn best_or_nearest(&self) -> Option<(Setting, Trial)> {
        // Among overloaded settings, the one with the most room on its other requirements is nearest.
        let room = |trial: &Trial| trial.margins.iter().sum::<f64>();
        let nearest = || {
            self.usable().min_by(|a, b| {
                a.1.shortfall().total_cmp(&b.1.shortfall()).then(room(b.1).total_cmp(&room(a.1)))
            })
        };
        self.best.clone().or_else(|| nearest().map(|(setting, trial)| (setting.clone(), trial.clone())))
    }
}
