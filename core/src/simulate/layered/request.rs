//! The life of a request: queueing for a thread, the reply or forward, and the thread's release.

use super::details::Stretch;
use super::faults::GONE;
use super::program::{ActivityTable, PoolId, Sequel};
use super::run::{Join, Path, PathId, Pool, Request, RequestId, Run, Step};
use super::sums::EntrySums;
use crate::model::{ActivityId, CallId, Phase, Shedding};

impl ActivityTable<'_> {
    /// A new request is ready for its first slice, unless something comes before that.
    #[inline(always)]
    fn first_step(&self, request: RequestId) -> Step {
        if self.starts_at_once { Step::Slice(request) } else { Step::Begin(request) }
    }
}

impl Request {
    #[inline(always)]
    fn complete(&self, now: f64, sums: &mut EntrySums) {
        sums.phases[self.phase.index()] += now - self.phase_began;
        sums.completed += 1;
    }
}

impl Path<'_> {
    /// Measures the response and gives up the caller, if any. `None` if that has been done before.
    #[inline(always)]
    fn respond(&mut self, now: f64, sums: &mut EntrySums) -> Option<Option<PathId>> {
        if std::mem::replace(&mut self.request.replied, true) {
            return None;
        }
        sums.respond(now - self.request.arrived);
        Some(self.request.caller.take())
    }
}

