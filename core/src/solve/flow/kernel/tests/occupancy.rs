use super::super::occupancy::{Found, Relatives, Shape, Unsettled};
use super::super::{Pace, Stage};
use super::*;

static INDEPENDENT: Pace = Pace::INDEPENDENT;

fn open(servers: f64, load: f64) -> Shape<'static> {
    let (pace, relatives) = (&INDEPENDENT, Relatives::default());
    Shape { servers, thinning: 0.0, bunching: 0.0, load, most: f64::INFINITY, pace, relatives }
}

fn ahead(n: i32, servers: f64) -> f64 {
    (f64::from(n) - servers + 1.0).max(0.0)
}

/// The kernel gets only the mean of the chain.
#[track_caller]
fn assert_finds(shape: Shape, chain: &Chain<i32>, tolerance: f64) -> Found {
    let found = shape.find(chain.mean(f64::from), &mut 0.0).unwrap();
    let mean = chain.mean(|n| ahead(n, shape.servers));
    assert_near(found.all_busy, chain.chance(|n| f64::from(n) >= shape.servers), tolerance);
    assert_near(found.ahead, mean, tolerance);
    assert_near(found.ahead_variance, chain.mean(|n| (ahead(n, shape.servers) - mean).powi(2)), tolerance);
    found
}

#[test]
fn poisson_arrivals_follow_erlang_c() {
    for (servers, rate) in [(1.0, 0.5), (2.0, 0.02), (3.0, 2.4), (16.0, 12.0)] {
        assert_finds(open(servers, rate), &m_m_c(rate, servers, 400), 1e-6);
    }
}

#[test]
fn long_queues_and_large_pools_lose_little_to_strides() {
    for (servers, rate) in [(2.0, 1.996), (100.0, 97.0), (1000.0, 970.0), (10_000.0, 9900.0)] {
        assert_finds(open(servers, rate), &m_m_c(rate, servers, 30_000), 0.005);
    }
}

#[test]
fn finite_sources_follow_machine_repair() {
    for (sources, servers, think) in [(3, 2.0, 1.0), (9, 3.0, 2.0), (40, 8.0, 5.0), (40, 2.0, 3.0)] {
        let chain = Chain::birth_death(sources, |n| (f64::from(sources) - n) / think, |n| n.min(servers));
        assert_finds(Shape { thinning: 1.0 / f64::from(sources), ..open(servers, 1.0) }, &chain, 1e-6);
    }
}

#[test]
fn a_limit_follows_m_m_c_k() {
    for (rate, top) in [(1.0, 3), (3.0, 10), (6.0, 12)] {
        assert_finds(Shape { most: top.into(), ..open(3.0, rate) }, &m_m_c(rate, 3.0, top), 1e-6);
    }
}

#[test]
fn bunching_follows_geometric_batches() {
    for (servers, rate, batch) in [(2.0, 0.6, 2.0), (8.0, 4.0, 3.0)] {
        let shape = Shape { bunching: 1.0 - 1.0 / batch, ..open(servers, rate) };
        assert_finds(shape, &batches(rate, batch, servers, 200), 1e-5);
    }
}

#[test]
fn threads_that_share_cores_queue_as_the_cores_do() {
    let pace =
        Pace::new(6.0, 1.0, &[vec![Stage { alone: 1.0, waited: 0.0, each: 0.5, pinned: 0.0, copies: 1.0 }]]);
    let chain = m_m_c(1.6, 2.0, 400);
    let found = assert_finds(Shape { pace: &pace, ..open(6.0, 1.6) }, &chain, 1e-6);
    // Only a thread that is alone takes longer than the two cores allow.
    assert_near(found.excess, 0.5 * chain.chance(|n| n == 0), 1e-6);
}

#[test]
fn the_slope_is_that_between_two_loads() {
    let [low, high] = [2.9999, 3.0001].map(|rate| m_m_c(rate, 4.0, 400));
    let rise = |figure: fn(i32) -> f64| high.mean(figure) - low.mean(figure);
    let (slope, mean) = (rise(|n| ahead(n, 4.0)) / rise(f64::from), low.mean(f64::from));
    let found = assert_finds(open(4.0, 3.0), &low, 1e-6);
    assert_near(found.slope, slope, 1e-3);
    // Its fading towards 1 takes a thousandth or so.
    assert_near(found.steepness(mean, 4.0), slope * mean / low.mean(|n| ahead(n, 4.0)), 2e-3);
}

