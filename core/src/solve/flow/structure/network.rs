//! The layered graph as stations and the flows between them.

use std::ops::Range;

use index_vec::IndexVec;

use super::branches::Branches;
use super::flows::{Flow, FlowId, StationId};
use super::loops::Loop;
use super::runs;
use crate::model::{ActivityId, CallId, EntryId, Layered, Resource, Scheduling, TaskId};

index_vec::define_index_type! { pub struct StreamId = u32; }

pub struct Network {
    /// Tasks with their callers first, and then processors.
    pub stations: IndexVec<StationId, Station>,
    /// Sorted by station, then by the task and the entry that they come from.
    pub flows: IndexVec<FlowId, Flow>,
    pub branches: Branches,
    pub into_entry: IndexVec<EntryId, Vec<FlowId>>,
    pub from_entry: IndexVec<EntryId, Vec<FlowId>>,
    pub of_call: IndexVec<CallId, FlowId>,
    /// `None` for an activity with no demand.
    pub of_activity: IndexVec<ActivityId, Option<FlowId>>,
    pub of_task: IndexVec<TaskId, StationId>,
    pub streams: IndexVec<StreamId, Stream>,
    pub stream_of: IndexVec<EntryId, Option<StreamId>>,
    /// Some caller can be rejected, or dropped at its deadline.
    pub lets_go: bool,
}

/// Requests with no source that are not Poisson.
#[derive(Clone, Copy)]
pub struct Stream {
    /// Of its open arrivals.
    pub rate: f64,
    pub cv2: f64,
    /// The sends that close it belong to the stream.
    pub closed: Option<Loop>,
}

pub struct Station {
    pub resource: Resource,
    pub servers: f64,
    pub replicas: f64,
    pub scheduling: Scheduling,
    /// The most requests that can be here at once.
    pub reach: f64,
    /// The limit on waiting requests for which no caller is blocked.
    pub room: Option<u64>,
    /// The limit on all waiting requests, if it can be reached.
    pub backlog: Option<u64>,
    pub flows: Range<FlowId>,
    /// The most queues that one of its threads can be in at once. Stations of one height never lie below each other.
    pub height: u32,
}

impl Station {
    /// The most requests that it holds.
    pub fn most(&self) -> f64 {
        self.backlog.map_or(self.reach, |places| self.servers + places as f64)
    }

    /// Whether it can reject the requests of `flow`, or drop them at their deadline.
    pub fn sheds(&self, flow: &Flow) -> bool {
        self.queues() && (self.backlog.is_some() || flow.deadline.is_finite())
    }

    pub fn queues(&self) -> bool {
        self.reach > self.servers
    }

    /// How much a request with this `service` time counts among those that delay an arrival.
    pub fn size(&self, service: f64) -> f64 {
        if self.is_shared() { 1.0 } else { service }
    }

    pub fn is_shared(&self) -> bool {
        self.scheduling == Scheduling::Sharing
    }

    pub fn is_ranked(&self) -> bool {
        matches!(self.scheduling, Scheduling::HeadOfLine | Scheduling::Preemptive)
    }

    pub fn task(&self) -> Option<TaskId> {
        match self.resource {
            Resource::Task(task) => Some(task),
            Resource::Processor(_) => None,
        }
    }
}

impl Network {
    /// The flows into `station`, cut by the task that they come from.
    pub fn groups<'a>(
        &'a self,
        model: &'a Layered,
        station: StationId,
    ) -> impl Iterator<Item = Range<FlowId>> + 'a {
        runs(self.stations[station].flows.clone(), |flow| self.source_task(model, flow))
    }

    pub fn pool(&self, task: TaskId) -> &Station {
        &self.stations[self.of_task[task]]
    }

    pub fn host(&self, model: &Layered, task: TaskId) -> StationId {
        StationId::new(model.tasks.len() + model.tasks[task].processor.index())
    }

    pub fn source_task(&self, model: &Layered, flow: FlowId) -> Option<TaskId> {
        self.flows[flow].source.map(|entry| model.entries[entry].task)
    }

    /// The flow's priority, where its station heeds any.
    pub fn rank(&self, model: &Layered, flow: FlowId) -> i64 {
        let ranked = self.stations[self.flows[flow].station].is_ranked();
        self.flows[flow].feeder().filter(|_| ranked).map_or(0, |entry| model.task_of(entry).priority)
    }
}
