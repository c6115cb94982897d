//! How a path runs activities: slices, calls, and the way through the graph.

use super::program::HostId;
use super::run::{Event, Path, PathId, Run, Step};
use crate::model::{ActivityId, CallId, Counts, Next, Phase};
use crate::simulate::engine::{Law, Ticket};

impl Run<'_> {
    #[inline]
    pub fn begin_activity(&mut self, id: PathId) -> Option<Step> {
        let path = &mut self.paths[id];
        (path.began, path.calls_made) = (self.calendar.now(), 0);
        let (request, activity) = (path.request, &self.program.model.activities[path.activity]);
        if activity.phase != Phase::First && activity.phase > self.requests[request].phase {
            self.enter_phase(request, activity.phase);
        }
        if activity.delay > 0.0 {
            self.calendar.schedule(self.random.exponential(activity.delay), Event::DelayEnds(id));
            return None;
        }
        self.begin_slice(id)
    }

    #[inline]
    pub fn begin_slice(&mut self, id: PathId) -> Option<Step> {
        let path = &mut self.paths[id];
        let law = &self.program.activities[path.activity].slice;
        if matches!(law, Law::Zero) {
            return Some(Step::AfterSlice(id));
        }
        let (work, now, pool) = (law.draw(&mut self.random), self.calendar.now(), &self.pools[path.pool]);
        path.due = now + work;
        let schedule = |after, ticket| self.calendar.schedule(after, Event::SliceEnds(pool.host, ticket));
        self.hosts[pool.host].arrive((id, work, pool.priority), now, &mut self.meters, schedule);
        None
    }

    #[inline]
    pub fn end_slice(&mut self, host: HostId, ticket: Ticket) -> Option<Step> {
        let now = self.calendar.now();
        let schedule = |after, ticket| self.calendar.schedule(after, Event::SliceEnds(host, ticket));
        let id = self.hosts[host].finish(ticket, now, &mut self.meters, schedule)?;
        let path = &self.paths[id];
        self.meters.add(self.program.activities[path.activity].processor_waiting, now - path.due);
        Some(Step::AfterSlice(id))
    }

    #[inline]
    pub fn call_or_end(&mut self, id: PathId) -> Option<Step> {
        let Some((call, port)) = self.next_call(id) else { return self.end_activity(id) };
        let pool = self.paths[id].pool;
        if self.program.calls[call].blocks {
            return self.send(pool, call, port, Some(id));
        }
        let receiver = self.send(pool, call, port, None);
        self.first_then(receiver, Some(Step::Slice(id)))
    }

    /// The call to make after a slice, and its port if that is not left to chance.
    #[inline]
    fn next_call(&mut self, id: PathId) -> Option<(CallId, Option<u32>)> {
        let path = &mut self.paths[id];
        let table = &self.program.activities[path.activity];
        let calls = &table.calls.items;
        if calls.is_empty() {
            return None;
        }
        if table.counts == Counts::Geometric {
            return self.random.pick(calls, table.calls.total + 1.0).map(|call| (call, None));
        }
        let made = path.calls_made;
        path.calls_made += 1;
        let &(through, call) = calls.get(calls.partition_point(|&(sum, _)| sum < made as f64 + 0.5))?;
        let target = &self.program.calls[call];
        let in_turn = !target.spread && !target.ports.is_single();
        let still_to_make = (through - 1.0 - made as f64) / self.program.model.calls[call].count;
        Some((call, in_turn.then(|| target.ports.count() - 1 - still_to_make as u32)))
    }

    #[inline]
    fn end_activity(&mut self, id: PathId) -> Option<Step> {
        let Path { activity: ended, request, began, .. } = self.paths[id];
        let (activity, table) = (&self.program.model.activities[ended], &self.program.activities[ended]);
        self.meters.observe(table.service, self.calendar.now() - began);
        let is_last = activity.next == Next::End && self.requests[request].paths == 1;
        let caller = if activity.replies && !is_last { self.reply_early(id) } else { None };
        let own = match &activity.next {
            Next::End => self.end_path(id),
            Next::Then(follower) => self.go_to(id, *follower),
            Next::Choose(_) => match self.random.pick(&table.branches.items, table.branches.total) {
                Some(branch) => self.go_to(id, branch),
                None => self.end_path(id),
            },
            Next::Fork(branches) => self.fork(id, branches),
            Next::Repeat { .. } => self.repeat(id),
        };
        self.first_then(caller, own)
    }

    fn reply_early(&mut self, id: PathId) -> Option<Step> {
        let Path { request, pool, .. } = self.paths[id];
        if self.pools[pool].think_time.is_some() {
            return None;
        }
        if self.requests[request].phase == Phase::First {
            self.enter_phase(request, Phase::Second);
        }
        self.reply(request)
    }

    fn go_to(&mut self, id: PathId, activity: ActivityId) -> Option<Step> {
        let needed = self.program.model.activities[activity].joins;
        if needed > 1 {
            let key = (self.paths[id].request, activity);
            let arrived = self.joins.entry(key).or_insert(0);
            *arrived += 1;
            if *arrived < needed {
                return self.end_path(id);
            }
            self.joins.remove(&key);
        }
        self.paths[id].activity = activity;
        Some(Step::Begin(id))
    }

    fn fork(&mut self, id: PathId, branches: &[ActivityId]) -> Option<Step> {
        for &branch in branches {
            *self.paths_in_scope(id) += 1;
            let copy = self.paths.insert(self.paths[id]);
            let step = self.go_to(copy, branch);
            self.ready.extend(step);
        }
        self.end_path(id)
    }

    /// Starts another run of the loop that `id` stands at, or leaves it.
    pub fn repeat(&mut self, id: PathId) -> Option<Step> {
        let path = self.paths[id];
        let bodies = &self.program.activities[path.activity].branches;
        if let Some(activity) = self.random.pick(&bodies.items, bodies.total + 1.0) {
            self.paths[id].body_paths = 1;
            return Some(Step::Begin(self.paths.insert(Path { activity, in_loop_of: Some(id), ..path })));
        }
        match self.program.model.activities[path.activity].next {
            Next::Repeat { then: Some(follower), .. } => self.go_to(id, follower),
            _ => self.end_path(id),
        }
    }

    #[inline]
    fn paths_in_scope(&mut self, id: PathId) -> &mut u32 {
        match self.paths[id] {
            Path { in_loop_of: Some(waiting), .. } => &mut self.paths[waiting].body_paths,
            Path { request, .. } => &mut self.requests[request].paths,
        }
    }

    #[inline]
    fn end_path(&mut self, id: PathId) -> Option<Step> {
        let left = self.paths_in_scope(id);
        *left -= 1;
        let was_last = *left == 0;
        let Path { request, in_loop_of, .. } = self.paths[id];
        self.paths.remove(id);
        match in_loop_of {
            _ if !was_last => None,
            Some(waiting) => Some(Step::Repeat(waiting)),
            None => self.complete(request),
        }
    }
}
