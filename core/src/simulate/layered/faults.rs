//! Attempts and their timeouts, retries, and requests that fail or are turned away.

use super::fates::{Calling, Fate};
use super::program::{ActivityTable, PoolId};
use super::run::{Event, Path, PathId, RequestId, Run, Serial, Step};
use super::tracer::Tracer;
use crate::model::{ActivityId, CallId, Policy};

/// The caller of a request that has been given up.
pub const GONE: PathId = PathId::from_raw_unchecked(u32::MAX);

impl<const EVENTFUL: bool> Run<'_, EVENTFUL> {
    #[inline(always)]
    pub fn trace(&mut self, record: impl FnOnce(&mut Tracer, f64)) {
        if EVENTFUL && let Some(tracer) = &mut self.faults.tracer {
            record(tracer, self.calendar.now());
        }
    }

    fn policy(&self, call: CallId) -> Policy {
        self.program.model.calls[call].policy
    }

    fn savings(&mut self, path: PathId, call: CallId) -> Option<&mut f64> {
        self.faults.savings[call].get_mut(self.pools[self.paths[path].pool].replica as usize)
    }

    pub fn is_patient(&self, path: PathId) -> bool {
        self.faults.paths[path].calling.is_none_or(|calling| !self.policy(calling.call).has_timeout())
    }

    pub fn call(&mut self, path: PathId, call: CallId) -> Option<Step> {
        let budget = self.policy(call).budget;
        self.savings(path, call)
            .into_iter()
            .for_each(|saved| *saved = (*saved + budget).min(Policy::MOST_SAVED));
        self.calls[call].made += 1;
        let target = self.choose_pool(path, call);
        self.attempt(path, Calling { call, retries: 0, target, attempt: None, deadline: 0.0, callee: None })
    }

    fn attempt(&mut self, path: PathId, calling @ Calling { call, target, .. }: Calling) -> Option<Step> {
        let (attempt, timeout) = (self.faults.last_attempt.advance(), self.policy(call).timeout);
        let deadline = self.calendar.now() + timeout;
        self.faults.paths[path].calling = Some(Calling { attempt: Some(attempt), deadline, ..calling });
        if timeout.is_finite() {
            self.calendar.schedule(timeout, Event::Timeout(path, attempt));
        }
        let request = self.paths[path].first;
        self.trace(|tracer, now| tracer.attempt((request, path), call, now));
        self.submit(target, self.program.calls[call].start, Some(call), Some(path), self.paths[path].origin)
    }

    pub fn time_out(&mut self, path: PathId, attempt: Serial) -> Option<Step> {
        let calling = self.faults.paths[path].calling.filter(|calling| calling.attempt == Some(attempt))?;
        calling.callee.into_iter().for_each(|callee| self.paths[callee].request.caller = Some(GONE));
        self.calls[calling.call].timeouts += 1;
        self.resume(Some(path), true)
    }

    /// An answer that comes at the very moment of its timeout is too late, whichever event the calendar gives first.
    pub fn unless_too_late(&mut self, caller: PathId) -> PathId {
        match self.faults.paths.get_mut(caller).and_then(|fate| fate.calling.as_mut()) {
            Some(calling) if self.calendar.has_reached(calling.deadline) => {
                calling.callee = None;
                GONE
            }
            _ => caller,
        }
    }

    /// Ends the attempt of a caller that still waits.
    pub fn resume(&mut self, caller: Option<PathId>, has_failed: bool) -> Option<Step> {
        let caller = caller.filter(|&caller| caller != GONE)?;
        self.faults.paths[caller].calling.as_mut()?.attempt = None;
        self.trace(|tracer, now| tracer.end_attempt(caller, has_failed, now));
        Some(if has_failed { Step::Failed(caller) } else { Step::Slice(caller) })
    }

    pub fn after_failure(&mut self, path: PathId) -> Option<Step> {
        let Calling { call, retries, .. } = self.faults.paths[path].calling?;
        let policy = self.policy(call);
        let spend = |saved: &mut f64| (*saved >= 1.0).then(|| *saved -= 1.0).is_some();
        if retries < policy.retries && self.savings(path, call).is_none_or(spend) {
            if policy.backoff == 0.0 {
                return self.retry(path);
            }
            self.calendar.schedule(
                self.slices[self.paths[path].activity.id].random.uniform() * policy.backoff_before(retries),
                Event::BackoffEnds(path),
            );
            return None;
        }
        self.calls[call].failed += 1;
        if policy.is_optional {
            return Some(Step::Slice(path));
        }
        self.measure_activity(path);
        self.fail(path)
    }

    pub fn retry(&mut self, path: PathId) -> Option<Step> {
        let last = self.faults.paths[path].calling?;
        let is_balanced = self.program.model.calls[last.call].spread;
        let target = if is_balanced { self.choose_pool(path, last.call) } else { last.target };
        self.attempt(path, Calling { retries: last.retries + 1, target, ..last })
    }

    /// The path ends, so no join after it is passed. The request ends with its last path.
    pub fn fail(&mut self, path: PathId) -> Option<Step> {
        let Path { first, in_loop_of, .. } = self.paths[path];
        self.faults.paths[first].has_failed = true;
        in_loop_of.into_iter().for_each(|waiting| self.faults.paths[waiting].has_failed_body = true);
        self.end_path(path)
    }

    /// Counts the outcome of a request at its reply.
    pub fn ends_failed(&mut self, id: RequestId, caller: Option<PathId>) -> bool {
        let fate = &mut self.faults.paths[id];
        fate.is_wasted = fate.has_failed || caller == Some(GONE);
        self.slices[self.paths[id].activity.id].sums.entry.failed += u64::from(fate.has_failed);
        let Fate { has_failed, waited, .. } = *fate;
        self.trace(|tracer, now| tracer.reply(id, waited, has_failed, now));
        has_failed
    }

    /// At the end of a request.
    pub fn count_waste(&mut self, id: RequestId) {
        self.trace(|tracer, now| tracer.end(id, now));
        let (Fate { has_failed, is_wasted, waited, .. }, path) = (self.faults.paths[id], &self.paths[id]);
        if is_wasted {
            self.slices[path.activity.id].sums.entry.wasted +=
                self.calendar.now() - path.request.arrived - waited;
        }
        while let Some((&join @ (request, _), _)) = self.joins.range((id, ActivityId::new(0))..).next()
            && has_failed
            && request == id
        {
            self.joins.remove(&join);
        }
    }

    /// A request that never gets a thread.
    pub fn count_unserved(&mut self, start: &ActivityTable, waited: f64) {
        let sums = &mut self.slices[start.id].sums.entry;
        sums.respond(waited);
        (sums.completed, sums.failed, sums.waiting) =
            (sums.completed + 1, sums.failed + 1, sums.waiting + waited);
    }

    /// From the head of the queue, where a task has `deadlines`.
    pub fn drop_abandoned(&mut self, id: PoolId) {
        let has_deadlines = self.program.model.tasks[self.pools[id].task].shedding.deadlines;
        while let Some(&next) = self.pools[id].queue.front().filter(|_| has_deadlines)
            && let Path { request, activity, .. } = self.paths[next]
            && request.caller == Some(GONE)
        {
            let now = self.calendar.now();
            self.pools[id].queue.pop_front();
            self.pools[id].waiting.lower(now);
            self.count_unserved(activity, now - request.arrived);
            request.via.into_iter().for_each(|call| self.calls[call].waiting += now - request.arrived);
            self.trace(|tracer, _| tracer.forget(next));
            self.paths.remove(next);
        }
    }
}
