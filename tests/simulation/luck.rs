//! Control variates, and common random numbers.

use crate::run::{assert_near, at, json_on};
use crate::sandbox::Sandbox;

const QUEUE: &str =
    "edition 2\nparam work = 80ms\ntask a threads 1 cores 1 { entry e arrivals 10/s { demand work } }";

/// The mean of n response times in M/M/1 has the relative variance (2 + 5ρ − 4ρ² + ρ³)ρ/(1 − ρ)²/n, and a little more for
/// the services (Daley, 1968).
#[test]
fn an_interval_is_far_narrower_than_that_of_a_plain_mean() {
    let results = json_on(QUEUE, "simulate - --time 50000s");
    let plain = 1.96 * (0.8 * (2.0 + 4.0 - 2.56 + 0.512) / 0.04 / 5e5_f64).sqrt();
    assert!(at(&results, "tasks/a/response_time_ci95") / 0.4 < plain / 2.0);
    assert_near(at(&results, "tasks/a/response_time"), 0.4, plain);
}

/// With two kinds of request, a closed source, lost requests and a long tail, each against its closed form.
#[test]
fn intervals_still_cover() {
    let repair = "edition 2\nclient a population 3 think 1s { call b.e }\ntask b threads 1 cores 1 { entry e { demand 1s } }";
    let shared = "edition 2\ntask a threads inf cores 1 { entry e arrivals 7/s { choose { 90% { demand 50ms } 10% { demand 550ms } } } }";
    let (limited, tailed) =
        (QUEUE.replace("threads 1", "threads 1 queue 1"), QUEUE.replace("work }", "work / 2 cv2 9 }"));
    for (model, truth) in
        [(repair, 2.2), (shared, 0.1 / 0.3), (&limited, 0.08 * 2.6 / 1.8), (&tailed, 0.04 + 0.08 / 0.6)]
    {
        let covers = |seed: &u32| {
            let results = json_on(model, &format!("simulate - --precision 3% --threads 1 --seed {seed}"));
            (at(&results, "tasks/a/response_time") - truth).abs()
                <= at(&results, "tasks/a/response_time_ci95")
        };
        let covered = (1..=60).filter(covers).count();
        assert!(covered >= 52, "{covered} of 60 for {model}");
    }
}

#[test]
fn nearby_settings_meet_the_same_luck() {
    for seed in 1..=5 {
        let [low, high] = ["80ms", "80.2ms"]
            .map(|work| json_on(QUEUE, &format!("simulate - --time 10000s --seed {seed} --set work={work}")));
        let rise = at(&high, "tasks/a/response_time") / at(&low, "tasks/a/response_time") - 1.0;
        assert_near(rise, 0.0802 / 0.198 / 0.4 - 1.0, 0.25);
    }
}

/// The change of 1.3% is found to within 0.3%, which is less than the interval of either side.
#[test]
fn a_comparison_and_a_sweep_meet_the_same_luck() {
    let sandbox = Sandbox::with("m", QUEUE);
    for (command, sides) in [
        ("compare m m --change work=80.2ms", ["a", "b"]),
        ("sweep m --vary work=80ms,80.2ms", ["points/0/result", "points/1/result"]),
    ] {
        let results =
            sandbox.run(&format!("{command} --simulate --time 10000s --format json")).exits(0).json();
        let [low, high] = sides.map(|side| at(&results, &format!("{side}/tasks/a/response_time")));
        assert!(at(&results, &format!("{}/tasks/a/response_time_ci95", sides[0])) > 0.004 * low);
        assert_near(high / low - 1.0, 0.0802 / 0.198 / 0.4 - 1.0, 0.25);
    }
}
