//! How fast a pool completes requests with a of its threads busy: its flow-equivalent server.
//!
//! Legend: X(a) the throughput of a closed network of a threads on the stations below the pool.
//! The pace 1/X(a) is a floor, which the tightest station sets, and a slack that shrinks with a.

use crate::results::ratio;

/// A larger pool is solved for this many groups of threads, so that its size costs nothing.
const MOST_GROUPS: usize = 64;
/// The curve bends where the floor reaches the time alone. At this many times as many threads the
/// excess has levelled off, so the groups are spent on the threads before that.
const KNEES: f64 = 2.0;
/// The floor follows from demands and capacities, so it is trusted far more than the excess: this
/// is the ratio of their errors in a least-squares fit. Any small value does.
const FLOOR_DOUBT: f64 = 0.02;
/// The same for the mean holding time of a pool that is never full, which the waits below give.
const MEAN_DOUBT: f64 = 0.1;
/// A curve that is exact in theory is trusted this much more than one that is not, but not without bound.
const LEAST_DOUBT: f64 = 0.1;
/// Keeps the fit from bending the curve out of shape where it has hardly any excess to bend.
pub const MOST_ANCHOR: f64 = 4.0;

/// A station below the pool, for one request to the pool. With j of the pool's threads there, they
/// each stay for the longer of `alone` and `each · (j + pinned)`.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    pub alone: f64,
    pub waited: f64,
    /// The demand over the capacity that others leave.
    pub each: f64,
    /// Others who stay there whatever the pool does.
    pub pinned: f64,
    /// The replicas of the station that the pool uses. The other figures are for one of them.
    pub copies: f64,
}

/// The pace in units of the pool's mean holding time.
#[derive(Clone, Debug)]
pub struct Pace {
    pub floor: f64,
    /// a · slack for a = 1, and then for one group of threads more each.
    excess: Vec<f64>,
    /// 1 over the threads in a group.
    per_group: f64,
}

impl Stage {
    pub fn scaled(self, factor: f64) -> Self {
        Self { alone: self.alone * factor, waited: self.waited * factor, each: self.each * factor, ..self }
    }

    fn stay(&self, present: f64) -> f64 {
        (self.alone + self.waited.min(self.each) * (present - 1.0)).max(self.each * (present + self.pinned))
    }
}

impl Pace {
    /// Of servers that do not slow each other down.
    pub const INDEPENDENT: Self = Self { floor: 0.0, excess: Vec::new(), per_group: 1.0 };

    /// Equation 15. A thread alone takes `alone` in all. It is at one station of a level at a time, and at several
    /// levels at once, so each level only bounds the pace.
    pub fn new(threads: f64, alone: f64, levels: &[Vec<Stage>]) -> Self {
        let groups = (threads as usize).clamp(2, MOST_GROUPS);
        let floor = levels.iter().flatten().map(|stage| stage.each).fold(0.0, f64::max);
        let covered = threads.min((KNEES * alone / floor).max(MOST_GROUPS as f64));
        let group = (covered - 1.0) / (groups - 1) as f64;
        let mut holding = [alone; MOST_GROUPS];
        for level in levels.iter().filter(|level| !level.is_empty()) {
            // The time at a pool holds waits for the other threads further down, which one alone does not have.
            let share = ratio(alone, level.iter().map(|it| it.copies * it.alone).sum()).min(1.0);
            let level: Vec<Stage> = level.iter().map(|&it| Stage { alone: it.alone * share, ..it }).collect();
            let bound = holding_times(groups, group, alone, &level);
            holding.iter_mut().zip(bound).for_each(|(time, bound)| *time = time.max(bound));
        }
        let beyond_floor =
            |(index, time): (usize, &f64)| (time - floor * (1.0 + group * index as f64)).max(0.0);
        Self {
            floor,
            excess: holding[..groups].iter().enumerate().map(beyond_floor).collect(),
            per_group: group.recip(),
        }
    }

