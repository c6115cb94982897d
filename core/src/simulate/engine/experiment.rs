//! Drives independent runs in step, through their warm-up and until they are precise enough.
//!
//! Simulated time is cut into epochs, each as long as all before it. Only the last few count, so the
//! warm-up grows with the run; and an epoch that is not yet in the steady state is dropped too.
//! Every decision is taken when all runs stand at the same time, so threads cannot change it.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::backlogs::Backlogs;
use super::meters::{LevelId, SampleId, Tally};
use super::process::{Halt, Process, Watches};
use super::settling::Settling;
use super::window::{Epoch, KEPT_EPOCHS, Window};
use crate::control::{Control, Progress};
use crate::results::{Estimate, Regression, SimulationRun};
use crate::simulate::{DEFAULT_PRECISION, Settings};

const MOST_RUNS: usize = 24;
/// Events between looks at the interrupt flag and at memory.
const STRIDE: u64 = 50_000;
/// Events of all runs in a round, so that progress is shown several times a second.
const ROUND_EVENTS: f64 = 8e6;
/// Where a simulation with no time limit gives up.
pub const MOST_EVENTS: u64 = 3_000_000_000;
/// So few events take no time worth saving.
const CHEAP_EVENTS: u64 = 2_000_000;
/// Events after which the spread says how many more are needed.
const TELLING_EVENTS: u64 = 30_000_000;
/// Events after which queues that still wander are so long that it hardly moves a response time.
const PATIENT_EVENTS: u64 = 50_000_000;
/// Fewer responses than this say too little about their own spread.
const LEAST_RESPONSES: f64 = 1000.0;
/// A queue that may grow for ever must be known this well before it counts as stable.
const BACKLOG_PRECISION: f64 = 0.1;

/// The interval of an error rate may be this many times that of a response time. A lower rate counts as this one.
const ERROR_PRECISION: f64 = 4.0;
const RARE_ERRORS: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub enum Ending {
    /// The precision was reached, or the time was up and none was asked for.
    Done,
    ShortOfPrecision,
    /// The time was up while the figures were still moving, or some had no observation.
    Unsettled,
    Interrupted,
    /// The backlogs that grow, the largest first.
    Overloaded(Vec<LevelId>),
    Halted(Halt),
}

pub struct Outcome<P> {
    pub ending: Ending,
    pub run: SimulationRun,
    pub processes: Vec<P>,
    epochs: Vec<Epoch>,
    regression: Regression,
}

impl<P> Outcome<P> {
    /// All that was measured after the warm-up.
    pub fn window(&self) -> Window<'_> {
        Window::new(&self.epochs).controlled(&self.regression)
    }
}

/// More runs give steadier intervals and use more cores, but each holds a whole copy of the system.
pub fn run_count(size: u64) -> usize {
    match size {
        0..20_000 => MOST_RUNS,
        20_000..400_000 => 8,
        _ => 4,
    }
}

pub fn conduct<P: Process>(
    processes: Vec<P>,
    watches: &Watches,
    settings: &Settings,
    control: &Control<'_>,
) -> Outcome<P> {
    let limit = settings.time.map_or(f64::INFINITY, |time| time / processes.len() as f64);
    let mut experiment = Experiment {
        processes,
        watches,
        settings,
        control,
        limit,
        epochs: Vec::new(),
        clock: 0.0,
        events: 0,
        age: 0,
    };
    let ending = on_threads(settings, || experiment.carry_out());
    experiment.conclude(ending)
}

/// Inside a sweep, the runs share the sweep's threads.
pub fn on_threads<T: Send>(settings: &Settings, work: impl FnOnce() -> T + Send) -> T {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(settings.threads.unwrap_or(0));
    match rayon::current_thread_index().is_none().then(|| builder.build()) {
        Some(Ok(pool)) => pool.install(work),
        _ => work(),
    }
}

struct Experiment<'a, P> {
    processes: Vec<P>,
    watches: &'a Watches,
    settings: &'a Settings,
    control: &'a Control<'a>,
    /// The length of one run at most.
    limit: f64,
    epochs: Vec<Epoch>,
    clock: f64,
    events: u64,
    /// Epochs begun so far.
    age: usize,
}

