//! Plans and exit codes under requirements on percentiles and losses.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::run::{assert_near, at, json_on, lqd_on};

/// Each replica is M/M/1, so its p99 is ln 100 / (100 − 300 / pods) s: 184 ms with 4, 115 ms with 5 and 92 ms with 6.
const PODS: &str = "edition 2
    param pods = 4
    client u arrivals 300/s { call api.get }
    task api replicas pods { entry get { demand 10ms } }
    require u.p99 < 100ms";
const FEWEST: &str = "plan - --vary pods=1..20 --minimize pods";

#[test]
fn a_percentile_fails_plain_solve_only_if_it_is_strict() {
    lqd_on(PODS, "solve -").exits(0).says("warning[W0705]").reports("FAILS");
    lqd_on(PODS, "solve - --strict").exits(4).says("error[E0701]").says("the value is 184.2 ms");
    lqd_on(PODS, "solve - --strict --set pods=6").exits(0);
    lqd_on(PODS, "solve - --method surrogate --set pods=6").exits(0).says("warning[W0702]");
    lqd_on(PODS, "solve - --method surrogate --set pods=6 --strict").exits(4).says("needs simulation");
}

#[test]
fn a_plan_meets_a_percentile_and_may_aim_at_one() {
    assert_eq!(json_on(PODS, FEWEST)["params"]["pods"], 6);
    lqd_on(PODS, FEWEST).exits(0).reports("Proven best by the solver's figures");
    let frontier = json_on(PODS, &format!("{FEWEST} --frontier u.p99"));
    assert_near(at(&frontier, "points/0/value"), 100_f64.ln() / 25.0, 1e-3);
}

#[test]
fn simulations_search_on_where_the_solver_is_too_hopeful() {
    // This method takes every demand for exponential. With a cv2 of 4, M/G/1 stays 25 ms from 8 replicas on.
    let source = PODS.replace("10ms }", "10ms cv2 4 }").replace("u.p99 < 100ms", "u.response_time < 27ms");
    let command = format!("{FEWEST} --method surrogate --verify");
    let plan = json_on(&source, &command);
    assert_eq!(
        [&plan["by_solver"]["params"], &plan["params"]],
        [&json!({ "pods": 5 }), &json!({ "pods": 8 })]
    );
    assert_eq!([&plan["confirmed"], &plan["proven"]], [true, false]);
    lqd_on(&source, &command).exits(0).reports("The solver's own answer, `pods` = 5, fails in a simulation");
    lqd_on(&source, &command.replace("1..20", "1..7")).exits(4).reports("The nearest miss is `pods` = 7");
}

#[test]
fn a_percentile_that_the_method_lacks_is_left_to_simulations() {
    let command = format!("{FEWEST} --method surrogate");
    lqd_on(PODS, &command).exits(0).reports("Only `--verify` can check 1 requirement");
    assert_eq!(json_on(PODS, &format!("{command} --verify"))["params"]["pods"], 6);
}

#[test]
fn noise_near_a_limit_is_said() {
    let exact = PODS.replace("100ms", "92.1ms");
    let report = lqd_on(&exact, "plan - --vary pods=6 --minimize pods --verify --precision 5%");
    report.reports("lies within the simulation's noise");
}

const SHEDDING: &str = "param threads = 4
    task api threads threads queue 10 { entry pay arrivals 1000/s { demand 10ms } }
    require api.pay.response_time < 200ms";

/// Of M/M/c with ten places to wait, under a load of 10.
fn lost(servers: u32) -> f64 {
    let weights = (1..=servers + 10).scan(1.0, |weight, n| {
        *weight *= 10.0 / f64::from(n.min(servers));
        Some(*weight)
    });
    let weights: Vec<f64> = weights.collect();
    weights[weights.len() - 1] / (1.0 + weights.iter().sum::<f64>())
}

#[test]
fn a_plan_drops_no_load_unless_a_requirement_allows_it() {
    let fewest = |source: &str| {
        json_on(source, "plan - --vary threads=1..32 --minimize threads")["params"]["threads"].clone()
    };
    assert_eq!(fewest(SHEDDING), (1..).find(|&servers| lost(servers) <= 0.001).unwrap());
    for subject in ["api", "api.pay"] {
        let allowed = format!("{SHEDDING}\nrequire {subject}.drop_probability < 25%");
        assert_eq!(fewest(&allowed), (1..).find(|&servers| lost(servers) < 0.25).unwrap());
    }
    lqd_on(SHEDDING, "plan - --vary threads=1..4 --minimize threads")
        .exits(4)
        .reports("`api.pay` loses 60.0% of its requests");
}

