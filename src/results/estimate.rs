//! A figure and its uncertainty.

/// Never NaN or negative. An unbounded figure is infinite.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// The half-width of the 95% confidence interval of a simulated figure.
    pub ci95: Option<f64>,
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, ci95: None }
    }
}

/// Of response times. Only simulation gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Percentiles {
    pub p50: f64,
    pub p95: f64,
    pub p99: f64,
}
