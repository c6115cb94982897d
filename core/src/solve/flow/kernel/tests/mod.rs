//! Each kernel against a closed form, a Markov chain, an enumeration or an integral.

mod blend;
mod bursts;
mod chain;
mod decay;
mod departures;
mod feedback;
mod first_come;
mod footprint;
mod limits;
mod longest;
mod mixture;
mod occupancy;
mod pace;
mod priority;
mod room;
mod row;
mod sharing;
mod shedding;
mod siblings;
mod span;
mod spread;
mod time;

use super::Time;
use crate::model::Shape;
use chain::Chain;

/// What rounding and the truncation of a chain leave.
const EXACT: f64 = 1e-7;

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    let is_near = (found - expected).abs() <= relative * expected.abs() + 1e-12;
    assert!(is_near, "{found} is not within {relative} of {expected}");
}

/// `moment` gives E[Tʲ] for j from 1 to 4.
#[track_caller]
fn assert_moments(time: Time, moment: impl Fn(i32) -> f64, relative: f64) {
    for (found, power) in time.0.into_iter().zip(1..) {
        assert_near(found, moment(power), relative);
    }
}

#[track_caller]
fn assert_within(figures: &[f64], low: f64, high: f64) {
    assert!(figures.iter().all(|figure| (low..=high).contains(figure)), "{figures:?} leave {low}..={high:e}");
}

fn exponential(mean: f64) -> Time {
    Time::gamma(mean, 1.0)
}

fn factorial(n: i32) -> f64 {
    (1..=n).map(f64::from).product()
}

/// The mean of the longest of `n` exponential times of mean 1.
fn harmonic(n: usize) -> f64 {
    (1..=n).map(|k| 1.0 / k as f64).sum()
}

fn poisson(mean: f64, n: i32) -> f64 {
    (1..=n).fold((-mean).exp(), |chance, k| chance * mean / f64::from(k))
}

/// The chance that a sum of exponential `stages` with that `mean` in all exceeds `time`.
fn erlang_tail(stages: i32, mean: f64, time: f64) -> f64 {
    (0..stages).map(|done| poisson(time * f64::from(stages) / mean, done)).sum()
}

/// From 0 to `end`, by Simpson's rule.
fn integral(end: f64, function: impl Fn(f64) -> f64) -> f64 {
    let step = end / 4000.0;
    let slice = |from: f64| function(from) + 4.0 * function(from + step / 2.0) + function(from + step);
    (0..4000).map(|index| slice(f64::from(index) * step)).sum::<f64>() * step / 6.0
}

/// The relative rise of `function` for a relative rise of its argument.
fn elasticity(at: f64, function: impl Fn(f64) -> f64) -> f64 {
    (function(at * 1e-5_f64.exp()) / function(at / 1e-5_f64.exp())).ln() / 2e-5
}

/// M/M/c with a mean service of 1, and room for `top` in all.
fn m_m_c(rate: f64, servers: f64, top: i32) -> Chain<i32> {
    Chain::birth_death(top, |_| rate, |n| n.min(servers))
}

/// The same with geometric batches, of which as many enter as there is room for.
fn batches(rate: f64, batch: f64, servers: f64, top: i32) -> Chain<i32> {
    Chain::solve(0, |n| {
        let at_least = |size: i32| rate / batch * (1.0 - 1.0 / batch).powi(size - 1);
        let arrival = |to: i32| (at_least(to - n) / if to < top { batch } else { 1.0 }, to);
        (n + 1..=top).map(arrival).chain([(f64::from(n).min(servers), n - 1)]).collect()
    })
}

/// Reiser and Lavenberg's recursion for single servers: the cycle time, and the queue at each.
fn mean_values(users: u32, think: f64, demands: &[f64]) -> (f64, Vec<f64>) {
    (1..=users).fold((0.0, vec![0.0; demands.len()]), |(_, queues), users| {
        let stays = || demands.iter().zip(&queues).map(|(demand, found)| demand * (1.0 + found));
        let cycle = think + stays().sum::<f64>();
        (cycle, stays().map(|stay| f64::from(users) * stay / cycle).collect())
    })
}
