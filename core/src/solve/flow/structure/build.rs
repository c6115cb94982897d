//! From a model to its network.

use std::ops::Range;

use index_vec::{IndexVec, index_vec};

use super::branches::Branches;
use super::flows::{Flow, FlowId, FlowMaker, Origin, StationId};
use super::loops::Loop;
use super::network::{Network, Station, Stream};
use super::{deadlines, reach};
use crate::layers::concurrency::{Bounds, bounds};
use crate::layers::workload::Workload;
use crate::model::{EntryId, Layered, Resource, Role, Scheduling, TaskId};

impl Station {
    fn new(model: &Layered, resource: Resource) -> Self {
        let (scheduling, room) = match resource {
            Resource::Processor(id) => (model.processors[id].scheduling, None),
            Resource::Task(id) => match model.tasks[id].role {
                Role::Server { queue, .. } if model.tasks[id].serves_by_priority => {
                    (Scheduling::HeadOfLine, queue)
                }
                Role::Server { queue, .. } => (Scheduling::Fcfs, queue),
                Role::Client { .. } | Role::Stream => (Scheduling::Fcfs, None),
            },
        };
        let servers = resource.servers(model);
        Self {
            resource,
            servers,
            replicas: resource.replicas(model) as f64,
            scheduling,
            reach: 0.0,
            room,
            backlog: None,
            flows: FlowId::new(0)..FlowId::new(0),
            height: 0,
        }
    }

    fn set_reach(&mut self, model: &Layered, reach: f64) {
        let backlog = self.task().and_then(|task| model.tasks[task].shedding.backlog);
        (self.reach, self.backlog) =
            (reach, backlog.filter(|&places| self.servers + (places as f64) < reach));
        // The solver has refused a queue that is shorter than the backlog, and a longer one never fills.
        self.room = self.room.filter(|_| backlog.is_none());
    }
}

impl Network {
    pub fn new(model: &Layered, workload: &Workload) -> Self {
        let mut stations: IndexVec<StationId, Station> = IndexVec::new();
        let mut of_task = index_vec![StationId::new(0); model.tasks.len()];
        for &task in &workload.order {
            of_task[task] = stations.push(Station::new(model, Resource::Task(task)));
        }
        let first_processor = stations.next_idx();
        stations.extend(model.processors.indices().map(|id| Station::new(model, Resource::Processor(id))));

        let branches = Branches::new(model);
        let maker = FlowMaker { model, workload, branches: &branches };
        let entries = workload.order.iter().flat_map(|&task| model.tasks[task].entries.iter().copied());
        let pool = |entry: EntryId| of_task[model.entries[entry].task];
        let host = |entry: EntryId| first_processor + model.task_of(entry).processor.index();
        let mut flows: IndexVec<FlowId, Flow> =
            entries.flat_map(|entry| maker.of_entry(entry, host(entry), pool)).collect();
        flows.raw.sort_by_cached_key(|flow| (flow.station, flow.source.is_none()));

        let mut network = Self {
            stations,
            flows,
            branches,
            into_entry: index_vec![Vec::new(); model.entries.len()],
            from_entry: index_vec![Vec::new(); model.entries.len()],
            of_call: index_vec![FlowId::new(0); model.calls.len()],
            of_activity: index_vec![None; model.activities.len()],
            of_task,
            streams: IndexVec::new(),
            lets_go: false,
            stream_of: index_vec![None; model.entries.len()],
        };
        for stream in model.irregular_streams() {
            let id = network.streams.push(Stream { rate: stream.rate, cv2: stream.cv2, closed: None });
            stream.entries.iter().for_each(|&entry| network.stream_of[entry] = Some(id));
        }
        for closed in Loop::all(model, workload) {
            let new = || network.streams.push(Stream { rate: 0.0, cv2: 1.0, closed: None });
            let id = *network.stream_of[closed.entry].get_or_insert_with(new);
            network.streams[id].closed = Some(closed);
        }
        network.index();
        network.silence_unreached(model, workload);
        deadlines::pass_on(model, workload, &mut network);
        let bounds = bounds(model, workload);
        let gated = reach::by_gates(model, workload, &network, &bounds);
        for id in network.stations.indices() {
            for group in network.groups(model, id).collect::<Vec<_>>() {
                let reach = network.group_reach(model, &bounds, group.clone());
                network.flows[group].iter_mut().for_each(|flow| flow.group_reach = reach);
            }
            let reach = network.reach(model, workload, id).min(gated[id]);
            network.stations[id].set_reach(model, reach);
        }
        network.measure_heights(model);
        network.lets_go = network
            .flows
            .iter()
            .any(|it| it.deadline.is_finite() || network.stations[it.station].backlog.is_some());
        network
    }

