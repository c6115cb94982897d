//! How many requests an arrival finds at a station with several servers, given only their mean.
//!
//! Legend: n the number found, c the servers, M the number of sources, b their bunching, t their
//! intensity, and H(a) the holding time with a = min(n, c) servers busy. The weights are those of
//! a birth-death process, w(n)/w(n − 1) = t · (1 − (n − 1)/M) · (1 − b + b(a − 1)/H) · H(a)/a, and t is set
//! so that n has the given mean. The arrival's own relatives, k of them, come on top.

use super::Pace;
use super::first_come::shifted;
use crate::results::ratio;

/// States are summed one by one up to this far from the start, and then in growing strides.
const DENSE: f64 = 128.0;
const NEGLIGIBLE: f64 = 1e-13;
const MOST_STEPS: u32 = 200;
/// Where less than this share of those found is ahead, the steepness of that is noise, and fades to 1.
const UNNOTICED: f64 = 1e-3;
/// Keeps the other figures from jumping where the whole queue begins to count.
const FADING: f64 = 0.02;

/// The search for the intensity did not converge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsettled;

#[derive(Clone, Copy, Debug)]
pub struct Shape<'a> {
    pub servers: f64,
    /// 1/M; 0 for Poisson arrivals.
    pub thinning: f64,
    /// Below 0 where requests come or go more regularly than at random.
    pub bunching: f64,
    /// The mean number of busy servers.
    pub load: f64,
    /// The most that can be found.
    pub most: f64,
    pub pace: &'a Pace,
    pub relatives: Relatives,
}

/// None, or any number from 1 to `most` alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Relatives {
    pub mean: f64,
    pub most: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    /// The chance that all servers are busy, and what each relative adds to it.
    pub all_busy: f64,
    pub filling: f64,
    /// The departures that the arrival waits for: the mean of (n − c + 1)⁺, and its variance.
    pub ahead: f64,
    pub ahead_variance: f64,
    /// The derivative of `ahead` by the mean of n.
    pub slope: f64,
    /// What each relative adds to `ahead`.
    pub per_relative: f64,
    /// The mean of the pace's excess for the arrival.
    pub excess: f64,
}

/// The side on which the weights do not die out.
enum Runaway {
    Upward,
    Downward,
}

#[derive(Default)]
struct Sums {
    weight: f64,
    /// Of n less the mean that is sought.
    first: f64,
    second: f64,
    all_busy: f64,
    ahead: f64,
    ahead_square: f64,
    ahead_by_first: f64,
    filled_by_relatives: f64,
    added_by_relatives: f64,
    /// Of those who find a free server.
    excess: f64,
}

impl Relatives {
    /// For each relative: the chance that they take the last of `free` servers, and the mean of (k − free + 1)⁺.
    fn beyond(self, free: f64) -> (f64, f64) {
        let most = self.most.max(1.0);
        let whole = most.floor();
        let sums = |from: f64| {
            let count = (whole - from + 1.0).max(0.0);
            let last = if whole + 1.0 >= from { most - whole } else { 0.0 };
            (count + last, (count + 1.0) * (count / 2.0 + last))
        };
        let ((count, excess), (_, mean)) = (sums(free), sums(1.0));
        (count / mean, excess / mean)
    }
}

impl Found {
    /// At one server, all who are found are ahead.
    pub fn single(mean: f64, all_busy: f64, relatives: f64) -> Self {
        let filling = (1.0 - all_busy) / (1.0 + relatives);
        Self { all_busy, filling, ahead: mean, slope: 1.0, per_relative: 1.0, ..Self::default() }
    }