impl<const EVENTFUL: bool> Run<'_, EVENTFUL> {
    #[inline(never)]
    pub fn begin_cycle(&mut self, pool: PoolId) -> Option<Step> {
        let (program, Pool { task, thinkers, .. }) = (self.program, &mut self.pools[pool]);
        let (first, thinkers) = (program.model.tasks[*task].entries[0], thinkers.as_mut()?);
        let (gap, random) = (self.outside[first].draw(), &mut self.outside[first].random);
        thinkers.leave(gap, &mut self.calendar);
        let (entry, thinks) = (program.tasks[*task].entries.draw(random)?, thinkers.think_time > 0.0);
        let origin = self.note_arrival(first, if thinks { gap } else { 1.0 });
        self.submit(pool, program.entries[entry].start, None, None, origin)
    }

    /// Sends a request from `path` along `call`.
    #[inline(always)]
    pub fn send(&mut self, path: PathId, call: CallId, caller: Option<PathId>) -> Option<Step> {
        let pool = self.choose_pool(path, call);
        if EVENTFUL {
            let request = self.paths[path].first;
            self.trace(|tracer, now| tracer.send(request, call, caller, now));
        }
        self.submit(pool, self.program.calls[call].start, Some(call), caller, self.paths[path].origin)
    }

    #[inline(always)]
    pub fn choose_pool(&mut self, path: PathId, call: CallId) -> PoolId {
        let table = &self.program.calls[call];
        table.first_pool + if table.ports.is_single() { 0 } else { self.choose_replica(path, call) as usize }
    }

    /// Exact calls to each of several replicas take them in turn; all others pick one by chance.
    fn choose_replica(&mut self, path: PathId, call: CallId) -> u32 {
        let (path, table) = (&self.paths[path], &self.program.calls[call]);
        let port = match table.turns {
            Some(turns) => ((path.calls_made - 1 - turns.after) / turns.each) as u32,
            None => self.slices[path.activity.id].random.below(table.ports.count()),
        };
        table.ports.target(self.pools[path.pool].replica, port)
    }

    #[inline(always)]
    pub fn submit(
        &mut self,
        id: PoolId,
        start: ActivityId,
        via: Option<CallId>,
        caller: Option<PathId>,
        origin: f32,
    ) -> Option<Step> {
        let (now, activity, pool) =
            (self.calendar.now(), &self.program.activities[start], &mut self.pools[id]);
        let must_wait = pool.free_threads == 0;
        let shedding =
            if EVENTFUL { self.program.model.tasks[pool.task].shedding } else { Shedding::default() };
        let is_rejected = must_wait && shedding.backlog.is_some_and(|most| pool.queue.len() as u64 >= most);
        if EVENTFUL {
            self.slices[activity.id].sums.entry.offered += 1;
        }
        if let Some(room) = pool.room.as_mut().filter(|_| caller.is_none()) {
            let (dropped, table) = (must_wait && *room == 0, &self.program.entries[activity.entry]);
            self.meters.observe(table.dropped, f64::from(dropped));
            if dropped {
                self.meters.observe(table.errors, 1.0);
                self.trace(|tracer, now| tracer.arrive(None, activity.entry, id, now));
                return None;
            }
            *room -= u64::from(must_wait && !is_rejected);
        }
        if let Some(call) = via {
            self.calls[call].requests += 1;
        }
        if is_rejected || (EVENTFUL && !must_wait && shedding.deadlines && caller == Some(GONE)) {
            self.count_unserved(activity, 0.0);
            self.trace(|tracer, now| tracer.arrive(None, activity.entry, id, now));
            return self.resume(caller, true);
        }
        let (host, phase, replied) = (pool.host, Phase::First, false);
        let join = Join { at: start, arrived: 0 };
        let request = self.paths.insert_with(|first| Path {
            first,
            request: Request { via, caller, arrived: now, phase, phase_began: now, replied, paths: 1, join },
            pool: id,
            host,
            activity,
            in_loop_of: None,
            body_paths: 0,
            calls_made: 0,
            calls_done: 0,
            origin,
            began: now,
            due: now,
            sequel: Sequel::End,
        });
        if EVENTFUL {
            self.faults.enlist(request, caller);
            self.faults
                .tracer
                .iter_mut()
                .for_each(|tracer| tracer.arrive(Some(request), activity.entry, id, now));
        }
        if must_wait {
            pool.waiting.raise(now);
            if EVENTFUL && self.program.model.tasks[pool.task].serves_by_priority {
                self.queue_by_priority(id, request);
            } else {
                pool.queue.push_back(request);
            }
            return None;
        }
        pool.free_threads -= 1;
        pool.busy.raise(now);
        Some(activity.first_step(request))
    }

    fn queue_by_priority(&mut self, pool: PoolId, id: RequestId) {
        let (model, queue) = (self.program.model, &mut self.pools[pool].queue);
        let priority = |id: RequestId| {
            self.paths[id].request.via.map_or(0, |call| model.task_of(model.calls[call].from).priority)
        };
        queue.insert(queue.partition_point(|&other| priority(other) >= priority(id)), id);
    }

    #[inline(always)]
    fn note_phase(&mut self, id: RequestId) {
        if EVENTFUL {
            let Path { request, activity, .. } = self.paths[id];
            self.note(
                Stretch::Phase(activity.entry, request.phase),
                self.calendar.now() - request.phase_began,
            );
        }
    }

    #[inline(always)]
    pub fn enter_phase(&mut self, id: RequestId, phase: Phase) {
        self.note_phase(id);
        let (now, Path { request, activity, .. }) = (self.calendar.now(), &mut self.paths[id]);
        self.slices[activity.id].sums.entry.phases[request.phase.index()] += now - request.phase_began;
        (request.phase, request.phase_began) = (phase, now);
    }

    /// Answers the caller or passes the request on; returns what that sets going.
    #[inline(always)]
    pub fn reply(&mut self, id: RequestId) -> Option<Step> {
        let (now, path) = (self.calendar.now(), &mut self.paths[id]);
        let caller = path.respond(now, &mut self.slices[path.activity.id].sums.entry)?;
        if EVENTFUL || path.activity.may_forward {
            self.forward_or_answer(id, caller)
        } else {
            caller.map(Step::Slice)
        }
    }

    #[inline(never)]
    fn forward_or_answer(&mut self, id: RequestId, caller: Option<PathId>) -> Option<Step> {
        let caller = if EVENTFUL { caller.map(|caller| self.unless_too_late(caller)) } else { caller };
        if EVENTFUL && self.ends_failed(id, caller) {
            return self.resume(caller, true);
        }
        let activity = self.paths[id].activity;
        let forwards = &self.program.entries[activity.entry].forwards;
        match forwards.as_ref().and_then(|forwards| forwards.draw(&mut self.slices[activity.id].random)) {
            Some(forward) => self.send(id, forward, caller),
            None if EVENTFUL => self.resume(caller, false),
            None => caller.map(Step::Slice),
        }
    }

    /// Ends a request whose last path has ended. Its caller goes on before the next request starts.
    /// With `ENDS_ACTIVITY`, the run of its last activity is measured too.
    #[inline(always)]
    pub fn complete<const ENDS_ACTIVITY: bool>(&mut self, id: RequestId) -> Option<Step> {
        let (now, path) = (self.calendar.now(), &mut self.paths[id]);
        let (pool, activity) = (path.pool, path.activity);
        let sums = &mut self.slices[activity.id].sums;
        if ENDS_ACTIVITY {
            sums.end_run(now - path.began);
        }
        let sums = &mut sums.entry;
        path.request.complete(now, sums);
        let caller = match path.respond(now, sums) {
            Some(caller) if EVENTFUL || activity.may_forward => self.forward_or_answer(id, caller),
            caller => caller.flatten().map(Step::Slice),
        };
        self.forget(id);
        let next_request = self.release_thread(pool);
        self.first_then(caller, next_request)
    }

    /// Does [`Sequel::Reply`].
    #[inline(always)]
    pub fn reply_and_go_on(&mut self, id: RequestId, next: ActivityId) -> Option<Step> {
        self.note_phase(id);
        let (now, next, path) = (self.calendar.now(), &self.program.activities[next], &mut self.paths[id]);
        let sums = &mut self.slices[path.activity.id].sums;
        sums.end_run(now - path.began);
        sums.entry.phases[path.request.phase.index()] += now - path.request.phase_began;
        (path.request.phase, path.request.phase_began) = (next.phase, now);
        let caller = match path.respond(now, &mut sums.entry) {
            Some(caller) if EVENTFUL || path.activity.may_forward => self.forward_or_answer(id, caller),
            caller => caller.flatten().map(Step::Slice),
        };
        self.paths[id].begin(next, now);
        self.first_then(Some(Step::Slice(id)), caller)
    }

    /// Ends the last activity of a request that has had its reply.
    #[inline(always)]
    pub fn release(&mut self, id: RequestId) -> Option<Step> {
        let (now, path) = (self.calendar.now(), &self.paths[id]);
        let (pool, sums) = (path.pool, &mut self.slices[path.activity.id].sums);
        sums.end_run(now - path.began);
        path.request.complete(now, &mut sums.entry);
        self.forget(id);
        self.release_thread(pool)
    }

    #[inline(always)]
    fn forget(&mut self, id: RequestId) {
        if EVENTFUL {
            self.note_phase(id);
            self.count_waste(id);
        }
        self.paths.remove(id);
    }

    #[inline(always)]
    pub fn first_then(&mut self, mut first: Option<Step>, second: Option<Step>) -> Option<Step> {
        let Some(second) = second else { return first };
        if let Some(Step::Begin(path)) = first {
            first = self.begin_activity(path);
        }
        if let Some(Step::Slice(path)) = first {
            first = self.begin_slice(path);
        }
        if first.is_none() {
            return Some(second);
        }
        self.ready.push_back(second);
        first
    }

    #[inline(always)]
    pub fn release_thread(&mut self, id: PoolId) -> Option<Step> {
        if EVENTFUL && self.pools[id].surplus_threads > 0 {
            self.pools[id].surplus_threads -= 1;
            self.pools[id].busy.lower(self.calendar.now());
            return None;
        }
        if EVENTFUL {
            self.drop_abandoned(id);
        }
        let (now, pool) = (self.calendar.now(), &mut self.pools[id]);
        let Some(next) = pool.queue.pop_front() else {
            pool.free_threads += 1;
            pool.busy.lower(now);
            pool.thinkers.as_mut()?.join(&mut self.calendar);
            return None;
        };
        pool.waiting.lower(now);
        let Path { request, activity, began, .. } = &mut self.paths[next];
        if let Some(room) = pool.room.as_mut().filter(|_| request.caller.is_none()) {
            *room += 1;
        }
        (request.phase_began, *began) = (now, now);
        let waited = now - request.arrived;
        if EVENTFUL {
            self.faults.paths[next].waited = waited;
        }
        self.slices[activity.id].sums.entry.waiting += waited;
        let step = activity.first_step(next);
        if let Some(call) = request.via {
            self.calls[call].waiting += waited;
            self.note(Stretch::Wait(call), waited);
        }
        Some(step)
    }
}
