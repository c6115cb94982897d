//! The streams of requests that leave an entry.

use indexmap::IndexMap;

use super::branches::{BranchId, Branches};
use crate::layers::workload::{Moments, Workload, slices};
use crate::model::{ActivityId, CallId, CallKind, Capacity, Counts, EntryId, Layered, Phase};

index_vec::define_index_type! { pub struct StationId = u32; DISABLE_MAX_INDEX_CHECK = true; }
index_vec::define_index_type! { pub struct FlowId = u32; DISABLE_MAX_INDEX_CHECK = true; }

#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    Call(CallId),
    /// The slices of these activities, which lie on one side of the reply and in one branch.
    Slices(Vec<ActivityId>),
    Arrivals,
}

#[derive(Clone, Debug)]
pub struct Flow {
    pub origin: Origin,
    pub station: StationId,
    pub source: Option<EntryId>,
    pub target: Option<EntryId>,
    /// A thread of the source waits for each request.
    pub holds_source: bool,
    /// Whoever waits for the source's reply waits for these requests too.
    pub holds_callers: bool,
    /// Nothing slows this flow down when its requests pile up.
    pub is_unpaced: bool,
    pub branch: Option<BranchId>,
    /// For one request to the source, over all replicas of the station.
    pub visits: f64,
    /// The rate at one replica of the station, for a throughput of 1 at each replica of the source.
    pub factor: f64,
    pub fan_in: f64,
    pub fan_out: f64,
    /// Of one slice. A call takes its service time from its target.
    pub slice: Moments,
    /// The visits that one run of the source makes to one replica of the station, by any flow.
    pub station_visits: f64,
    /// The chance that a visit is followed by another from the same run.
    pub returns: f64,
    /// The most requests that the source's task can have at one replica of the station.
    pub group_reach: f64,
}

pub struct FlowMaker<'a> {
    pub model: &'a Layered,
    pub workload: &'a Workload,
    pub branches: &'a Branches,
}

pub fn slice_time(model: &Layered, activity: ActivityId) -> Moments {
    Moments::with_cv2(
        model.processor_time(activity) / slices(model, activity),
        model.activities[activity].cv2,
    )
}

impl Flow {
    fn arrivals(entry: EntryId, station: StationId, rate: f64) -> Self {
        Self {
            origin: Origin::Arrivals,
            station,
            source: None,
            target: Some(entry),
            holds_source: false,
            holds_callers: false,
            is_unpaced: true,
            branch: None,
            visits: 1.0,
            factor: rate,
            fan_in: 1.0,
            fan_out: 1.0,
            slice: Moments::default(),
            station_visits: 1.0,
            returns: 0.0,
            group_reach: 0.0,
        }
    }

    pub fn is_late(&self) -> bool {
        self.holds_source && !self.holds_callers
    }

    pub fn is_forward(&self) -> bool {
        self.holds_callers && !self.holds_source
    }
}

impl FlowMaker<'_> {
    /// The flows that leave `entry`, and its open arrivals.
    pub fn of_entry(
        &self,
        entry: EntryId,
        host: StationId,
        pool: impl Fn(EntryId) -> StationId,
    ) -> Vec<Flow> {
        let model = self.model;
        let mut parts = IndexMap::<_, Vec<ActivityId>>::new();
        for &id in model.entries[entry].activities.iter().filter(|&&id| model.activities[id].demand > 0.0) {
            parts.entry((self.is_late(id), self.branches.of_activity[id])).or_default().push(id);
        }
        let slices = parts.into_values().map(|activities| self.slices(entry, activities, host));
        let calls = model.calls_from(entry).map(|call| self.call(call, pool(model.calls[call].to)));
        let mut flows: Vec<Flow> = slices.chain(calls).collect();
        self.count_returns(&mut flows);
        let rate = model.entries[entry].arrival_rate;
        flows.extend((rate > 0.0).then(|| Flow::arrivals(entry, pool(entry), rate)));
        flows
    }

    /// A client has no reply, so none of its phases is late.
    fn is_late(&self, activity: ActivityId) -> bool {
        let activity = &self.model.activities[activity];
        activity.phase != Phase::First && !self.model.task_of(activity.entry).is_client()
    }

    /// A request that `activity` makes and waits for.
    fn blocking(&self, activity: ActivityId, station: StationId) -> Flow {
        let (entry, late) = (self.model.activities[activity].entry, self.is_late(activity));
        Flow {
            source: Some(entry),
            holds_source: true,
            holds_callers: !late,
            is_unpaced: late && self.model.task_of(entry).threads() == Capacity::Unlimited,
            branch: self.branches.of_activity[activity],
            ..Flow::arrivals(entry, station, 0.0)
        }
    }

    fn slices(&self, entry: EntryId, activities: Vec<ActivityId>, host: StationId) -> Flow {
        let counts = activities.iter().map(|&id| (self.workload.runs[id] * slices(self.model, id), id));
        let (visits, slice) = Moments::mixture(counts.map(|(count, id)| (count, slice_time(self.model, id))));
        let fan_in = self.model.replicas_per_processor(self.model.entries[entry].task) as f64;
        let flow = self.blocking(activities[0], host);
        Flow {
            origin: Origin::Slices(activities),
            target: None,
            visits,
            factor: visits * fan_in,
            fan_in,
            slice,
            ..flow
        }
    }

    fn call(&self, id: CallId, station: StationId) -> Flow {
        let call = &self.model.calls[id];
        let unawaited = Flow { source: Some(call.from), ..Flow::arrivals(call.to, station, 0.0) };
        let flow = match (call.kind, call.activity) {
            (CallKind::Call, Some(activity)) => self.blocking(activity, station),
            (CallKind::Send, _) => unawaited,
            _ => Flow { holds_callers: true, is_unpaced: false, ..unawaited },
        };
        Flow {
            origin: Origin::Call(id),
            target: Some(call.to),
            visits: self.workload.requests[id],
            factor: self.workload.flow_factor(self.model, id),
            fan_in: call.fan_in.max(1.0),
            fan_out: call.fan_out.max(1.0),
            ..flow
        }
    }

    /// With v visits on average, a geometric count goes on with chance v/(1 + v), and others with 1 − 1/v.
    fn count_returns(&self, flows: &mut [Flow]) {
        let mut totals = IndexMap::<_, f64>::new();
        for flow in &*flows {
            *totals.entry((flow.station, flow.branch)).or_default() += flow.visits / flow.fan_out;
        }
        for flow in flows {
            let visits = totals[&(flow.station, flow.branch)];
            let counts =
                |call: CallId| self.model.calls[call].activity.map(|id| self.model.activities[id].counts);
            let geometric =
                matches!(flow.origin, Origin::Call(call) if counts(call) == Some(Counts::Geometric));
            (flow.station_visits, flow.returns) = (visits, return_chance(visits, geometric));
        }
    }
}

pub fn return_chance(visits: f64, geometric: bool) -> f64 {
    if geometric { visits / (1.0 + visits) } else { (1.0 - 1.0 / visits).max(0.0) }
}
