//! Load-dependent MVA in a stable form.
//!
//! The usual recursion finds a station's idle probability by subtraction, and loses every digit at
//! high load. Here each station's distribution comes from the normalising constants of the network
//! without it, so that only positive terms are ever added.
//!
//! Legend: n a population vector, c a chain, D demand, α(j) a station's rate with j jobs.
//!
//! ```text
//! f(n) = Σc D(c) f(n − 1c) / α(|n|)       the weight of n at one station
//! G(N) = Σn f(n) G⁻(N − n)                G⁻: the constants of all other stations
//! X(c) = G(N − 1c) / G(N)
//! ```

use super::exact::Reduced;
use super::lattice::Lattice;
use super::rates::ClosedRates;
use super::wide::Wide;
use super::{Cost, Service, Solution};

struct Queue {
    station: usize,
    rates: ClosedRates,
    /// Chain, visit and demand.
    users: Vec<(usize, usize, f64)>,
}

/// What is known of a station once all others are summed out.
struct Marginal {
    /// The mean number of customers of each chain.
    lengths: Vec<f64>,
    /// The chance of 0, 1, ... closed customers.
    distribution: Vec<f64>,
}

pub(super) fn cost(reduced: &Reduced, size: f64, window: f64) -> Cost {
    let depth = (reduced.queues.len() as f64).log2().ceil() + 1.0;
    let chains = reduced.stops.len() as f64;
    let (mut steps, mut widest) = (0.0, 0.0_f64);
    for &(station, reach) in &reduced.queues {
        let station = &reduced.network.stations[station];
        let all_levels = station.service.levels() as f64;
        let levels = all_levels.min(reach as f64 + 1.0);
        let hiding = if station.open_load > 0.0 { all_levels * levels } else { 0.0 };
        steps += 4.0 * (size * chains * (levels + 1.0) * depth + hiding);
        widest = widest.max(levels + 1.0);
    }
    Cost { bytes: size_of::<Wide>() as f64 * (size * (depth + 2.0) + window * widest), steps }
}

pub(super) fn solve(reduced: &Reduced, lattice: &Lattice, solution: &mut Solution) {
    let queues = queues(reduced);
    let mut marginals = Vec::new();
    leave_each_out(&queues, thinking(reduced, lattice), lattice, &mut |queue, mut others| {
        marginals.push(marginal(queue, &others, lattice));
        if marginals.len() == 1 {
            add_station(&mut others, queue, lattice);
            read_throughputs(&others, lattice, &mut solution.throughput);
        }
    });
    solution.count_busy(reduced.network);
    for (queue, marginal) in queues.iter().zip(marginals) {
        for &(chain, visit, _) in queue.users.iter().filter(|user| lattice.populations[user.0] > 0) {
            solution.residence[visit] = marginal.lengths[chain] / solution.throughput[chain];
        }
        let stretches = (1..).map(|jobs| jobs as f64 / queue.rates.rate(jobs));
        solution.open[queue.station].stretch =
            marginal.distribution.iter().zip(stretches).map(|(p, s)| p * s).sum();
        if let Service::Rates(_) = reduced.network.stations[queue.station].service {
            solution.busy[queue.station] = 1.0 - marginal.distribution[0] * queue.rates.empty;
        }
    }
}

/// The chance of 0, 1, ... customers at `station`, which must be one at which they can wait.
pub(super) fn distribution(reduced: &Reduced, lattice: &Lattice, station: usize) -> Vec<f64> {
    let (chosen, rest): (Vec<_>, Vec<_>) =
        queues(reduced).into_iter().partition(|queue| queue.station == station);
    let mut others = thinking(reduced, lattice);
    rest.iter().for_each(|queue| add_station(&mut others, queue, lattice));
    chosen.first().map(|queue| marginal(queue, &others, lattice).distribution).unwrap_or_default()
}

