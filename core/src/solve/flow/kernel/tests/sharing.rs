use super::super::sharing::{
    burst_dispersion, lingering, relatives_dispersion, separation, shared_time, shares_at_all, stretch_cv2,
};
use super::*;

/// Two jobs that start together share the core until the shorter one ends.
fn shorter(stages: i32, a: f64, b: f64) -> f64 {
    integral(40.0, |t| erlang_tail(stages, a, t) * erlang_tail(stages, b, t))
}

#[test]
fn constant_and_exponential_jobs_are_exact() {
    for (a, b) in [(1.0, 1.0), (0.5, 3.0), (3.0, 0.5)] {
        for utilization in [0.0, 0.6, 1.0] {
            assert_eq!(shared_time(a, b, separation(0.0, utilization)), a.min(b));
            assert_near(shared_time(a, b, separation(1.0, utilization)), shorter(1, a, b), 1e-6);
        }
    }
}

#[test]
fn erlang_jobs_are_near_at_light_load() {
    for (stages, other) in [(2, 1.0), (8, 1.0), (4, 3.0)] {
        let found = shared_time(1.0, other, separation(1.0 / f64::from(stages), 0.0));
        assert_near(found, shorter(stages, 1.0, other), 0.12);
    }
}

#[test]
fn the_stretch_gives_the_variance_of_coffman_muntz_and_trotter() {
    for load in [0.1, 0.5, 0.9] {
        let chain = m_m_c(load, 1.0, 400);
        let found = chain.mean(f64::from);
        let cv2 = stretch_cv2(found, chain.mean(|n| (f64::from(n) - found).powi(2)), 1.0, load, (1.0, 1.0));
        let stay = exponential(1.0).stretched(Time::gamma(1.0 + found, cv2));
        assert_near(stay.moments().variance, (2.0 + load) / ((2.0 - load) * (1.0 - load).powi(2)), EXACT);
    }
}

#[test]
fn the_stretch_of_a_job_of_another_length() {
    for (load, length) in [(0.3, 0.1), (0.3, 20.0), (0.8, 5.0_f64)] {
        // Their variance for a job of the size x, over an exponential x.
        let idle = 1.0 - load;
        let given =
            |x: f64| 2.0 * load * (x / f64::powi(idle, 3) + (-idle * x).exp_m1() / f64::powi(idle, 4));
        let variance = integral(40.0, |t| (-t).exp() * given(t * length));
        let cv2 = stretch_cv2(load / idle, load / (idle * idle), 1.0, load, (length, 1.0));
        assert_near(cv2 * 2.0 * (length / idle).powi(2), variance, 1e-4);
    }
}

#[test]
fn the_stretch_of_constant_jobs_is_near_that_of_ott() {
    for load in [0.01, 0.5, 0.9_f64] {
        let idle = 1.0 - load;
        let variance = 1.0 / (idle * idle) - 2.0 * (load.exp_m1() - load) / (load * load * idle);
        let cv2 = stretch_cv2(load / idle, load / (idle * idle), 1.0, load, (1.0, 0.0));
        assert_near(cv2 / (idle * idle), variance, 0.06);
    }
}

#[test]
fn an_exponential_job_stays_alone_if_it_finds_nobody_and_ends_first() {
    for (rate, length) in [(0.2, 1.0), (0.7, 5.0)] {
        let alone =
            m_m_c(rate, 1.0, 400).chance(|n| n == 0) * integral(40.0, |t| (-t - rate * t * length).exp());
        assert_near(shares_at_all(rate, rate * (1.0 - rate) * length), 1.0 - alone, 1e-6);
    }
}

#[test]
fn batches_widen_the_number_at_a_core() {
    for (load, batch) in [(0.1, 7), (0.6, 3)] {
        let rate = load / f64::from(batch);
        let chain =
            Chain::solve(0, |n| vec![(rate * f64::from(n < 200), n + batch), (f64::from(n > 0), n - 1)]);
        let mean = chain.mean(f64::from);
        let dispersion = chain.mean(|n| (f64::from(n) - mean).powi(2)) / mean;
        assert_near(1.0 + mean + burst_dispersion(f64::from(batch - 1) / 2.0), dispersion, 1e-6);
    }
}

#[test]
fn the_wait_for_relatives_agrees_with_an_enumeration() {
    for (batch, cv2) in [(2, 0.0), (5, 1.0), (12, 4.0)] {
        let mean = f64::from(batch - 1) / 2.0;
        let square: f64 = (0..batch).map(f64::from).map(|ahead| ahead * cv2 + ahead * ahead).sum();
        assert_near(relatives_dispersion(mean, cv2), (square / f64::from(batch) - mean * mean) / mean, EXACT);
    }
}

#[test]
fn one_more_job_costs_what_it_does_in_a_chain_of_a_shared_core() {
    for load in [0.0, 0.4, 0.9] {
        // The others beside one job. When it ends the chain starts again, so its stay is the time between ends.
        let stay = |found: i32| {
            let share = |others: i32| 1.0 / f64::from(others + 1);
            let chain = Chain::solve(found, |n| {
                vec![(load * f64::from(n < 150), n + 1), (1.0 - share(n), n - 1), (share(n), found)]
            });
            1.0 / chain.mean(share)
        };
        for found in [0, 5] {
            assert_near(
                lingering(load, 1.0, 1.0) * shorter(1, 1.0, 1.0),
                stay(found + 1) - stay(found),
                1e-6,
            );
        }
    }
}

#[test]
fn extremes() {
    assert_eq!(
        (shared_time(0.0, 0.0, 1.0), lingering(1.0, 0.0, 0.0), shares_at_all(1.0, 0.0)),
        (0.0, 1.0, 1.0)
    );
    assert_within(&[0.0, 1.0, 9.0].map(|load| shared_time(1.0, 1e9, separation(500.0, load))), 0.99, 1.0);
    assert_within(
        &[stretch_cv2(0.0, 0.0, 1e6, 0.0, (0.0, 0.0)), stretch_cv2(1e9, 1e18, 1.0, 1.0, (1e9, 0.0))],
        0.0,
        1.0,
    );
}
