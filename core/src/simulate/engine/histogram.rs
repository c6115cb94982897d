//! Percentiles of times in bounded memory.

use crate::results::distribution::Curve;

/// A bucket is a float's exponent and its first five bits: at most 3% wide.
const DROPPED_BITS: u32 = 47;
/// Times more than 2³² below the longest share the lowest bucket.
const MOST_BUCKETS: usize = 32 * 32;
/// The buckets are laid out in runs of this many, so that few times fall outside.
const RUN: usize = 128;

#[derive(Clone, Debug)]
pub struct Histogram {
    first: usize,
    counts: Vec<u64>,
    zeros: u64,
    /// The least and greatest time above zero, which make the percentiles of a constant exact.
    least: f64,
    greatest: f64,
}

impl Default for Histogram {
    fn default() -> Self {
        Self { first: 0, counts: Vec::new(), zeros: 0, least: f64::INFINITY, greatest: 0.0 }
    }
}

impl Histogram {
    #[inline(always)]
    pub fn record(&mut self, time: f64) {
        if time <= 0.0 {
            self.zeros += 1;
            return;
        }
        self.include(time, time);
        self.add((time.to_bits() >> DROPPED_BITS) as usize, 1);
    }

    #[inline]
    fn include(&mut self, low: f64, high: f64) {
        self.least = if low < self.least { low } else { self.least };
        self.greatest = if high > self.greatest { high } else { self.greatest };
    }

    #[inline]
    fn add(&mut self, bucket: usize, count: u64) {
        match self.counts.get_mut(bucket.wrapping_sub(self.first)) {
            Some(held) => *held += count,
            None => self.widen(bucket, count),
        }
    }

    #[cold]
    fn widen(&mut self, bucket: usize, count: u64) {
        if self.counts.is_empty() {
            self.first = bucket;
        }
        let end = (self.first + self.counts.len()).max(bucket + 1).next_multiple_of(RUN);
        let first = (self.first.min(bucket) / RUN * RUN).max(end.saturating_sub(MOST_BUCKETS));
        let (wider, old_first) = (vec![0; end - first], std::mem::replace(&mut self.first, first));
        let old = std::mem::replace(&mut self.counts, wider);
        self.add_all(old_first, &old);
        self.counts[bucket.saturating_sub(first)] += count;
    }

    /// Adds the counts of the buckets from `first` on, for which there must be room above.
    fn add_all(&mut self, first: usize, counts: &[u64]) {
        let (below, within) = counts.split_at(self.first.saturating_sub(first).min(counts.len()));
        self.counts[0] += below.iter().sum::<u64>();
        let own = &mut self.counts[first.saturating_sub(self.first)..];
        own.iter_mut().zip(within).for_each(|(held, count)| *held += count);
    }

    pub fn merge(&mut self, other: &Self) {
        self.zeros += other.zeros;
        if other.greatest == 0.0 {
            return;
        }
        self.include(other.least, other.greatest);
        let (first, counts) = other.occupied();
        // Both ends first, so that the buckets are laid out anew twice at most.
        self.add(first + counts.len() - 1, 0);
        self.add(first, 0);
        self.add_all(first, counts);
    }

    /// The bucket of the least time, and the counts from there to the greatest.
    fn occupied(&self) -> (usize, &[u64]) {
        let place = |time: f64| ((time.to_bits() >> DROPPED_BITS) as usize).saturating_sub(self.first);
        let places = place(self.least)..=place(self.greatest);
        (self.first + places.start(), self.counts.get(places).unwrap_or_default())
    }

    pub fn curve(&self) -> Curve {
        let Self { least, greatest, .. } = *self;
        let edge = |bucket: usize| f64::from_bits((bucket as u64) << DROPPED_BITS).clamp(least, greatest);
        let (mut below, mut points) = (self.zeros as f64, Vec::new());
        points.extend((self.zeros > 0).then_some((0.0, below)));
        let (first, counts) = self.occupied();
        for (bucket, &count) in (first..).zip(counts).filter(|(_, count)| **count > 0) {
            if points.last() != Some(&(edge(bucket), below)) {
                points.push((edge(bucket), below));
            }
            below += count as f64;
            points.push((edge(bucket + 1), below));
        }
        Curve(points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_halves_give_the_percentiles_of_a_uniform_law() {
        let (mut low, mut high) = (Histogram::default(), Histogram::default());
        (1..=5000).for_each(|time| low.record(time as f64));
        (5001..=10000).for_each(|time| high.record(time as f64));
        high.merge(&low);
        for (share, expected) in [(0.5, 5000.0), (0.95, 9500.0), (0.99, 9900.0)] {
            let found = high.curve().quantile(share);
            assert!((found - expected).abs() < 2.0, "{found} is not {expected}");
        }
    }

    #[test]
    fn its_size_is_bounded_over_any_range() {
        let mut histogram = Histogram::default();
        (-300..300).for_each(|power| histogram.record(10_f64.powi(power)));
        assert!(histogram.counts.len() <= MOST_BUCKETS);
        assert_eq!(histogram.counts.iter().sum::<u64>(), 600);
    }
}
