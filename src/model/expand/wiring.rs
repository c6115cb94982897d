//! Which replica calls which (Pan's thesis, section 4.5).

use crate::model::{Call, Layered, TaskId};

/// Both give every replica the same number of callers and callees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wiring {
    /// As many separate groups as the fans allow.
    #[default]
    Concentrated,
    /// Each caller's callees overlap with the next one's.
    Diffused,
}

/// The callee replicas that each caller replica reaches through one call with whole fans.
#[derive(Clone, Copy, Debug)]
pub struct Ports {
    fan_out: u32,
    /// The callers and callees in one group.
    callers: u32,
    callees: u32,
    single: bool,
}

impl Ports {
    pub fn new(model: &Layered, call: &Call, wiring: Wiring) -> Self {
        let (callers, callees) = (model.task_of(call.from).replicas, model.task_of(call.to).replicas);
        let fan_out = (call.fan_out.round() as u64).max(1);
        let divides_both = |groups: &u64| callers % groups == 0 && callees % groups == 0;
        let groups = match wiring {
            Wiring::Concentrated => {
                (1..=callers.min(callees / fan_out)).rev().find(divides_both).unwrap_or(1)
            }
            Wiring::Diffused => 1,
        };
        let in_group = |replicas: u64| (replicas / groups) as u32;
        Self {
            fan_out: fan_out as u32,
            callers: in_group(callers),
            callees: in_group(callees),
            single: callees == 1,
        }
    }

    pub fn count(&self) -> u32 {
        self.fan_out
    }

    /// The callee has one replica.
    pub fn is_single(&self) -> bool {
        self.single
    }

    /// Within a group, the callers' windows of `fan_out` callees start evenly around a circle.
    pub fn target(&self, caller: u32, port: u32) -> u32 {
        let (group, member) = (caller / self.callers, u64::from(caller % self.callers));
        let first = member * u64::from(self.callees) / u64::from(self.callers);
        group * self.callees + ((first + u64::from(port)) % u64::from(self.callees)) as u32
    }
}

/// The replica of its processor that a task's replica runs on.
pub fn host_of(model: &Layered, task: TaskId, replica: u64) -> u64 {
    replica / model.replicas_per_processor(task)
}
