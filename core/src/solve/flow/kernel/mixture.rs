//! A distribution with four given moments: two gamma distributions of one shape (Lindsay, 1989).
//!
//! Legend: T = Y·G, where G is gamma with mean 1 and variance u, and Y takes one of two values.
//! Constants, gamma distributions, mixes of two exponentials, and each of the first two with an
//! atom at zero are of this form.

use super::Time;

/// The least variance of G. A constant is then spread by a thousandth of its value.
const LEAST_CV2: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub struct Mixture {
    pub cv2: f64,
    pub parts: [Part; 2],
}

/// A mean of zero is an atom at zero.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub chance: f64,
    pub mean: f64,
}

impl Mixture {
    /// Equation 3. `time` is bounded, and not always zero.
    pub fn fit(time: Time) -> Self {
        let [_, m2, m3, m4] = time.scaled(1.0 / time.mean()).0;
        // The powers of a time that is next to none leave the range of a float.
        if !(m2 + m3 + m4).is_finite() {
            return Self {
                cv2: LEAST_CV2,
                parts: two_values(0.0, 0.0).map(|part| Part { mean: part.mean * time.mean(), ..part }),
            };
        }
        // The moments of Y are m₂/a, m₃/ab and m₄/abc.
        let factors = |u: f64| (1.0 + u, 1.0 + 2.0 * u, 1.0 + 3.0 * u);
        // Hankel's determinant is zero just if Y has two values, and positive if it needs more.
        let needs_more = |u: f64| {
            let (a, b, c) = factors(u);
            (m2 - a) * (m4 * a - m2 * m2 * b * c) * b > a * c * (m3 - m2 * b).powi(2)
        };
        let lower_value_is_zero =
            if 2.0 * m2 * m2 > m3 { (m3 - m2 * m2) / (2.0 * m2 * m2 - m3) } else { f64::INFINITY };
        let (mut low, mut width) = (0.0, (m2 - 1.0).min(lower_value_is_zero).max(0.0));
        // By quarters, since three tests at once take no longer than one.
        for _ in 0..18 {
            width /= 4.0;
            let [first, second, third] = [1.0, 2.0, 3.0].map(|step| needs_more(low + step * width));
            low += width * f64::from(if second { 2 + u8::from(third) } else { u8::from(first) });
        }
        let (high, (a, b, _)) = (low + width, factors(low + width));
        let (variance, third) = (m2 / a - 1.0, m3 / (a * b));
        let parts = two_values(variance, third - 3.0 * variance - 1.0);
        Self {
            cv2: high.max(LEAST_CV2),
            parts: parts.map(|part| Part { mean: part.mean * time.mean(), ..part }),
        }
    }
}

/// With a mean of 1 and the given central moments.
fn two_values(variance: f64, third: f64) -> [Part; 2] {
    if variance < 1e-10 {
        return [Part { chance: 1.0, mean: 1.0 }, Part { chance: 0.0, mean: 0.0 }];
    }
    let skew = third / variance;
    let far = (skew.abs() + (skew * skew + 4.0 * variance).sqrt()) / 2.0;
    let below = if skew > 0.0 { variance / far } else { far }.min(1.0);
    let above = variance / below;
    let rare = below / (below + above);
    [Part { chance: 1.0 - rare, mean: 1.0 - below }, Part { chance: rare, mean: 1.0 + above }]
}
