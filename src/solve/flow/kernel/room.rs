//! A queue with limited room, by the Markov chain at departures of Mˣ/G/1/K.
//!
//! Legend: ρ the arrivals in one interval between departures while all servers are busy, b the mean
//! of their geometric batches, q = 1 − 1/b, K the places that wait and one more, and πⱼ the chance
//! that a departure leaves j of them taken.

use super::Time;
use super::mixture::Mixture;

/// Beyond this many places the weights are geometric.
const MOST_PLACES: usize = 200;
/// At this load no server is ever free, and a higher one would only overflow the weights.
const MOST_LOAD: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub places: u64,
    pub servers: f64,
    /// The servers that all arrivals would keep busy, those that are never dropped included.
    pub offered: f64,
    pub load: f64,
    pub batch: f64,
    /// Only its shape matters.
    pub interval: Time,
    /// The share of the departures that make room.
    pub own_turns: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Admission {
    pub dropped: f64,
    pub all_busy: f64,
    /// The mean number that wait.
    pub waiting: f64,
}

impl Room {
    /// Equation 22.
    pub fn admit(&self) -> Admission {
        let (load, batch, last) = (self.load.min(MOST_LOAD), self.batch, self.places as f64);
        let (first, mean, top) = self.departures(load);
        let (q, own_starts) = (1.0 - 1.0 / batch, self.own_starts());
        // For each departure, in intervals: the time with a free server, and the arrivals that are lost.
        let free = first * self.free_odds() * self.own_turns;
        let lost = (self.load - 1.0 + first * (1.0 + own_starts * (batch - 1.0))).max(0.0);
        // The time at j follows from the rate of crossing upward: (πⱼ − q·πⱼ₋₁)·b/ρ.
        let below_top = batch / self.load * (1.0 - first - q * (1.0 - top - (1.0 - own_starts) * first));
        let waiting = batch / self.load * (mean - (1.0 - first) - q * (mean - last * top))
            + last * (1.0 - below_top).max(0.0);
        Admission {
            dropped: (lost / (self.load * (1.0 + free))).min(1.0),
            all_busy: 1.0 / (1.0 + free),
            waiting: waiting.max(0.0) / (1.0 + free),
        }
    }

    /// The batches and single blocking requests that come in a mean service time, and the share of the first.
    fn arrival_events(&self) -> (f64, f64) {
        let own = (self.load * self.servers * self.own_turns).min(self.offered);
        let events = own / self.batch + (self.offered - own);
        (events, own / self.batch / events)
    }

    /// The chance that it is a batch which takes the last free server.
    fn own_starts(&self) -> f64 {
        self.arrival_events().1
    }

    /// The time with a free server over that with all busy and none waiting (Erlang, with batches).
    fn free_odds(&self) -> f64 {
        let (events, own) = self.arrival_events();
        let ratio = |n: f64| (events + (1.0 - 1.0 / (1.0 + own * (self.batch - 1.0))) * (n - 1.0)) / n;
        let (mut odds, mut weight, mut n) = (0.0, 1.0, self.servers);
        while n >= 1.0 && odds < 1e30 && weight > 1e-16 * odds {
            weight /= ratio(n);
            (odds, n) = (odds + weight, n - 1.0);
        }
        odds.min(1e30)
    }

    /// π₀, the mean of j, and the π of the last place.
    fn departures(&self, load: f64) -> (f64, f64, f64) {
        let count = (self.places as usize).min(MOST_PLACES);
        let (arrivals, q) = (self.arrivals(load, count), 1.0 - 1.0 / self.batch);
        let (mut beyond, mut beyond_first) = (Vec::new(), Vec::new());
        let (mut left, mut from_batch) = (1.0_f64, 0.0);
        for chance in &arrivals {
            left = (left - chance).max(0.0);
            from_batch = q * (from_batch + chance);
            beyond.push(left);
            beyond_first.push(left + self.own_starts() * from_batch);
        }
        let mut weights = vec![1.0];
        for j in 0..count {
            let crossing =
                weights[0] * beyond_first[j] + (1..=j).map(|i| weights[i] * beyond[j + 1 - i]).sum::<f64>();
            let next = crossing / arrivals[0];
            weights.push(next);
            if next > 1e100 {
                weights.iter_mut().for_each(|weight| *weight /= next);
            }
        }
        let (mut sum, mut top) = (weights.iter().sum::<f64>(), weights[count]);
        let mut moment: f64 = weights.iter().enumerate().map(|(j, weight)| j as f64 * weight).sum();
        let mut first = weights[0];
        let more = self.places as f64 - count as f64;
        if more > 0.0 && top > 0.0 {
            let tail = Geometric::new(top / weights[count - 1], more);
            (first, sum, moment) = (first * tail.scale, sum * tail.scale, moment * tail.scale);
            (sum, moment) = (sum + top * tail.sum, moment + top * tail.sum * (count as f64 + tail.mean));
            top *= tail.last;
        }
        (first / sum, moment / sum, top / sum)
    }

    /// The chances of 0 to `count` arrivals in one interval, by Panjer's recursion.
    fn arrivals(&self, load: f64, count: usize) -> Vec<f64> {
        let (Mixture { cv2, parts }, q) = (Mixture::fit(self.interval), 1.0 - 1.0 / self.batch);
        let mut all = vec![0.0; count + 1];
        for part in parts {
            // The number of batches is negative binomial.
            let odds = cv2 * load / self.batch * part.mean / self.interval.mean();
            let (a, b) = (odds / (1.0 + odds), (1.0 / cv2 - 1.0) * odds / (1.0 + odds));
            let (mut chance, mut plain, mut weighted) = ((-odds.ln_1p() / cv2).exp(), 0.0, 0.0);
            for (n, sum) in all.iter_mut().enumerate() {
                *sum += part.chance * chance;
                plain = q * plain + (1.0 - q) * chance;
                weighted = q * weighted + plain;
                chance = a * plain + b * weighted / (n + 1) as f64;
            }
        }
        all
    }
}

/// The powers 1 to n of a ratio, each times `scale` so that none overflows.
struct Geometric {
    scale: f64,
    sum: f64,
    last: f64,
    /// Of the exponent.
    mean: f64,
}

impl Geometric {
    fn new(ratio: f64, n: f64) -> Self {
        let decay = ratio.ln().abs().max(1e-300);
        let from_near_end = (-decay * n).exp_m1() / (-decay).exp_m1();
        let steps = match decay * n < 1e-4 {
            true => (n - 1.0) / 2.0 - decay * (n * n - 1.0) / 12.0,
            false => 1.0 / decay.exp_m1() - n / (decay * n).exp_m1(),
        };
        let far = (-decay * n).exp();
        match ratio <= 1.0 {
            true => Self { scale: 1.0, sum: ratio * from_near_end, last: far, mean: 1.0 + steps },
            false => Self { scale: far, sum: from_near_end, last: 1.0, mean: n - steps },
        }
    }
}
