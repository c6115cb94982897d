//! The five cases of Pan's thesis against its tables 1 to 20, column "replicated model, Schweitzer".

use serde_json::Value;

use crate::run::{assert_near, at, json, json_on, lqd, lqd_on};

/// For each case: the response times of its clients, and the throughputs of its tasks, from A on.
const TABLES: [(&[f64], &[f64]); 5] = [
    (&[33.748, 74.007], &[0.0296307, 0.013512, 0.199595, 0.054048]),
    (&[65.205, 188.92], &[0.0153363, 0.00529328, 0.231274, 0.105866]),
    (&[150.14, 268.92], &[0.00666024, 0.00371856, 0.276396, 0.0297484]),
    (&[18.224], &[0.0548741, 0.219496, 0.438993]),
    (&[132.82, 221.06], &[0.00752928, 0.00452359, 0.301532, 0.0180943]),
];

fn solve(case: usize, iteration: &str) -> String {
    format!(
        "solve examples/thesis/case{case}.lqd --method surrogate --mva schweitzer --iteration {iteration}"
    )
}

fn assert_matches(case: usize, results: &Value) {
    let (times, throughputs) = TABLES[case - 1];
    for (figure, column) in [("response_time", times), ("throughput", throughputs)] {
        for (task, &expected) in ["A", "B", "C", "D"].iter().zip(column) {
            assert_near(at(results, &format!("tasks/{task}/{figure}")), expected, 1e-3);
        }
    }
}

#[test]
fn newton_and_auto_give_every_table() {
    for case in 1..=5 {
        ["newton", "auto"].iter().for_each(|iteration| assert_matches(case, &json(&solve(case, iteration))));
    }
}

#[test]
fn gauss_seidel_gives_four_tables_and_owns_up_to_the_fifth() {
    (1..=4).for_each(|case| assert_matches(case, &json(&solve(case, "gauss-seidel"))));
    lqd(&solve(5, "gauss-seidel"))
        .exits(3)
        .says("Gauss-Seidel iteration did not converge at task `")
        .reports("Not converged");
}

#[test]
fn the_trace_shows_auto_turning_to_newton() {
    lqd(&format!("{} --trace", solve(5, "auto")))
        .exits(0)
        .says("Gauss-Seidel step 1,")
        .says("Newton-Raphson step")
        .says("iteration 2: residual");
}

#[test]
fn layers_has_the_chains_of_section_5_3() {
    let layer = &json("layers examples/thesis/case1.lqd --method surrogate")["layers"][0];
    let chain = |chain: &Value| {
        format!("{} {} {}", chain["client"], chain["visits"][0]["station"], chain["population"])
            .replace('"', "")
    };
    assert_eq!(
        layer["chains"].as_array().unwrap().iter().map(chain).collect::<Vec<_>>(),
        ["A C 2.0", "B C 2.0", "B D 1.0"]
    );
    // Equation 5.1: A's own demand, and its residence at the two replicas of C that are left out.
    assert_near(
        at(layer, "chains/0/surrogate_delay"),
        2.0 + 2.0 * at(layer, "chains/0/visits/0/residence_time"),
        1e-5,
    );
}

#[test]
fn each_web_replica_of_the_shop_carries_half_of_the_users() {
    let shop = json("solve examples/shop.lqd --method surrogate");
    assert_near(at(&shop, "tasks/web/throughput"), at(&shop, "tasks/users/throughput") / 2.0, 1e-12);
}

#[test]
fn auto_converges_where_newton_does_not() {
    let model = "client c replicas 2000 { demand 1; call s.e fan_out 50 }\ntask s replicas 50 { entry e { demand 1 } }";
    lqd_on(model, "solve - --iteration newton").exits(3).says("Newton-Raphson");
    // 2000 jobs on 50 balanced queues, and next to no time elsewhere: X = N / (K + N − 1) at each.
    assert_near(
        at(&json_on(model, "solve - --method surrogate"), "tasks/s/throughput"),
        2000.0 / 2049.0,
        1e-3,
    );
}
