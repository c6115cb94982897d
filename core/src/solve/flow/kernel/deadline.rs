//! A queue that drops each request whose wait passes its deadline, by the density of the virtual wait.
//!
//! Legend: v the wait of a request that came now, ρ(v) the load of those whose deadlines lie beyond v, and m the mean
//! rest of an interval between departures. The density's logarithm has the slope (ρ(v) − 1)/m. That is exact for M/M/c
//! (Barrer).

use special::Gamma as _;

use super::Time;
use super::blend::{Blend, Part};
use super::sources::Sources;
use crate::results::ratio;

/// Each cell is this much wider than its neighbour nearer to a deadline.
const WIDENING: f64 = 1.5;
const MOST_CELLS: usize = 100;

pub struct Deadlines {
    /// Each deadline with the utilization that it would cause, the earliest first.
    pub classes: Vec<(f64, f64)>,
    /// The mean interval between departures while all servers are busy, and its mean rest.
    pub step: f64,
    pub rest: f64,
    pub servers: f64,
    /// The mean stay of a request, as the sources know it.
    pub stay: f64,
    /// The time with a free server over that with all busy and none waiting.
    pub free_odds: f64,
    pub sources: Sources,
}

/// Of the requests whose wait is below some limit: their share, that of those who wait, and two moments of the wait.
#[derive(Clone, Copy, Debug, Default)]
pub struct Below {
    pub share: f64,
    pub waiting: f64,
    pub first: f64,
    pub second: f64,
}

/// The mean and the variance of x in [0, 1] with a density in proportion to exp(`tilt`·x).
fn tilted(tilt: f64) -> (f64, f64) {
    if tilt.abs() < 1e-3 {
        return (0.5 + tilt / 12.0, 1.0 / 12.0);
    }
    (-1.0 / (-tilt).exp_m1() - 1.0 / tilt, tilt.powi(-2) - 0.25 / (tilt / 2.0).sinh().powi(2))
}

/// The logarithm of the mean of that exponential.
fn log_mass(tilt: f64) -> f64 {
    if tilt.abs() < 1e-9 { 0.0 } else { tilt.max(0.0) + (-(-tilt.abs()).exp_m1() / tilt.abs()).ln() }
}

/// The ends of cells from `start` to `end`, which are narrowest at the end.
fn cells(start: f64, end: f64, narrowest: f64, widening: f64) -> Vec<f64> {
    let distances = std::iter::successors(Some(narrowest), |it| Some(it * widening + narrowest));
    let before = distances.take(MOST_CELLS).map(|distance| end - distance).take_while(|&it| it > start);
    let mut ends: Vec<f64> = std::iter::once(end).chain(before).collect();
    ends.reverse();
    ends
}

impl Deadlines {
    /// Equation 39, for each class. `None` if those with no deadline fill the queue without end.
    pub fn solve(&self) -> Option<Vec<Below>> {
        // Weights are kept as logarithms, since an overload makes them grow over the whole deadline.
        let (mut start, mut density, mut weighted) = (0.0, -self.rest.ln(), Vec::new());
        let open_ended = [(f64::INFINITY, 0.0)];
        for (index, &(deadline, _)) in self.classes.iter().chain(&open_ended).enumerate() {
            let load: f64 = self.classes.iter().skip(index).map(|class| class.1).sum();
            let ends = match deadline {
                _ if deadline <= start || start.is_infinite() => continue,
                f64::INFINITY if load >= 1.0 && self.sources.fullness <= 0.0 => return None,
                f64::INFINITY => {
                    (0..MOST_CELLS as i32).map(|cell| start + self.rest * WIDENING.powi(cell)).collect()
                }
                _ => cells(start, deadline, self.rest / 2.0, WIDENING),
            };
            for end in ends {
                let (width, coming) = (
                    end - start,
                    self.sources
                        .at_stay((start.midpoint(end) + (self.servers - 1.0) * self.step) / self.stay),
                );
                let tilt = (load * coming - 1.0) * width / self.rest;
                let (mean, variance) = tilted(tilt);
                let weight = density + width.ln() + log_mass(tilt);
                weighted.push((end, weight, start + mean * width, variance * width * width));
                (start, density) = (end, density + tilt);
            }
            start = deadline;
        }
        let free = (self.free_odds / self.sources.at(self.servers).max(1e-9)).ln();
        let scale = weighted.iter().map(|cell| cell.1).fold(free, f64::max);
        let below = |limit: f64| {
            let mut sums = Below { share: (free - scale).exp(), ..Below::default() };
            for &(_, weight, mean, variance) in weighted.iter().filter(|cell| cell.0 <= limit) {
                let weight = (weight - scale).exp();
                (sums.share, sums.waiting) = (sums.share + weight, sums.waiting + weight);
                (sums.first, sums.second) =
                    (sums.first + weight * mean, sums.second + weight * (variance + mean * mean));
            }
            sums
        };
        let all = below(f64::INFINITY).share;
        let of_class = |&(deadline, _): &(f64, f64)| {
            let Below { share, waiting, first, second } = below(deadline);
            // A class that is all but starved gets in only at the last moment.
            let each = |sum: f64, at_last: f64| if share > 0.0 { sum / share } else { at_last };
            Below {
                share: share / all,
                waiting: each(waiting, 1.0),
                first: each(first, deadline),
                second: each(second, deadline * deadline),
            }
        };
        Some(self.classes.iter().map(of_class).collect())
    }
}

