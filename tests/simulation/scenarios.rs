//! Parameters that change over time, against fluid limits and transient closed forms.

use serde_json::Value;

use crate::run::{assert_near, at, lqd_on};
use crate::sandbox::{Sandbox, codes};

/// At a tenth of its rates, with ten times its timeout and its outage.
const STORM: &str = "edition 2
    param rate = 28/s
    param speed = 1
    processor host speed speed
    client traffic arrivals rate { call api.get timeout 10s retries 1 }
    task api on host { entry get { demand 1s / 30 } }
    require traffic.error_rate < 1%";

fn run(model: &str, changes: &str, interval: &str) -> Value {
    let model = format!("{model}\nscenario s for {changes}");
    lqd_on(&model, &format!("simulate - --scenario s --interval {interval} --format json")).json()
}

#[track_caller]
fn assert_curve(results: &Value, path: &str, points: &[(usize, f64)], tolerance: f64) {
    for (interval, expected) in points {
        assert_near(at(results, &format!("timeline/{interval}/{path}")), *expected, tolerance);
    }
}

#[test]
fn the_storm_of_bronson_and_others_outlasts_its_outage() {
    let model = include_str!("../../examples/retry-storm.lqd");
    let ran = lqd_on(model, "simulate - --scenario outage --interval 30s --format json").exits(4);
    let results = ran.says("breaks at 60 s and does not recover").json();
    assert_curve(&results, "tasks/traffic/goodput", &[(1, 280.0), (3, 0.0), (19, 0.0)], 0.01);
    assert_curve(&results, "tasks/api/offered", &[(1, 280.0), (3, 560.0), (19, 560.0)], 0.01);
    let waiting = |interval: usize| at(&results, &format!("timeline/{interval}/tasks/api/waiting"));
    assert_near(waiting(19) - waiting(9), 300.0 * (560.0 - 300.0), 0.01);
    assert_eq!(results["scenario"]["recovered_at"], Value::Null);
}

#[test]
fn the_storm_ends_below_half_the_capacity() {
    let outage = "2000s { at 0 set speed = 0.001; at 20s set speed = 1; at 20s set rate = RATE }";
    let recovered = |rate: &str| {
        run(STORM, &outage.replace("RATE", rate), "100s")["scenario"]["recovered_at"].is_number()
    };
    assert!(recovered("14/s") && !recovered("16/s"));
}

#[test]
fn each_cure_ends_the_storm() {
    let cures = [
        ("retries 1", "retries 1 budget 2%"),
        (" retries 1", ""),
        ("api on host", "api on host backlog 100"),
        ("api on host", "api on host deadlines"),
    ];
    for (from, to) in cures {
        let results =
            run(&STORM.replace(from, to), "1500s { at 0 set speed = 0.001; at 30s set speed = 1 }", "50s");
        assert_eq!(at(&results, "scenario/broke_at"), 0.0, "{to}");
        assert!(at(&results, "scenario/recovered_at") < 1400.0, "{to}");
    }
}

const DELAY: &str = "edition 2\nparam rate = 10/s\ntask t threads inf { entry e arrivals rate { delay 2s } }";

#[test]
fn a_step_fills_an_infinite_server_exponentially() {
    let results = run(DELAY, "6s { at 1s set rate = 3 * rate }", "1s");
    let mean = |from: f64| 60.0 - 40.0 * 2.0 * ((-from / 2.0).exp() - (-(from + 1.0) / 2.0).exp());
    assert_curve(
        &results,
        "tasks/t/busy",
        &[(0, 20.0), (1, mean(0.0)), (2, mean(1.0)), (5, mean(4.0))],
        0.02,
    );
    assert_eq!(at(&results, "timeline/5/time"), 6.0);
}

#[test]
fn a_ramp_is_a_straight_line_until_a_later_change_takes_over() {
    let results = run(DELAY, "50s { from 10s to 50s ramp rate to 50/s; at 40s set rate = 5/s }", "10s");
    assert_curve(&results, "tasks/t/offered", &[(0, 10.0), (1, 15.0), (2, 25.0), (3, 35.0), (4, 5.0)], 0.02);
}