#[test]
fn a_plan_with_no_requirement_says_so_and_gets_no_tick() {
    let source = PODS.replace("require u.p99 < 100ms", "");
    let page = lqd_on(&source, &format!("{FEWEST} --format html"))
        .exits(0)
        .reports("The model has no <code>require</code>");
    assert!(!page.out.contains('✓'));
}

#[test]
fn when_nothing_fits_the_requirement_and_the_resource_are_named() {
    let source =
        PODS.replace("demand 10ms }", "demand 1ms; call db.read } }\ntask db { entry read { demand 3.2ms }");
    let source = source.replace("replicas pods", "replicas pods threads inf");
    lqd_on(&source, FEWEST)
        .exits(4)
        .reports("There `u.p99 < 100ms` fails at")
        .reports("`db`, which is 96.0% busy");
}

/// Two to four tiers in a row, whose replicas are to be chosen, and the options that search them.
fn problem(seed: u64) -> (String, String) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (tiers, is_open) = (random.random_range(2..=4), random.random_bool(0.7));
    let load = if is_open { "arrivals 200/s" } else { "population 400 think 2s" };
    let mut source = format!("edition 2\nclient u {load} {{ call t0.e }}\n");
    let (mut options, mut cost, mut visits) = (String::new(), String::from("0"), 1.0);
    for tier in 0..tiers {
        let mut pick = |choices: &[f64]| choices[random.random_range(0..choices.len())];
        let (cores, cv2, calls) =
            (pick(&[1.0, 1.0, 2.0, 4.0]), pick(&[0.25, 1.0, 1.0, 4.0]), pick(&[0.3, 1.0, 1.0, 2.0, 3.0]));
        let (threads, scheduling) = (
            cores * pick(&[8.0, 25.0, 100.0]),
            if pick(&[0.0, 1.0, 1.0, 1.0]) > 0.0 { "ps" } else { "fcfs" },
        );
        // A rare call that takes seconds would need too long a simulation.
        let demand = random.random_range(1.0..5.0) * cores / (0.2 * f64::max(visits, 0.5));
        let call =
            if tier + 1 < tiers { format!("call t{}.e times {calls}", tier + 1) } else { String::new() };
        source += &format!(
            "param n{tier} = 12\ntask t{tier} replicas n{tier} cores {cores} threads {threads} scheduling {scheduling} {{
                entry e {{ demand {demand:.3}ms cv2 {cv2}; {call} }} }}\n"
        );
        options += &format!(" --vary n{tier}=1..12");
        cost += &format!("+{cores}*n{tier}");
        visits *= calls;
    }
    let best = at(&json_on(&source, "solve -"), "tasks/u/p99");
    (
        format!("{source}require u.p99 < {}s", best * random.random_range(1.2..3.0)),
        format!("{options} --minimize {cost}"),
    )
}

#[test]
#[ignore = "needs two minutes"]
fn random_plans_keep_their_p99_in_a_simulation() {
    let excess = |source: &str, plan: &Value| {
        let set: String = plan["params"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, it)| format!(" --set {name}={it}"))
            .collect();
        let check = lqd_on(source, &format!("simulate - --seed 99 --precision 3% --format json{set}")).json();
        // An overloaded queue has no p99.
        check["requirements"][0]["value"].as_f64().unwrap_or(f64::INFINITY)
            / at(&check, "requirements/0/limit")
    };
    let miss = |seed: u64| {
        let (source, options) = problem(seed);
        let verified = json_on(&source, &format!("plan -{options} --verify --precision 3%"));
        let found = excess(&source, &verified);
        assert!(found <= 1.1, "the verified plan is at {found} of its limit in:\n{source}");
        let plain = if verified["by_solver"]["params"] == verified["params"] {
            found
        } else {
            excess(&source, &verified["by_solver"])
        };
        (plain > 1.1).then_some((seed, plain))
    };
    let misses: Vec<_> = (0..50).into_par_iter().filter_map(miss).collect();
    println!("over the limit by a tenth: {misses:?}");
    assert!(misses.len() <= 5, "{misses:?}");
}