fn queues(reduced: &Reduced) -> Vec<Queue> {
    let queue = |&(station, reach): &(usize, usize)| Queue {
        station,
        rates: ClosedRates::new(&reduced.network.stations[station], reach),
        users: Vec::new(),
    };
    let mut queues: Vec<Queue> = reduced.queues.iter().map(queue).collect();
    for (chain, stops) in reduced.stops.iter().enumerate() {
        stops.iter().for_each(|stop| queues[stop.queue].users.push((chain, stop.visit, stop.demand)));
    }
    queues
}

/// The constants of the think times alone.
fn thinking(reduced: &Reduced, lattice: &Lattice) -> Vec<Wide> {
    let mut constants = vec![Wide::ONE; lattice.size];
    lattice.walk(|index, counts| {
        if let Some(chain) = counts.iter().position(|&count| count > 0) {
            let factor = reduced.think_times[chain] / counts[chain] as f64;
            constants[index] = constants[index - lattice.strides[chain]] * factor;
        }
    });
    constants
}

/// Gives `visit` each queue in turn with the constants of all the others, by halving.
fn leave_each_out(
    queues: &[Queue],
    outside: Vec<Wide>,
    lattice: &Lattice,
    visit: &mut impl FnMut(&Queue, Vec<Wide>),
) {
    if let [only] = queues {
        return visit(only, outside);
    }
    let (front, back) = queues.split_at(queues.len() / 2);
    for (kept, added, mut constants) in [(front, back, outside.clone()), (back, front, outside)] {
        added.iter().for_each(|queue| add_station(&mut constants, queue, lattice));
        leave_each_out(kept, constants, lattice, visit);
    }
}

/// Convolves in place. Cell j of a vector weighs its states with j jobs at the new station, and
/// the last cell those with that many or more.
fn add_station(constants: &mut [Wide], queue: &Queue, lattice: &Lattice) {
    let last = queue.rates.rates.len();
    let (mut window, mut cells) = (vec![Wide::ZERO; lattice.window * (last + 1)], vec![Wide::ZERO; last + 1]);
    window[0] = constants[0];
    lattice.walk(|index, counts| {
        let slot = index % lattice.window;
        cells.fill(Wide::ZERO);
        cells[0] = constants[index];
        for &(chain, _, demand) in queue.users.iter().filter(|user| counts[user.0] > 0) {
            let below = &window[lattice.slot_below(slot, chain) * (last + 1)..][..=last];
            for (jobs, &weight) in below.iter().enumerate() {
                let cell = (jobs + 1).min(last);
                cells[cell] += weight * (demand / queue.rates.rates[cell - 1]);
            }
        }
        constants[index] = cells.iter().copied().sum();
        window[slot * (last + 1)..][..=last].copy_from_slice(&cells);
    });
}

fn marginal(queue: &Queue, others: &[Wide], lattice: &Lattice) -> Marginal {
    let mut own = vec![Wide::ONE; lattice.size];
    let mut lengths = vec![Wide::ZERO; lattice.populations.len()];
    let mut distribution = vec![Wide::ZERO; lattice.populations.iter().sum::<usize>() + 1];
    distribution[0] = others[lattice.size - 1];
    lattice.walk(|index, counts| {
        let jobs = counts.iter().sum();
        let present = queue.users.iter().filter(|user| counts[user.0] > 0);
        let arrivals: Wide =
            present.clone().map(|&(chain, _, demand)| own[index - lattice.strides[chain]] * demand).sum();
        own[index] = arrivals * queue.rates.rate(jobs).recip();
        let weight = own[index] * others[lattice.size - 1 - index];
        distribution[jobs] += weight;
        present.for_each(|&(chain, ..)| lengths[chain] += weight * counts[chain] as f64);
    });
    let total = distribution.iter().copied().sum();
    let shares = |weights: Vec<Wide>| weights.into_iter().map(|weight| weight.over(total)).collect();
    Marginal { lengths: shares(lengths), distribution: shares(distribution) }
}

fn read_throughputs(constants: &[Wide], lattice: &Lattice, throughputs: &mut [f64]) {
    let full = lattice.size - 1;
    for (chain, throughput) in throughputs.iter_mut().enumerate() {
        if lattice.populations[chain] > 0 {
            *throughput = constants[full - lattice.strides[chain]].over(constants[full]);
        }
    }
}
