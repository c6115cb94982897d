//! An entry's activity graph, compiled once into steps that combine its activities' times.
//!
//! Paths that meet are followed back to the activity where they parted. From there they are
//! alternatives or run at once. That is exact in shape for graphs that nest; in others, paths that
//! share an activity after they part are taken as independent.

use std::collections::BTreeMap;
use std::ops::Range;

use index_vec::IndexVec;

use super::Duration;
use crate::model::{ActivityId, Counts, EntryId, Layered, Next};

index_vec::define_index_type! { pub struct StepId = u32; }

#[derive(Clone, Debug)]
enum Step {
    Nothing,
    Run(ActivityId),
    Then(StepId, StepId),
    Or(StepId, StepId, f64),
    Repeated(StepId, f64),
    Exactly(StepId, f64),
    Longest(Range<usize>),
}

const NOTHING: StepId = StepId::from_raw_unchecked(0);

#[derive(Clone, Debug)]
pub struct Plan {
    steps: IndexVec<StepId, Step>,
    branches: Vec<StepId>,
    reply: StepId,
    total: StepId,
    replies_early: bool,
    joins: Vec<(Join, StepId)>,
}

/// An activity that waits for parallel branches, and the one after which they parted.
#[derive(Clone, Copy, Debug)]
pub struct Join {
    pub fork: ActivityId,
    pub at: ActivityId,
}

/// Work space for [`Plan::evaluate`], so that an iteration allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Scratch<D> {
    values: IndexVec<StepId, D>,
    branches: Vec<D>,
    /// For each step: how often it runs, and what comes before it.
    before: IndexVec<StepId, (f64, D)>,
}

/// Times from the start of service.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timing<D> {
    pub reply: D,
    pub total: D,
}

impl Plan {
    pub fn is_parallel(&self) -> bool {
        !self.branches.is_empty()
    }

    /// Whether it has one activity, which runs once.
    pub fn is_one_step(&self) -> bool {
        self.steps.len() == 2
    }

    /// Whether a thread can go on after the reply.
    pub fn replies_early(&self) -> bool {
        self.replies_early
    }

    pub fn evaluate<D: Duration>(
        &self,
        scratch: &mut Scratch<D>,
        mut time: impl FnMut(ActivityId) -> D,
    ) -> Timing<D> {
        let Scratch { values, branches, .. } = scratch;
        values.clear();
        for step in &self.steps {
            let value = match *step {
                Step::Nothing => D::default(),
                Step::Run(activity) => time(activity),
                Step::Then(first, second) => values[first].then(values[second]),
                Step::Or(first, second, share) => values[first].or(values[second], share),
                Step::Repeated(body, mean) => values[body].repeated(mean),
                Step::Exactly(body, count) => values[body].exactly(count).0,
                Step::Longest(ref range) => {
                    branches.clear();
                    branches.extend(self.branches[range.clone()].iter().map(|&branch| values[branch]));
                    D::longest(branches)
                }
            };
            values.push(value);
        }
        Timing { reply: values[self.reply], total: values[self.total] }
    }

    pub fn joins(&self) -> impl Iterator<Item = Join> {
        self.joins.iter().map(|join| join.0)
    }

    /// The time from the fork of each join until its last branch ends.
    pub fn join_delays<D: Duration>(&self, time: impl FnMut(ActivityId) -> D) -> Vec<(ActivityId, D)> {
        let mut scratch = Scratch { values: IndexVec::new(), branches: Vec::new(), before: IndexVec::new() };
        if !self.joins.is_empty() {
            self.evaluate(&mut scratch, time);
        }
        self.joins.iter().map(|&(join, step)| (join.at, scratch.values[step])).collect()
    }

    /// After [`Self::evaluate`]: tells each activity that can run what comes before one of its runs.
    pub fn trace<D: Duration>(&self, scratch: &mut Scratch<D>, mut note: impl FnMut(ActivityId, D)) {
        let Scratch { values, before, .. } = scratch;
        before.clear();
        before.resize(self.steps.len(), (0.0, D::default()));
        before[self.total].0 = 1.0;
        for (id, step) in self.steps.iter_enumerated().rev() {
            let (runs, past) = before[id];
            let mut reach = |part: StepId, runs: f64, past: D| {
                let (known, other) = before[part];
                before[part] =
                    (known + runs, if known > 0.0 { other.or(past, runs / (known + runs)) } else { past });
            };
            match *step {
                _ if runs == 0.0 => {}
                Step::Nothing => {}
                Step::Run(activity) => note(activity, past),
                Step::Then(first, second) => {
                    reach(first, runs, past);
                    reach(second, runs, past.then(values[first]));
                }
                Step::Or(first, second, share) => {
                    reach(first, runs * (1.0 - share), past);
                    reach(second, runs * share, past);
                }
                Step::Repeated(body, mean) => reach(body, runs * mean, past.then(values[id])),
                Step::Exactly(body, count) => {
                    reach(body, runs * count, past.then(values[body].exactly(count).1))
                }
                Step::Longest(ref range) => {
                    self.branches[range.clone()].iter().for_each(|&branch| reach(branch, runs, past))
                }
            }
        }
    }

