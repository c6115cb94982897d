//! One run of a flat network.

use index_vec::{IndexVec, index_vec};

use super::plan::{Plan, StationTable};
use crate::model::network::{Load, StationKind, StopId};
use crate::model::{ClassId, Scheduling, StationId};
use crate::simulate::engine::{
    Calendar, Exponentials, Halt, Meters, Process, Random, Server, Sharing, Slab, Ticket,
};

index_vec::define_index_type! { struct JobId = u32; }

/// A user, from its arrival until its last request has ended.
#[derive(Clone, Copy)]
struct Job {
    class: ClassId,
    /// `None` before the first visit of a request.
    stop: Option<StopId>,
    /// At this stop, for a class with no routes.
    visits_left: u64,
    started: f64,
    entered: f64,
}

#[derive(Clone, Copy)]
enum Event {
    Arrival(ClassId),
    Request(JobId),
    Served(StationId, Ticket),
    SharedWorkEnds(StationId),
}

enum Servers {
    Queued(Server<JobId>),
    Shared(Sharing<JobId>),
}

pub struct Run<'a> {
    plan: &'a Plan<'a>,
    times: Exponentials,
    calendar: Calendar<Event>,
    meters: Meters,
    jobs: Slab<JobId, Job>,
    /// Each with the number of its jobs.
    servers: IndexVec<StationId, (Servers, u64)>,
    most_jobs: usize,
}

fn servers(id: StationId, plan: &Plan, calendar: &mut Calendar<Event>) -> Servers {
    let StationTable { scheduling, levels, .. } = plan.stations[id];
    let mut timer = || calendar.timer(Event::SharedWorkEnds(id));
    match &plan.model.stations[id].kind {
        StationKind::Servers(count) if scheduling == Scheduling::Sharing => {
            Servers::Shared(Sharing::new(*count as f64, levels, timer()))
        }
        StationKind::Servers(count) => Servers::Queued(Server::new(*count as f64, scheduling, levels)),
        StationKind::Delay => Servers::Queued(Server::new(f64::INFINITY, scheduling, levels)),
        StationKind::Rates(rates) => Servers::Shared(Sharing::with_rates(rates, levels, timer())),
    }
}

impl<'a> Run<'a> {
    pub fn new(plan: &'a Plan<'a>, random: Random, most_jobs: usize) -> Self {
        let mut calendar = Calendar::default();
        let servers = plan.model.stations.indices().map(|id| (servers(id, plan, &mut calendar), 0)).collect();
        let meters = Meters::new(plan.layout);
        let mut run = Self {
            plan,
            times: Exponentials::new(random),
            calendar,
            meters,
            jobs: Slab::default(),
            servers,
            most_jobs,
        };
        for (id, class) in plan.model.classes.iter_enumerated() {
            match class.load {
                Load::Closed { population, think_time } => {
                    (0..population).for_each(|_| run.add_user(id, think_time))
                }
                Load::Open { .. } => run.expect_arrival(id),
            }
        }
        run
    }

    fn add_user(&mut self, class: ClassId, think_time: f64) {
        let job = self.jobs.insert(Job { class, stop: None, visits_left: 0, started: 0.0, entered: 0.0 });
        self.calendar.schedule(think_time * self.times.draw(), Event::Request(job));
    }

    fn expect_arrival(&mut self, class: ClassId) {
        if let Load::Open { rate, .. } = self.plan.model.classes[class].load
            && rate > 0.0
        {
            self.calendar.schedule(self.times.draw() / rate, Event::Arrival(class));
        }
    }

    fn handle(&mut self, event: Event) {
        let now = self.calendar.now();
        match event {
            Event::Arrival(class) => {
                self.expect_arrival(class);
                self.add_user(class, 0.0);
            }
            Event::Request(job) => {
                self.jobs[job] = Job { stop: None, visits_left: 0, started: now, ..self.jobs[job] };
                self.move_on(job);
            }
            Event::Served(station, ticket) => {
                let schedule = |after, ticket| self.calendar.schedule(after, Event::Served(station, ticket));
                if let Servers::Queued(server) = &mut self.servers[station].0
                    && let Some(job) = server.finish(ticket, now, &mut self.meters, schedule)
                {
                    self.leave(job, station);
                }
            }
            Event::SharedWorkEnds(station) => {
                if let Servers::Shared(server) = &mut self.servers[station].0
                    && let Some(job) = server.finish(&mut self.calendar)
                {
                    self.leave(job, station);
                }
            }
        }
    }

