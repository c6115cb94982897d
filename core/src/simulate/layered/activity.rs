//! How a path runs activities: slices, calls, and the way through the graph.

use super::details::Stretch;
use super::program::{ActivityTable, HostId, Sequel};
use super::run::{Event, Host, Join, Path, PathId, Run, Step};
use super::slices::Slices;
use crate::model::{ActivityId, Branch, CallId, Counts, Next, Phase};
use crate::simulate::engine::{Law, Random, Ticket};

impl<'a> Path<'a> {
    #[inline(always)]
    pub fn begin(&mut self, activity: &'a ActivityTable<'a>, now: f64) {
        (self.activity, self.began, self.calls_made, self.calls_done) = (activity, now, 0, 0);
    }

    /// Of a loop with exact counts.
    fn next_run(&mut self, bodies: &[Branch], random: &mut Random) -> Option<ActivityId> {
        while let Some(body) = bodies.get(self.calls_done as usize) {
            let left = body.weight - self.calls_made as f64;
            self.calls_made += 1;
            if left >= 1.0 || (left > 0.0 && random.uniform() < left) {
                return Some(body.start);
            }
            (self.calls_made, self.calls_done) = (0, self.calls_done + 1);
        }
        None
    }
}

impl<'a, const EVENTFUL: bool> Run<'a, EVENTFUL> {
    #[inline]
    fn add_path(&mut self, path: Path<'a>) -> PathId {
        let id = self.paths.insert(path);
        if EVENTFUL {
            self.faults.enlist(id, None);
        }
        id
    }

    #[inline(always)]
    pub fn begin_activity(&mut self, id: PathId) -> Option<Step> {
        let path = &mut self.paths[id];
        path.begin(path.activity, self.calendar.now());
        let (request, activity) = (path.first, path.activity);
        if activity.phase != Phase::First && activity.phase > self.paths[request].request.phase {
            self.enter_phase(request, activity.phase);
        }
        if !matches!(activity.delay, Law::Zero) {
            self.begin_delay(id);
            return None;
        }
        Some(Step::Slice(id))
    }

    #[inline(never)]
    fn begin_delay(&mut self, id: PathId) {
        let Path { activity, origin, .. } = self.paths[id];
        let Slices { random, sums, .. } = &mut self.slices[activity.id];
        let delay = activity.delay.draw(random);
        if matches!(activity.slice, Law::Zero) {
            sums.note_draws(activity, &[delay]);
            sums.note_crowd(activity, delay, origin, self.paths.count());
        }
        self.calendar.schedule(delay, Event::DelayEnds(id));
    }

    #[inline(always)]
    pub fn begin_slice(&mut self, id: PathId) -> Option<Step> {
        let (crowd, path) = (self.paths.count(), &mut self.paths[id]);
        let Path { activity, host, origin, .. } = *path;
        let (now, slices) = (self.calendar.now(), &mut self.slices[activity.id]);
        let (work, sequel) = slices.draw(activity, &mut path.calls_made, &mut path.calls_done);
        if matches!(activity.slice, Law::Zero) {
            path.sequel = sequel;
            return Some(Step::AfterSlice(id));
        }
        slices.sums.note_crowd(activity, work, origin, crowd);
        match &mut self.hosts[host] {
            Host::Booked(cores) => {
                let start = cores.book(now, work);
                self.calendar.schedule_at(start + work, Event::SliceEnds(id, sequel));
                slices.sums.processor_waiting += start - now;
            }
            Host::Shared(cores) => {
                (path.due, path.sequel) = (now + work, sequel);
                cores.arrive(id, work, &mut self.calendar);
            }
            Host::Queued(_) => {
                (path.due, path.sequel) = (now + work, sequel);
                self.enter_queued(host, (id, work, activity.priority));
            }
        }
        None
    }

    #[inline(never)]
    fn enter_queued(&mut self, host: HostId, job: (PathId, f64, i64)) {
        let (now, Host::Queued(server)) = (self.calendar.now(), &mut self.hosts[host]) else { return };
        let schedule = |after, ticket| self.calendar.schedule(after, Event::Served(host, ticket));
        server.arrive(job, now, &mut self.meters, schedule);
    }

    #[inline(never)]
    pub fn leave_queued(&mut self, host: HostId, ticket: Ticket) -> Option<Step> {
        let Host::Queued(server) = &mut self.hosts[host] else { return None };
        let now = self.calendar.now();
        let schedule = |after, ticket| self.calendar.schedule(after, Event::Served(host, ticket));
        let id = server.finish(ticket, now, &mut self.meters, schedule)?;
        self.leave_host(id);
        Some(Step::AfterSlice(id))
    }

    #[inline(always)]
    pub fn leave_shared(&mut self, host: HostId) -> Option<(PathId, Sequel)> {
        let Host::Shared(cores) = &mut self.hosts[host] else { return None };
        let id = cores.finish(&mut self.calendar)?;
        Some((id, self.leave_host(id)))
    }

    #[inline(always)]
    fn leave_host(&mut self, id: PathId) -> Sequel {
        let path = &self.paths[id];
        self.slices[path.activity.id].sums.processor_waiting += self.calendar.now() - path.due;
        path.sequel
    }

    #[inline(always)]
    pub fn call_or_end(&mut self, id: PathId, sequel: Sequel) -> Option<Step> {
        match sequel {
            Sequel::Call(call) if EVENTFUL && self.program.calls[call].blocks => self.call(id, call),
            Sequel::Call(call) if self.program.calls[call].blocks => self.send(id, call, Some(id)),
            Sequel::Call(call) => self.send_and_go_on(id, call),
            Sequel::End => self.end_activity(id),
            Sequel::Reply(next) => {
                self.note_run(id);
                self.reply_and_go_on(id, next)
            }
            Sequel::Complete => {
                self.note_run(id);
                self.complete::<true>(id)
            }
            Sequel::Release => {
                self.note_run(id);
                self.release(id)
            }
        }
    }

