//! What the stations below a task add up to for its threads.

use super::kernel::Stage;
use super::kernel::feedback::Feedback;
use super::kernel::footprint::{Background, Footprint, restarts};
use super::kernel::limits::Limits;
use super::kernel::priority::Underneath;
use super::presence::{Additive, FAINT, Presence};
use super::scene::Scene;
use super::structure::{StationId, ids};
use crate::model::TaskId;
use crate::results::ratio;

#[derive(Clone, Default)]
pub struct TaskCensus {
    pub throughput: f64,
    pub busy: f64,
    /// The change of `busy` beyond proportion, for a relative change of the throughput.
    pub elastic: f64,
    /// How long the queue for its threads remembers.
    memory: f64,
    pub below: Below,
    /// The stations below a pool of several threads, for one request, each with its height.
    pub stages: Vec<(u32, Stage)>,
    /// The processors below any pool at which higher priorities go first.
    pub underneath: Vec<Underneath>,
}

/// Sums over the stations below a pool.
#[derive(Clone, Copy, Default)]
pub struct Below {
    /// The part of a holding time that is a wait for other threads of the pool.
    pub self_delay: f64,
    /// The threads that would not wait if the pool were never idle.
    pub restarting: f64,
    /// The part of `busy` and `elastic` that is a single visit in order of arrival.
    pub in_order: f64,
    /// The same, by the chance of a wait at that visit.
    pub in_line: f64,
    /// The demands at higher stations are those at the lowest once more, so the two are kept apart.
    pub lowest: Limits,
    pub higher: Limits,
    /// How far each station is from what the pace assumes, with the same weights.
    pub inexact: f64,
    /// The variance of the pauses that others impose: all that its queue feels, and those within one request.
    pub pauses: f64,
    pub short_pauses: f64,
}

/// One replica of a holder at one replica of a station.
pub struct Stake {
    pub own: Presence,
    pub others: Presence,
    /// The share of their variance that its waits hold already, as busy periods of higher priorities.
    pub overtaking: f64,
    pub feedback: Feedback,
    /// The share of `own` that lies on the holder's critical path.
    pub critical: f64,
    pub elastic: f64,
    /// The replicas of the station that it uses.
    pub copies: f64,
}

/// How that station holds the threads of a holder that is a pool.
pub struct Hold {
    /// The residual work of those that it sends itself and then waits out. That is in its holding time, and no pause.
    pub own_pauses: f64,
    /// The share on its critical path, with what its joins take beyond that.
    pub spanned: f64,
    /// How far a queue there can hold up all its threads, which rejections and deadlines on the way prevent.
    pub held: f64,
    /// The chance that a request to the station waits.
    pub all_busy: f64,
    pub fresh: f64,
    /// Over the holder's requests: the mean square of their demands here, over the square of the mean.
    pub unevenness: f64,
    /// The same for all its replicas together.
    pub joint_unevenness: f64,
}

impl Below {
    pub fn slowing(&self) -> f64 {
        self.lowest.weight + self.higher.weight
    }

    /// How many queues limit it side by side. Only one keeps its requests in order.
    pub fn queues(&self) -> f64 {
        ratio([self.lowest, self.higher].iter().map(|it| it.weight * it.count()).sum(), self.slowing())
            .max(1.0)
    }

    /// Of the pace of the full pool.
    pub fn unevenness(&self) -> f64 {
        ratio([self.lowest, self.higher].iter().map(|it| it.weight * it.unevenness()).sum(), self.slowing())
    }
}

impl TaskCensus {
    pub fn reset(&mut self, Scene { problem, network, state, load, .. }: &Scene, task: TaskId) {
        let entries = || problem.model.tasks[task].entries.iter().map(|&entry| &load.entries[entry]);
        self.throughput = entries().map(|entry| entry.throughput).sum();
        self.busy = entries().map(|entry| entry.throughput * entry.timing.total.mean).sum();
        let pool = network.pool(task);
        let (queued, retained) = ids(&pool.flows).fold((0.0, 0.0), |(queued, retained), id| {
            let (rate, flow) = (load.rates[id], &state.flows[id]);
            (queued + rate * flow.wait, retained + rate * flow.gain * (1.0 - flow.fullness))
        });
        let forgetting = (self.throughput - retained).max(f64::EPSILON * self.throughput);
        self.memory = ratio(queued + self.busy / pool.servers, forgetting);
        self.clear();
    }