#[test]
fn relatives_agree_with_an_enumeration() {
    // None with a chance of 0.4, and one, two or three with 0.2 each.
    let (relatives, chain) = (Relatives { mean: 1.2, most: 3.0 }, m_m_c(2.5, 5.0, 200));
    let found = assert_finds(Shape { relatives, ..open(5.0, 2.5) }, &chain, 1e-6);
    let with =
        |figure: fn(i32) -> f64| chain.mean(|n| [0, 0, 1, 2, 3].map(|k| figure(n + k) / 5.0).iter().sum());
    assert_near(found.ahead + 1.2 * found.per_relative, with(|n| ahead(n, 5.0)), 1e-6);
    assert_near(found.all_busy + 1.2 * found.filling, with(|n| f64::from(n >= 5)), 1e-6);
}

#[test]
fn one_server_needs_no_search() {
    let (single, chain) = (Found::single(3.0, 0.75, 0.0), m_m_c(0.75, 1.0, 200));
    assert_near(single.ahead, chain.mean(|n| ahead(n, 1.0)), EXACT);
    assert_near(single.filling, chain.chance(|n| n == 0), EXACT);
    assert_near(single.steepness(3.0, 1.0), 1.0, EXACT);
}

#[test]
fn any_guess_leads_to_erlang_c() {
    for servers in [300, 10_000, 1_000_000] {
        let count = f64::from(servers);
        for load in [0.9 * count, count - count.sqrt()] {
            let blocked = (1..=servers).fold(1.0, |last, n| load * last / (f64::from(n) + load * last));
            let all_busy = blocked / (1.0 - load / count * (1.0 - blocked));
            for guess in [-30.0, -3.0, -0.3, -0.03, 0.0, 0.03, 3.0] {
                let found = open(count, load).find(load + all_busy * load / (count - load), &mut { guess });
                assert_near(found.unwrap().all_busy, all_busy, 0.01);
            }
        }
    }
}

#[test]
fn next_to_nobody_keeps_nobody_waiting() {
    for (mean, bunching, guess) in [(0.0, 0.0, 0.0), (1e-13, 0.0, 0.0), (1e-11, 0.99, 2.0)] {
        let found = Shape { bunching, ..open(4.0, mean) }.find(mean, &mut { guess }).unwrap();
        // Markov's inequality bounds the first two.
        assert_within(&[found.all_busy, found.ahead], 0.0, mean);
        assert_within(&[found.ahead_variance], 0.0, 1e-6);
    }
}

#[test]
fn extremes_settle() {
    let mut faults = Vec::new();
    for servers in [2.0, 300.0, 1e6] {
        for mean in [0.0, 1e-11, 0.5, servers * 0.999, servers * 3.0, 1e9] {
            for (thinning, bunching) in [(0.0, 0.0), (0.0, 0.99), (0.5 / servers, 0.0), (1.0, 0.5)] {
                for guess in [0.0, -0.001, 0.001, -3.0, 2.0] {
                    let shape = Shape { thinning, bunching, ..open(servers, mean.min(servers)) };
                    let found = shape.find(mean, &mut { guess });
                    let least = (mean - servers + 1.0).max(0.0) * (1.0 - 1e-6);
                    let is_sound = |found: Found| {
                        (least..=mean * (1.0 + 1e-6)).contains(&found.ahead)
                            && (0.0..=1.0).contains(&found.all_busy)
                            && (found.slope + found.per_relative + found.excess + found.ahead_variance)
                                .is_finite()
                    };
                    if !found.is_ok_and(is_sound) {
                        faults.push(format!("{mean} from {guess} in {shape:?}: {found:?}"));
                    }
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn bad_input_is_unsettled() {
    for (shape, mean) in [
        (open(4.0, 2.0), f64::NAN),
        (open(4.0, 2.0), f64::INFINITY),
        (open(4.0, f64::NAN), 2.0),
        (open(4.0, 0.0), 2.0),
    ] {
        let mut tilt = 1.0;
        assert_eq!(shape.find(mean, &mut tilt).err(), Some(Unsettled), "{mean} in {shape:?}");
        assert_eq!(tilt, 0.0, "a failed guess must not carry over");
    }
}

#[test]
fn a_queue_that_goes_on_in_a_pool_is_found_cut_off_at_its_threads() {
    for (cores, threads, rate) in [(4.0, 5, 3.0), (4.0, 8, 3.6), (2.0, 16, 1.9)] {
        // M/M/c, of which a request that has got a thread finds no more than the other threads.
        let (whole, seen) = (m_m_c(rate, cores, 800), |n: i32| n.min(threads - 1));
        let (count, hidden) = (whole.mean(|n| seen(n).into()), whole.mean(|n| (n - seen(n)).into()));
        let alone = Shape { most: (threads - 1).into(), ..open(cores, rate) }.find(count, &mut 0.0).unwrap();
        let found = alone.within(&open(cores, rate).find(count + hidden, &mut 0.0).unwrap(), hidden, 1.0);
        assert_near(found.ahead, whole.mean(|n| ahead(seen(n), cores)), 1e-6);
        assert_near(found.all_busy, whole.chance(|n| f64::from(n) >= cores), 0.01);
    }
}
