//! A Newton step for the mean waits of all stations together.
//!
//! Near saturation, a sweep moves a wait by a tiny share of the way that it has to go, and stations
//! that slow the same users would each do the others' work as well. So the sweep only gives each
//! station's residual and gain, and the step solves the linear system that couples them.
//!
//! Legend, for one station: W its mean wait, F the wait that the sweep found, S its mean service
//! time, λ its rate, Q the number present, g the share of a rise in Q/λ that comes back as a rise
//! in F. The step ΔW solves ΔW = F − W + g·ΔQ/λ + F·ΔS/S. In order of arrival, each flow counts in W,
//! F, Q and λ by its service time: a short request among long ones delays nobody.

mod gmres;
mod linear;

use index_vec::{IndexVec, index_vec};

use super::doubt::{Doubt, Doubts};
use super::kernel::occupancy::Unsettled;
use super::scene::Scene;
use super::state::State;
use super::structure::{FlowId, Network, StationId, ids};
use gmres::Gmres;
use linear::{Linear, Reaction};

/// The most that a step multiplies or divides a stay by.
const TRUST: f64 = 8.0;
const TOLERANCE: f64 = 1e-4;
/// With more than this share of its linear system unsolved, a step no longer tells how far the solution is.
const MOST_LEFT: f64 = 0.1;
/// The share of the largest relative residual that is added to the diagonal (Levenberg and Marquardt).
const CAUTION: f64 = 0.2;
/// The share of its fullness that a station adds too. Stations that the same users saturate can trade
/// their queues almost freely, and the system would be singular in that direction.
const STIFFNESS: f64 = 0.5;

/// What a sweep found at one station.
#[derive(Clone, Copy, Default)]
pub struct Response {
    pub rate: f64,
    pub service: f64,
    /// The rate, with each flow counted by its size.
    pub sized_rate: f64,
    pub wait: f64,
    pub next_wait: f64,
    pub gain: f64,
    /// The relative fall of the rate for a relative rise of the stay, roughly.
    pub fullness: f64,
    /// The same without the window.
    pub callers_fullness: f64,
    /// Falls from 1 to 0 as the pace of the queue is set further down, whatever the service time.
    pub follows_service: f64,
    pub doubt: Doubt,
}

/// One station's row of the system.
#[derive(Clone, Copy, Default)]
struct Row {
    response: Response,
    /// 1 − g, kept positive while the station is overloaded, as an interior-point method does.
    slack: f64,
    /// About the diagonal, which the row is divided by.
    scale: f64,
    last_step: f64,
    /// Grows while the station's steps swing, and then holds it back without unbalancing the others.
    restraint: f64,
}

impl Response {
    fn stay(&self) -> f64 {
        self.wait + self.service
    }

    fn relative_residual(&self) -> f64 {
        (self.next_wait - self.wait) / self.stay().max(self.next_wait)
    }

    /// A flow's part in a change of the mean wait: its own wait over the mean, unless both are tiny.
    fn weight(&self, wait: f64) -> f64 {
        (wait + 1e-6 * self.service) / (self.next_wait + 1e-6 * self.service).max(f64::MIN_POSITIVE)
    }
}

impl Row {
    fn set(&mut self, response: Response, caution: f64) {
        let Response { wait, next_wait, gain, fullness, .. } = response;
        let slack = (1.0 - gain).max((next_wait - gain * wait) / next_wait.max(response.stay())).max(1e-12);
        self.slack = slack + caution + self.restraint * (slack + gain * fullness);
        self.scale = (response.stay() * (self.slack + gain * fullness)).max((next_wait - wait).abs() / TRUST);
        self.response = response;
    }

    fn product(&self, change: f64, reaction: Reaction) -> f64 {
        let Response { rate, sized_rate, service, wait, next_wait, gain, follows_service, .. } =
            self.response;
        let from_load = gain * (reaction.present / sized_rate - change);
        let service_growth = reaction.busy / (service * rate);
        let from_service = follows_service * wait.min(next_wait) * service_growth;
        (self.slack * change - from_load - from_service) / self.scale
    }

