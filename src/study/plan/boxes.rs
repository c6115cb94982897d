//! Branch and bound over boxes of settings.
//!
//! A box is given up if some requirement fails at the corner that suits it best, or if its cheapest
//! corner is no better than the best setting so far. The same two tests, by bisection, shave its sides.

use super::ledger::Ledger;
use super::moved_to;
use super::trends::{Trend, Trends};
use crate::study::grid::Setting;

/// The share of the budget that the search may use, so that some is left for checking it.
const SHARE: f64 = 0.7;
const MOST_BOXES: usize = 100_000;
/// How many of the latest solutions are consulted before a new one is made.
const MEMORY: usize = 2000;

/// The first and the last position on each axis.
type Block = Vec<(u64, u64)>;

#[derive(Clone, Copy)]
enum Test {
    Cost,
    Margin(usize),
}

struct Search<'a, 'b> {
    ledger: &'a mut Ledger<'b>,
    trends: &'a Trends,
}

/// Whether it got through all boxes.
pub fn search(ledger: &mut Ledger, trends: &Trends) -> bool {
    let mut open: Vec<Block> = vec![ledger.lengths.iter().map(|length| (0, length - 1)).collect()];
    let mut search = Search { ledger, trends };
    for _ in 0..MOST_BOXES {
        let Some(mut block) = open.pop() else { return true };
        if search.ledger.solved() as f64 > SHARE * search.ledger.budget as f64 {
            break;
        }
        if search.shave(&mut block).is_some() {
            open.extend(search.split(block));
        }
    }
    false
}

impl Search<'_, '_> {
    fn trends(&self, test: Test) -> &[Trend] {
        match test {
            Test::Cost => &self.trends.cost,
            Test::Margin(index) => &self.trends.margins[index],
        }
    }

    /// `None` while an axis with no trend has more than one position.
    fn best_corner(&self, block: &Block, test: Test) -> Option<Setting> {
        let end = |(&(low, high), trend): (&(u64, u64), &Trend)| match trend {
            Trend::High => Some(high),
            Trend::Low => Some(low),
            Trend::Mixed => (low == high).then_some(low),
        };
        block.iter().zip(self.trends(test)).map(end).collect()
    }

    /// An invalid setting says nothing of its neighbours, so it passes.
    fn passes(&mut self, setting: &[u64], test: Test) -> bool {
        match test {
            Test::Cost => {
                self.ledger.best_cost().is_none()
                    || self.ledger.cost(setting).is_none_or(|cost| self.ledger.beats_best(cost))
            }
            Test::Margin(index) => self.inferred(setting, index).unwrap_or_else(|| {
                self.ledger.solve(setting).is_none_or(|trial| trial.margins[index] >= 0.0)
            }),
        }
    }

    /// From a solved setting that is no better on any axis and passes, or no worse and fails.
    fn inferred(&self, setting: &[u64], index: usize) -> Option<bool> {
        let is_at_least = |better: &[u64], worse: &[u64]| {
            better.iter().zip(worse).zip(&self.trends.margins[index]).all(|((a, b), trend)| match trend {
                Trend::High => a >= b,
                Trend::Low => a <= b,
                Trend::Mixed => a == b,
            })
        };
        self.ledger.trials.iter().rev().take(MEMORY).find_map(|(known, trial)| {
            let passed = trial.as_ref()?.margins[index] >= 0.0;
            (if passed { is_at_least(setting, known) } else { is_at_least(known, setting) }).then_some(passed)
        })
    }

    /// `None` if nothing in the box can be better than the best so far.
    fn shave(&mut self, block: &mut Block) -> Option<()> {
        for test in [Test::Cost]
            .into_iter()
            .chain((0..self.trends.margins.len()).map(Test::Margin))
            .chain([Test::Cost])
        {
            let Some(corner) = self.best_corner(block, test) else { continue };
            self.passes(&corner, test).then_some(())?;
            for (axis, side) in block.iter_mut().enumerate() {
                let worst = if corner[axis] == side.0 { side.1 } else { side.0 };
                let reach = self.farthest(&corner, axis, worst, test);
                *side = (corner[axis].min(reach), corner[axis].max(reach));
            }
        }
        Some(())
    }

    /// How far from a corner that passes one can go towards `worst`.
    fn farthest(&mut self, corner: &[u64], axis: usize, worst: u64, test: Test) -> u64 {
        let (mut good, mut bad) = (corner[axis], worst);
        if good == bad || self.passes(&moved_to(corner, axis, worst), test) {
            return worst;
        }
        while good.abs_diff(bad) > 1 {
            let middle = good.midpoint(bad);
            *(if self.passes(&moved_to(corner, axis, middle), test) { &mut good } else { &mut bad }) = middle;
        }
        good
    }

    /// The cheaper half comes last, and so is searched first.
    fn split(&mut self, block: Block) -> Vec<Block> {
        let is_mixed = |axis: usize| {
            self.trends.margins.iter().chain([&self.trends.cost]).any(|trends| trends[axis] == Trend::Mixed)
        };
        let wide = (0..block.len()).filter(|&axis| block[axis].0 < block[axis].1);
        let Some(axis) = wide.max_by_key(|&axis| {
            (block[axis].1 - block[axis].0).saturating_mul(if is_mixed(axis) { 8 } else { 1 })
        }) else {
            self.ledger.solve(&block.iter().map(|side| side.0).collect::<Setting>());
            return Vec::new();
        };
        let (mut lower, mut upper, middle) =
            (block.clone(), block.clone(), block[axis].0.midpoint(block[axis].1));
        (lower[axis].1, upper[axis].0) = (middle, middle + 1);
        if self.trends.cost[axis] == Trend::High { vec![lower, upper] } else { vec![upper, lower] }
    }
}
