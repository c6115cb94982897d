//! From whom a request finds to what it must wait for, under each scheduling rule.

use super::Here;
use super::finding::Finding;
use super::gaps::remainder;
use crate::layers::Resource;
use crate::model::Scheduling;
use crate::results::ratio;
use crate::solve::flow::crowd::Crowd;
use crate::solve::flow::structure::{FlowId, Origin};

/// Higher priorities that leave less of a processor than this starve the lower ones.
const STARVED: f64 = 1e-7;

/// An open request has no user, and its own flow stands in. This weight blends the two cases.
const FAINT: f64 = 1e-4;

/// What lies ahead of a request, in requests that each take an exponential time of mean `step`.
#[derive(Clone, Copy, Default)]
pub struct Backlog {
    pub serving: f64,
    pub queued: f64,
    pub step: f64,
    pub step_cv2: f64,
    /// Corrects the wait for the length of the request's previous stay.
    factor: f64,
    /// The share of the queue that goes first.
    preceding: f64,
    /// The utilization by higher priorities, and the part of it that can arrive during the wait.
    above: f64,
    overtaking: f64,
    pub fullness: f64,
    pub own_count: f64,
    pub inherited: f64,
    pub kin: f64,
    pub most_ahead: f64,
}

impl Backlog {
    pub fn new(here: Here, finding: &Finding) -> Self {
        let [above, level, _] = finding.others.0;
        let crowd = if here.station.scheduling == Scheduling::Preemptive {
            above + level
        } else {
            finding.others.all()
        };
        let (own_count, size) = (finding.own.count(), crowd.size(here.station.is_shared()));
        let fullness = (own_count / (own_count + 1.0 - finding.removed).max(1e-300)).min(1.0);
        let load_above = above.offered / here.station.servers;
        // A user who is ahead already cannot arrive again.
        let present = ratio(above.work(), size) * ratio(finding.others_fullness, above.count()).min(1.0);
        let common = Self {
            factor: 1.0,
            preceding: if here.station.is_ranked() {
                ratio((above + level).queued_work, crowd.queued_work)
            } else {
                1.0
            },
            above: load_above.min(1.0 - STARVED),
            overtaking: (load_above * (1.0 - present)).min(1.0 - STARVED),
            fullness,
            most_ahead: finding.most_ahead,
            own_count,
            inherited: finding.inherited,
            kin: ratio(finding.kin, size).min(1.0),
            ..Self::default()
        };
        if here.station.is_shared() {
            let queued = (crowd.count() - finding.relieved).max(0.0);
            return Self { queued, step: here.scene.network.flows[finding.flow].slice.mean, ..common };
        }
        let unfinished = (1.0 - fullness) * preempted_work(here, finding.flow, &crowd);
        common.in_order(
            here,
            finding,
            &Crowd { queued_work: (crowd.queued_work + unfinished).max(0.0), ..crowd },
        )
    }

    pub fn count(&self) -> f64 {
        self.serving + self.queued
    }

    /// `ahead` departures are needed, each `step` apart; the first if `all_busy`, the rest for the queue.
    pub fn wait(&self, here: Here, flow: FlowId, ahead: f64, all_busy: f64, step: f64) -> f64 {
        let wait =
            (all_busy + (ahead - all_busy) * self.preceding) * step * self.factor / (1.0 - self.overtaking);
        if here.station.scheduling != Scheduling::Preemptive {
            return wait;
        }
        // With several cores, a request is pushed out only when all are taken (Bondi and Buzen).
        let servers = here.station.servers;
        let exposed =
            if servers > 1.0 { (ratio(all_busy * servers, self.serving)).min(1.0) / servers } else { 1.0 };
        wait + here.scene.network.flows[flow].slice.mean * exposed * self.above / (1.0 - self.above)
    }

    fn in_order(self, here: Here, finding: &Finding, crowd: &Crowd) -> Self {
        let (servers, state) = (here.station.servers, here.scene.state.flows[finding.flow]);
        let kept = 1.0 - ratio(finding.relieved_work, crowd.work()).min(1.0);
        // The more of its holders' time is spent in this queue, the sooner a request is back in it.
        let followers = ratio(finding.relieved_full, self.fullness).min(finding.relieved);
        let bound = (finding.removed + followers + finding.own_late.count).min(1.0);
        // The last term keeps the ratio from swinging where both of its parts vanish.
        let slack = (1.0 - bound) / (1.0 - self.fullness + 0.1 * self.fullness.powi(8));
        let prompt = |back: f64| (1.0 - (1.0 - back) * slack).clamp(0.0, 1.0);
        let (stay, gaps) = (finding.mix.mean_stay(), &finding.gaps);
        let promptness = gaps.mean(stay, prompt);

        let (whole, residual) = service_found(here, crowd, finding.flow);
        // With several servers and little load, the first of them to finish matters, not its variance.
        let load = (here.totals.busy() / servers).min(1.0);
        let residual = whole + (residual - whole) * (load + (1.0 - load) / servers);
        let remainder = gaps.mean(stay, |back| remainder(whole, residual, prompt(back), 1.0 - state.gain));

        let (held, late) = (kept * crowd.serving, LateWork::new(here, finding, bound));
        let serving = held + late.count;
        let faint = 1e-9 * here.totals.busy();
        let step = (held * remainder + late.left + faint * whole) / (serving + faint);
        let mean_step = ((held + faint) * whole + late.whole) / (serving + faint);
        let returns = here.scene.network.flows[finding.flow].returns;
        let earlier = finding.own + finding.mix * FAINT;
        let previous = returns * finding.mix.mean_service() + (1.0 - returns) * earlier.mean_service();
        let behind = left_behind(state.wait + previous, state.wait + whole, finding.others_fullness);
        let queued = ratio(kept * crowd.queued_work, step);
        let factor = (1.0 + promptness * (behind - 1.0))
            * after_shared_core(here, finding, ratio(serving, serving + queued));
        Self {
            serving,
            queued,
            step,
            step_cv2: (2.0 * ratio(step, mean_step) - 1.0).max(1.0 / 3.0),
            factor,
            ..self
        }
    }
}