/// A `wait` that ends by the `deadline`, told apart there to within `fineness`. Its density is exponential as far as
/// its variance allows.
pub fn cut_off(wait: Time, deadline: f64, fineness: f64) -> Blend {
    let (mean, plain) = ((wait.mean() / deadline).min(1.0 - 1e-9), |time: Time| Part {
        chance: 1.0,
        time,
        waited: time.mean(),
    });
    let (mut low, mut high) = (-1.0 / mean, 1.0 / (1.0 - mean));
    for _ in 0..60 {
        let middle = low.midpoint(high);
        *if tilted(middle).0 < mean { &mut low } else { &mut high } = middle;
    }
    let (mut start, whole) = (0.0, log_mass(low));
    let parts = cells(0.0, 1.0, (fineness / deadline).max(1e-9) / 2.0, 2.0).into_iter().map(|end| {
        let from = std::mem::replace(&mut start, end);
        let width = end - from;
        let (mean, variance) = tilted(low * width);
        let mean = from + mean * width;
        let time = Time::gamma(mean * deadline, variance * (width / mean).powi(2));
        Part { chance: (low * from + log_mass(low * width) - whole).exp() * width, ..plain(time) }
    });
    let spread = ratio(wait.moments().variance, tilted(low).1 * deadline * deadline).min(1.0);
    Blend::new([plain(wait)]).or(&Blend::new(parts), spread * spread)
}

/// With the same mean, and the shape that a caller sees who gives up at the `timeout`, for the share of the time that
/// it does wait.
pub fn as_awaited(time: Time, timeout: f64) -> Time {
    let (mean, cv2) = (time.mean(), time.moments().cv2());
    if !(timeout < 1e3 * mean * (1.0 + cv2) && time.is_bounded() && cv2 > 1e-3) {
        return time;
    }
    let below = |power: f64| (timeout / (mean * cv2)).inc_gamma(1.0 / cv2 + power);
    let (late, limit) = (1.0 - below(0.0), timeout / mean);
    let square = ((1.0 + cv2) * below(2.0) + late * limit * limit) / (below(1.0) + late * limit);
    // The other moments change only as the second does by a tenth.
    time.or(Time::gamma(mean, (square - 1.0).max(0.0)), 10.0 * (1.0 - square / (1.0 + cv2)))
}

/// Erlang's formula: the share of the arrivals that find all `places` taken, when they would keep `offered` of them taken.
pub fn crowded_out(places: u64, offered: f64) -> f64 {
    let (mut sum, mut term, mut left) = (1.0, 1.0, places);
    while left > 0 && sum < 1e16 && term > 1e-16 * sum {
        term *= left as f64 / offered;
        (sum, left) = (sum + term, left - 1);
    }
    1.0 / sum
}
