//! The life of a request: queueing for a thread, the reply or forward, and the thread's release.

use super::program::PoolId;
use super::run::{Event, Path, PathId, Request, RequestId, Run, Step};
use crate::model::{CallId, EntryId, Phase};

impl Run<'_> {
    pub fn begin_cycle(&mut self, pool: PoolId) -> Option<Step> {
        let entries = &self.program.tasks[self.pools[pool].task].entries;
        let entry = match entries.items[..] {
            [(_, only)] => only,
            _ => self.random.pick(&entries.items, entries.total)?,
        };
        self.submit(pool, entry, None, None)
    }

    /// Sends a request from `pool` along `call`, to the replica behind `port` or to any.
    #[inline]
    pub fn send(
        &mut self,
        pool: PoolId,
        call: CallId,
        port: Option<u32>,
        caller: Option<PathId>,
    ) -> Option<Step> {
        let table = &self.program.calls[call];
        let replica = match port {
            _ if table.ports.is_single() => 0,
            Some(port) => table.ports.target(self.pools[pool].replica, port),
            None => table.ports.target(self.pools[pool].replica, self.random.below(table.ports.count())),
        };
        self.submit(table.first_pool + replica as usize, table.to, Some(call), caller)
    }

    #[inline]
    pub fn submit(
        &mut self,
        id: PoolId,
        entry: EntryId,
        via: Option<CallId>,
        caller: Option<PathId>,
    ) -> Option<Step> {
        let now = self.calendar.now();
        let pool = &mut self.pools[id];
        let must_wait = pool.free_threads == 0;
        if let Some(room) = pool.room.as_mut().filter(|_| caller.is_none()) {
            let dropped = must_wait && *room == 0;
            self.meters.observe(self.program.entries[entry].dropped, f64::from(dropped));
            if dropped {
                return None;
            }
            *room -= u64::from(must_wait);
        }
        let request = self.requests.insert(Request {
            entry,
            pool: id,
            via,
            caller,
            arrived: now,
            phase: Phase::First,
            phase_began: now,
            replied: false,
            paths: 1,
        });
        if must_wait {
            pool.queue.push_back(request);
            self.meters.shift(pool.levels.waiting, 1.0, now);
            return None;
        }
        pool.free_threads -= 1;
        self.meters.shift(pool.levels.busy, 1.0, now);
        Some(self.first_step(request, id, entry))
    }

    #[inline]
    fn first_step(&mut self, request: RequestId, pool: PoolId, entry: EntryId) -> Step {
        let activity = self.program.entries[entry].start;
        let path = Path {
            request,
            pool,
            activity,
            in_loop_of: None,
            body_paths: 0,
            calls_made: 0,
            began: 0.0,
            due: 0.0,
        };
        Step::Begin(self.paths.insert(path))
    }

    #[inline]
    pub fn enter_phase(&mut self, id: RequestId, phase: Phase) {
        let now = self.calendar.now();
        let request = &mut self.requests[id];
        let meter = self.program.entries[request.entry].phases[request.phase.index()];
        self.meters.observe(meter, now - request.phase_began);
        (request.phase, request.phase_began) = (phase, now);
    }

    /// Answers the caller or passes the request on; returns what that sets going.
    #[inline]
    pub fn reply(&mut self, id: RequestId) -> Option<Step> {
        let request = &mut self.requests[id];
        if std::mem::replace(&mut request.replied, true) {
            return None;
        }
        let table = &self.program.entries[request.entry];
        let response_time = self.calendar.now() - request.arrived;
        self.meters.observe(table.response, response_time);
        self.meters.record(table.histogram, response_time);
        if let Some(call) = request.via {
            self.meters.count(self.program.calls[call].waiting);
        }
        let (caller, pool) = (request.caller.take(), request.pool);
        if !table.forwards.items.is_empty()
            && let Some(forward) = self.random.pick(&table.forwards.items, 1.0)
        {
            return self.send(pool, forward, None, caller);
        }
        caller.map(Step::Slice)
    }

    /// Ends a request whose last path has ended. Its caller goes on before the next request starts.
    #[inline]
    pub fn complete(&mut self, id: RequestId) -> Option<Step> {
        let Request { pool, entry, phase, .. } = self.requests[id];
        self.enter_phase(id, phase);
        self.meters.count(self.program.entries[entry].completed);
        let next_request = self.release_thread(pool);
        let caller = self.reply(id);
        self.requests.remove(id);
        self.first_then(caller, next_request)
    }

    #[inline]
    pub fn first_then(&mut self, first: Option<Step>, second: Option<Step>) -> Option<Step> {
        match (first, second) {
            (Some(_), Some(second)) => {
                self.ready.push_back(second);
                first
            }
            _ => first.or(second),
        }
    }

    #[inline]
    fn release_thread(&mut self, id: PoolId) -> Option<Step> {
        let now = self.calendar.now();
        let pool = &mut self.pools[id];
        let Some(next) = pool.queue.pop_front() else {
            pool.free_threads += 1;
            self.meters.shift(pool.levels.busy, -1.0, now);
            let think_time = pool.think_time?;
            self.calendar.schedule(self.random.exponential(think_time), Event::ThinkingEnds(id));
            return None;
        };
        self.meters.shift(pool.levels.waiting, -1.0, now);
        let request = &mut self.requests[next];
        if let Some(room) = pool.room.as_mut().filter(|_| request.caller.is_none()) {
            *room += 1;
        }
        request.phase_began = now;
        let (entry, waited) = (request.entry, now - request.arrived);
        self.meters.add(self.program.entries[entry].waiting, waited);
        if let Some(call) = request.via {
            self.meters.add(self.program.calls[call].waiting, waited);
        }
        Some(self.first_step(next, id, entry))
    }
}
