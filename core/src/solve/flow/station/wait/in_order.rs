//! Waits in order of arrival, and below higher priorities.

use super::{Arrival, Wait};
use crate::model::Scheduling;
use crate::results::ratio;
use crate::solve::flow::kernel::Stock;
use crate::solve::flow::kernel::first_come::{
    Balance, Drift, as_one_server, overtaking, own_weight, remainder, shifted, taking_turns,
};
use crate::solve::flow::state::FlowState;

pub fn waits<'a>(arrivals: impl Iterator<Item = Arrival<'a>> + Clone, waits: &mut Vec<Wait>) {
    let in_session = arrivals.clone().map(|it| it.weight() * it.finding.caller.in_session).sum();
    let in_session = ratio(in_session, arrivals.clone().map(|it| it.weight()).sum());
    let others = Drift::mean(arrivals.clone().map(|it| it.drift(in_session).times(it.finding.caller.visits)));
    let drift = |it: &Arrival| it.drift(in_session).at(others);
    let share = |it: &Arrival| it.here.census.flows[it.id].load / it.here.totals.all.load;
    let common = arrivals.clone().map(|it| share(&it) * drift(&it) * it.finding.caller.visits).sum();
    waits.extend(arrivals.map(|arrival| arrival.in_order(drift(&arrival), common)));
}

