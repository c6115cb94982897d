//! The examples of Jain, Kerola, Khonsari and Sterrett against their published figures.

use serde_json::Value;

use crate::run::{assert_near, at, json, lqd};

fn solve(example: &str, options: &str) -> Value {
    json(&format!("solve examples/networks/{example}.lqd {options}"))
}

/// To the last digit that is printed.
#[track_caller]
fn assert_printed(results: &Value, path: &str, printed: &str) {
    let decimals = printed.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_eq!(format!("{:.decimals$}", at(results, path) + 1e-12), printed, "{path}");
}

#[track_caller]
fn assert_stations(results: &Value, figure: &str, printed: &str) {
    for (name, printed) in results["stations"].as_object().unwrap().keys().zip(printed.split(' ')) {
        assert_printed(results, &format!("stations/{name}/{figure}"), printed);
    }
}

#[test]
fn jain_34_1_from_routes_and_from_measurements() {
    for results in [solve("file_server", ""), solve("file_server_measured", "")] {
        assert_printed(&results, "classes/requests/response_time", "1.406");
        assert_stations(&results, "utilization", "0.48 0.42 0.72");
        assert_stations(&results, "response_time", "0.0192 0.0345 0.107");
        // The three terms of Jain's sum for the response time.
        assert_stations(&results, "residence_time", "0.308 0.241 0.857");
        assert_eq!(results["solver"]["exact"], true);
    }
}

#[test]
fn jain_34_1_variants() {
    let busier = solve("file_server", "--set rate=4/s");
    assert_printed(&busier, "classes/requests/response_time", "6.76");
    assert_stations(&busier, "response_time", "0.0278 0.0455 0.75");
    let cached = solve("file_server_cache", "");
    assert_printed(&cached, "classes/requests/response_time", "1.013");
    assert_stations(&cached, "utilization", "0.624 0.42 0.396");
    assert_printed(&solve("file_server_one_disk", ""), "classes/requests/response_time", "3.31");
}

#[test]
fn an_unstable_class_names_its_station_and_its_largest_rate() {
    let ran = lqd("solve examples/networks/file_server.lqd --set rate=5/s --format json").exits(3);
    let results = ran.says("station `disk_b` is overloaded: it can carry at most 4.167/s").json();
    assert!(results["classes"]["requests"]["response_time"].is_null());
}

#[test]
fn jain_34_2_by_population() {
    let table = solve("timesharing", "--by-population");
    let rows = [
        (1, "6.000", "0.100", "0.200 0.300 0.100"),
        (2, "7.400", "0.175", "0.421 0.684 0.193"),
        (3, "9.088", "0.229", "0.651 1.158 0.273"),
        (4, "11.051", "0.266", "0.878 1.721 0.338"),
        (5, "13.256", "0.290", "1.088 2.365 0.388"),
        (17, "47.045", "0.333", "1.974 13.195 0.499"),
        (20, "56.016", "0.333", "1.991 16.177 0.500"),
    ];
    for (users, response_time, throughput, queues) in rows {
        let row = &table["by_population"][users - 1]["result"];
        assert_printed(row, "classes/staff/response_time", response_time);
        assert_printed(row, "classes/staff/throughput", throughput);
        assert_stations(row, "queue_length", queues);
    }
    assert_stations(&table, "response_time", "0.373 4.854 0.300");
}

#[test]
fn jain_34_4_balanced_job_bounds() {
    let table = json("bounds examples/networks/timesharing.lqd --by-population");
    let rows = [
        (1, "6.000 6.000 0.100 0.100"),
        (2, "7.200 7.800 0.169 0.179"),
        (4, "9.600 13.364 0.230 0.294"),
        (5, "11.000 16.286 0.246 0.333"),
        (20, "56.000 61.068 0.307 0.333"),
    ];
    for (users, printed) in rows {
        for (bound, printed) in
            ["response_time/lower", "response_time/upper", "throughput/lower", "throughput/upper"]
                .iter()
                .zip(printed.split(' '))
        {
            assert_printed(&table["by_population"][users - 1], &format!("classes/staff/{bound}"), printed);
        }
    }
    assert_near(at(&table, "classes/staff/knee"), (6.0 + 4.0) / 3.0, 1e-12);
    assert_eq!(table["classes"]["staff"]["bottleneck"], "disk_a");
}