    #[inline(never)]
    fn send_and_go_on(&mut self, id: PathId, call: CallId) -> Option<Step> {
        let receiver = self.send(id, call, None);
        self.first_then(receiver, Some(Step::Slice(id)))
    }

    #[inline(always)]
    pub fn measure_activity(&mut self, id: PathId) {
        let path = &self.paths[id];
        self.slices[path.activity.id].sums.end_run(self.calendar.now() - path.began);
        self.note_run(id);
    }

    #[inline(always)]
    fn note_run(&mut self, id: PathId) {
        if EVENTFUL {
            let path = &self.paths[id];
            self.note(Stretch::Run(path.activity.id), self.calendar.now() - path.began);
        }
    }

    #[inline(always)]
    fn end_activity(&mut self, id: PathId) -> Option<Step> {
        let Path { activity, first, .. } = self.paths[id];
        self.measure_activity(id);
        if EVENTFUL && activity.failure > 0.0 && self.slices[activity.id].random.uniform() < activity.failure
        {
            return self.fail(id);
        }
        let is_last = || matches!(activity.next, Next::End) && self.paths[first].request.paths == 1;
        let caller = if activity.replies && !is_last() { self.reply_early(first) } else { None };
        let own = match activity.next {
            Next::End => self.end_path(id),
            Next::Then(follower) => self.go_to(id, *follower),
            Next::Choose(_) => match activity.branches.draw(&mut self.slices[activity.id].random) {
                Some(branch) => self.go_to(id, branch),
                None => self.end_path(id),
            },
            Next::Fork(branches) => self.fork(id, branches),
            Next::Repeat { .. } => {
                (self.paths[id].calls_made, self.paths[id].calls_done) = (0, 0);
                Some(Step::Repeat(id))
            }
        };
        // The thread that replied goes on before its caller does, as in lqsim.
        self.first_then(own, caller)
    }

    #[inline(always)]
    fn reply_early(&mut self, request: PathId) -> Option<Step> {
        if self.paths[request].request.phase == Phase::First {
            self.enter_phase(request, Phase::Second);
        }
        self.reply(request)
    }

    #[inline(always)]
    fn go_to(&mut self, id: PathId, follower: ActivityId) -> Option<Step> {
        let activity = &self.program.activities[follower];
        if activity.joins > 1 {
            if !self.is_last_to_join(id, follower) {
                return self.end_path(id);
            }
            self.note_join(self.paths[id].first, follower);
        }
        self.paths[id].activity = activity;
        Some(Step::Begin(id))
    }

    fn is_last_to_join(&mut self, id: PathId, join: ActivityId) -> bool {
        let (first, needed) = (self.paths[id].first, self.program.activities[join].joins);
        let Join { at, arrived } = &mut self.paths[first].request.join;
        let is_own = if *arrived > 0 { *at == join } else { !self.joins.contains_key(&(first, join)) };
        if is_own {
            *at = join;
            *arrived = if *arrived + 1 == needed { 0 } else { *arrived + 1 };
            return *arrived == 0;
        }
        let arrived = self.joins.entry((first, join)).or_insert(0);
        *arrived += 1;
        *arrived == needed && self.joins.remove(&(first, join)).is_some()
    }

    /// The path itself takes the first branch.
    fn fork(&mut self, id: PathId, branches: &[ActivityId]) -> Option<Step> {
        let Some((&own, others)) = branches.split_first() else { return self.end_path(id) };
        self.note_fork(self.paths[id].first, self.paths[id].activity.id);
        *self.paths_in_scope(id) += others.len() as u32;
        for &branch in others {
            let copy = self.add_path(self.paths[id]);
            if let Some(step) = self.go_to(copy, branch) {
                self.ready.push_back(step);
            }
        }
        self.go_to(id, own)
    }

    /// Starts another run of the loop that `id` stands at, or leaves it.
    pub fn repeat(&mut self, id: PathId) -> Option<Step> {
        if EVENTFUL && self.faults.paths[id].has_failed_body {
            return self.fail(id);
        }
        let at = self.paths[id].activity;
        let body = match at.next {
            Next::Repeat { counts: Counts::Exact, bodies, .. } => {
                self.paths[id].next_run(bodies, &mut self.slices[at.id].random)
            }
            _ => at.branches.draw(&mut self.slices[at.id].random),
        };
        if let Some(body) = body {
            self.paths[id].body_paths = 1;
            let path =
                Path { activity: &self.program.activities[body], in_loop_of: Some(id), ..self.paths[id] };
            return Some(Step::Begin(self.add_path(path)));
        }
        match *at.next {
            Next::Repeat { then: Some(follower), .. } => self.go_to(id, follower),
            _ => self.end_path(id),
        }
    }

    #[inline]
    fn paths_in_scope(&mut self, id: PathId) -> &mut u32 {
        match self.paths[id] {
            Path { in_loop_of: Some(waiting), .. } => &mut self.paths[waiting].body_paths,
            Path { first, .. } => &mut self.paths[first].request.paths,
        }
    }

    pub fn end_path(&mut self, id: PathId) -> Option<Step> {
        let left = self.paths_in_scope(id);
        *left -= 1;
        let was_last = *left == 0;
        let Path { first, in_loop_of, .. } = self.paths[id];
        if id != first {
            self.paths.remove(id);
        }
        match in_loop_of {
            _ if !was_last => None,
            Some(waiting) => Some(Step::Repeat(waiting)),
            None => self.complete::<false>(first),
        }
    }
}
