//! A run goes on under another model, with all that is under way.

use super::program::{PoolId, Program};
use super::run::{Event, Host, Run, threads};
use crate::model::{EntryId, Processor, Role, Task};

impl<'a> Run<'a, true> {
    pub fn switch(&mut self, next: &'a Program<'a>) {
        let last = std::mem::replace(&mut self.program, next);
        self.paths.records_mut().for_each(|path| path.activity = &next.activities[path.activity.id]);
        for (slices, (old, new)) in self.slices.iter_mut().zip(last.activities.iter().zip(&next.activities)) {
            if old.slice != new.slice {
                slices.restock(new);
            }
        }
        self.resize_hosts(last);
        self.pools.indices().for_each(|pool| self.resize_pool(pool, last));
        self.pace_streams(last);
    }

    fn resize_hosts(&mut self, last: &Program) {
        let (now, speed) = (self.calendar.now(), |it: &Processor| it.speed * it.pace());
        for (id, new) in self.program.model.processors.iter_enumerated() {
            let (old, table) = (&last.model.processors[id], &self.program.processors[id]);
            let changed =
                (0..table.hosts as usize).filter(|_| (old.cores, old.speed) != (new.cores, new.speed));
            for host in changed.map(|replica| table.first_host + replica) {
                let change = (new.servers(), speed(old) / speed(new));
                let schedule = |after, ticket| self.calendar.schedule(after, Event::Served(host, ticket));
                match &mut self.hosts[host] {
                    Host::Queued(server) => server.resize(change, now, &mut self.meters, schedule),
                    Host::Shared(cores) => cores.resize(change, &mut self.calendar),
                    Host::Booked(_) => {}
                }
            }
        }
    }

    fn resize_pool(&mut self, id: PoolId, last: &Program) {
        let (model, now, pool) = (self.program.model, self.calendar.now(), &mut self.pools[id]);
        let (old, new) = (&last.model.tasks[pool.task], &model.tasks[pool.task]);
        let (size, busy) = (threads(new, pool.replica.into()), pool.busy.count());
        (pool.free_threads, pool.surplus_threads) = (size.saturating_sub(busy), busy.saturating_sub(size));
        let users = |task: &Task| Some((task.role, task.replicas)).filter(|_| task.has_users());
        let is_fed_anew = |&entry: &EntryId| {
            let rates = [last.model, model].map(|model| model.entries[entry].arrival_rate);
            rates[0] != rates[1] || rates[1] > 0.0 && old.replicas != new.replicas
        };
        // Think times and Poisson gaps have no memory, so they can be drawn afresh.
        if users(old) != users(new) || new.entries.iter().any(is_fed_anew) {
            if let (Some(thinkers), Role::Client { think_time, .. }) = (&mut pool.thinkers, new.role) {
                thinkers.think_time = think_time;
            }
            pool.load.advance();
            self.start_load(id);
        }
        while let pool = &mut self.pools[id]
            && pool.free_threads > 0
            && !pool.queue.is_empty()
        {
            // A new thread takes a request as one does that has just ended another.
            pool.free_threads -= 1;
            pool.busy.raise(now);
            let step = self.release_thread(id);
            self.ready.extend(step);
        }
    }

    /// What is left of each gap shrinks as the rate grows.
    fn pace_streams(&mut self, last: &Program) {
        let (now, streams) = (self.calendar.now(), &self.program.streams);
        let due = std::mem::replace(&mut self.irregular.0, streams.iter().map(|_| now).collect());
        self.irregular.1.advance();
        for (id, stream) in streams.iter_enumerated() {
            match last.streams.iter().zip(&due).find(|(old, _)| old.first_entry == stream.first_entry) {
                Some((old, due)) => {
                    self.schedule_irregular(id, (due - now).max(0.0) * old.rate / stream.rate)
                }
                None => self.start_stream(id),
            }
        }
    }
}