/// The homework has no published answers. With two users, Box 34.2 gives R = D + ΣD² / (D + Z).
#[test]
fn jain_homework() {
    let second = |demands: [f64; 3]| {
        demands.iter().sum::<f64>()
            + demands.iter().map(|d| d * d).sum::<f64>() / (demands.iter().sum::<f64>() + 5.0)
    };
    assert_near(at(&solve("homework_34a", "--set users=1"), "classes/staff/response_time"), 1.7, 1e-12);
    assert_near(
        at(&solve("homework_34a", ""), "classes/staff/response_time"),
        second([1.0, 0.6, 0.1]),
        1e-12,
    );
    assert_near(
        at(&solve("homework_34b", "--set users=2"), "classes/staff/response_time"),
        second([0.4, 0.225, 0.0375]),
        1e-12,
    );
    let bounds = json("bounds examples/networks/homework_34a.lqd --set users=30");
    assert_near(at(&bounds, "classes/staff/response_time/lower"), 30.0 - 5.0, 1e-12);
    assert_near(at(&bounds, "classes/staff/response_time/upper"), 1.7 + 29.0 * 49.3 / 54.3, 1e-12);
}

#[test]
fn kerola_three_devices() {
    assert_stations(&solve("three_devices", "--set jobs=1"), "queue_length", "0.28571 0.28571 0.428571");
    let results = solve("three_devices", "");
    // The slide cuts 10/11 off at 0.9090; rounded, it is 0.9091.
    assert_stations(&results, "queue_length", "0.5455 0.5455 0.9091");
    assert_stations(&results, "residence_time", "12.8571 12.8571 21.4286");
    assert_printed(&results, "classes/batch/throughput", "0.0424");
}

#[test]
fn kerola_bound_models_enclose_the_bounds() {
    let bounds = json("bounds examples/networks/three_devices.lqd");
    // X = N / (D (K + N − 1)) for N = 2 and K = 3.
    for (demand, throughput) in [("15s", 2.0 / 60.0), ("35s/3", 2.0 / (35.0 / 3.0 * 4.0))] {
        let balanced = solve(
            "three_devices",
            &format!("--set cpu_demand={demand} --set fast_demand={demand} --set slow_demand={demand}"),
        );
        assert_near(at(&balanced, "classes/batch/throughput"), throughput, 1e-12);
    }
    assert_near(at(&bounds, "classes/batch/throughput/upper"), 2.0 / (35.0 / 3.0 * 4.0), 1e-12);
    // Jain's lower bound keeps the sum of the demands, and so is tighter than the slower model's 2/60.
    assert_near(at(&bounds, "classes/batch/throughput/lower"), 2.0 / 50.0, 1e-12);
}

#[test]
fn kerola_aggregation_and_load_dependence() {
    let (full, aggregated) = (solve("three_devices", "--set jobs=3"), solve("three_devices_aggregated", ""));
    for path in [
        "classes/batch/throughput",
        "stations/cpu/queue_length",
        "stations/slow_disk/queue_length",
        "stations/fast_disk/utilization",
    ] {
        assert_near(at(&aggregated, path), at(&full, path), 1e-12);
    }
    // G(n − 1) / G(n) of the two disks: G is 1, 25 and 475.
    assert_near(at(&aggregated, "aggregates/io/rates/batch/1"), 25.0 / 475.0, 1e-12);
    let io = [1.0, 8.25, 8.25 * 6.34, 8.25 * 6.34 * 5.77];
    let constant =
        |jobs: usize| (0..=jobs).map(|there| io[there] * 5_f64.powi((jobs - there) as i32)).sum::<f64>();
    assert_near(
        at(&solve("load_dependent", ""), "classes/batch/throughput"),
        constant(2) / constant(3),
        1e-12,
    );
}

