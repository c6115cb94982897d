//! How many requests an arrival finds at a station with several servers, given only their mean.
//!
//! Legend: n the number found, c the servers, M the number of sources, t their intensity, and
//! σ(a) = 1 + β(a − 1) the stretch of service with a servers busy. The weights are those of a
//! birth-death process, w(n)/w(n − 1) = t · (1 − (n − 1)/M) · σ(a)/a with a = min(n, c), and t is set
//! so that n has the given mean.

/// States are summed one by one up to this far from the start, and then in growing strides.
const DENSE: f64 = 128.0;
const NEGLIGIBLE: f64 = 1e-11;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub servers: f64,
    /// 1/M; 0 for Poisson arrivals.
    pub thinning: f64,
    /// The most that can be found.
    pub most: f64,
    pub crowding: Crowding,
}

/// σ, in units of the mean service time: a line, or the proportion that a saturated station below imposes.
#[derive(Clone, Copy, Debug)]
pub struct Crowding {
    pub alone: f64,
    pub slope: f64,
    pub saturated: f64,
}

impl Crowding {
    pub const NONE: Self = Self { alone: 1.0, slope: 0.0, saturated: 0.0 };

    pub fn stretch(&self, busy: f64) -> f64 {
        self.line(busy).max(self.saturated * busy)
    }

    fn line(&self, busy: f64) -> f64 {
        self.alone + self.slope * (busy - 1.0)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    pub mean: f64,
    /// The chance that all servers are busy.
    pub all_busy: f64,
    /// The departures that the arrival waits for: the mean of (n − c + 1)⁺, and its variance.
    pub ahead: f64,
    pub ahead_variance: f64,
    /// The derivative of `ahead` by the mean of n.
    pub slope: f64,
    /// The means of the line of σ, and of what saturation adds to it.
    line: f64,
    beyond_line: f64,
}

impl Found {
    /// At one server, all who are found are ahead.
    pub fn single(mean: f64) -> Self {
        Self {
            all_busy: mean.min(1.0),
            ahead: mean,
            ahead_variance: 0.0,
            slope: 1.0,
            mean,
            ..Found::default()
        }
    }

    /// The relative rise of `ahead` for a relative rise of the `mean`.
    pub fn steepness(&self, mean: f64, servers: f64) -> f64 {
        ((self.slope * mean + 1e-9 * mean) / (self.ahead + 1e-9 * mean + 1e-300)).clamp(1.0, servers)
    }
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
    all_busy_by_first: f64,
    line: f64,
    beyond_line: f64,
}

impl Shape {
    /// As [`Self::find`], for a pool with `busy` threads. Saturation below it makes the service of the
    /// birth-death process longer than the pool's mean, and the number found must grow to match.
    pub fn find_at_pool(self, mean: f64, busy: f64, tilt: &mut f64) -> Found {
        let first = self.find(mean, tilt);
        let more = (first.line + first.beyond_line - 1.0).min(first.beyond_line) * busy;
        if more > 1e-9 { self.find(mean + more, tilt) } else { first }
    }

    /// `tilt` is ln t less its value in a fluid system. It carries over as the next guess.
    pub fn find(mut self, mean: f64, tilt: &mut f64) -> Found {
        let beyond = mean - self.servers + 1.0;
        if mean < 1e-12 || self.most <= self.servers - 1.0 {
            return Found { mean, ..Found::default() };
        }
        self.thinning = self.thinning.min(1.0 / (mean * (1.0 + 1e-6)));
        let top = self.most.min((1.0 / self.thinning).ceil());
        let spread = (1.0 / self.thinning - mean).min((top - mean) * (top - mean + 1.0)).max(0.0);
        if mean >= top - 1e-5 || (beyond > 30.0 && beyond * beyond > 900.0 * spread) {
            let all_busy = beyond.clamp(0.0, 1.0);
            return Found {
                all_busy,
                ahead: beyond.max(0.0),
                ahead_variance: spread * all_busy,
                slope: all_busy,
                mean,
                ..Found::default()
            };
        }
        let base = -self.ratio(mean.min(top - 1.0) + 1.0).ln() - (1.0 / mean).ln_1p();
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..80 {
            let Some(sums) = self.sum((base + *tilt).exp(), mean, top) else {
                high = *tilt;
                *tilt = if low.is_finite() { (low + high) / 2.0 } else { *tilt - tilt.abs().max(1.0 / mean) };
                continue;
            };
            let gap = sums.first / sums.weight;
            let variance = (sums.second / sums.weight - gap * gap).max(1e-300);
            if gap * gap < 1e-8 * variance.min(variance * variance) {
                *tilt -= gap / variance;
                return sums.found(mean, gap, variance);
            }
            *if gap > 0.0 { &mut high } else { &mut low } = *tilt;
            let next = *tilt - (gap / variance).clamp(-2.0, 2.0);
            *tilt = if next > low && next < high { next } else { (low + high) / 2.0 };
        }
        *tilt = 0.0;
        Found {
            all_busy: beyond.clamp(0.0, 1.0),
            ahead: beyond.max(0.0),
            ahead_variance: 0.0,
            slope: 1.0,
            mean,
            ..Found::default()
        }
    }

