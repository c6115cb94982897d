//! What must hold on every network. The kernels' own tests compare them with a sum over all states.

use proptest::prelude::*;

use crate::random::any_network;
use crate::run::{assert_near, at, cases, json_on};

const KINDS: &[&str] = &["", "", "", "delay", "servers 3", "rates [1, 1.3, 1.43]"];

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn the_operational_laws_hold(network in any_network(KINDS, &[0, 1, 4, 12], 3)) {
        let results = network.solve("");
        let throughput = |c: usize| at(&results, &format!("classes/c{c}/throughput"));
        let over_classes = |term: &dyn Fn(usize) -> f64| (0..network.classes.len()).map(|c| throughput(c) * term(c)).sum::<f64>();
        let mut jobs = 0.0;
        for (k, kind) in network.stations.iter().enumerate() {
            let figure = |name| at(&results, &format!("stations/s{k}/{name}"));
            assert_near(figure("throughput"), over_classes(&|c| network.classes[c].visits[k].0), 1e-9);
            assert_near(figure("queue_length"), figure("throughput") * figure("response_time"), 1e-9);
            if !kind.starts_with("rates") {
                assert_near(figure("busy"), over_classes(&|c| network.classes[c].visits[k].0 * network.classes[c].visits[k].1), 1e-9);
            }
            prop_assert!(*kind == "delay" || figure("utilization") <= 1.0);
            jobs += figure("queue_length");
        }
        let response_time = |c: usize| at(&results, &format!("classes/c{c}/response_time"));
        assert_near(jobs, over_classes(&response_time), 1e-9);
        for (c, class) in network.classes.iter().enumerate().filter(|(_, class)| class.population > 0) {
            assert_near(throughput(c) * (response_time(c) + class.think_time), class.population.into(), 1e-9);
        }
    }

    #[test]
    fn the_bounds_enclose_the_solution(network in prop_oneof![any_network(KINDS, &[0, 1, 4, 12], 3), any_network(&["", "", "delay"], &[0, 2, 3, 9, 40], 2)]) {
        let (results, bounds) = (network.solve(""), json_on(&network.source(""), "bounds -"));
        for (name, class) in bounds["classes"].as_object().unwrap() {
            for (pair, figure) in [class, &class["asymptotic"]].into_iter().flat_map(|pair| [(pair, "throughput"), (pair, "response_time")]) {
                let (found, upper) = (at(&results["classes"][name], figure), pair[figure]["upper"].as_f64().unwrap_or(f64::INFINITY));
                prop_assert!(at(&pair[figure], "lower") <= found * (1.0 + 1e-9) && found <= upper * (1.0 + 1e-9), "{name} {figure} {found}: {pair}");
            }
        }
    }

    #[test]
    fn nested_aggregation_equals_the_full_solution(network in prop_oneof![3 => any_network(KINDS, &[1, 5, 25], 1), 1 => any_network(KINDS, &[0, 3], 2)]) {
        let (full, nested) = (network.solve(""), network.solve("aggregate outer { s2, inner }\naggregate inner { s0, s1 }"));
        assert_near(at(&nested, "classes/c0/throughput"), at(&full, "classes/c0/throughput"), 1e-9);
        for path in (0..network.stations.len()).flat_map(|k| [format!("stations/s{k}/queue_length"), format!("stations/s{k}/busy")]) {
            assert_near(at(&nested, &path), at(&full, &path), 1e-9);
        }
    }
}