impl<P: Process> Experiment<'_, P> {
    fn carry_out(&mut self) -> Ending {
        let mut epoch_end = self.first_epoch_end();
        loop {
            self.begin_epoch();
            loop {
                let halt = self.round((self.clock + self.round_length()).min(epoch_end));
                if let Some(ending) = self.verdict(halt, self.clock >= epoch_end) {
                    return ending;
                }
                if self.clock >= epoch_end {
                    break;
                }
            }
            epoch_end = (2.0 * epoch_end).min(self.limit);
        }
    }

    /// The time that the first run takes to get through everything a few times.
    fn first_epoch_end(&mut self) -> f64 {
        let latest = self.limit / 2_f64.powi(KEPT_EPOCHS as i32 + 1);
        let pilot = &mut self.processes[0];
        self.events += pilot.advance(latest, 100 + 2 * self.watches.size);
        let reached = pilot.now().max(1e-12);
        if self.limit.is_finite() {
            latest / (latest / reached).log2().floor().max(0.0).exp2()
        } else {
            reached
        }
    }

    fn begin_epoch(&mut self) {
        self.age += 1;
        if self.epochs.len() > KEPT_EPOCHS {
            self.epochs.remove(0);
        }
        let kept = &self.watches.percentiles;
        let tallies = self.processes.iter_mut().map(|process| process.meters().blank_tally(kept)).collect();
        self.epochs.push(Epoch { tallies, histograms: Default::default() });
    }

    /// Aims just short of the precision, since intervals shrink with the root of the time.
    fn round_length(&self) -> f64 {
        if self.age == 1 {
            return f64::INFINITY;
        }
        let wanted = self.settings.target().map_or(1.0, |target| (self.precision(1) / target).powi(2) - 1.0);
        let affordable = ROUND_EVENTS.max(200.0 * self.watches.size as f64) / self.events.max(1) as f64;
        self.clock * (0.7 * wanted).clamp(0.15, 1.0).min(affordable.max(0.005))
    }

    fn round(&mut self, until: f64) -> Option<Halt> {
        let Epoch { tallies, histograms } = self.epochs.last_mut()?;
        let histograms = Mutex::new(histograms);
        let interrupt = self.control.interrupt;
        let allowance = if self.limit.is_finite() { u64::MAX } else { MOST_EVENTS / tallies.len() as u64 };
        let run = |(process, tally): (&mut P, &mut Tally)| {
            let end = advance(process, until, allowance, interrupt);
            let (now, meters) = (process.now(), process.meters());
            meters.drain(now, tally);
            if let Ok(mut all) = histograms.lock() {
                meters.pool_times(&mut all);
            }
            end
        };
        let ends: Vec<(u64, Option<Halt>)> = self.processes.par_iter_mut().zip(tallies).map(run).collect();
        self.events += ends.iter().map(|end| end.0).sum::<u64>();
        self.clock = until;
        ends.iter().find_map(|end| end.1)
    }

    fn verdict(&mut self, halt: Option<Halt>, epoch_ended: bool) -> Option<Ending> {
        if self.control.interrupt.load(Ordering::Relaxed) {
            return Some(Ending::Interrupted);
        }
        if halt == Some(Halt::Deadlocked) {
            return Some(Ending::Halted(Halt::Deadlocked));
        }
        let out_of_time = self.clock >= self.limit || (self.limit.is_infinite() && self.is_hopeless());
        if halt.is_some() || epoch_ended || out_of_time {
            let growing = self.backlogs().growing(halt.is_some() || out_of_time);
            if !growing.is_empty() {
                return Some(Ending::Overloaded(growing));
            }
        }
        if let Some(halt) = halt {
            return Some(Ending::Halted(halt));
        }
        // With only a time to reach, no test can end the simulation early.
        let may_end = out_of_time || self.settings.target().is_some();
        let settled =
            may_end.then(|| self.settled_from()).flatten().filter(|_| !self.backlogs().any_creeps());
        let (precision, slowest) = self.widest(settled.unwrap_or(1));
        self.report(precision, slowest);
        let precise = self.settings.target().is_some_and(|target| precision <= target);
        match settled {
            Some(first) if precise && self.enough_seen(first) => Some(Ending::Done),
            _ if !out_of_time => None,
            Some(_) if precision.is_finite() && (precise || self.settings.target().is_none()) => {
                Some(Ending::Done)
            }
            _ if self.settings.target().is_some() && !precise => Some(Ending::ShortOfPrecision),
            _ => Some(Ending::Unsettled),
        }
    }

    /// The events are used up, or would be long before the precision is reached.
    fn is_hopeless(&self) -> bool {
        let is_telling = self.events > TELLING_EVENTS.max(10_000 * self.watches.size);
        let shortfall = || self.settings.target().map_or(0.0, |target| (self.precision(1) / target).powi(2));
        self.events >= MOST_EVENTS
            || (is_telling && self.events as f64 * shortfall() > 4.0 * MOST_EVENTS as f64)
    }

    fn backlogs(&self) -> Backlogs<'_, P> {
        let Self { watches, age, events, .. } = *self;
        Backlogs { epochs: &self.epochs, process: &self.processes[0], watches, age, events }
    }

    fn since(&self, first: usize) -> Window<'_> {
        Window::new(&self.epochs[first.min(self.epochs.len() - 1)..])
    }

    /// Few runs have too few degrees of freedom to spare any.
    fn regression(&self, first: usize) -> Regression {
        let mut regression = Regression::default();
        if self.processes.len() >= MOST_RUNS && !self.watches.known_overloaded {
            self.processes[0]
                .controls(self.since(first))
                .into_iter()
                .for_each(|control| regression.add(control));
        }
        regression
    }

    fn precision(&self, first: usize) -> f64 {
        self.widest(first).0
    }

    /// The widest relative interval among the response times from epoch `first` on, and its place among them.
    fn widest(&self, first: usize) -> (f64, usize) {
        let regression = self.regression(first);
        self.widest_in(self.since(first).controlled(&regression))
    }

    fn widest_in(&self, window: Window<'_>) -> (f64, usize) {
        let relative = |&sample: &SampleId| match window.mean(&[sample]) {
            _ if window.observations(sample) < 2.0 => f64::INFINITY,
            Estimate { value, ci95: Some(width) } if value > 0.0 => width / value,
            _ => 0.0,
        };
        let widths = self.watches.responses.iter().map(relative).zip(0..);
        widths.fold((0.0, 0), |widest, next| if next.0 > widest.0 { next } else { widest })
    }

    fn enough_seen(&self, first: usize) -> bool {
        let window = self.since(first);
        let known = |&backlog: &LevelId| {
            let Estimate { value, ci95 } = window.level(&[backlog], 1);
            ci95.unwrap_or(0.0) <= BACKLOG_PRECISION * (value + 0.5)
        };
        // Response times that hardly vary are precise at once, while rates and losses are not.
        let for_rates =
            self.settings.target().filter(|_| self.events < CHEAP_EVENTS).map_or(0.0, |it| it.powi(-2));
        let is_rough = |&errors: &SampleId| {
            let (Estimate { value, ci95 }, target) =
                (window.mean(&[errors]), self.settings.target().unwrap_or(1.0));
            ci95.unwrap_or(0.0) > ERROR_PRECISION * target * (value + RARE_ERRORS)
        };
        // The control variates help the mean far more than the percentiles.
        let is_plainly_precise =
            || self.settings.target().is_none_or(|target| self.widest_in(window).0 <= target);
        (self.events >= CHEAP_EVENTS || is_plainly_precise())
            && (self.events >= PATIENT_EVENTS || !self.watches.errors.iter().any(is_rough))
            && !self.watches.known_overloaded
            && self
                .watches
                .responses
                .iter()
                .all(|&sample| window.observations(sample) >= LEAST_RESPONSES.max(for_rates))
            && self.watches.backlogs.iter().all(known)
    }

    /// The first epoch after the warm-up. The very first, which starts empty, never counts.
    fn settled_from(&self) -> Option<usize> {
        let is_out_of_time = self.clock >= self.limit;
        let settling = Settling {
            epochs: &self.epochs,
            process: &self.processes[0],
            watches: self.watches,
            clock: self.clock,
            precision: self.settings.target().unwrap_or(DEFAULT_PRECISION),
            is_out_of_time,
            is_patient: !is_out_of_time && self.events < PATIENT_EVENTS,
        };
        settling.first_epoch(usize::from(self.age == self.epochs.len()))
    }

    fn report(&self, precision: f64, slowest: usize) {
        let by_precision = self.settings.target().map_or(0.0, |target| (target / precision).powi(2));
        let done = by_precision.max(self.clock / self.limit).min(1.0);
        (self.control.progress)(Progress::Simulating { done, precision, events: self.events });
        if let Some((tell, name)) = self.control.forecaster.zip(self.watches.names.get(slowest))
            && self.settings.target().is_some()
        {
            tell(name, done);
        }
    }

    fn conclude(mut self, ending: Ending) -> Outcome<P> {
        let first = self.settled_from().unwrap_or(self.epochs.len().saturating_sub(2));
        let precision = self.precision(first);
        let is_steady = matches!(ending, Ending::Done | Ending::ShortOfPrecision | Ending::Interrupted);
        let regression = if is_steady { self.regression(first) } else { Regression::default() };
        self.epochs.drain(..first);
        let simulated_time: f64 = self.processes.iter().map(Process::now).sum();
        let run = SimulationRun {
            seed: self.settings.seed,
            runs: self.processes.len() as u32,
            events: self.events,
            simulated_time,
            warm_up: (simulated_time - Window::new(&self.epochs).duration()).max(0.0),
            precision,
            interrupted: ending == Ending::Interrupted,
        };
        Outcome { ending, run, processes: self.processes, epochs: self.epochs, regression }
    }
}

/// Takes a run to `until`, unless something stops it first. Returns its events and its halt.
pub fn advance(
    run: &mut impl Process,
    until: f64,
    allowance: u64,
    interrupt: &AtomicBool,
) -> (u64, Option<Halt>) {
    let (mut events, mut halt) = (0, None);
    while run.now() < until && halt.is_none() && events < allowance && !interrupt.load(Ordering::Relaxed) {
        events += run.advance(until, STRIDE);
        halt = run.halt();
    }
    (events, halt)
}