    /// w(n)/w(n − 1) for t = 1.
    fn ratio(&self, n: f64) -> f64 {
        let busy = n.min(self.servers);
        (1.0 - (n - 1.0) * self.thinning).max(1e-300) * self.crowding.stretch(busy) / busy
    }

    /// Sums outward from the mean, or from c if that is less. `None` if the weights do not die out.
    fn sum(&self, intensity: f64, mean: f64, top: f64) -> Option<Sums> {
        let start = mean.round().min(self.servers).min(top);
        let mut sums = Sums::default();
        sums.add(start, 1.0, mean, self);
        for (direction, end) in [(1.0, top), (-1.0, 0.0)] {
            let (mut n, mut weight) = (start, 1.0);
            while n != end {
                let stride = ((n - start).abs() / DENSE * 2.0).floor().max(1.0).min((end - n).abs());
                let stride =
                    if direction > 0.0 && n < self.servers { stride.min(self.servers - n) } else { stride };
                let ratio = intensity * self.ratio(n + (direction * stride + 1.0) / 2.0);
                let next = match stride {
                    1.0 if direction > 0.0 => weight * ratio,
                    1.0 => weight / ratio,
                    _ => {
                        let next = weight * ratio.powf(direction * stride);
                        sums.add(
                            n + direction * stride / 2.0,
                            (stride - 1.0) * (weight + 4.0 * (weight * next).sqrt() + next) / 6.0,
                            mean,
                            self,
                        );
                        next
                    }
                };
                n += direction * stride;
                sums.add(n, next, mean, self);
                if next > 1e150 || n > 1e17 {
                    return None;
                }
                if next * stride < NEGLIGIBLE * sums.weight && next < weight {
                    break;
                }
                weight = next;
            }
        }
        Some(sums)
    }
}

impl Sums {
    #[inline]
    fn add(&mut self, n: f64, weight: f64, mean: f64, shape: &Shape) {
        let (gap, servers) = (n - mean, shape.servers);
        let busy = (n + 1.0).min(servers);
        let line = shape.crowding.line(busy);
        self.line += weight * line;
        self.beyond_line += weight * (shape.crowding.stretch(busy) - line);
        self.weight += weight;
        self.first += weight * gap;
        self.second += weight * gap * gap;
        if n > servers - 1.0 {
            let ahead = n - servers + 1.0;
            self.all_busy += weight;
            self.all_busy_by_first += weight * gap;
            self.ahead += weight * ahead;
            self.ahead_square += weight * ahead * ahead;
            self.ahead_by_first += weight * ahead * gap;
        }
    }

    /// Corrected to first order for the `gap` that is left to the mean.
    fn found(&self, mean: f64, gap: f64, variance: f64) -> Found {
        let (ahead, all_busy) = (self.ahead / self.weight, self.all_busy / self.weight);
        let slope = (self.ahead_by_first / self.weight - ahead * gap) / variance;
        let busy_slope = (self.all_busy_by_first / self.weight - all_busy * gap) / variance;
        Found {
            all_busy: (all_busy - busy_slope * gap).clamp(0.0, 1.0),
            ahead: (ahead - slope * gap).max(0.0),
            ahead_variance: (self.ahead_square / self.weight - ahead * ahead).max(0.0),
            slope: slope.clamp(0.0, 1.0),
            mean,
            line: self.line / self.weight,
            beyond_line: self.beyond_line / self.weight,
        }
    }
}