    fn push(&mut self, step: Step) -> StepId {
        self.steps.push(step)
    }

    fn then(&mut self, first: StepId, second: StepId) -> StepId {
        match (first, second) {
            (NOTHING, only) | (only, NOTHING) => only,
            _ => self.push(Step::Then(first, second)),
        }
    }

    /// One of the `options`, by weight.
    fn one_of(&mut self, options: impl IntoIterator<Item = (f64, StepId)>) -> (f64, StepId) {
        options.into_iter().filter(|&(weight, _)| weight > 0.0).fold(
            (0.0, NOTHING),
            |so_far, (weight, time)| {
                let sum = so_far.0 + weight;
                (sum, if so_far.0 == 0.0 { time } else { self.push(Step::Or(so_far.1, time, weight / sum)) })
            },
        )
    }
}

/// A point on a path: `time` after the end of the activity at `origin`, reached with `chance`.
#[derive(Clone, Copy)]
struct Point {
    /// A position in the entry's list of activities; `None` for the start of the scope.
    origin: Option<usize>,
    chance: f64,
    time: StepId,
}

const START: Point = Point { origin: None, chance: 1.0, time: NOTHING };

struct Builder<'a> {
    model: &'a Layered,
    activities: &'a [ActivityId],
    positions: &'a IndexVec<ActivityId, usize>,
    plan: Plan,
    arriving: Vec<Vec<Point>>,
    /// For each activity, its end as seen from the last activity that always precedes it.
    ends: Vec<Point>,
    /// For the start of each loop body, the time of one run.
    body_times: Vec<StepId>,
}

/// Compiles `entry`; `positions` gives each activity's place in its entry.
pub fn compile(model: &Layered, entry: EntryId, positions: &IndexVec<ActivityId, usize>) -> Plan {
    let activities = &model.entries[entry].activities;
    let steps = IndexVec::from_vec(vec![Step::Nothing]);
    let all = || activities.iter().map(|&id| &model.activities[id]);
    let forks = all().any(|activity| matches!(activity.next, Next::Fork(_)));
    let may_leave_a_branch = forks && all().filter(|activity| activity.next == Next::End).count() > 1;
    let replies_early =
        all().any(|activity| activity.replies && (may_leave_a_branch || activity.next != Next::End));
    let mut builder = Builder {
        model,
        activities,
        positions,
        plan: Plan {
            steps,
            branches: Vec::new(),
            reply: NOTHING,
            total: NOTHING,
            replies_early,
            joins: Vec::new(),
        },
        arriving: vec![Vec::new(); activities.len()],
        ends: vec![START; activities.len()],
        body_times: vec![NOTHING; activities.len()],
    };
    // Inner loops start later in the list, and the loops around them need their times.
    for (start, members) in builder.scopes().into_iter().rev() {
        let ends = builder.follow(&members, false);
        builder.body_times[start] = builder.since_start(ends);
        if start == 0 {
            builder.plan.total = builder.body_times[0];
            builder.plan.reply = if replies_early { builder.reply(&members) } else { builder.plan.total };
        }
    }
    builder.plan
}