    /// Equation 49: `weight` of the way to what is found of a `whole` queue, of which `hidden` requests wait further up.
    /// That can only spread the number out, so it counts as far as it puts more ahead.
    pub fn within(self, whole: &Self, hidden: f64, weight: f64) -> Self {
        let more = (whole.ahead - hidden - self.ahead).max(0.0);
        let share = weight * ratio(more, more + FADING * (whole.all_busy - self.all_busy).abs());
        let mixed = |figure: fn(&Self) -> f64| figure(&self) + share * (figure(whole) - figure(&self));
        let ahead = self.ahead + weight * more;
        Self {
            ahead,
            ahead_variance: self.ahead_variance * ratio(ahead, self.ahead),
            all_busy: mixed(|it| it.all_busy).min(ahead),
            filling: mixed(|it| it.filling),
            per_relative: mixed(|it| it.per_relative),
            excess: mixed(|it| it.excess),
            ..self
        }
    }

    /// The relative rise of `ahead` for a relative rise of the `mean`.
    pub fn steepness(&self, mean: f64, servers: f64) -> f64 {
        ((self.slope + UNNOTICED) * mean / (self.ahead + UNNOTICED * mean + 1e-300)).clamp(1.0, servers)
    }
}

impl Shape<'_> {
    /// Equation 14. `tilt` is ln t less its value in a fluid system. It carries over as the next guess.
    pub fn find(mut self, mean: f64, tilt: &mut f64) -> Result<Found, Unsettled> {
        if !mean.is_finite() {
            *tilt = 0.0;
            return Err(Unsettled);
        }
        self.thinning = self.thinning.min(1.0 / (mean * (1.0 + 1e-6)));
        let top = self.most.min((1.0 / self.thinning).ceil());
        let beyond = mean - self.servers + 1.0;
        let spread = (1.0 / self.thinning - mean).min((top - mean) * (top - mean + 1.0)).max(0.0);
        if mean < 1e-12 || mean >= top - 1e-9 || (beyond > 30.0 && beyond * beyond > 900.0 * spread) {
            let mut sums = Sums::default();
            sums.add(mean.floor(), 1.0 - mean.fract(), mean, &self);
            sums.add(mean.floor() + 1.0, mean.fract(), mean, &self);
            let found = sums.found(0.0, 1.0, &self);
            // With no limit the spread is infinite, and only a mean of next to nothing comes here.
            let ahead_variance = if spread.is_finite() { spread * found.all_busy } else { 0.0 };
            return Ok(Found { ahead_variance, slope: found.all_busy, ..found });
        }
        let base = -self.ratio(mean.min(top - 1.0) + 1.0).ln() - (1.0 / mean).ln_1p();
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let sums = match self.sum((base + *tilt).exp(), mean, top) {
                Ok(sums) => sums,
                Err(side) => {
                    // A queue's weights stop falling at a tilt of about 1/mean.
                    let step = tilt.abs().max(1.0 / mean.max(1.0));
                    let (bound, next) = match side {
                        Runaway::Upward => (&mut high, *tilt - step),
                        Runaway::Downward => (&mut low, *tilt + step),
                    };
                    *bound = *tilt;
                    *tilt = if (high - low).is_finite() { (low + high) / 2.0 } else { next };
                    continue;
                }
            };
            let gap = sums.first / sums.weight;
            let variance = (sums.second / sums.weight - gap * gap).max(1e-300);
            if gap * gap < 1e-16 * variance.min(variance * variance) || high - low < 1e-14 {
                return Ok(sums.found(gap, variance, &self));
            }
            *if gap > 0.0 { &mut high } else { &mut low } = *tilt;
            let next = *tilt - (gap / variance).clamp(-2.0, 2.0);
            if next == *tilt {
                return Ok(sums.found(gap, variance, &self));
            }
            *tilt = if next > low && next < high { next } else { (low + high) / 2.0 };
        }
        *tilt = 0.0;
        Err(Unsettled)
    }

    /// w(n)/w(n − 1), for an intensity of 1.
    fn ratio(&self, n: f64) -> f64 {
        self.sources(n) * self.unthinned(n)
    }

    fn sources(&self, n: f64) -> f64 {
        (1.0 - (n - 1.0) * self.thinning).max(1e-300)
    }

    /// It is the same for all n above c.
    fn unthinned(&self, n: f64) -> f64 {
        let interval = |n: f64| self.pace.holding_time(n.min(self.servers)) / n.min(self.servers);
        let batches = if n > 1.0 && self.bunching != 0.0 { self.bunching / interval(n - 1.0) } else { 0.0 };
        shifted((1.0 - self.bunching) * self.load, batches) * interval(n)
    }

    /// Sums outward from the mean, or from c if that is less.
    fn sum(&self, intensity: f64, mean: f64, top: f64) -> Result<Sums, Runaway> {
        let when_full = self.unthinned(self.servers + 1.0);
        let start = mean.round().min(self.servers).min(top);
        let mut sums = Sums::default();
        sums.add(start, 1.0, mean, self);
        for (direction, end) in [(1.0, top), (-1.0, 0.0)] {
            let (mut n, mut weight) = (start, 1.0);
            while n != end {
                let gone = (n - start).abs();
                let stride =
                    if gone < DENSE { 1.0 } else { (gone / DENSE * 2.0).floor() }.min((end - n).abs());
                let stride =
                    if direction > 0.0 && n < self.servers { stride.min(self.servers - n) } else { stride };
                let at = n + (direction * stride + 1.0) / 2.0;
                let ratio = intensity
                    * self.sources(at)
                    * if at >= self.servers + 1.0 { when_full } else { self.unthinned(at) };
                let next = match stride {
                    1.0 if direction > 0.0 => weight * ratio,
                    1.0 => weight / ratio,
                    _ => {
                        let next = weight * ratio.powf(direction * stride);
                        let between = (stride - 1.0) * (weight + 4.0 * (weight * next).sqrt() + next) / 6.0;
                        sums.add(n + direction * stride / 2.0, between, mean, self);
                        next
                    }
                };
                n += direction * stride;
                sums.add(n, next, mean, self);
                if next > 1e150 || n > 1e17 {
                    return Err(if direction > 0.0 { Runaway::Upward } else { Runaway::Downward });
                }
                if next * stride < NEGLIGIBLE * sums.weight && next < weight {
                    break;
                }
                weight = next;
            }
        }
        Ok(sums)
    }
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, n: f64, weight: f64, mean: f64, shape: &Shape) {
        let (gap, servers) = (n - mean, shape.servers);
        self.weight += weight;
        self.first += weight * gap;
        self.second += weight * gap * gap;
        if n > servers - 1.0 {
            let ahead = n - servers + 1.0;
            self.all_busy += weight;
            self.ahead += weight * ahead;
            self.ahead_square += weight * ahead * ahead;
            self.ahead_by_first += weight * ahead * gap;
            return;
        }
        self.excess += weight * shape.pace.excess((n + 1.0 + shape.relatives.mean).min(servers));
        if servers - n < shape.relatives.most.max(1.0) + 1.0 {
            let (filled, added) = shape.relatives.beyond(servers - n);
            self.filled_by_relatives += weight * filled;
            self.added_by_relatives += weight * added;
        }
    }

    /// Corrected to first order for the `gap` that is left to the mean.
    fn found(&self, gap: f64, variance: f64, shape: &Shape) -> Found {
        let (ahead, all_busy) = (self.ahead / self.weight, self.all_busy / self.weight);
        let slope = (self.ahead_by_first / self.weight - ahead * gap) / variance;
        Found {
            all_busy,
            filling: self.filled_by_relatives / self.weight,
            ahead: (ahead - slope * gap).max(0.0),
            ahead_variance: (self.ahead_square / self.weight - ahead * ahead).max(0.0),
            slope: slope.clamp(0.0, 1.0),
            per_relative: all_busy + self.added_by_relatives / self.weight,
            excess: self.excess / self.weight + all_busy * shape.pace.excess(shape.servers),
        }
    }
}