    fn leave(&mut self, id: JobId, station: StationId) {
        let (job, now) = (self.jobs[id], self.calendar.now());
        self.servers[station].1 -= 1;
        if let Some(stop) = job.stop.map(|stop| &self.plan.classes[job.class].stops[stop]) {
            self.meters.observe(stop.residence, now - job.entered);
            self.meters.shift(stop.present, -1.0, now);
        }
        self.move_on(id);
    }

    fn move_on(&mut self, id: JobId) {
        let Job { class, stop: last, started, .. } = self.jobs[id];
        let (table, now) = (&self.plan.classes[class], self.calendar.now());
        let Some(next) = self.next_stop(id) else {
            self.meters.observe(table.response, now - started);
            self.meters.record(table.histogram, now - started);
            return self.end_request(id, false);
        };
        let (stop, station) = (&table.stops[next], table.stops[next].need.station);
        if last != Some(next) && self.is_dropped(class, station) {
            return self.end_request(id, true);
        }
        (self.jobs[id].stop, self.jobs[id].entered) = (Some(next), now);
        self.meters.shift(stop.present, 1.0, now);
        self.servers[station].1 += 1;
        let work = stop.need.service_time * self.times.draw();
        let schedule = |after, ticket| self.calendar.schedule(after, Event::Served(station, ticket));
        match &mut self.servers[station].0 {
            Servers::Queued(server) => server.arrive((id, work, 0), now, &mut self.meters, schedule),
            Servers::Shared(server) => server.arrive(id, work, &mut self.calendar),
        }
    }

    /// With no routes, a mean of 2.3 visits is 2 visits, or 3 with probability 0.3.
    fn next_stop(&mut self, id: JobId) -> Option<StopId> {
        let job = &mut self.jobs[id];
        let table = &self.plan.classes[job.class];
        if !table.first.is_empty() {
            let ways = job.stop.map_or(&table.first, |stop| &table.stops[stop].onward);
            return self.times.random.pick(ways, ways.last()?.0)?;
        }
        let mut stop = job.stop;
        while job.visits_left == 0 {
            let next = stop.map_or(StopId::new(0), |stop| stop + 1);
            job.visits_left = (table.stops.get(next)?.need.visits + self.times.random.uniform()) as u64;
            stop = Some(next);
        }
        job.visits_left -= 1;
        stop
    }

    fn is_dropped(&mut self, class: ClassId, station: StationId) -> bool {
        let (Load::Open { .. }, Some(capacity)) =
            (self.plan.model.classes[class].load, self.plan.model.stations[station].capacity)
        else {
            return false;
        };
        let is_full = self.servers[station].1 >= capacity;
        self.meters.observe(self.plan.stations[station].dropped, f64::from(is_full));
        is_full
    }

    fn end_request(&mut self, id: JobId, was_dropped: bool) {
        let class = self.jobs[id].class;
        self.meters.observe(self.plan.classes[class].dropped, f64::from(was_dropped));
        match self.plan.model.classes[class].load {
            Load::Open { requests, .. } if self.times.random.uniform() * requests < 1.0 => {
                self.jobs.remove(id)
            }
            Load::Open { think_time, .. } | Load::Closed { think_time, .. } => {
                self.calendar.schedule(think_time * self.times.draw(), Event::Request(id));
            }
        }
    }
}

impl Process for Run<'_> {
    fn advance(&mut self, until: f64, budget: u64) -> u64 {
        let mut events = 0;
        while events < budget
            && let Some(event) = self.calendar.next(until)
        {
            self.handle(event);
            events += 1;
        }
        events
    }

    fn now(&self) -> f64 {
        self.calendar.now()
    }

    fn meters(&mut self) -> &mut Meters {
        for (servers, _) in &mut self.servers {
            if let Servers::Shared(server) = servers {
                server.pour(self.calendar.now(), &mut self.meters);
            }
        }
        &mut self.meters
    }

    fn can_carry(&self, throughputs: &[f64]) -> bool {
        let Plan { model, classes, .. } = self.plan;
        let mut loads: IndexVec<StationId, f64> = index_vec![0.0; model.stations.len()];
        let closed =
            model.classes.iter().zip(classes).filter(|(class, _)| matches!(class.load, Load::Closed { .. }));
        for ((_, table), throughput) in closed.zip(throughputs) {
            table.stops.iter().for_each(|stop| loads[stop.need.station] += throughput * stop.need.demand());
        }
        model.stations.iter().zip(loads).all(|(station, load)| match &station.kind {
            StationKind::Servers(count) => load <= *count as f64,
            StationKind::Delay => true,
            StationKind::Rates(rates) => rates.iter().any(|&rate| load <= rate),
        })
    }

    fn halt(&self) -> Option<Halt> {
        (self.jobs.count() > self.most_jobs).then_some(Halt::Crowded)
    }
}