    /// The part of the holding time that the floor does not explain.
    #[inline]
    pub fn excess(&self, busy: f64) -> f64 {
        let Some(last) = self.excess.len().checked_sub(1) else { return 1.0 };
        let position = (busy - 1.0).max(0.0) * self.per_group;
        let index = (position as usize).min(last - 1);
        let (low, high) = (self.excess[index], self.excess[index + 1]);
        low + (high - low) * (position - index as f64).min(1.0)
    }

    pub fn holding_time(&self, busy: f64) -> f64 {
        self.floor * busy + self.excess(busy)
    }

    pub fn with_excess_scaled(mut self, factor: f64) -> Self {
        self.excess.iter_mut().for_each(|excess| *excess *= factor);
        self
    }

    /// Equation 16: the factor on the excess that brings the curve's mean near the known one, which is 1.
    /// Arrivals take the time `at_floor` and an `excess` on average. The caller scales the whole
    /// curve by what remains. The curve gives way the more, the more `inexact` it is, from 0 to 1.
    pub fn anchor(at_floor: f64, excess: f64, all_busy: f64, inexact: f64) -> (f64, f64) {
        let gap = 1.0 - at_floor - excess;
        let doubt = LEAST_DOUBT + (1.0 - LEAST_DOUBT) * inexact;
        let noise = (MEAN_DOUBT * (1.0 - all_busy) / doubt).powi(2);
        let each = gap / (excess * excess + (FLOOR_DOUBT * doubt).powi(2) + noise);
        ((1.0 + each * excess).clamp(1.0 / MOST_ANCHOR, MOST_ANCHOR), (-each * noise).clamp(-0.5, 0.5))
    }
}

/// The weights of 0, 1, 2 and more groups at some stations.
type Weights = [f64; MOST_GROUPS + 1];

/// `rates` are 1 over each number of groups, in the unit of time.
fn weights(rates: &[f64], stay: impl Fn(f64) -> f64) -> Weights {
    let (mut weights, mut weight, mut present) = ([1.0; MOST_GROUPS + 1], 1.0, 0.0);
    for (place, rate) in weights.iter_mut().zip(rates).skip(1) {
        present += 1.0;
        weight *= stay(present) * rate;
        *place = weight;
    }
    weights
}

fn convolve(sum: &mut Weights, other: &Weights, groups: usize) {
    let before = *sum;
    for (here, weight) in other[..=groups].iter().enumerate().skip(1) {
        sum[here..=groups].iter_mut().zip(&before).for_each(|(sum, elsewhere)| *sum += weight * elsewhere);
    }
}

/// The holding time for each number of groups, by Buzen's convolution.
fn holding_times(groups: usize, group: f64, alone: f64, stages: &[Stage]) -> [f64; MOST_GROUPS] {
    let in_all = |threads: f64| {
        stages.iter().map(move |it| it.copies * it.stay(1.0 + (threads - 1.0) / it.copies)).sum::<f64>()
    };
    let delay = (alone - in_all(1.0)).max(0.0);
    // This unit of time keeps the constants within the range of a float.
    let unit = (delay + in_all(1.0 + group * (groups - 1) as f64)) / groups as f64;
    let rates: Weights = std::array::from_fn(|j| if j <= groups { (unit * j as f64).recip() } else { 0.0 });
    let mut constants = weights(&rates[..=groups], |_| delay);
    for stage in stages {
        // The threads of a group spread over as many replicas as they can.
        let merged = stage.copies.min(group).max(1.0);
        let each = group / merged;
        let of = |share: f64| {
            weights(&rates[..=groups], |present| share * merged * stage.stay(1.0 + (present - 1.0) * each))
        };
        let (mut left, mut power) = (stage.copies / merged, of(1.0));
        if left.fract() > 0.0 {
            convolve(&mut constants, &of(left.fract()), groups);
        }
        while left >= 1.0 {
            if left % 2.0 >= 1.0 {
                convolve(&mut constants, &power, groups);
            }
            left = (left / 2.0).floor();
            if left >= 1.0 {
                let half = power;
                convolve(&mut power, &half, groups);
            }
        }
    }
    std::array::from_fn(|index| match index < groups {
        true => (index + 1) as f64 * unit * constants[index + 1] / constants[index],
        false => 0.0,
    })
}
