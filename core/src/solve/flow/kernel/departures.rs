//! How regular a pool's departures look to a queue further on.
//!
//! Over a short time they follow the pool's service, and over a long one its arrivals (Whitt and You).
//! Which of the two a queue feels depends on whose wait is the longer (Wu and McGinnis).

#[derive(Clone, Copy, Debug, Default)]
pub struct Queue {
    pub servers: f64,
    pub utilization: f64,
    pub service: f64,
    pub cv2: f64,
    /// Of its callers. They come less often as it grows, which bounds it.
    pub fullness: f64,
    /// A mean wait that it is known to reach.
    pub least_wait: f64,
}

impl Queue {
    /// The `share` of the way to `other`.
    pub fn or(&self, other: &Self, share: f64) -> Self {
        let between = |figure: fn(&Self) -> f64| figure(self) + share * (figure(other) - figure(self));
        Self {
            servers: between(|it| it.servers),
            utilization: between(|it| it.utilization),
            service: between(|it| it.service),
            cv2: between(|it| it.cv2),
            fullness: between(|it| it.fullness),
            least_wait: between(|it| it.least_wait),
        }
    }

    /// Twice the mean under Poisson arrivals in heavy traffic.
    pub fn wait(&self) -> f64 {
        let utilization = self.utilization.min(1.0 - f64::EPSILON);
        let spare = self.servers * (1.0 - utilization * (1.0 - self.fullness));
        (utilization * self.service * (1.0 + self.cv2) / spare).max(2.0 * self.least_wait)
    }

    /// Equation 13: the weight of this pool's service in the variability that `next` feels. It is at most
    /// Whitt's ρ², unless both services are so regular that no burst ever forms between them.
    pub fn weight(&self, next: &Self) -> f64 {
        let (busy, regular) =
            (self.utilization.min(1.0).powi(2), (1.0 - self.cv2.max(next.cv2).sqrt()).max(0.0));
        let by_waits = if next.wait() > 0.0 { self.wait() / next.wait() } else { 1.0 };
        by_waits.min(busy + (1.0 - busy) * regular / self.servers)
    }

    /// The index of dispersion of its departures while it is busy, less 1 (Whitt).
    pub fn irregularity(&self) -> f64 {
        (self.cv2 - 1.0) / self.servers.sqrt()
    }
}