    fn index(&mut self) {
        for (id, flow) in self.flows.iter_enumerated() {
            let range = &mut self.stations[flow.station].flows;
            *range = if range.start == range.end { id } else { range.start }..id + 1;
            flow.source.into_iter().for_each(|entry| self.from_entry[entry].push(id));
            flow.target.into_iter().for_each(|entry| self.into_entry[entry].push(id));
            match &flow.origin {
                Origin::Call(call) => self.of_call[*call] = id,
                Origin::Slices(activity) => self.of_activity[*activity] = Some(id),
                Origin::Arrivals => {}
            }
        }
    }

    fn measure_heights(&mut self, model: &Layered) {
        // Backwards, the flows from a station come before those into it.
        for flow in self.flows.iter().rev().filter(|flow| flow.holds_source || flow.holds_callers) {
            let height = self.stations[flow.station].height + u32::from(self.stations[flow.station].queues());
            if let Some(source) = flow.source {
                let above = &mut self.stations[self.of_task[model.entries[source].task]];
                above.height = above.height.max(height);
            }
        }
    }

    fn silence_unreached(&mut self, model: &Layered, workload: &Workload) {
        let mut reached: IndexVec<EntryId, bool> = index_vec![false; model.entries.len()];
        workload.until_steady(|| {
            for &entry in &workload.entry_order {
                let mut flows = self.into_entry[entry].iter().map(|&id| &self.flows[id]);
                reached[entry] = model.task_of(entry).has_users() && model.entries[entry].share > 0.0
                    || flows.any(|flow| flow.factor > 0.0 && flow.feeder().is_none_or(|it| reached[it]));
            }
            reached.iter().filter(|&&it| it).count() as f64
        });
        let unreached = self.flows.iter_mut().filter(|flow| flow.feeder().is_some_and(|it| !reached[it]));
        unreached.for_each(|flow| flow.factor = 0.0);
    }

    /// One request for each path of each thread of the calling task.
    fn group_reach(&self, model: &Layered, bounds: &IndexVec<TaskId, Bounds>, group: Range<FlowId>) -> f64 {
        let source = self.source_task(model, group.start).map(|task| bounds[task]);
        let of_flow = |flow: &Flow| match source {
            Some(source) if flow.holds_source => source.threads * source.width * flow.fan_in,
            _ => f64::INFINITY,
        };
        self.flows[group].iter().filter(|flow| flow.factor > 0.0).map(of_flow).fold(0.0, f64::max)
    }

    /// The requests of all callers, and those that outlive their reply.
    fn reach(&self, model: &Layered, workload: &Workload, id: StationId) -> f64 {
        let station = &self.stations[id];
        let mut targets = self.flows[station.flows.clone()]
            .iter()
            .filter(|flow| flow.factor > 0.0)
            .filter_map(|flow| flow.target);
        let outlives = targets.any(|entry| workload.plans[entry].replies_early());
        let callers: f64 = self.groups(model, id).map(|group| self.flows[group.start].group_reach).sum();
        if outlives && callers > 0.0 { callers + station.servers } else { callers }
    }
}
