//! Steps towards x = g(x) where plain substitution would creep or swing.
//!
//! Anderson acceleration is tried first. Whenever it stops gaining, a spell of substitution takes
//! over, in which a component that changes direction halves its step. Components should be
//! logarithms, so that all have one scale.

/// How far an extrapolation may go beyond plain substitution.
const REACH: f64 = 1.0;
/// Of a stiff problem: the share that is added to the diagonal of the normal equations, since its changes are noisy.
const RIDGE: f64 = 0.01;
/// The weight of each earlier step in a component's slope, and the least share of its step that it then takes.
const KEPT: f64 = 0.5;
const LEAST_SHARE: f64 = 0.05;

/// The extrapolation combines `DEPTH` earlier steps. A spell of damping begins after `PATIENCE` steps
/// without a new best residual. A `STIFF` problem has more components that overshoot than that depth can cancel.
#[derive(Clone, Debug)]
pub struct Anderson<T, const DEPTH: usize, const PATIENCE: u32, const STIFF: bool> {
    last_residual: Vec<f64>,
    last_image: Vec<f64>,
    /// Changes in the residual and in the image over the latest steps, as rings.
    residual_changes: [Vec<T>; DEPTH],
    image_changes: [Vec<T>; DEPTH],
    products: [[f64; DEPTH]; DEPTH],
    /// Steps since the rings were emptied.
    history: usize,
    /// The share of its step that each component takes.
    damping: Vec<T>,
    /// Of a stiff problem: the sums of each component's steps times themselves, and times the fall of its residual.
    slopes: Vec<[T; 2]>,
    /// The point with the best residual since the last spell. The next spell starts there.
    best_point: Vec<f64>,
    best: f64,
    stalled: u32,
    damped_steps_left: u32,
    spell: u32,
}

pub type FixedPoint = Anderson<f64, 5, 12, false>;

/// The precision in which the changes are kept.
pub trait Change: Copy + Into<f64> {
    fn of(change: f64) -> Self;
}

impl Change for f64 {
    fn of(change: f64) -> Self {
        change
    }
}

impl Change for f32 {
    fn of(change: f64) -> Self {
        change as f32
    }
}

