use super::super::{Pace, Stage};
use super::*;

fn stage(demand: f64, servers: f64) -> Stage {
    Stage { alone: demand, waited: 0.0, each: demand / servers, pinned: 0.0, copies: 1.0 }
}

#[test]
fn single_servers_follow_mean_value_analysis() {
    let demands = [0.3, 0.2, 0.1];
    let pace = Pace::new(20.0, 1.0, &[demands.map(|demand| stage(demand, 1.0)).to_vec()]);
    assert_eq!(pace.floor, 0.3);
    for busy in 1..=20 {
        assert_near(pace.holding_time(busy.into()), mean_values(busy, 0.4, &demands).0, EXACT);
    }
}

#[test]
fn several_servers_follow_machine_repair_also_when_nested() {
    let below = [stage(0.6, 3.0)];
    for pace in [1, 2].map(|levels| Pace::new(12.0, 1.0, &vec![below.to_vec(); levels])) {
        for busy in 1..=12 {
            let chain = Chain::birth_death(busy, |n| (f64::from(busy) - n) / 0.4, |n| n.min(3.0) / 0.6);
            let throughput = chain.mean(|n| f64::from(busy - n) / 0.4);
            assert_near(pace.holding_time(busy.into()), f64::from(busy) / throughput, EXACT);
        }
    }
}

#[test]
fn each_replica_has_a_queue_of_its_own() {
    // With a threads on K equal servers, each is busy for a/(a + K − 1) of the time.
    for (copies, threads) in [(2.0, 8.0), (7.0, 64.0), (3.0, 1000.0), (50.0, 150.0), (1e6, 2e6)] {
        let below = [Stage { copies, ..stage(1.0 / copies, 1.0) }];
        for pace in [1, 2].map(|levels| Pace::new(threads, 1.0, &vec![below.to_vec(); levels])) {
            for busy in [1.0, threads / 2.0, threads] {
                let tolerance = if threads <= 64.0 { EXACT } else { 0.02 };
                assert_near(pace.holding_time(busy), (busy + copies - 1.0) / copies, tolerance);
            }
        }
    }
}

#[test]
fn pinned_others_are_users_who_never_leave() {
    // Under sharing, with j threads beside two such users, the threads get j / (j + 2) of the core.
    let pace = Pace::new(5.0, 1.0, &[vec![Stage { alone: 0.6, pinned: 2.0, ..stage(0.2, 1.0) }]]);
    let chain = Chain::birth_death(5, |n| (5.0 - n) / 0.4, |n| n / (n + 2.0) / 0.2);
    assert_near(pace.holding_time(5.0), 5.0 / chain.mean(|n| f64::from(5 - n) / 0.4), EXACT);
}

#[test]
fn groups_of_threads_stay_near_mean_value_analysis() {
    // The knees are at 200, 10 and 100 threads, and there the error is largest.
    for demands in [&[0.005][..], &[0.1], &[0.01, 0.01, 0.009]] {
        let stages: Vec<Stage> = demands.iter().map(|&demand| stage(demand, 1.0)).collect();
        let think = 1.0 - demands.iter().sum::<f64>();
        for (threads, tolerance) in [(64, EXACT), (65, 0.001), (256, 0.04), (1000, 0.04), (10_000, 0.04)] {
            let pace = Pace::new(threads.into(), 1.0, &[stages.to_vec()]);
            for busy in (1..threads.min(500)).chain([threads]) {
                assert_near(pace.holding_time(busy.into()), mean_values(busy, think, demands).0, tolerance);
            }
        }
    }
}

#[test]
fn the_anchor_restores_an_excess_that_is_off_by_a_factor() {
    let pace = Pace::new(8.0, 1.0, &[vec![stage(0.1, 1.0)]]);
    let unit = pace.holding_time(8.0);
    let right = Pace::new(8.0, 1.0 / unit, &[vec![stage(0.1, 1.0).scaled(1.0 / unit)]]);
    for error in [0.5, 1.0, 2.0] {
        let wrong = right.clone().with_excess_scaled(error);
        let (factor, surplus) = Pace::anchor(8.0 * wrong.floor, wrong.excess(8.0), 1.0, 1.0);
        assert_near(factor, 1.0 / error, 0.01);
        assert_eq!(surplus, 0.0);
    }
}

#[test]
fn extremes_keep_the_asymptotic_bounds() {
    assert_eq!(Pace::INDEPENDENT.holding_time(1e6), 1.0);
    for threads in [2.0, 1e3, 1e6, 1e12] {
        for (demand, servers) in [(0.0, 1.0), (1e-12, 1.0), (0.5, 1.0), (0.5, 1e5)] {
            let pace =
                Pace::new(threads, 1.0, &[vec![stage(demand, servers); 2], vec![stage(demand, servers)]]);
            let saturated = threads * demand / servers;
            assert_near(pace.holding_time(1.0), 1.0, EXACT);
            assert_within(
                &[pace.holding_time(threads)],
                saturated.max(1.0 - EXACT),
                1.0 + 2.0 * saturated + EXACT,
            );
            assert_within(&[Pace::anchor(threads * pace.floor, 0.0, 0.0, 1.0).0], 0.1, 10.0);
        }
    }
}
