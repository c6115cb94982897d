//! By what factor all load can grow before something fails.

use super::bottleneck::SATURATED;
use super::conditions::{self, Condition, Loss};
use super::obstacle::Obstacle;
use super::populations;
use super::requirements::{Check, margin};
use crate::control::Control;
use crate::model::Model;
use crate::results::{Results, Status};
use crate::solve::{Settings, for_requirements, solve};

/// The search goes no further from today's load than this factor, either way.
pub const REACH: f64 = 1000.0;
const FIRST_STEP: f64 = 1.5;
/// Relative, of the factor.
const PRECISION: f64 = 2e-3;
/// An overloaded model is slow to solve, so the search first stops where the busiest resource would be this full.
const NEARLY_FULL: f64 = 0.95;
const MOST_PROBES: usize = 30;

pub enum Headroom {
    /// The largest factor that was solved and passes, and what fails just above it.
    Factor(f64, Limit),
    /// Nothing fails within reach.
    Ample,
    /// It fails at any lower load too.
    None(Limit),
}

/// What gives way.
pub struct Limit {
    pub failure: Failure,
    pub obstacle: Option<Obstacle>,
}

pub enum Failure {
    /// In a model with no requirement.
    Saturation,
    Overload,
    Losses(Loss),
    /// Its text.
    Requirement(String),
}

impl Headroom {
    pub fn factor(&self) -> f64 {
        match self {
            Self::Factor(factor, _) => *factor,
            Self::Ample => f64::INFINITY,
            Self::None(_) => 0.0,
        }
    }

    pub fn limit(&self) -> Option<&Limit> {
        match self {
            Self::Factor(_, limit) | Self::None(limit) => Some(limit),
            Self::Ample => None,
        }
    }
}

impl Failure {
    pub fn requirement(&self) -> Option<&str> {
        if let Self::Requirement(text) = self { Some(text) } else { None }
    }
}

struct Probe {
    factor: f64,
    /// The least of all margins.
    margin: f64,
    /// The utilization of the busiest resource.
    busiest: f64,
    limit: Limit,
}

/// `None` if a solution on the way does not converge.
pub fn headroom(model: &Model, results: &Results, settings: &Settings, control: Control) -> Option<Headroom> {
    let now = conditions::all(model, results);
    // Losses that are there already are the model's own business, and it may have no other load to lose.
    let minds_losses = !now.iter().any(|it| matches!(it, Condition::Losses(_)) && it.fails());
    let settings = for_requirements(model, settings);
    let probe = |factor: f64| {
        let scaled = populations::with_load(model, factor);
        let results = solve(&scaled, &settings, control.probing()).ok()?;
        judge(&scaled, &results, factor, minds_losses).filter(|_| results.status != Status::NotConverged)
    };
    let (mut near, mut step) = (judge(model, results, 1.0, minds_losses)?, FIRST_STEP);
    let is_growing = near.margin >= 0.0;
    let (mut passing, mut failing) = loop {
        let rise = if near.busiest < SATURATED { step.min(NEARLY_FULL / near.busiest) } else { step };
        let factor = (near.factor * if is_growing { rise } else { step.recip() }).clamp(REACH.recip(), REACH);
        if factor == near.factor {
            return Some(if is_growing { Headroom::Ample } else { Headroom::None(near.limit) });
        }
        let far = probe(factor)?;
        match (is_growing, far.margin >= 0.0) {
            (true, false) => break (near, far),
            (false, true) => break (far, near),
            _ => (near, step) = (far, if is_growing && rise < step { FIRST_STEP } else { step * step }),
        }
    };
    // False position, with the Illinois rule: an end that is kept twice counts for half.
    let (mut weights, mut kept) = ([passing.margin, -failing.margin], None);
    for _ in 0..MOST_PROBES {
        let width = (failing.factor / passing.factor).ln();
        if width <= PRECISION || populations::are_next(model, passing.factor, failing.factor) {
            break;
        }
        let edge = 0.5 * PRECISION / width;
        let share = (weights[0] / (weights[0] + weights[1])).clamp(edge, 1.0 - edge);
        let next = probe(passing.factor * (share * width).exp())?;
        let moved = usize::from(next.margin < 0.0);
        weights[moved] = next.margin.abs();
        if kept.replace(1 - moved) == Some(1 - moved) {
            weights[1 - moved] /= 2.0;
        }
        *(if moved == 0 { &mut passing } else { &mut failing }) = next;
    }
    Some(Headroom::Factor(populations::reached(model, passing.factor), failing.limit))
}

fn judge(model: &Model, results: &Results, factor: f64, minds_losses: bool) -> Option<Probe> {
    let all = conditions::all(model, results);
    let is_known = |it: &Condition| matches!(it, Condition::Required(Check { holds: Some(_), .. }));
    let has_requirements = all.iter().any(is_known);
    let rate = |condition: &Condition| {
        let (margin, failure) = match *condition {
            Condition::Stability(idle) if !has_requirements => {
                (margin((1.0 - idle, SATURATED), 1.0 - idle <= SATURATED), Failure::Saturation)
            }
            Condition::Stability(_) => (condition.fails().then_some(-1.0)?, Failure::Overload),
            Condition::Losses(loss) => (condition.margin(), Failure::Losses(loss.filter(|_| minds_losses)?)),
            Condition::Required(check) => {
                (check.holds.map(|_| check.margin)?, Failure::Requirement(check.requirement.text.clone()))
            }
        };
        Some((margin, failure))
    };
    let rated = all.iter().filter_map(|condition| Some((rate(condition)?, condition)));
    let ((margin, failure), condition) = rated.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
    let obstacle = results.view(model).filter(|_| margin < 0.0).and_then(|view| condition.obstacle(view));
    let busiest =
        all.iter().find_map(|it| if let Condition::Stability(idle) = it { Some(1.0 - idle) } else { None });
    Some(Probe { factor, margin, busiest: busiest.unwrap_or_default(), limit: Limit { failure, obstacle } })
}
