//! Percentiles against distributions that are known.

use lqd::{Model, Settings, SimulationSettings};

use super::run::{assert_near, at};
use super::{assert_on_generated, attempt, members};

const RANKS: [(&str, f64); 5] = [("p50", 0.5), ("p90", 0.9), ("p95", 0.95), ("p99", 0.99), ("p999", 0.999)];

fn compile(source: &str) -> Model {
    Model::compile("model", format!("edition 2\n{source}")).unwrap()
}

/// `beyond` gives the share of the requests of `u` that take longer than a time.
#[track_caller]
fn assert_percentiles(source: &str, beyond: impl Fn(f64) -> f64) {
    let results = compile(source).solve(&Settings::default()).unwrap();
    for (name, share) in RANKS {
        let halve = |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if beyond(middle) > 1.0 - share { (middle, high) } else { (low, middle) }
        };
        let (found, expected) =
            (results.figure(&format!("u.{name}")).unwrap(), (0..80).fold((0.0, 1e4), halve).1);
        assert!((found / expected - 1.0).abs() < 0.005, "{name} is {found}, not {expected}, in:\n{source}");
    }
}

#[test]
fn m_m_1_is_exponential() {
    for load in [0.05, 0.5, 0.9, 0.99] {
        let source = format!("client u arrivals {load} {{ call s.e }}\ntask s {{ entry e {{ demand 1 }} }}");
        assert_percentiles(&source, |time| (-(1.0 - load) * time).exp());
    }
}

#[test]
fn m_m_c_follows_erlang() {
    for (servers, load) in [(2, 1.2), (4, 3.6), (16, 12.0), (50, 48.5)] {
        let count = f64::from(servers);
        let blocked = (1..=servers).fold(1.0, |b, k| load * b / (f64::from(k) + load * b));
        let (waits, rate) = (blocked / (1.0 - load / count * (1.0 - blocked)), count - load);
        let beyond =
            |time: f64| (-time).exp() + waits * ((-time).exp() - (-rate * time).exp()) / (rate - 1.0);
        for size in [
            format!("threads {servers} cores {servers}"),
            format!("threads inf cores {servers} scheduling fcfs"),
        ] {
            let source = format!(
                "client u arrivals {load} {{ call s.e }}\ntask s {size} {{ entry e {{ demand 1 }} }}"
            );
            assert_percentiles(&source, beyond);
        }
    }
}

#[test]
fn work_with_no_contention_keeps_its_own_distribution() {
    let alone = |body: &str| format!("client u think 1 {{ call s.e }}\ntask s {{ entry e {{ {body} }} }}");
    assert_percentiles(&alone("demand 2 cv2 0; delay 1 cv2 0"), |time| f64::from(time < 3.0));
    assert_percentiles(&alone("demand 2"), |time| (-time / 2.0).exp());
    assert_percentiles(&alone("demand 2; delay 1 cv2 0"), |time| (-(time - 1.0).max(0.0) / 2.0).exp());
    assert_percentiles(&alone("demand 2; delay 1"), |time| 2.0 * (-time / 2.0).exp() - (-time).exp());
    assert_percentiles(&alone("repeat 3 { demand 1 }"), |time| {
        (-time).exp() * (1.0 + time + time * time / 2.0)
    });
    let cache = alone("choose { 80% { demand 1 cv2 0 }; 20% { demand 50 } }");
    assert_percentiles(&cache, |time| 0.8 * f64::from(time < 1.0) + 0.2 * (-time / 50.0).exp());
}

#[test]
fn a_join_of_exponentials_is_their_maximum() {
    for means in [&[1.0, 1.0][..], &[1.0, 3.0], &[1.0, 1.0, 1.0, 1.0], &[0.5, 1.0, 4.0]] {
        let branches: String = means.iter().map(|mean| format!("branch {{ delay {mean} }}\n")).collect();
        let beyond = |time: f64| 1.0 - means.iter().map(|mean| 1.0 - (-time / mean).exp()).product::<f64>();
        assert_percentiles(&format!("client u think 1 {{ parallel {{\n{branches}}} }}"), beyond);
    }
}

/// The solver's figure and the simulator's.
fn both(source: &str, figure: &str) -> (f64, f64) {
    let model = compile(source);
    let mut simulator = SimulationSettings::default();
    simulator.precision = Some(0.02);
    let simulated = model.simulate(&simulator).unwrap().figure(figure).unwrap();
    (model.solve(&Settings::default()).unwrap().figure(figure).unwrap(), simulated)
}

#[test]
fn repeated_visits_find_the_same_queue() {
    // As five independent stays, the first would have a p99 of 11.6 means of a stay, and not about 17.
    for (size, tolerance) in [("threads 1", 0.12), ("threads inf", 0.2)] {
        let source = format!(
            "client u arrivals 0.16 {{ call s.e times 5 }}\ntask s {size} {{ entry e {{ demand 1 }} }}"
        );
        let (solved, simulated) = both(&source, "u.p99");
        assert_near(solved, simulated, tolerance);
        assert!(solved > 1.3 * 11.6 * 5.0, "{solved}");
    }
}

#[test]
fn constant_work_on_a_shared_core_has_a_tail() {
    for load in [0.2, 0.6] {
        let source = format!(
            "client u arrivals {load} {{ call s.e }}\ntask s threads inf {{ entry e {{ demand 1 cv2 0 }} }}"
        );
        let (solved, simulated) = both(&source, "u.p99");
        assert_near(solved, simulated, 0.1);
    }
}

#[test]
fn parallel_calls_to_balanced_replicas_seldom_meet() {
    let source =
        "client u arrivals 2 { parallel { branch { call s.e }; branch { call s.e }; branch { call s.e } } }
        task s replicas 10 { entry e { demand 1 } }";
    let (solved, simulated) = both(source, "u.response_time");
    assert_near(solved, simulated, 0.1);
}

#[test]
fn percentiles_are_finite_and_in_order() {
    assert_on_generated(0..3, |source| {
        let results = attempt(source);
        let entries = members(&results, "tasks").flat_map(|(_, task)| members(task, "entries"));
        for (name, entry) in entries.filter(|(_, entry)| entry["response_time"].is_number()) {
            let [mean, p50, p95, p99] =
                ["response_time", "p50", "p95", "p99"].map(|figure| at(entry, figure));
            // Markov's inequality bounds each by the mean.
            if !(0.0 <= p50 && p50 <= p95 && p95 <= p99 && p50 <= 2.01 * mean && p99 <= 101.0 * mean) {
                return Err(format!(
                    "{name} has a mean of {mean} and the percentiles {p50}, {p95} and {p99}"
                ));
            }
        }
        Ok(())
    });
}
