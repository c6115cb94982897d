//! How much of each step to take.
//!
//! The Newton step knows the large effects. What it leaves out can make an unknown swing, and an
//! approximation that changes its form at some point can make it jump. Such an unknown takes shorter
//! and shorter steps, and so does the whole iteration while it makes no progress.

/// A step that turns back by more than this share of the last one is a swing.
const SWING: f64 = 0.3;
const SHRINK: f64 = 0.7;
const GROW: f64 = 1.3;
/// Sweeps without progress after which all steps are halved.
const PATIENCE: u32 = 8;
/// An unknown that is pinned at a jump this small has settled; the method is no more precise than that.
const SMALL_JUMP: f64 = 0.02;

#[derive(Clone, Copy)]
struct Unknown {
    last_step: f64,
    share: f64,
    /// A wait must keep up with the other waits, or the Newton step loses its balance.
    is_wait: bool,
    is_minor: bool,
}

pub struct Damping {
    unknowns: Vec<Unknown>,
    ceiling: f64,
    best: f64,
    stalled: u32,
}

impl Damping {
    pub fn new(kinds: impl Iterator<Item = super::state::Kind>) -> Self {
        use super::state::Kind;
        let unknown = |kind| Unknown {
            last_step: 0.0,
            share: SHRINK,
            is_wait: kind == Kind::Wait,
            is_minor: kind == Kind::Minor,
        };
        Self { unknowns: kinds.map(unknown).collect(), ceiling: 1.0, best: f64::INFINITY, stalled: 0 }
    }

    /// The largest step that is still to be taken, and whose it is.
    pub fn residual(&self, point: &[f64], image: &[f64]) -> (f64, usize) {
        let steps = point.iter().zip(image).zip(&self.unknowns).map(|((from, to), unknown)| {
            match (to - from).abs() {
                step if step.is_nan() => f64::INFINITY,
                step if step > SMALL_JUMP && !unknown.is_minor => step,
                step => step * (30.0 * unknown.share.min(self.ceiling)).min(1.0),
            }
        });
        steps.zip(0..).fold((0.0, 0), |largest, next| if next.0 > largest.0 { next } else { largest })
    }

    pub fn advance(&mut self, point: &mut [f64], image: &[f64]) {
        let largest = point.iter().zip(image).map(|(from, to)| (to - from).abs()).fold(0.0, f64::max);
        self.note_progress(largest);
        for ((value, to), unknown) in point.iter_mut().zip(image).zip(&mut self.unknowns) {
            let step = to - *value;
            let swings = step * unknown.last_step < 0.0 && step.abs() > SWING * unknown.last_step.abs();
            let least = if unknown.is_wait { 0.3 } else { 1e-9 };
            unknown.share = (unknown.share * if swings { SHRINK } else { GROW }).clamp(least, 1.0);
            unknown.last_step = step;
            *value += unknown.share.min(self.ceiling) * step;
        }
    }

    fn note_progress(&mut self, largest: f64) {
        self.stalled += 1;
        if largest < 0.8 * self.best {
            (self.best, self.stalled, self.ceiling) = (largest, 0, (self.ceiling * 1.1).min(1.0));
        } else if self.stalled > PATIENCE {
            // Far from the solution, tiny steps would only freeze the iteration.
            let frozen = self.ceiling < 0.05 && largest > 5.0 * SMALL_JUMP;
            (self.best, self.stalled, self.ceiling) =
                (largest, 0, if frozen { 0.7 } else { self.ceiling / 2.0 });
        }
    }
}