impl<T: Change, const DEPTH: usize, const PATIENCE: u32, const STIFF: bool>
    Anderson<T, DEPTH, PATIENCE, STIFF>
{
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            last_residual: zeros(),
            last_image: zeros(),
            residual_changes: std::array::from_fn(|_| vec![T::of(0.0); size]),
            image_changes: std::array::from_fn(|_| vec![T::of(0.0); size]),
            products: [[0.0; DEPTH]; DEPTH],
            history: 0,
            damping: vec![T::of(1.0); size],
            slopes: vec![[T::of(0.0); 2]; if STIFF { size } else { 0 }],
            best_point: zeros(),
            best: f64::INFINITY,
            stalled: 0,
            damped_steps_left: 0,
            spell: PATIENCE,
        }
    }

    /// Forgets the last problem.
    pub fn restart(&mut self) {
        (self.history, self.best, self.stalled, self.damped_steps_left) = (0, f64::INFINITY, 0, 0);
        self.spell = PATIENCE;
        self.damping.fill(T::of(1.0));
    }

    /// The largest difference between a point and its image.
    pub fn residual(point: &[f64], image: &[f64]) -> f64 {
        let gaps = point.iter().zip(image).map(|(x, g)| (g - x).abs());
        gaps.fold(0.0, |largest, gap| if gap.is_nan() { f64::INFINITY } else { gap.max(largest) })
    }

    /// Moves `point`, whose image is `image`, to the next one to try.
    pub fn advance(&mut self, point: &mut [f64], image: &[f64]) {
        if self.damped_steps_left > 0 {
            return self.damp(point, image);
        }
        let residual = Self::residual(point, image);
        self.stalled += 1;
        if residual < 0.9 * self.best {
            (self.best, self.stalled) = (residual, 0);
            self.best_point.copy_from_slice(point);
        }
        if self.stalled > PATIENCE {
            self.spell = self.spell * 3 / 2;
            (self.history, self.best, self.stalled, self.damped_steps_left) =
                (0, f64::INFINITY, 0, self.spell);
            self.last_residual.fill(0.0);
            return point.copy_from_slice(&self.best_point);
        }
        self.remember(point, image);
        self.extrapolate(point, image);
    }

    fn damp(&mut self, point: &mut [f64], image: &[f64]) {
        self.damped_steps_left -= 1;
        for (index, x) in point.iter_mut().enumerate() {
            let (residual, share): (f64, f64) = (image[index] - *x, self.damping[index].into());
            let turned = residual * self.last_residual[index] < 0.0;
            let share = if turned { (share * 0.5).max(1e-9) } else { (share * 1.2).min(1.0) };
            (self.last_residual[index], self.damping[index]) = (residual, T::of(share));
            *x += share * residual.clamp(-REACH, REACH);
        }
    }

    fn remember(&mut self, point: &[f64], image: &[f64]) {
        let slot = (self.history + DEPTH - 1) % DEPTH;
        for (index, (x, &g)) in point.iter().zip(image).enumerate() {
            self.residual_changes[slot][index] = T::of(g - x - self.last_residual[index]);
            self.image_changes[slot][index] = T::of(g - self.last_image[index]);
            (self.last_residual[index], self.last_image[index]) = (g - x, g);
        }
        for other in 0..self.history.min(DEPTH) {
            let product = dot(&self.residual_changes[slot], &self.residual_changes[other]);
            (self.products[slot][other], self.products[other][slot]) = (product, product);
        }
        self.history += 1;
    }

    fn extrapolate(&mut self, point: &mut [f64], image: &[f64]) {
        let count = (self.history - 1).min(DEPTH);
        let weights = self.weights(count);
        point.fill(0.0);
        for (weight, changes) in weights.iter().zip(&self.image_changes).take(count) {
            point.iter_mut().zip(changes).for_each(|(x, &change)| *x += weight * change.into());
        }
        if STIFF && count > 0 {
            self.hold_back(point, &weights[..count]);
        }
        let farthest = point.iter().fold(REACH, |farthest, x| farthest.max(x.abs()));
        point.iter_mut().zip(image).for_each(|(x, g)| *x = g - *x * REACH / farthest);
    }

    /// Adds to the `correction` of the image. A component whose residual has fallen k times as fast as it moved takes
    /// 1/k of the step that the `weights` leave, as the secant method would.
    fn hold_back(&mut self, correction: &mut [f64], weights: &[f64]) {
        let slot = (self.history - 2) % DEPTH;
        for (index, (x, slope)) in correction.iter_mut().zip(&mut self.slopes).enumerate() {
            let change: f64 = self.residual_changes[slot][index].into();
            let step = self.image_changes[slot][index].into() - change;
            let (moved, fallen) =
                (KEPT * slope[0].into() + step * step, KEPT * slope[1].into() - step * change);
            let share = if fallen > moved { (moved / fallen).max(LEAST_SHARE) } else { 1.0 };
            (*slope, self.damping[index]) = ([moved, fallen].map(T::of), T::of(share));
            *x += (1.0 - share) * self.last_residual[index];
        }
        for (weight, changes) in weights.iter().zip(&self.residual_changes) {
            let each = correction.iter_mut().zip(&self.damping).zip(changes);
            each.for_each(|((x, &share), &change)| *x -= (1.0 - share.into()) * weight * change.into());
        }
    }

    /// The mix of earlier changes that best cancels the residual, by the normal equations.
    fn weights(&self, count: usize) -> [f64; DEPTH] {
        let (mut matrix, mut weights) = (self.products, [0.0; DEPTH]);
        for step in 0..count {
            matrix[step][step] =
                matrix[step][step] * (1.0 + if STIFF { RIDGE } else { 1e-9 }) + f64::MIN_POSITIVE;
            weights[step] = dot(&self.residual_changes[step], &self.last_residual);
        }
        for pivot in 0..count {
            let (pivot_row, pivot_weight) = (matrix[pivot], weights[pivot]);
            for row in (0..count).filter(|&row| row != pivot) {
                let factor = matrix[row][pivot] / pivot_row[pivot];
                matrix[row].iter_mut().zip(pivot_row).for_each(|(cell, above)| *cell -= factor * above);
                weights[row] -= factor * pivot_weight;
            }
        }
        (0..count).for_each(|step| weights[step] /= matrix[step][step]);
        if weights.iter().all(|weight| weight.is_finite()) { weights } else { [0.0; DEPTH] }
    }
}

/// In four sums at once, which the processor can overlap.
pub fn dot<A: Copy + Into<f64>, B: Copy + Into<f64>>(left: &[A], right: &[B]) -> f64 {
    let (mut sums, (lefts, rights)) = ([0.0; 4], (left.chunks_exact(4), right.chunks_exact(4)));
    let rest: f64 =
        lefts.remainder().iter().zip(rights.remainder()).map(|(&a, &b)| a.into() * b.into()).sum();
    lefts
        .zip(rights)
        .for_each(|(a, b)| (0..4).for_each(|lane| sums[lane] += a[lane].into() * b[lane].into()));
    rest + sums.iter().sum::<f64>()
}
