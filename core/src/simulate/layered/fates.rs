//! What a run keeps beyond that of a model with no faults.

use index_vec::IndexVec;

use super::ids::{PathId, RequestId, Serial};
use super::program::{PoolId, Program};
use super::tracer::Tracer;
use crate::model::{Call, CallId};

pub struct Faults {
    pub paths: IndexVec<PathId, Fate>,
    pub last_attempt: Serial,
    /// For each call with a budget, and each replica of its caller: the retries that it has saved up.
    pub savings: IndexVec<CallId, Vec<f64>>,
    pub tracer: Option<Box<Tracer>>,
}

#[derive(Clone, Copy, Default)]
pub struct Fate {
    pub calling: Option<Calling>,
    /// While it waits at a loop.
    pub has_failed_body: bool,
    /// These have a meaning only on a first path.
    pub has_failed: bool,
    pub is_wasted: bool,
    pub waited: f64,
}

#[derive(Clone, Copy)]
pub struct Calling {
    pub call: CallId,
    pub retries: u32,
    pub target: PoolId,
    /// `None` between attempts.
    pub attempt: Option<Serial>,
    /// When the attempt is given up.
    pub deadline: f64,
    /// The request that is to answer, which a forward changes.
    pub callee: Option<RequestId>,
}

impl Faults {
    pub fn new(program: &Program) -> Self {
        let callers = |call: &Call| program.tasks[program.model.entries[call.from].task].pools as usize;
        let savings = program
            .model
            .calls
            .iter()
            .map(|call| vec![0.0; if call.policy.budget.is_finite() { callers(call) } else { 0 }]);
        Self {
            paths: IndexVec::new(),
            last_attempt: Serial::default(),
            savings: savings.collect(),
            tracer: None,
        }
    }

    pub fn enlist(&mut self, id: PathId, caller: Option<PathId>) {
        match self.paths.get_mut(id) {
            Some(fate) => *fate = Fate::default(),
            None => _ = self.paths.push(Fate::default()),
        }
        if let Some(calling) = caller.and_then(|caller| self.paths.get_mut(caller)?.calling.as_mut()) {
            calling.callee = Some(id);
        }
    }
}