#[test]
fn users_threads_cores_replicas_and_failures_change() {
    let model = "edition 2
        param users = 20; param pool = 1; param cpus = 2; param pods = 1; param bad = 0; param work = 100ms
        client u population users { call t.e }
        task t threads pool cores cpus replicas pods { entry e { demand work; fail bad } }";
    let changes =
        "140s { at 20s set pool = 8; at 40s set cpus = 4; at 60s set pods = 2; at 60s set users = 200
        at 80s set bad = 50%; at 100s set work = 200ms; at 120s set users = 1 }";
    let rates = [(1, 10.0), (3, 20.0), (5, 40.0), (7, 80.0), (9, 40.0), (11, 20.0), (13, 2.5)];
    assert_curve(&run(model, changes, "10s"), "tasks/u/goodput", &rates, 0.04);
}

/// The core is full, and does 10 requests a second at the speed 1. Then one user is left, whose cycle takes 50 + 200 ms.
#[test]
fn a_shared_core_and_a_think_time_change() {
    let model = "edition 2
        param users = 100; param pause = 100ms; param fast = 1; param cpus = 1
        processor p cores cpus speed fast scheduling ps
        client u population users think pause { call t.e }
        task t on p threads inf { entry e { demand 100ms } }";
    let changes =
        "160s { at 40s set fast = 2; at 80s set cpus = 3; at 120s set users = 1; at 120s set pause = 200ms }";
    let results = run(model, changes, "20s");
    assert_curve(&results, "tasks/u/throughput", &[(1, 10.0), (3, 20.0), (5, 60.0), (7, 4.0)], 0.03);
    assert_curve(&results, "processors/p/busy", &[(1, 1.0), (5, 3.0), (7, 0.2)], 0.03);
}

#[test]
fn a_rate_follows_the_exports_of_dashboards() {
    let model = format!("{DELAY}\nscenario s for 30s {{ follow rate \"load.csv\" COLUMN times 2 }}");
    for (file, column) in [
        ("0,5\n10,20\n20,8\n", ""),
        ("t,v,\n0,5,\n10,20,\n20,8,\n", ""),
        (
            "\u{feff}\"Time\",\"5xx\",\"all\"\r\n2026-03-01 23:59:50,0,5 req/s\r\n2026-03-02 00:00:00,0,0.02K req/s\r\n2026-03-02 00:00:05,0,\r\n2026-03-02 00:00:10,0,8 req/s",
            "column all",
        ),
        ("sep=;\nt;v\n1772409610000;480,0/min\n1772409600000;1200/min\n1772409590000;300/min\n", ""),
        ("23:59:50,5\n00:00:00,20\n00:00:10,8", ""),
        (
            "Requests\n\nTime,Rate\n,per second\n3/1/2026 1:30:00 PM,5\n3/1/2026 1:30:10 PM,20\n3/1/2026 1:30:20 PM,8\nTotal,33",
            "",
        ),
        ("28/02/2026 23:59:50,5\n01/03/2026 00:00,20\n01/03/2026 00:00:05,N/A\n01/03/2026 00:00:10,8", ""),
        (
            "pod,value,at\na,5,\"Mar 1, 2026 @ 12:30:00.000\"\na,20,\"Mar 1, 2026 @ 12:30:10.000\"\na,8,\"Mar 1, 2026 @ 12:30:20.000\"",
            "",
        ),
        ("Api,web,time (ms)\n5,1,0\n20,2,10000\n8,3,20000", "column api"),
        ("web,api,seconds\n1,5,0\n2,20,10\n3,8,20", "column api"),
        ("1772409590000000000,5\n1772409600000000000,\"1,200/min\"\n1772409610000000000,8", ""),
        ("01.03.2026 12:30:00;5\n01.03.2026 12:30:10;1.200,0/min\n01.03.2026 12:30:20;8", ""),
        // The rate is 10/s until the first value.
        ("0,NaN\n10,20\n20,8", ""),
    ] {
        let sandbox = Sandbox::with("m", model.replace("COLUMN", column)).and("load.csv", file);
        let results = sandbox.run("simulate m --scenario s --interval 10s --format json").exits(0).json();
        assert_curve(&results, "tasks/t/offered", &[(0, 10.0), (1, 40.0), (2, 16.0)], 0.02);
    }
    for (file, cause) in [
        ("t,v", "no row"),
        ("0,5\n10,lots", "load.csv:2:1"),
        ("0,5\n0,6", "two values"),
        ("46082.5,5\n46082.6,6", "numbers of days"),
        ("01/02/2026,5\n02/02/2026,6", "its day or its month first"),
        ("0\t1,250\n10\t900", "thousands or decimals"),
        ("t,v\nnoon,5\n10,6", "cannot read the time `noon`"),
        ("0,1.5\n10,\"2,5\"", "load.csv:2:1"),
        ("t,a,b\n0,1,2", "`a` or `b`"),
    ] {
        Sandbox::with("m", model.replace("COLUMN", ""))
            .and("load.csv", file)
            .run("check m")
            .exits(1)
            .says("E0213")
            .says(cause);
    }
}

