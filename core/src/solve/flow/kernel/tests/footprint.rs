use super::super::footprint::{Background, Footprint, restarts};
use super::*;

/// Poisson arrivals at one server, with a constant service of 1.
fn open(load: f64) -> Background {
    Background { capacity: 1.0, load, pinned: 0.0, variance: load, residual: 0.5 }
}

#[test]
fn a_lone_thread_is_recovered_from_a_pool_among_open_load() {
    let (rate, demand, think) = (0.4, 1.0, 6.0);
    // What an arrival finds at a shared core is the chain with one thread fewer.
    let found = |threads: i32| {
        let chain = Chain::solve((0, 0), |(own, others): (i32, i32)| {
            let share = |count: i32| f64::from(count) / f64::from((own + others).max(1));
            vec![
                (f64::from(threads - 1 - own) / think, (own + 1, others)),
                (f64::from(others < 60) * rate, (own, others + 1)),
                (share(own) / demand, (own - 1, others)),
                (share(others), (own, others - 1)),
            ]
        });
        (chain.mean(|(own, others)| (own + others).into()), chain.mean(|(_, others)| others.into()))
    };
    let ((wait, others), (alone, _)) = (found(4), found(1));
    let own = Footprint {
        demand,
        stay: demand + wait,
        wait,
        others_share: others / wait,
        steepness: 1.0,
        copies: 1.0,
    };
    let (stage, by_pool) = open(rate).stage(&own);
    assert_near(stage.alone, demand + alone, EXACT);
    assert_near(stage.waited, alone, EXACT);
    assert_near(by_pool, wait - alone, EXACT);
    // A pool that is always there gets all that the others leave.
    assert_near(demand / stage.each + rate, 1.0, EXACT);
}

#[test]
fn long_pauses_are_the_busy_periods_of_the_others() {
    for load in [0.2, 0.6] {
        // Borel's distribution, and the busy periods that start in a unit of time.
        let square: f64 = (1..400).map(|n| poisson(load * f64::from(n), n - 1) * f64::from(n)).sum();
        assert_near(open(load).pauses(1.0, 1e12), load * (1.0 - load) * square, EXACT);
    }
}

#[test]
fn a_backlog_takes_the_idle_time_out_of_a_threads_absence() {
    // A request spends 1 at the station and 3 elsewhere, and the thread then idles.
    let absent = |idle: f64| {
        Chain::solve(0, |place: usize| vec![(1.0 / [1.0, 3.0, idle][place], (place + 1) % 3)])
            .chance(|place| place > 0)
    };
    assert_near(restarts(0.25, 0.4), 1.0 - absent(1e-12) / absent(6.0), EXACT);
}

#[test]
fn extremes() {
    assert_eq!((restarts(1.0, 1.0), restarts(0.0, 0.0), restarts(1.0, 0.0)), (0.0, 0.0, 1.0));
    for background in [open(0.0), open(1.0), open(7.0), Background { capacity: 1e6, ..open(1.0) }] {
        for (time, others_share) in [(0.0, 0.0), (1.0, 0.0), (1e9, 1.0)] {
            let own = Footprint {
                demand: time,
                stay: 2.0 * time,
                wait: time,
                others_share,
                steepness: 500.0,
                copies: 1.0,
            };
            let (stage, by_pool) = background.stage(&own);
            assert_within(&[stage.alone, stage.waited, by_pool], 0.0, own.stay);
            assert_within(&[stage.each, background.pauses(1e6, time)], 0.0, f64::MAX);
        }
    }
}