    /// The mean wait after a relative `step` of the stay.
    fn take(&mut self, step: f64) -> f64 {
        let response = self.response;
        let swings = step * self.last_step < 0.0 && step.abs() > (0.4 * self.last_step.abs()).max(1e-3);
        self.restraint = if swings { (2.0 * self.restraint + 0.5).min(100.0) } else { 0.8 * self.restraint };
        self.last_step = if step.is_finite() { step } else { 0.0 };
        // A station that is far off is not left there, whatever the linear system says.
        let residual = response.relative_residual();
        let is_lost = !step.is_finite() || (step * residual <= 0.0 && residual.abs() > 0.5);
        let step = if is_lost { residual } else { step.clamp(1.0 / TRUST - 1.0, TRUST - 1.0) };
        (response.wait + step * response.stay()).max(response.wait.min(response.next_wait) / TRUST)
    }
}

pub struct Newton {
    /// The sweep fills this with the stations that take part.
    pub responses: Vec<(StationId, Response)>,
    rows: IndexVec<StationId, Row>,
    linear: Linear,
    gmres: Gmres,
    changes: IndexVec<StationId, f64>,
    steps: Vec<f64>,
}

impl Newton {
    pub fn new(network: &Network) -> Self {
        Self {
            responses: Vec::new(),
            rows: index_vec![Row::default(); network.stations.len()],
            linear: Linear::default(),
            gmres: Gmres::default(),
            changes: index_vec![0.0; network.stations.len()],
            steps: Vec::new(),
        }
    }

    /// Moves the waits in `next` so that their means have taken the step. It is taken even if GMRES falls short.
    pub fn apply(&mut self, scene: &Scene, next: &mut State) -> Result<(), Unsettled> {
        let Self { responses, rows, linear, .. } = self;
        let largest =
            responses.iter().map(|(_, response)| response.relative_residual().abs()).fold(0.0, f64::max);
        responses.iter().for_each(|&(id, response)| {
            rows[id].set(response, CAUTION * largest + STIFFNESS * response.callers_fullness)
        });
        linear.prepare(scene, |flow: FlowId| {
            rows[scene.network.flows[flow].station].response.weight(next.flows[flow].wait)
        });
        let left = self.solve(scene, |row| row.response.next_wait - row.response.wait);
        let Self { responses, rows, steps, .. } = self;
        for (&(id, response), &step) in responses.iter().zip(&*steps) {
            let change = rows[id].take(step) - response.next_wait;
            for flow in ids(&scene.network.stations[id].flows) {
                let (state, service) =
                    (&mut next.flows[flow], scene.load.service(&scene.network.flows[flow]).total.mean);
                let turn = if scene.network.stations[id].is_shared() { service } else { response.service };
                let wait = (state.wait + change * response.weight(state.wait)).max(0.0);
                *state = state.carried_to(wait, scene.state.flows[flow].wait, (service, turn));
            }
        }
        if left <= MOST_LEFT { Ok(()) } else { Err(Unsettled) }
    }

    /// Equation 31, after the last step. A station's doubt is that of its wait as a whole, so its row
    /// is pushed just hard enough to move it that far if nothing else moved.
    pub fn spread_doubts(&mut self, scene: &Scene) -> Doubts {
        for &(id, response) in &self.responses {
            self.rows[id].restraint = 0.0;
            self.rows[id].set(response, 0.0);
        }
        self.solve(scene, |Row { response, slack, .. }| {
            response.doubt.wait * (slack + response.gain * response.fullness)
        });
        let Self { responses, rows, linear, changes, steps, .. } = self;
        responses
            .iter()
            .zip(&*steps)
            .for_each(|((id, response), step)| changes[*id] = step * response.stay());
        linear.react(scene, changes);
        let own = rows.iter().map(|row| row.response.doubt).collect();
        Doubts { own, waits: changes.clone(), entries: linear.blocking().collect() }
    }

    /// Fills `steps` for the given right-hand side, and returns the share of it that is left unsolved.
    fn solve(&mut self, scene: &Scene, right: impl Fn(&Row) -> f64) -> f64 {
        let Self { responses, rows, linear, gmres, changes, steps } = self;
        changes.raw.fill(0.0);
        steps.clear();
        steps.extend(responses.iter().map(|&(id, _)| right(&rows[id]) / rows[id].scale));
        gmres.solve(steps, TOLERANCE, |steps, product| {
            responses
                .iter()
                .zip(steps)
                .for_each(|((id, response), step)| changes[*id] = step * response.stay());
            linear.react(scene, changes);
            for (&(id, _), value) in responses.iter().zip(product) {
                *value = rows[id].product(changes[id], linear.reactions[id]);
            }
        })
    }
}
