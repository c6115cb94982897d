//! When each flow's requests are made, and whether a user still waits for them.

use index_vec::{IndexVec, index_vec};

use super::scene::Scene;
use super::sequence::Steps;
use super::structure::{BranchId, FlowId, ids, runs};
use crate::layers::workload::{Scratch, Timing};
use crate::model::{ActivityId, EntryId};
use crate::results::ratio;

/// The part of a stream that is trail: sends and work after a reply, and all that they cause.
#[derive(Clone, Copy, Default)]
pub struct Trail {
    pub share: f64,
    /// The share that its user waits for, but not some thread that forwarded it.
    pub forwarded: f64,
}

impl Trail {
    /// The share that some holder has let go of.
    pub fn left(&self) -> f64 {
        self.share + self.forwarded
    }
}

pub struct Timeline {
    /// The mean times from the start of the entry.
    pub starts: IndexVec<ActivityId, f64>,
    pub lags: IndexVec<FlowId, f64>,
    pub flows: IndexVec<FlowId, Trail>,
    pub entries: IndexVec<EntryId, Trail>,
    /// What its joins take beyond the branches that are longest on average.
    pub joining: IndexVec<EntryId, Timing<f64>>,
    /// The share of a change in a branch's time that its join passes on.
    pub critical: IndexVec<BranchId, f64>,
    /// The time that it spends in forks, over that of the branches by those shares.
    spanning: IndexVec<EntryId, f64>,
    pub branch_times: IndexVec<BranchId, f64>,
    scratch: Scratch<f64>,
}

impl Timeline {
    pub fn new(scene: &Scene) -> Self {
        let (model, flows) = (scene.problem.model, scene.network.flows.len());
        Self {
            starts: index_vec![0.0; model.activities.len()],
            lags: index_vec![0.0; flows],
            flows: index_vec![Trail::default(); flows],
            entries: index_vec![Trail::default(); model.entries.len()],
            joining: index_vec![Timing::default(); model.entries.len()],
            critical: index_vec![1.0; scene.network.branches.all.len()],
            spanning: index_vec![1.0; model.entries.len()],
            branch_times: index_vec![0.0; scene.network.branches.all.len()],
            scratch: Scratch::default(),
        }
    }

    pub fn update(&mut self, scene: &Scene) {
        self.weigh_branches(scene);
        for &entry in &scene.problem.workload.entry_order {
            self.place_requests(scene, entry);
            self.pass_trail(scene, entry);
            if scene.problem.workload.plans[entry].is_parallel() {
                self.span_forks(scene, entry);
            }
        }
    }

    /// The share of a change in a flow's stay that reaches its entry's time.
    pub fn passed_on(&self, scene: &Scene, flow: FlowId) -> f64 {
        scene.network.flows[flow].branch.map_or(1.0, |branch| self.critical[branch])
    }

    /// The share of a flow's stay for which it holds its entry, if the joins are shared out among their branches.
    pub fn spanned(&self, scene: &Scene, id: FlowId) -> f64 {
        let flow = &scene.network.flows[id];
        flow.branch
            .zip(flow.source)
            .map_or(1.0, |(branch, entry)| (self.critical[branch] * self.spanning[entry]).min(1.0))
    }

    fn span_forks(&mut self, Scene { problem, network, load, .. }: &Scene, entry: EntryId) {
        let (mut in_forks, mut in_branches) = (load.entries[entry].timing.total.mean, 0.0);
        for &activity in &problem.model.entries[entry].activities {
            let time = problem.workload.runs[activity] * load.activities[activity].mean;
            match network.branches.of_activity[activity] {
                Some(branch) => in_branches += self.critical[branch] * time,
                None => in_forks -= time,
            }
        }
        self.spanning[entry] = ratio(in_forks, in_branches).max(1.0);
    }

    fn weigh_branches(&mut self, Scene { problem, network, load, .. }: &Scene) {
        let (branches, times) = (&network.branches, &mut self.branch_times);
        times.raw.fill(0.0);
        for (activity, &innermost) in branches.of_activity.iter_enumerated() {
            let time = problem.workload.runs[activity] * load.activities[activity].mean;
            branches.around(innermost).for_each(|branch| times[branch] += time);
        }
        for fork in runs(BranchId::new(0)..branches.all.next_idx(), |branch| branches.all[branch].fork) {
            let outer = branches.all[fork.start].within.map_or(1.0, |branch| self.critical[branch]);
            let all: f64 = ids(&fork).map(|branch| times[branch] * times[branch]).sum();
            ids(&fork)
                .for_each(|branch| self.critical[branch] = outer * ratio(times[branch] * times[branch], all));
        }
    }

    /// Zero for a flow that leaves before the reply.
    pub fn since_reply(&self, scene: &Scene, id: FlowId) -> f64 {
        let source = scene.network.flows[id].source.filter(|_| scene.network.flows[id].is_after_reply);
        source.map_or(0.0, |entry| (self.lags[id] - scene.load.entries[entry].timing.reply.mean).max(0.0))
    }

    fn place_requests(&mut self, Scene { problem, network, load, .. }: &Scene, entry: EntryId) {
        let (model, plan) = (problem.model, &problem.workload.plans[entry]);
        let steps = Steps { model, network, request: |flow: FlowId| load.blocked[flow].mean };
        let Timing { reply, total } =
            plan.evaluate(&mut self.scratch, |activity| load.activities[activity].mean);
        let timing = load.entries[entry].timing;
        self.joining[entry] = Timing {
            reply: (timing.reply.mean - reply).max(0.0),
            total: (timing.total.mean - total).max(0.0),
        };
        plan.trace(&mut self.scratch, |activity, start| {
            self.starts[activity] = start;
            steps.run(activity, model.activities[activity].delay, |flow, past| {
                self.lags[flow] = start + past()
            });
        });
        for &call in &model.entries[entry].forwards {
            self.lags[network.of_call[call]] = load.entries[entry].timing.reply.mean;
        }
    }

    fn pass_trail(&mut self, scene: &Scene, entry: EntryId) {
        let Scene { network, load, .. } = scene;
        let mut own = Trail::default();
        for &id in &network.into_entry[entry] {
            let (weight, trail) = (load.shares[id], self.flows[id]);
            own.share += weight * trail.share;
            own.forwarded += weight * trail.forwarded;
        }
        self.entries[entry] = own;
        for &id in &network.from_entry[entry] {
            let flow = &network.flows[id];
            self.flows[id] = match flow.holds_callers {
                true => Trail {
                    share: own.share,
                    forwarded: if flow.holds_source { own.forwarded } else { 1.0 - own.share },
                },
                false => Trail { share: 1.0, forwarded: 0.0 },
            };
        }
    }
}
