use super::super::departures::Queue;
use super::*;

/// One server under a rate of 1.
fn queue(utilization: f64, cv2: f64) -> Queue {
    Queue { servers: 1.0, utilization, service: utilization, cv2, fullness: 0.0, least_wait: 0.0 }
}

/// Kingman's wait at `next`, which is exact for Poisson arrivals.
fn wait_behind(first: Queue, next: Queue) -> f64 {
    let arrivals = 1.0 + first.weight(&next) * first.irregularity();
    (arrivals + next.cv2) / 2.0 * next.service * next.utilization / (1.0 - next.utilization)
}

#[test]
fn exponential_servers_pass_on_a_poisson_stream_as_burke_found() {
    assert_eq!(Queue { servers: 7.0, ..queue(0.9, 1.0) }.irregularity(), 0.0);
}

#[test]
fn the_irregularity_is_that_of_a_count_of_erlang_services() {
    let moment =
        |j| (0..900).map(|stages| poisson(600.0, stages) * f64::from(stages / 3).powi(j)).sum::<f64>();
    assert_near(1.0 + queue(1.0, 1.0 / 3.0).irregularity(), moment(2) / moment(1) - moment(1), 0.005);
}

#[test]
fn constant_stages_wait_as_long_in_all_as_the_slowest_alone() {
    // Friedman's theorem, with the wait of M/D/1.
    let alone = |load: f64| load * load / (2.0 * (1.0 - load));
    for (first, next) in [(0.8, 0.8), (0.8, 0.3), (0.5, 0.9), (0.1, 0.2)] {
        let expected = alone(f64::max(first, next)) - alone(first);
        assert_near(wait_behind(queue(first, 0.0), queue(next, 0.0)), expected, EXACT);
    }
}

#[test]
fn an_exponential_server_behind_an_erlang_one_is_near_its_chain() {
    // The weight errs on the side of Poisson arrivals, so the waits are too long.
    for (first, next, tolerance) in [(0.7, 0.5, 0.16), (0.4, 0.6, 0.1)] {
        // The stages of work at the first server, and the requests at the next.
        let chain = Chain::solve((0, 0), |(stages, n): (i32, i32)| {
            let passed = n + stages % 2;
            vec![
                (f64::from(stages < 50), (stages + 2, n)),
                (f64::from(stages > 0) * 2.0 / first, (stages - 1, passed.min(22))),
                (f64::from(n > 0) / next, (stages, n - 1)),
            ]
        });
        assert_near(
            wait_behind(queue(first, 0.5), queue(next, 1.0)),
            chain.mean(|(_, n)| (n - 1).max(0).into()),
            tolerance,
        );
    }
}

#[test]
fn extremes_give_a_weight() {
    let queues =
        [queue(0.0, 0.0), queue(1.0, 0.0), queue(3.0, 500.0), Queue { servers: 1e6, ..queue(0.5, 500.0) }];
    for first in queues {
        assert_within(&queues.map(|next| first.weight(&next)), 0.0, 1.0);
        assert_within(&[first.irregularity()], -1.0, 499.0);
    }
}
