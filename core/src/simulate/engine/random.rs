//! Seeded random numbers, and the laws of times.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, LogNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::model::{Family, Shape};

/// So many times are drawn at once.
pub const STOCK: usize = 32;
/// Up to this shape, a gamma law with a whole one is quicker as a sum of exponentials.
const MOST_STAGES: f64 = 10.0;

#[derive(Clone)]
pub struct Random {
    source: Xoshiro256PlusPlus,
}

impl Random {
    /// Streams that do not overlap, one for each run.
    pub fn streams(seed: u64) -> impl Iterator<Item = Self> {
        let mut source = Xoshiro256PlusPlus::seed_from_u64(seed);
        std::iter::repeat_with(move || {
            source.jump();
            Self { source: source.clone() }
        })
    }

    /// A stream for one purpose, so that its numbers stay the same when other parts of a model change.
    pub fn fork(&mut self) -> Self {
        Self { source: Xoshiro256PlusPlus::seed_from_u64(self.bits()) }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.source.next_u64()
    }

    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.source.random()
    }

    #[inline]
    pub fn below(&mut self, count: u32) -> u32 {
        if count <= 1 { 0 } else { self.source.random_range(0..count) }
    }

    #[inline(always)]
    fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.source)
    }

    /// Uniform, above 0 and up to 1.
    #[inline(always)]
    fn positive(&mut self) -> f64 {
        2.0 - f64::from_bits(1_f64.to_bits() | self.bits() >> 12)
    }

    /// The first item whose running sum of weights passes a point drawn below `total`.
    #[inline]
    pub fn pick<T: Copy>(&mut self, running_sums: &[(f64, T)], total: f64) -> Option<T> {
        let point = self.uniform() * total;
        running_sums.get(running_sums.partition_point(|&(sum, _)| sum <= point)).map(|&(_, item)| item)
    }
}

/// Exponentials of mean 1. They cost half as much when drawn in bulk.
pub struct Exponentials {
    pub random: Random,
    stock: [f64; STOCK],
    left: usize,
}

impl Exponentials {
    pub fn new(random: Random) -> Self {
        Self { random, stock: [0.0; STOCK], left: 0 }
    }

    #[inline(always)]
    pub fn draw(&mut self) -> f64 {
        if self.left == 0 {
            Law::Exponential(1.0).fill(&mut self.stock, &mut self.random);
            self.left = STOCK;
        }
        self.left -= 1;
        self.stock[self.left % STOCK]
    }
}

/// The law of a time with a given mean and shape.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub enum Law {
    Zero,
    Constant(f64),
    Gamma(Gamma<f64>),
    Exponential(f64),
    /// A sum of exponentials, each with this mean.
    Erlang {
        stages: u32,
        each: f64,
    },
    Lognormal(LogNormal<f64>),
    /// Two exponentials that each contribute half of the mean.
    Balanced {
        rare: f64,
        long: f64,
        short: f64,
    },
}

impl Law {
    pub fn new(mean: f64, shape @ Shape { cv2, family }: Shape) -> Self {
        if mean <= 0.0 {
            Self::Zero
        } else if cv2 < 1e-12 {
            Self::Constant(mean)
        } else if family == Family::Lognormal {
            let (median, sigma) = shape.median_and_sigma(mean);
            LogNormal::new(median.ln(), sigma).map_or(Self::Constant(mean), Self::Lognormal)
        } else if cv2 < 1.0 && cv2.recip() <= MOST_STAGES && cv2.recip().fract() == 0.0 {
            Self::Erlang { stages: cv2.recip() as u32, each: mean * cv2 }
        } else if cv2 < 1.0 {
            Gamma::new(1.0 / cv2, mean * cv2).map_or(Self::Constant(mean), Self::Gamma)
        } else if cv2 == 1.0 {
            Self::Exponential(mean)
        } else {
            let rare = shape.rare();
            Self::Balanced { rare, long: mean / (2.0 * rare), short: mean / (2.0 * (1.0 - rare)) }
        }
    }

    #[cold]
    pub fn fill(&self, times: &mut [f64; STOCK], stream: &mut Random) {
        // A copy can stay in registers.
        let mut random = stream.clone();
        match *self {
            Self::Zero => times.fill(0.0),
            Self::Exponential(mean) => times.iter_mut().for_each(|time| *time = mean * random.exponential()),
            Self::Erlang { stages, each } => erlang(stages, each, times, &mut random),
            _ => return times.fill_with(|| self.draw(stream)),
        }
        *stream = random;
    }

    #[inline]
    pub fn draw(&self, random: &mut Random) -> f64 {
        match *self {
            Self::Zero => 0.0,
            Self::Constant(time) => time,
            Self::Gamma(ref gamma) => gamma.sample(&mut random.source),
            Self::Exponential(mean) => mean * random.exponential(),
            Self::Erlang { stages, each } => {
                let mut time = [0.0];
                erlang(stages, each, &mut time, random);
                time[0]
            }
            Self::Lognormal(ref law) => law.sample(&mut random.source),
            Self::Balanced { rare, long, short } => {
                [short, long][usize::from(random.uniform() < rare)] * random.exponential()
            }
        }
    }
}

/// By inversion: the logarithm of a product of uniform numbers is a sum of exponentials.
#[inline(always)]
fn erlang<const N: usize>(stages: u32, each: f64, times: &mut [f64; N], random: &mut Random) {
    times.iter_mut().for_each(|time| *time = random.positive());
    for _ in 1..stages {
        times.iter_mut().for_each(|time| *time *= random.positive());
    }
    times.iter_mut().for_each(|time| *time = each * minus_ln(*time));
}

/// Good to 13 digits for a normal number. Unlike `f64::ln` it has no branch, so a loop of it is vectorised.
///
/// With x = 2ᵉ·m and m between √½ and √2, ln x = e·ln 2 + 2·artanh s, where s = (m − 1)/(m + 1).
#[inline(always)]
fn minus_ln(x: f64) -> f64 {
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let least = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits() + (1_f64.to_bits() - least);
    // A float of 2⁵² holds a whole number in its last bits.
    let minus_e = (WHOLE + 1023.0) - f64::from_bits(WHOLE.to_bits() | shifted >> 52);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + least);
    let s = (m - 1.0) / (m + 1.0);
    let series =
        [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].into_iter().fold(2.0 / 15.0, |sum, k| sum * (s * s) + 2.0 / k);
    minus_e * std::f64::consts::LN_2 - s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_that_of_the_standard_library() {
        assert_eq!(minus_ln(1.0).to_bits(), 0);
        for x in (1..40_000).map(|step| 0.99_f64.powi(step)) {
            assert!((minus_ln(x) / -x.ln() - 1.0).abs() < 1e-13, "{x}");
        }
    }

    #[test]
    fn each_law_has_its_mean_and_variance() {
        for (cv2, mut random) in [0.1, 0.25, 0.3, 0.5, 1.0, 4.0].into_iter().zip(Random::streams(1)) {
            let (law, mut times, mut sums) = (Law::new(3.0, Shape::standard(cv2)), [0.0; STOCK], (0.0, 0.0));
            for _ in 0..40_000 {
                law.fill(&mut times, &mut random);
                sums = times.iter().fold(sums, |sums, time| (sums.0 + time, sums.1 + (time - 3.0).powi(2)));
            }
            let count = 40_000.0 * STOCK as f64;
            assert!((sums.0 / count / 3.0 - 1.0).abs() < 0.005, "{cv2}");
            assert!((sums.1 / count / 9.0 / cv2 - 1.0).abs() < 0.02, "{cv2}");
        }
    }
}
