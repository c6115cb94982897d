//! The kernels against closed forms and against a sum over all states.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const STOP: Stop = Stop { tolerance: 1e-11, max_iterations: 5000 };
const ALL: [Algorithm; 3] = [Algorithm::Exact, Algorithm::Schweitzer, Algorithm::Linearizer];

fn network(services: &[Service], chains: &[(f64, f64, Vec<f64>)]) -> Network {
    let mut network =
        Network { stations: services.iter().cloned().map(Station::new).collect(), ..Network::default() };
    for (population, think_time, demands) in chains {
        network.add_chain(
            *population,
            *think_time,
            demands.iter().enumerate().map(|(k, &d)| Visit::new(k, d)),
        );
    }
    network
}

fn solved(algorithm: Algorithm, network: &Network) -> Solution {
    let solution = Solver::new(algorithm, network).unwrap().solve(network, STOP).clone();
    assert!(solution.residual <= STOP.tolerance, "{algorithm:?} on {network:?}");
    solution
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

/// Every way to put `jobs` in `places`.
fn placements(jobs: usize, places: usize) -> Vec<Vec<usize>> {
    if places == 1 {
        return vec![vec![jobs]];
    }
    let with_first = |first| {
        placements(jobs - first, places - 1).into_iter().map(move |rest| [vec![first], rest].concat())
    };
    (0..=jobs).flat_map(with_first).collect()
}

/// The mean number of each chain at each station, and of open jobs, from the product form itself.
fn brute_force(network: &Network) -> (Vec<Vec<f64>>, Vec<f64>) {
    let places = network.stations.len();
    let mut states: Vec<Vec<Vec<usize>>> = vec![Vec::new()];
    for chain in &network.chains {
        let own = placements(chain.population as usize, places + 1);
        states = states
            .iter()
            .flat_map(|state| own.iter().map(|next| [state.clone(), vec![next.clone()]].concat()))
            .collect();
    }
    let factorial = |n: usize| (1..=n).map(|i| i as f64).product::<f64>();
    let (mut total, mut closed, mut open) =
        (0.0, vec![vec![0.0; places]; network.chains.len()], vec![0.0; places]);
    for state in states {
        let (mut weight, mut open_means) = (1.0, Vec::new());
        for (chain, counts) in network.chains.iter().zip(&state) {
            let times = network.visits_of(chain).iter().map(|visit| visit.demand).chain([chain.think_time]);
            weight *= times.zip(counts).map(|(time, &n)| time.powi(n as i32) / factorial(n)).product::<f64>();
        }
        for (k, station) in network.stations.iter().enumerate() {
            let here: usize = state.iter().map(|counts| counts[k]).sum();
            let mut term: f64 = (1..=here).map(|n| n as f64 / station.service.rate(n)).product();
            let (mut sum, mut moment) = (term, 0.0);
            for extra in 1..200 {
                term *= station.open_load * (here + extra) as f64
                    / extra as f64
                    / station.service.rate(here + extra);
                (sum, moment) = (sum + term, moment + term * extra as f64);
            }
            weight *= sum;
            open_means.push(moment / sum);
        }
        total += weight;
        for k in 0..places {
            open[k] += weight * open_means[k];
            state.iter().zip(&mut closed).for_each(|(counts, means)| means[k] += weight * counts[k] as f64);
        }
    }
    closed.iter_mut().flatten().chain(&mut open).for_each(|mean| *mean /= total);
    (closed, open)
}

fn any_network(most_users: u32) -> impl Strategy<Value = Network> {
    let service = prop_oneof![
        4 => Just(Service::Servers(1)),
        1 => Just(Service::Delay),
        1 => (2..4_u64).prop_map(Service::Servers),
        1 => Just(Service::Rates(vec![1.0, 1.3, 1.43])),
    ];
    let chain = (
        (1..=most_users).prop_map(f64::from),
        prop_oneof![Just(0.0), 0.1..9.0],
        prop::collection::vec(0.05..2.0, 3),
    );
    let loads = prop::collection::vec(prop_oneof![Just(0.0), 0.0..0.6], 3);
    (prop::collection::vec(service, 3), prop::collection::vec(chain, 1..3), loads).prop_map(
        |(services, chains, loads)| {
            let mut network = network(&services, &chains);
            network.stations.iter_mut().zip(loads).for_each(|(station, load)| station.open_load = load);
            network
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn exact_mva_equals_the_sum_over_all_states(network in any_network(3)) {
        let (solution, (closed, open)) = (solved(Algorithm::Exact, &network), brute_force(&network));
        for (c, chain) in network.chains.iter().enumerate() {
            for (k, visit) in chain.visits.clone().enumerate() {
                assert_near(solution.throughput[c] * solution.residence[visit], closed[c][k], 1e-9);
            }
        }
        for (k, station) in network.stations.iter().enumerate() {
            assert_near(station.open_load * solution.open[k].stretch, open[k], 1e-9);
        }
    }

    #[test]
    fn the_approximations_are_near_the_exact_throughput(network in any_network(20)) {
        let exact = solved(Algorithm::Exact, &network);
        let single = network.stations.iter().all(|station| station.service == Service::Servers(1));
        for (algorithm, tolerance) in [(Algorithm::Schweitzer, 0.2), (Algorithm::Linearizer, if single { 0.02 } else { 0.12 })] {
            let found = solved(algorithm, &network);
            found.throughput.iter().zip(&exact.throughput).for_each(|(&x, &truth)| assert_near(x, truth, tolerance));
        }
    }

    #[test]
    fn schweitzer_keeps_utilization_below_one(network in any_network(1_000_000)) {
        let solution = solved(Algorithm::Schweitzer, &network);
        for (station, busy) in network.stations.iter().zip(solution.busy) {
            prop_assert!(busy <= station.service.capacity() * (1.0 + 1e-9));
        }
    }
}

#[test]
fn every_algorithm_gives_the_open_queues() {
    // M/M/1 at 75%, and M/M/2 at 75%, where the stay is S / (1 − ρ²).
    for (servers, stretch) in [(1, 4.0), (2, 1.0 / (1.0 - 0.75 * 0.75))] {
        let mut network = network(&[Service::Servers(servers)], &[]);
        network.stations[0].open_load = 0.75 * servers as f64;
        ALL.iter()
            .for_each(|&algorithm| assert_near(solved(algorithm, &network).open[0].stretch, stretch, 1e-12));
    }
}

#[test]
fn every_algorithm_gives_a_balanced_network() {
    // X = N / (D (K + N − 1)).
    let network = network(&[const { Service::Servers(1) }; 3], &[(7.0, 0.0, vec![2.0; 3])]);
    ALL.iter()
        .for_each(|&algorithm| assert_near(solved(algorithm, &network).throughput[0], 7.0 / 18.0, 1e-9));
}

#[test]
fn late_work_limits_a_lone_customer() {
    let mut network = network(&[Service::Servers(1)], &[(1.0, 0.0, vec![5.0])]);
    network.visits[0].late = 4.0;
    assert_near(solved(Algorithm::Schweitzer, &network).throughput[0], 0.2, 1e-9);
}

#[test]
fn hundreds_of_users_on_dozens_of_servers_agree_with_rational_arithmetic() {
    let (users, think_time, stations) = (300, 2, [(48, 24), (36, 17), (24, 12)]);
    // Each station's weights, times a common factor that makes them whole.
    let weights = |servers: usize, demand: usize| -> Vec<BigInt> {
        let rate = |jobs: usize| BigInt::from(jobs.min(servers));
        let mut weight: BigInt = (1..=users).map(rate).product();
        let first = weight.clone();
        std::iter::once(first)
            .chain((1..=users).map(|jobs| {
                weight = &weight * demand / rate(jobs);
                weight.clone()
            }))
            .collect()
    };
    let convolve = |a: Vec<BigInt>, b: Vec<BigInt>| {
        (0..=users).map(|n| (0..=n).map(|j| &a[j] * &b[n - j]).sum()).collect()
    };
    let others: Vec<BigInt> =
        stations[1..].iter().map(|&(m, d)| weights(m, d)).fold(weights(users, think_time), convolve);
    let first = weights(stations[0].0, stations[0].1);
    let sum = |n: usize, by: &dyn Fn(usize) -> BigInt| {
        (0..=n).fold(BigInt::zero(), |sum, j| sum + by(j) * &first[j] * &others[n - j])
    };
    let ratio =
        |top: BigInt| ((top << 80_u32) / sum(users, &|_| BigInt::one())).to_f64().unwrap() / 2_f64.powi(80);

    let services = stations.map(|(servers, _)| Service::Servers(servers as u64));
    let chain = (users as f64, think_time as f64, stations.map(|(_, demand)| demand as f64).to_vec());
    let solution = solved(Algorithm::Exact, &network(&services, &[chain]));
    assert_near(solution.throughput[0], ratio(sum(users - 1, &|_| BigInt::one())), 1e-10);
    assert_near(solution.throughput[0] * solution.residence[0], ratio(sum(users, &BigInt::from)), 1e-10);
    assert!(solution.busy[0] > 0.98 * 48.0);
}

#[test]
fn exact_mva_keeps_one_slice_of_the_populations_and_refuses_what_cannot_fit() {
    let classes =
        |count| network(&[const { Service::Servers(1) }; 10], &vec![(50.0, 1.0, vec![1.0; 10]); count]);
    assert_eq!(Algorithm::Exact.cost(&classes(3)).bytes, (51.0 * 51.0 + 1.0) * 10.0 * 8.0);
    assert!(Solver::new(Algorithm::Exact, &classes(9)).is_err());
}

#[test]
fn losses_follow_the_closed_forms() {
    // M/M/1/K: p(n) = (1 − ρ) ρⁿ / (1 − ρ^(K+1)).
    for (load, capacity) in [(0.8_f64, 10), (1.5, 4), (0.3, 1)] {
        let chance = |n: i32| (1.0 - load) * load.powi(n) / (1.0 - load.powi(capacity + 1));
        let found = loss::solve(&Service::Servers(1), capacity as u64, load);
        assert_near(found.drop_probability, chance(capacity), 1e-12);
        let jobs: f64 = (0..=capacity).map(|n| f64::from(n) * chance(n)).sum();
        assert_near(found.stretch * load * (1.0 - found.drop_probability), jobs, 1e-12);
    }
    // Erlang's B with 2 servers and a load of 1 is 1/5.
    assert_near(loss::solve(&Service::Servers(2), 2, 1.0).drop_probability, 0.2, 1e-12);
    assert_near(loss::solve(&Service::Servers(1), 1 << 40, 2.0).drop_probability, 0.5, 1e-9);
}

#[test]
fn a_stiff_iteration_settles_with_more_overshoots_than_it_remembers() {
    // Each component is thrown past its fixed point, by up to eight times its distance.
    let slopes: Vec<f64> = (0..200).map(|index| -f64::from(index) / 25.0).collect();
    let (mut point, mut anderson) =
        (vec![1.01; slopes.len()], Anderson::<f32, 4, 40, true>::new(slopes.len()));
    for _ in 0..30 {
        let image: Vec<f64> = point.iter().zip(&slopes).map(|(x, slope)| 1.0 + slope * (x - 1.0)).collect();
        anderson.advance(&mut point, &image);
    }
    assert!(point.iter().all(|x| (x - 1.0).abs() < 1e-8), "{point:?}");
}