impl Arrival<'_> {
    /// The wait for relatives in order of arrival. Until the servers are all busy, each only takes one of them.
    fn behind(&self, relatives: Stock) -> f64 {
        let (here, found) = (self.here, &self.outlook.found);
        let filling =
            if here.station.servers > 1.0 { (found.per_relative - found.all_busy).max(0.0) } else { 0.0 };
        let first_free = (relatives.count * here.totals.all.mean_service()).min(relatives.work);
        let work = relatives.work * (found.per_relative - filling) + filling * first_free;
        work * self.stretch * here.pool.backlogged / here.station.servers
    }

    fn for_own_second_phase(&self) -> f64 {
        let Self { here, finding, .. } = *self;
        let others_load = (finding.backlog.serving / here.station.servers).min(1.0);
        overtaking(self.behind(finding.own_late), others_load, finding.caller.fullness)
    }

    /// Among those who come during another's stay.
    fn weight(&self) -> f64 {
        self.here.census.flows[self.id].load * (1.0 - self.finding.caller.fullness)
    }

    /// Equation 20, for one earlier visit.
    fn drift(&self, others_in_session: f64) -> Drift {
        let Self { here, finding, outlook, stretch, .. } = *self;
        let (backlog, caller, servers) = (&finding.backlog, &finding.caller, here.station.servers);
        let last = (1.0 - here.pool.relieved) * caller.last_service;
        let own = remainder(backlog.whole, last, 1.0, servers, here.load_when_full()).min(last);
        let own = backlog.whole + own_weight(caller.returning, others_in_session) * (own - backlog.whole);
        let away = here.totals.memory * (1.0 - caller.returning) / caller.returning.max(f64::EPSILON);
        let turns = taking_turns(last, away, finding.others_fullness, finding.others_stay);
        // For a caller that is prompt because its pool is full, their fullness stands in. Else the two would swing together.
        let source = here.scene.network.source_task(here.scene.problem.model, self.id);
        let turns = turns
            + source.map_or(0.0, |task| here.next.tasks[task].all_busy.powi(2))
                * (finding.others_fullness - turns);
        let prompt = own + turns * (backlog.pinned - own);
        let (all_busy, relatives) =
            (outlook.found.all_busy, self.behind(finding.siblings.plus(finding.trail, 1.0)));
        let per_others = all_busy * (1.0 - finding.others_fullness);
        // Further visits cannot take more from a residual service than it has beyond a whole one.
        let once = 1.0 / (caller.visits * (1.0 - here.totals.retention)).max(1.0);
        let residual = once * (backlog.step + backlog.first - backlog.whole);
        Drift {
            own: all_busy * (prompt - backlog.whole - residual) * stretch / servers + per_others * relatives,
            per_others,
            weight: self.weight(),
            in_session: ratio(caller.in_session, caller.returning).min(1.0),
            relatives,
        }
    }

    /// Equations 19 to 21, with the `drift` of one earlier visit, and the `common` one of all the load.
    fn in_order(&self, drift: f64, common: f64) -> Wait {
        let Self { here, finding, outlook, stretch, .. } = *self;
        let (backlog, found, each) = (&finding.backlog, &outlook.found, stretch / here.station.servers);
        let queued = (found.ahead - found.all_busy).max(0.0) * backlog.preceding;
        let fresh = each * (found.all_busy * (backlog.step + backlog.first) + queued * backlog.step);
        let gain = outlook.count / (found.ahead + here.station.servers) * (1.0 - finding.others_fullness);
        // What a prompt caller finds of its own trail, or of higher priorities, is in the backlog already.
        let counted = (1.0 - finding.traced) * (1.0 - finding.above_share);
        let answer = counted * common * (as_one_server(found.slope, gain, here.station.servers) - 1.0);
        let after = |visits: f64| shifted((fresh + visits * counted * drift).max(0.0), answer);
        let (usual, own_late) = (after(finding.caller.visits), self.for_own_second_phase());
        let (for_siblings, for_trail) = (self.behind(finding.siblings), self.behind(finding.trail));
        // In a session the balance misjudges the time away, and only others can keep it from its own second phase.
        let doubtful = (usual - fresh).abs()
            + own_late * (1.0 - finding.caller.in_session.powi(2) * (1.0 - backlog.serving.min(1.0)));
        let wait = self.balanced(usual + own_late, doubtful) + for_siblings + for_trail;
        let wait = wait.max(self.least_wait());
        let dispersion = each * backlog.step * (self.dispersion() + here.totals.residual_cv2);
        let kept = if here.station.servers > 1.0 { gain } else { here.totals.retention };
        let service = here.census.flows[self.id].mean_service();
        let mut state = FlowState {
            usual: ratio(finding.caller.last_service, service).max(0.0),
            overtaking: finding.own_late.count / here.station.servers,
            fresh: usual - after(1.0 / (1.0 - kept)),
            ..self.state(wait, own_late + for_siblings + for_trail, dispersion)
        };
        if finding.above.load > 0.0 {
            self.overtake(&mut state);
        }
        state.fresh = ratio(state.fresh, state.wait + service).clamp(-1.0, 1.0);
        let per_work = found.all_busy * (1.0 - finding.others_fullness) * each;
        let per_visit =
            Stock { count: drift - per_work * finding.caller.last_service, work: per_work }.scaled(counted);
        Wait { state, for_siblings, drift: usual - fresh, per_visit }
    }

    /// Equation 23: a queue for threads does not shorten the one for a core below higher priorities.
    fn least_wait(&self) -> f64 {
        let Self { here, finding, .. } = *self;
        let Some(census) = here.station.task().map(|task| &here.census.tasks[task]) else { return 0.0 };
        let (fresh, running) = (
            (1.0 - finding.caller.fullness) * (1.0 - finding.caller.in_session),
            finding.running / census.busy,
        );
        let stays = census.underneath.iter().map(|it| it.least_stay(fresh, running, finding.queued));
        stays.fold(0.0, f64::max) - census.busy / census.throughput
    }

    fn balanced(&self, wait: f64, drift: f64) -> f64 {
        let Self { here, finding, .. } = *self;
        let caller = &finding.caller;
        if here.station.servers > 1.0 || here.station.is_ranked() || caller.fullness <= 0.0 {
            return wait;
        }
        let reply = caller.usual_service * caller.reply_share;
        let stay = here.scene.state.flows[self.id].wait + reply;
        let ahead =
            ratio((wait - finding.own_late.work).max(0.0), finding.backlog.step + finding.backlog.first);
        let balance = Balance {
            service: caller.usual_service,
            reply,
            away: stay * (1.0 - caller.fullness) / caller.fullness,
            free: (1.0 - finding.own_late.count) / (1.0 + ahead),
            others_load: here.totals.all.load - caller.fullness * ratio(caller.usual_service, stay),
            others_fullness: finding.others_fullness,
        };
        balance.wait(wait, drift)
    }

    /// Equation 23.
    fn overtake(&self, state: &mut FlowState) {
        let Self { here, finding, outlook, .. } = *self;
        let (servers, preempts) = (here.station.servers, here.station.scheduling == Scheduling::Preemptive);
        let waiting = finding.above.overtake(finding.above_share, servers);
        state.shape.dispersion = state.shape.dispersion * waiting.factor + waiting.dispersion;
        state.fresh = (state.fresh + finding.built_up * finding.above_share * state.wait) * waiting.factor;
        state.wait *= waiting.factor;
        if preempts {
            // With several cores, a request is pushed out only when all are taken (Bondi and Buzen).
            let all_taken = ratio(outlook.found.all_busy * servers, finding.backlog.serving).min(1.0);
            let exposed = if servers > 1.0 { all_taken / servers } else { 1.0 };
            let (slice, running) =
                (here.scene.network.flows[self.id].slice, finding.above.overtake(0.0, servers));
            let stretch = 1.0 + exposed * (running.factor - 1.0);
            state.wait += slice.mean() * (stretch - 1.0);
            state.shape.stretching = ratio(slice.mean() * (stretch - 1.0), state.wait);
            let variance = exposed * slice.mean() * running.factor * running.dispersion;
            state.shape.stretch_cv2 = variance / (slice.moments().mean_square() * stretch * stretch);
        }
    }
}