/// Requests that were preempted count as waiting, but need only the rest of their service. This is
/// the difference, for those of the `found` crowd.
fn preempted_work(Here { scene, station, totals, .. }: Here, flow: FlowId, found: &Crowd) -> f64 {
    if station.scheduling != Scheduling::Preemptive || station.servers > 1.0 {
        return 0.0;
    }
    let own = scene.network.rank(scene.problem.model, flow);
    let (mut above, mut work, mut queued) = (0.0_f64, 0.0, 0.0);
    for (_, crowd) in totals.ranks.iter().filter(|(rank, _)| *rank >= own) {
        let preempted = (crowd.serving * above / (1.0 - above).max(STARVED)).min(crowd.queued);
        work += preempted * ratio(crowd.residual - crowd.serving_work, crowd.serving);
        (above, queued) = (above + crowd.offered, queued + crowd.queued);
    }
    work * ratio(found.queued, queued)
}

/// The mean service time of those whom a request finds, and the remainder of one in service.
fn service_found(here: Here, crowd: &Crowd, flow: FlowId) -> (f64, f64) {
    // Where hardly anyone is left to find, the averages fade into those of all that it could find.
    let own = here.scene.network.rank(here.scene.problem.model, flow);
    let visible = here
        .totals
        .ranks
        .iter()
        .filter(|(rank, _)| *rank >= own || here.station.scheduling != Scheduling::Preemptive);
    let all = visible.fold(Crowd::default(), |all, &(_, crowd)| all + crowd);
    let mix = *crowd + all * 0.01 * (1.0 - ratio(crowd.serving, all.serving)).max(0.0);
    let whole = here.totals.services.limit(mix.mean_service());
    (whole, here.totals.residuals.limit(ratio(mix.residual, mix.serving)) * here.pool.variability)
}

/// A request that comes straight back finds those who arrived during its `own` stay, not during
/// `theirs`; unless they are always here anyway.
fn left_behind(own: f64, theirs: f64, fullness: f64) -> f64 {
    if theirs > 0.0 { own / (fullness * own + (1.0 - fullness) * theirs).max(1e-300) } else { 1.0 }
}

/// A caller that shares a first-come processor with its callee has just queued there behind the
/// callee's slices, so it too finds only those that arrived during its own stay.
fn after_shared_core(here: Here, finding: &Finding, serving_share: f64) -> f64 {
    let Here { scene, census, totals, .. } = here;
    let (model, network) = (scene.problem.model, scene.network);
    let (Some(task), Origin::Call(call)) = (here.station.task(), &network.flows[finding.flow].origin) else {
        return 1.0;
    };
    let call = &model.calls[*call];
    let Some(slices) = network.of_activity[call.activity.unwrap_or(model.entries[call.from].start())] else {
        return 1.0;
    };
    let host = &network.stations[network.flows[slices].station];
    if host.resource != Resource::Processor(model.tasks[task].processor)
        || host.scheduling != Scheduling::Fcfs
    {
        return 1.0;
    }
    let there = &census.tasks[task].slices;
    let in_last_slice =
        (there.count() / totals.busy()).min(1.0) * ratio(totals.crowd.rate, there.rate).min(1.0);
    let wait = scene.state.flows[slices].wait;
    let behind = left_behind(
        wait + network.flows[slices].slice.mean,
        wait + there.mean_service(),
        finding.others_fullness,
    );
    1.0 + f64::from(host.queues()) * serving_share * in_last_slice / host.servers * (behind - 1.0)
}

/// Threads that an arrival finds at work after their replies.
#[derive(Default)]
struct LateWork {
    count: f64,
    /// Count × the time that they still need, and × the mean time of one from its start.
    left: f64,
    whole: f64,
}

impl LateWork {
    /// A caller that is back soon finds the work of its own last request (overtaking, after Franks).
    fn new(here: Here, finding: &Finding, bound: f64) -> Self {
        let all = here.totals.late;
        if all.count == 0.0 {
            return Self::default();
        }
        let flow = &here.scene.network.flows[finding.flow];
        let (crowd, late) = here.census.flows[finding.flow];
        let (mut own, rate) = (finding.own_late, finding.own.rate + FAINT * crowd.rate);
        own.add(&late, FAINT);
        let (time, residual) = (ratio(own.count, rate), ratio(own.residual, own.count));
        let blocks = f64::from(flow.holds_source || flow.holds_callers);
        // The time left beyond the gap, and the chance that any is, for a gap that ends within `time` with chance `back`.
        let own_left = blocks * finding.gaps.mean(time, |back| back * remainder(time, residual, back, 1.0));
        let overtaken = blocks * finding.gaps.mean(time, |back| back);
        let others = (all.count - finding.own_late.count).max(0.0)
            * (1.0 - overtaken * finding.others_fullness / here.station.servers);
        let (residual, whole) = (all.residual / all.count, all.work / all.count);
        Self {
            count: overtaken + others,
            left: own_left + others * (residual + (whole - residual) * bound),
            whole: overtaken * time + others * whole,
        }
    }
}
