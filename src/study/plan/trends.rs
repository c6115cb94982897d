//! Which way each requirement and the cost move along each axis, found by probing.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::ledger::Ledger;
use super::moved_to;
use crate::study::grid::Setting;

/// Lines along each axis beside the one through the middle, and points on each.
const SCATTERED_LINES: usize = 5;
const POINTS: u64 = 5;
/// Movement against a trend up to this share of that with it is taken for the solver's noise.
const NOISE: f64 = 0.02;

/// Where on an axis something is at its best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    High,
    Low,
    /// It was seen to move both ways, so nothing follows from either end.
    Mixed,
}

pub struct Trends {
    /// For each margin, then for each axis.
    pub margins: Vec<Vec<Trend>>,
    pub cost: Vec<Trend>,
}

/// How far something rose and fell along an axis.
#[derive(Clone, Copy, Default)]
struct Movement {
    gained: f64,
    lost: f64,
}

impl Movement {
    fn add(&mut self, change: f64) {
        if change.abs() > 1e-9 {
            *(if change > 0.0 { &mut self.gained } else { &mut self.lost }) += change.abs().min(1e100);
        }
    }

    /// `None` if it did not move.
    fn trend(self, noise: f64) -> Option<Trend> {
        match self {
            Self { gained: 0.0, lost: 0.0 } => None,
            Self { gained, lost } if lost <= noise * gained => Some(Trend::High),
            Self { gained, lost } if gained <= noise * lost => Some(Trend::Low),
            _ => Some(Trend::Mixed),
        }
    }
}

/// The same settings on every run, from all over the grid.
pub fn scattered(lengths: &[u64]) -> impl Iterator<Item = Setting> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    std::iter::repeat_with(move || lengths.iter().map(|&length| random.random_range(0..length)).collect())
}

impl Trends {
    pub fn probe(ledger: &mut Ledger) -> Self {
        let lengths = ledger.lengths;
        let corner = |share: u64| lengths.iter().map(|length| (length - 1) * share / 2).collect::<Setting>();
        let bases: Vec<Setting> =
            [0, 1, 2].map(corner).into_iter().chain(scattered(lengths).take(SCATTERED_LINES)).collect();
        // Closer together at the low end, where one more of anything matters most.
        let line = |base: &Setting, axis: usize| -> Vec<Setting> {
            let position = |point: u64| {
                ((lengths[axis] - 1) as f64 * (point as f64 / (POINTS - 1) as f64).powi(2)).ceil() as u64
            };
            (0..POINTS).map(|point| moved_to(base, axis, position(point))).collect()
        };
        let lines: Vec<(usize, Vec<Setting>)> = bases
            .iter()
            .flat_map(|base| (0..lengths.len()).map(move |axis| (axis, line(base, axis))))
            .collect();
        ledger.solve_all(lines.iter().flat_map(|(_, line)| line.clone()).collect());
        let count = ledger.usable().next().map_or(0, |(_, trial)| trial.margins.len());
        let (mut margins, mut cost) =
            (vec![vec![Movement::default(); lengths.len()]; count], vec![Movement::default(); lengths.len()]);
        for (axis, line) in &lines {
            let trials: Vec<_> =
                line.iter().filter_map(|setting| ledger.trials.get(setting)?.as_ref()).collect();
            for pair in trials.windows(2) {
                cost[*axis].add(
                    (pair[0].cost - pair[1].cost) / pair[0].cost.abs().min(pair[1].cost.abs()).max(1e-100),
                );
                margins.iter_mut().enumerate().for_each(|(index, moves)| {
                    moves[*axis].add(pair[1].margins[index] - pair[0].margins[index])
                });
            }
        }
        let cost: Vec<Option<Trend>> = cost.into_iter().map(|movement| movement.trend(0.0)).collect();
        // What did not move is taken to be best where it costs most: that rules out least.
        let dear = |axis: usize| if cost[axis] == Some(Trend::High) { Trend::Low } else { Trend::High };
        let trends = |moves: Vec<Movement>| {
            moves
                .into_iter()
                .enumerate()
                .map(|(axis, movement)| movement.trend(NOISE).unwrap_or(dear(axis)))
                .collect()
        };
        Self {
            margins: margins.into_iter().map(trends).collect(),
            cost: cost.iter().map(|trend| trend.unwrap_or(Trend::Low)).collect(),
        }
    }
}