impl Builder<'_> {
    /// The members of the entry's own level and of each loop body, by the position of its start.
    fn scopes(&self) -> BTreeMap<usize, Vec<usize>> {
        let mut scope_of = vec![0; self.activities.len()];
        let mut scopes = BTreeMap::<usize, Vec<usize>>::new();
        for (position, &activity) in self.activities.iter().enumerate() {
            let next = &self.model.activities[activity].next;
            scopes.entry(scope_of[position]).or_default().push(position);
            for (follower, _) in followers(next) {
                scope_of[self.positions[follower]] = scope_of[position];
            }
            if let Next::Repeat { bodies, .. } = next {
                for start in bodies.iter().map(|body| self.positions[body.start]) {
                    scope_of[start] = start;
                }
            }
        }
        scopes
    }

    /// Walks one scope, and returns the points where its paths end, or reply if `until_reply`.
    fn follow(&mut self, members: &[usize], until_reply: bool) -> Vec<Point> {
        let mut path_ends = Vec::new();
        for &position in members {
            let id = self.activities[position];
            let arriving = std::mem::take(&mut self.arriving[position]);
            if arriving.is_empty() && position != members[0] {
                continue;
            }
            let start = self.meet(arriving);
            if let Some(fork) = start.origin.filter(|_| !until_reply && self.model.activities[id].joins > 1) {
                self.plan.joins.push((Join { fork: self.activities[fork], at: id }, start.time));
            }
            let own = self.plan.push(Step::Run(id));
            self.ends[position] = Point { time: self.plan.then(start.time, own), ..start };
            let activity = &self.model.activities[id];
            let next = if until_reply && activity.replies { &Next::End } else { &activity.next };
            let leaving = Point { origin: Some(position), chance: start.chance, time: self.loops(next) };
            for (follower, chance) in followers(next) {
                let point = Point { chance: leaving.chance * chance, ..leaving };
                self.arriving[self.positions[follower]].push(point);
            }
            if followers(next).next().is_none() {
                path_ends.push(leaving);
            }
        }
        path_ends
    }

    fn loops(&mut self, next: &Next) -> StepId {
        let Next::Repeat { counts, bodies, .. } = next else { return NOTHING };
        let runs = bodies.iter().map(|body| (body.weight, self.body_times[self.positions[body.start]]));
        if *counts == Counts::Exact {
            return runs.fold(NOTHING, |earlier, (count, run)| {
                let own = self.plan.push(Step::Exactly(run, count));
                self.plan.then(earlier, own)
            });
        }
        let (mean, run) = self.plan.one_of(runs);
        self.plan.push(Step::Repeated(run, mean))
    }

    /// A request that takes a path with no reply is answered at the end.
    fn reply(&mut self, members: &[usize]) -> StepId {
        let ends = self.follow(members, true);
        let replies =
            |end: &&Point| end.origin.is_some_and(|at| self.model.activities[self.activities[at]].replies);
        let replies: Vec<Point> = ends.iter().filter(replies).copied().collect();
        let always = replies.iter().map(|reply| reply.chance).sum::<f64>() >= 1.0 - 1e-9;
        self.since_start(if always { replies } else { ends })
    }

    fn since_start(&mut self, points: Vec<Point>) -> StepId {
        let mut point = self.meet(points);
        while let Some(origin) = point.origin {
            point = self.lift(point, origin);
        }
        point.time
    }

    fn lift(&mut self, point: Point, origin: usize) -> Point {
        let end = self.ends[origin];
        Point { origin: end.origin, chance: point.chance, time: self.plan.then(end.time, point.time) }
    }

    /// The moment when all of `points` that are reached have been.
    fn meet(&mut self, points: Vec<Point>) -> Point {
        let mut by_origin = BTreeMap::<Option<usize>, Vec<Point>>::new();
        for point in points {
            by_origin.entry(point.origin).or_default().push(point);
        }
        while let Some((origin, group)) = by_origin.pop_last() {
            let Some(position) = origin else { return group.first().copied().unwrap_or(START) };
            let merged = self.merge(position, &group);
            if by_origin.is_empty() {
                return merged;
            }
            let lifted = self.lift(merged, position);
            by_origin.entry(lifted.origin).or_default().push(lifted);
        }
        START
    }

    /// Combines paths that parted at `origin`.
    fn merge(&mut self, origin: usize, group: &[Point]) -> Point {
        if let [only] = group {
            return *only;
        }
        let whole = self.ends[origin].chance;
        let forks = matches!(self.model.activities[self.activities[origin]].next, Next::Fork(_));
        let sum: f64 = group.iter().map(|point| point.chance).sum();
        if whole == 0.0 || (!forks && sum <= whole * (1.0 + 1e-9)) {
            let (chance, time) = self.plan.one_of(group.iter().map(|point| (point.chance, point.time)));
            return Point { origin: Some(origin), chance, time };
        }
        let missed: f64 = group.iter().map(|point| (1.0 - point.chance / whole).max(0.0)).product();
        let chance = whole * (1.0 - missed);
        let first = self.plan.branches.len();
        for point in group {
            let (_, time) = self.plan.one_of([(point.chance, point.time), (chance - point.chance, NOTHING)]);
            self.plan.branches.push(time);
        }
        let time = self.plan.push(Step::Longest(first..self.plan.branches.len()));
        Point { origin: Some(origin), chance, time }
    }
}

/// What follows within the same scope, with its probability.
pub(super) fn followers(next: &Next) -> impl Iterator<Item = (ActivityId, f64)> + '_ {
    let (single, choices, branches) = match next {
        Next::End => (None, &[][..], &[][..]),
        Next::Then(follower) => (Some(*follower), &[][..], &[][..]),
        Next::Repeat { then, .. } => (*then, &[][..], &[][..]),
        Next::Choose(choices) => (None, &choices[..], &[][..]),
        Next::Fork(branches) => (None, &[][..], &branches[..]),
    };
    let certain = single.into_iter().chain(branches.iter().copied()).map(|follower| (follower, 1.0));
    certain.chain(choices.iter().map(|choice| (choice.start, choice.weight)))
}
