//! The unknowns of the iteration.

use index_vec::{IndexVec, index_vec};

use super::kernel::{Coupling, Span, Time};
use super::structure::{BranchId, FlowId, Network};
use crate::layers::workload::Duration;
use crate::model::{Layered, Task, TaskId};

#[derive(Clone, Copy, Debug, Default)]
pub struct FlowState {
    /// The mean wait of one request.
    pub wait: f64,
    pub shape: WaitShape,
    /// The relative rise of the stay for a relative rise of the number found, below 1.
    pub gain: f64,
    /// The same for the wait alone.
    pub steepness: f64,
    /// The relative fall of the flow for a relative rise of its stay: 0 if open, 1 if always here.
    pub fullness: f64,
    /// The service time of its callers' visits in general, over that of these.
    pub usual: f64,
    /// The chance of finding the caller's own second phase.
    pub overtaking: f64,
    /// The shares of the wait that are for relatives, and for any burst.
    pub for_relatives: f64,
    pub for_bursts: f64,
    /// The share of the stay that would go if all found the queue as their callers left it.
    pub fresh: f64,
    /// How much longer the target takes for these requests than for its average one.
    pub offset: f64,
    /// The share of the requests that a backlog rejects, and of the others that miss their deadline.
    pub rejected: f64,
    pub expired: f64,
}

/// The distribution of a wait, given its mean.
#[derive(Clone, Copy, Debug, Default)]
pub struct WaitShape {
    /// The share of the wait that stretches the service instead of coming before it.
    pub stretching: f64,
    /// The squared coefficient of variation of that stretch.
    pub stretch_cv2: f64,
    /// Of the rest: its variance over its mean, and the chance that there is any.
    pub dispersion: f64,
    pub chance: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct TaskState {
    /// The other busy threads that a starting thread finds, over the mean number that are busy.
    pub company: f64,
    /// The chance that a request waits for a thread.
    pub all_busy: f64,
    /// The share of its other requests that can run beside one: 0 for one thread.
    pub beside: f64,
    /// The same for its parallel branches and its trail.
    pub relatives_beside: f64,
    /// The factor on the excess of its pace.
    pub anchor: f64,
    /// How much longer its pace says that threads are held than the waits below do.
    pub surplus: f64,
    /// How much shorter they are held while one more caller waits for them.
    pub relieved: f64,
    /// The factor on the holding time of a thread that was waited for, since it meets what it has just left.
    pub haste: f64,
    /// The holding time with all threads busy, over its mean.
    pub stretch: f64,
    /// The share of the requests with no blocked caller that a limited queue lets in.
    pub admitted: f64,
}

#[derive(Clone)]
pub struct State {
    pub flows: IndexVec<FlowId, FlowState>,
    pub tasks: IndexVec<TaskId, TaskState>,
    pub branches: IndexVec<BranchId, Coupling>,
}

impl FlowState {
    /// The share of the requests that get a thread. The wait is theirs.
    pub fn served(self) -> f64 {
        (1.0 - self.rejected) * (1.0 - self.expired)
    }

    /// With another `wait`, and the figures that grow with it. They would else lag a step behind, and swing. A sweep
    /// found this state from the wait `before`. The flow's own `service` and the `turn` of any request are mean times.
    pub fn carried_to(self, wait: f64, before: f64, (service, turn): (f64, f64)) -> Self {
        // A wait of next to nothing grows by any factor.
        let faint = 1e-3 * turn + f64::MIN_POSITIVE;
        let growth = |from: f64, beside: f64| (wait + beside + faint) / (from + beside + faint);
        let by_odds = |share: f64, factor: f64| (share * factor / (1.0 - share + share * factor)).min(1.0);
        Self {
            wait,
            gain: by_odds(self.gain, growth(self.wait, 0.0)),
            fullness: by_odds(self.fullness, growth(before, service)),
            shape: WaitShape { dispersion: self.shape.dispersion * growth(self.wait, turn), ..self.shape },
            ..self
        }
    }

    /// The part of the wait that comes before the service.
    pub fn waiting(self) -> Span {
        let WaitShape { stretching, dispersion, chance, .. } = self.shape;
        match self.wait.is_finite() {
            true => {
                let mean = self.wait * (1.0 - stretching);
                Span::waiting(Time::occasional(mean, dispersion / mean.max(1e-12 * dispersion), chance))
            }
            false => Span::plain(Time::UNBOUNDED),
        }
    }

    /// A slice with both parts of its wait.
    pub fn stay(self, slice: Time) -> Span {
        let mut span = Span::plain(slice);
        if self.shape.stretching > 0.0 && self.wait.is_finite() {
            let stretch = 1.0 + self.shape.stretching * self.wait / slice.mean();
            span.time = slice.stretched(Time::gamma(stretch, self.shape.stretch_cv2));
            span.steady = slice.scaled(stretch);
        }
        self.waiting().then(span)
    }
}

impl State {
    /// With no waiting anywhere.
    pub fn idle(model: &Layered, network: &Network) -> Self {
        let flow = FlowState { steepness: 1.0, usual: 1.0, ..FlowState::default() };
        let task = |(id, task): (TaskId, &Task)| {
            let company =
                1.0 - 1.0 / task.threads().as_f64().min(network.stations[network.of_task[id]].reach.max(1.0));
            let company = if task.has_users() { 1.0 - 1.0 / task.threads().as_f64() } else { company };
            TaskState {
                company,
                all_busy: 0.0,
                beside: 1.0,
                relatives_beside: 1.0,
                anchor: 1.0,
                surplus: 0.0,
                relieved: 0.0,
                haste: 1.0,
                stretch: 1.0,
                admitted: 1.0,
            }
        };
        Self {
            flows: index_vec![flow; network.flows.len()],
            tasks: model.tasks.iter_enumerated().map(task).collect(),
            branches: index_vec![Coupling::default(); network.branches.all.len()],
        }
    }
}