    fn clear(&mut self) {
        (self.elastic, self.below) = (0.0, Below::default());
        self.stages = Vec::new();
        self.underneath.clear();
    }

    /// For the sums over some of the stations.
    pub fn begin_part_of(&mut self, whole: &Self) {
        (self.throughput, self.busy, self.memory) = (whole.throughput, whole.busy, whole.memory);
        self.clear();
    }

    pub fn add_part(&mut self, part: &mut Self) {
        let (below, more) = (&mut self.below, part.below);
        self.elastic += part.elastic;
        below.self_delay += more.self_delay;
        below.restarting += more.restarting;
        below.in_order += more.in_order;
        below.in_line += more.in_line;
        below.lowest = below.lowest.plus(more.lowest);
        below.higher = below.higher.plus(more.higher);
        below.inexact += more.inexact;
        below.pauses += more.pauses;
        below.short_pauses += more.short_pauses;
        // In a large model these take much of the memory, so they are moved.
        match self.stages.is_empty() {
            true => self.stages = std::mem::take(&mut part.stages),
            false => self.stages.extend(std::mem::take(&mut part.stages)),
        }
        self.underneath.extend_from_slice(&part.underneath);
    }

    /// Equations 17 and 18.
    pub fn add_below(&mut self, scene: &Scene, task: TaskId, id: StationId, (stake, hold): (&Stake, &Hold)) {
        let Stake { ref own, ref others, feedback, critical, copies, .. } = *stake;
        let (station, threads) = (&scene.network.stations[id], scene.network.pool(task).servers);
        let (all, stretch) =
            (own.plus(*others, 1.0), station.task().map_or(1.0, |it| scene.state.tasks[it].stretch));
        let regular = feedback.others_fullness * others.load * others.mean_service();
        let background = Background {
            capacity: station.servers / stretch,
            load: others.load * (1.0 - feedback.others_fullness),
            pinned: ratio(others.fullness, own.size) * own.count(),
            variance: (2.0 * (others.residual + others.late_residual - hold.own_pauses) - regular).max(0.0),
            residual: ratio(all.residual + all.late_residual, all.load),
        };
        let (below, marginal) = (&mut self.below, critical * own.count() + stake.elastic);
        let present = (own.count() / self.busy).min(1.0);
        below.restarting += copies * restarts(present, self.busy / threads) * hold.fresh / threads;
        if !station.is_shared() {
            let single = copies * marginal * ratio(self.throughput, critical * own.rate).min(1.0);
            (below.in_order, below.in_line) =
                (below.in_order + single, below.in_line + single * hold.all_busy);
        }
        let slowing = stake.elastic + FAINT * marginal;
        let limits = if station.height > 0 { &mut below.higher } else { &mut below.lowest };
        *limits = limits.plus(Limits::of(slowing, copies, hold.unevenness, hold.joint_unevenness));
        // The pace is exact for a pool that is alone on cores with exponential or shared service.
        let uneven = if station.is_shared() {
            0.0
        } else {
            (ratio(own.residual, own.load * own.mean_service()) - 1.0).abs()
        };
        let inexact = feedback.others_share
            + ratio(own.for_relatives, own.queued)
            + uneven
            + f64::from(station.task().is_some());
        below.inexact += copies * slowing * inexact.min(1.0);
        let exposed = marginal * all.slope(station.servers);
        let long = background.pauses(exposed, self.memory);
        let short = background.pauses(exposed, self.busy / (self.throughput * threads)).min(long);
        below.pauses += copies * long;
        below.short_pauses += copies * (short + stake.overtaking * (long - short));
        if threads > 1.0 {
            let (stage, self_delay) = background.stage(&Footprint {
                demand: own.load / self.throughput,
                stay: hold.spanned * own.count() / self.throughput,
                wait: hold.spanned * (own.queued - own.for_relatives).max(0.0) / self.throughput,
                others_share: feedback.others_share,
                steepness: ratio(own.steepness, own.size).max(1.0),
                copies,
            });
            below.self_delay += copies * self_delay;
            self.stages.push((station.height, Stage { each: hold.held * stage.each, ..stage }));
        }
    }
}