#[test]
fn one_seed_gives_one_timeline_in_every_format() {
    let model = format!("{DELAY}\nscenario s for 4s {{ at 1s set rate = 20/s }}");
    let report = |options: &str| {
        lqd_on(&model, &format!("simulate - --scenario s --interval 2s {options}")).exits(0).out
    };
    assert_eq!(report("--format json --threads 1"), report("--format json --threads 3"));
    assert_eq!(report("--format csv").lines().filter(|line| line.starts_with("timeline,t,task,")).count(), 2);
    assert!(report("--format html").contains("<svg"));
}

#[test]
fn a_sweep_runs_a_scenario_at_each_point() {
    let model = "edition 2
        param peak = 5/s; param rate = 5/s
        task t { entry e arrivals rate { demand 100ms } }
        require t.e.response_time < 2s
        scenario s for 100s { at 10s set rate = peak; at 30s set rate = 5/s }";
    let sweep = lqd_on(model, "sweep - --scenario s --interval 5s --vary peak=6/s,20/s --format json")
        .exits(0)
        .json();
    assert_eq!(sweep["points"][0]["result"]["scenario"]["broke_at"], Value::Null);
    // The burst leaves 200 requests, and 5 a second go.
    assert_near(at(&sweep, "points/1/result/scenario/recovered_at"), 30.0 + 200.0 / 5.0, 0.15);
}

#[test]
fn a_backlog_beyond_the_memory_is_refused() {
    let model = "edition 2\nparam rate = 1/s\ntask t { entry e arrivals rate { demand 100ms } }\nscenario s for 1h { at 1s set rate = 1M/s }";
    lqd_on(model, "simulate - --scenario s").exits(1).says("E0810").says("a million requests");
    lqd_on(model, "simulate - --scenario z").exits(2).says("no scenario named `z`");
}

#[test]
fn mistakes_are_errors_with_labels() {
    let with = |call: &str, scenario: &str| {
        codes(format!(
            "edition 2\nparam x = 1\nclient u think x * 1s {{ {call} }}\ntask t {{ entry e {{ }} }}\n{scenario}"
        ))
    };
    for call in [
        "send t.e timeout 1s",
        "call t.e retries -1",
        "call t.e retries inf",
        "call t.e retries 1.5",
        "call t.e timeout 0",
        "call t.e backoff 1s",
        "call t.e; fail 2",
    ] {
        assert!(matches!(&with(call, "")[..], [code] if code.starts_with('E')), "{call}");
    }
    assert_eq!(with("call t.e", "scenario s for 1s { at 2s set x = 2; at 0 set y = 2 }"), ["E0315", "E0201"]);
    assert_eq!(with("call t.e", "scenario s for 9s { from 2s to 1s ramp x to 2 }"), ["E0315"]);
    assert_eq!(with("call t.e timeout x * 1s", "scenario s for 9s { at 1s set x = 2 }"), ["E0316"]);
}