#[test]
fn khonsari_open_networks() {
    assert_near(at(&solve("single_server", ""), "classes/jobs/response_time"), 1.0 / (4.0 - 3.0), 1e-12);
    for service in ["3s", "1.5s"] {
        assert_near(
            at(
                &solve("single_server", &format!("--set rate=1/6s --set service={service}")),
                "classes/jobs/throughput",
            ),
            1.0 / 6.0,
            1e-12,
        );
    }
    assert_stations(&solve("probabilistic_routing", ""), "throughput", "4.000000 3.000000 2.000000");
    // The text asks for λ ≤ μ; at λ = μ the queue has no steady state either.
    lqd("solve examples/networks/single_server.lqd --set rate=4/s").exits(3);
    assert_stations(&solve("fixed_route", ""), "throughput", "2.000000 6.000000 4.000000");
    assert_near(at(&solve("partly_open", ""), "classes/visitors/response_time"), 0.1 / (1.0 - 0.5), 1e-12);
}

#[test]
fn khonsari_finite_buffer() {
    for rate in [3.0_f64, 8.0] {
        let (results, load) = (solve("finite_buffer", &format!("--set rate={rate}/s")), rate / 4.0);
        assert_near(
            at(&results, "stations/server/drop_probability"),
            (1.0 - load) * load.powi(10) / (1.0 - load.powi(11)),
            1e-8,
        );
        assert_near(
            at(&results, "classes/jobs/throughput"),
            at(&results, "stations/server/utilization") * 4.0,
            1e-8,
        );
        assert_eq!(results["solver"]["exact"], true);
    }
}

#[test]
fn khonsari_closed_networks() {
    let batch = solve("batch", "");
    assert_eq!(
        (at(&batch, "classes/work/throughput"), at(&batch, "classes/work/response_time")),
        (4.0, 5.0 / 4.0)
    );
    assert_near(at(&solve("tandem", "--set jobs=1"), "classes/work/throughput"), 2.0 / 3.0, 1e-12);
    assert_near(at(&solve("tandem", ""), "classes/work/throughput"), 6.0 / 7.0, 1e-12);
}

/// The report adds up the devices' throughputs for the system's, which counts a request once for each device.
#[test]
fn sterrett_mixed_algorithm() {
    let results = solve("mixed", "");
    // Both demands are 0.5 s once the processor's is inflated, so R = 1 + 0.5 / 2, and each queue is 5/9.
    assert_near(at(&results, "classes/terminals/throughput"), 2.0 / 2.25, 1e-12);
    assert_near(at(&results, "classes/messages/response_time"), 0.1 * (1.0 + 5.0 / 9.0) / 0.5, 1e-12);
    // Its garbled arrival queue is Bard-Schweitzer's: R = 1 + R / (2 (1 + R)), so R = (1 + √17) / 4.
    assert_near(
        at(&solve("mixed", "--mva schweitzer"), "classes/terminals/response_time"),
        (1.0 + 17_f64.sqrt()) / 4.0,
        1e-8,
    );
}

#[test]
fn the_report_says_why_an_answer_is_approximate() {
    lqd("solve examples/networks/mixed.lqd --mva linearizer")
        .exits(0)
        .reports("Approximate, by the mixed algorithm with Linearizer: it was asked for");
    lqd("solve examples/networks/timesharing.lqd --set users=1e10")
        .exits(0)
        .reports("too large for exact MVA");
    lqd("solve examples/networks/timesharing.lqd --set users=1e10 --mva exact")
        .exits(1)
        .says("too large for exact MVA");
}
