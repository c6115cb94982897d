use super::super::{Decay, Stock};
use super::*;
use crate::layers::workload::Duration;

/// Each run keeps 0.8 of what was there, and adds two requests of 3 each.
const RUN: Decay = Decay { kept: 0.8, added: Stock { count: 2.0, work: 6.0 } };
const START: Stock = Stock { count: 5.0, work: 15.0 };

fn after(runs: i32, kept: f64) -> f64 {
    (0..runs).fold(START.count, |count, _| kept * count + 2.0)
}

#[track_caller]
fn assert_leaves(decay: Decay, count: f64) {
    assert_near(decay.apply(START).count, count, 1e-5);
    assert_near(decay.apply(START).work, 3.0 * count, 1e-5);
}

#[test]
fn an_exponential_time_is_exact() {
    for mean in [0.1, 1.0, 8.0] {
        let transform = integral(30.0, |t| (-t / mean).exp() / mean * (-t / 2.0).exp());
        assert_near(Decay::over(mean, 1.0, 2.0).kept, transform, 1e-6);
    }
}

#[test]
fn any_short_time_is_right_to_second_order() {
    let x = 1e-4_f64;
    let (constant, erlang, mostly_zero) = ((-x).exp(), (1.0 + x / 4.0).powi(-4), 0.8 + 0.2 / (1.0 + 5.0 * x));
    for (cv2, transform) in [(0.0, constant), (0.25, erlang), (9.0, mostly_zero)] {
        assert_near(Decay::over(x, cv2, 1.0).kept - (1.0 - x), transform - (1.0 - x), 0.01);
    }
}

#[test]
fn sequences_choices_and_loops_agree_with_an_enumeration() {
    assert_leaves(RUN.then(Decay::keeping(0.5)).then(RUN), 0.8 * 3.0 + 2.0);
    assert_leaves(RUN.or(RUN.then(RUN), 0.3), 0.7 * after(1, 0.8) + 0.3 * after(2, 0.8));
    assert_leaves(RUN.exactly(0.3).0, 0.7 * after(0, 0.8) + 0.3 * after(1, 0.8));
    assert_leaves(
        RUN.repeated(3.0),
        (0..200).map(|runs| 0.25 * 0.75_f64.powi(runs) * after(runs, 0.8)).sum(),
    );
    assert_near(RUN.settled().count, after(500, 0.8), EXACT);
    for kept in [0.0, 0.8, 1.0 - 1e-5, 1.0 - 1e-7, 1.0] {
        for runs in [1, 2, 30] {
            let (all, before) = Decay { kept, ..RUN }.exactly(runs.into());
            assert_leaves(all, after(runs, kept));
            assert_leaves(before, (0..runs).map(|done| after(done, kept)).sum::<f64>() / f64::from(runs));
        }
    }
}

#[test]
fn parallel_branches_of_constant_length() {
    // With a lifetime of 1, each adds its requests at its end, and the join is at 3.
    let branch = |length: f64| Decay { kept: (-length).exp(), added: Stock::of(2.0, 3.0) };
    let left = 5.0 * (-3.0_f64).exp() + 2.0 * (-2.0_f64).exp() + 2.0;
    assert_leaves(branch(1.0).beside(branch(3.0)), left);
    assert_leaves(branch(3.0).beside(branch(1.0)), left);
}

#[test]
fn extremes() {
    assert_eq!((Decay::over(0.0, 1.0, 0.0).kept, Decay::over(1.0, 1.0, 0.0).kept), (1.0, 0.0));
    for cv2 in [0.0, 1.0, 500.0] {
        assert_within(&[1e-30, 1.0, 1e30].map(|mean| Decay::over(mean, cv2, 1.0).kept), 0.0, 1.0);
    }
    for run in [0.0, 0.5, 1.0].map(|kept| Decay { kept, ..RUN }) {
        for decay in [run.exactly(1e9).0, run.exactly(1e9).1, run.repeated(1e9), run.beside(run)] {
            assert_within(&[decay.kept], 0.0, 1.0);
            assert_within(&[decay.added.count, decay.settled().work], 0.0, f64::MAX);
        }
    }
}
