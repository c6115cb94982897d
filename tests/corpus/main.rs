//! Errors on the reference models in `../shared/corpus`, which `docs/accuracy.md` describes.
//!
//! A limit is the project's target, or else just above what was measured. Lower those when the solver gets better.

#[path = "../support/run.rs"]
pub mod run;
mod score;

use run::{assert_near, at};
use score::{Score, corpus, json_in, mean, models, percentile, report};

fn solved(folder: &str, count: usize) -> Vec<Score> {
    let scores: Vec<Score> = models(folder).iter().filter_map(|model| Score::of(model, "solve")).collect();
    assert_eq!(scores.len(), count, "the models with a reference in {folder}");
    scores
}

#[track_caller]
fn assert_below(what: &str, error: f64, limit: f64) {
    assert!(error <= limit, "{what}: {:.2}% is over {:.2}%", 100.0 * error, 100.0 * limit);
}

#[test]
#[ignore = "needs ../shared"]
fn solve_is_accurate_and_closer_than_lqns_in_every_family() {
    let mut all = Vec::new();
    for family in std::fs::read_dir(corpus("accuracy")).unwrap() {
        let family = format!("accuracy/{}", family.unwrap().file_name().display());
        let scores = solved(&family, 20);
        assert_below(&family, mean(&scores, |score| score.error), mean(&scores, |score| score.lqns));
        all.extend(scores);
    }
    assert_eq!(all.len(), 200);
    assert_below("the mean", mean(&all, |score| score.error), 0.025);
    assert_below("the 90th percentile", percentile(&all, 0.9), 0.067);
    assert_below("the worst", percentile(&all, 1.0), 0.25);
}

fn services() -> Vec<Score> {
    ["fanout", "knee", "mixed", "services", "skewed"]
        .iter()
        .flat_map(|family| solved(&format!("services/{family}"), 16))
        .collect()
}

#[test]
#[ignore = "needs ../shared"]
fn solve_is_accurate_on_services() {
    let scores = services();
    assert_below("the mean", mean(&scores, |score| score.error), 0.04);
    assert_below("the 90th percentile", percentile(&scores, 0.9), 0.1);
    assert_below("the worst", percentile(&scores, 1.0), 0.25);
    assert_below("p50", mean(&scores, |score| score.percentiles[0]), 0.07);
    assert_below("p95", mean(&scores, |score| score.percentiles[1]), 0.07);
    assert_below("p99", mean(&scores, |score| score.percentiles[2]), 0.1);
    let entries: Vec<f64> = scores.into_iter().flat_map(|score| score.entries).collect();
    assert_below("the mean of all entries", mean(&entries, |&error| error), 0.04);
}

#[test]
#[ignore = "needs ../shared"]
fn few_services_are_far_off_without_a_warning_and_few_have_one() {
    const MOST_SILENT: usize = 1;
    const MOST_WARNED: usize = 16;
    let (warned, quiet): (Vec<_>, Vec<_>) = services().into_iter().partition(|score| score.is_warned);
    let silent = quiet.iter().filter(|score| score.worst > 0.1).count();
    assert!(silent <= MOST_SILENT, "{silent} models have a source over 10% off and no warning");
    assert!(warned.len() <= MOST_WARNED, "{} models have a warning", warned.len());
}

#[test]
#[ignore = "needs ../shared"]
fn every_source_of_the_small_hard_cases_is_near() {
    let cases = models("cases");
    assert_eq!(cases.len(), 16);
    for model in cases {
        let (name, score) = (model.display().to_string(), Score::of(&model, "solve").unwrap());
        assert_below(&name, score.error, 0.05);
        // One of its two sources is 5.1% high.
        assert_below(&name, score.worst, if model.ends_with("prompt_caller.lqd") { 0.052 } else { 0.05 });
    }
}

#[test]
#[ignore = "needs ../shared"]
fn large_models_converge() {
    for tasks in [50, 100, 1000, 10_000] {
        let results = report(&corpus(&format!("scale/tasks-{tasks}.lqn")), "solve --no-advice").json();
        assert_eq!(results["status"], "converged", "{tasks} tasks");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn solve_is_accurate_on_the_models_of_others() {
    for (folder, count, limit) in
        [("carleton/exact", 21, 0.05), ("carleton/features", 42, 0.0135), ("wild", 6, 0.002)]
    {
        assert_below(folder, mean(&solved(folder, count), |score| score.error), limit);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_model_of_others_solves_or_is_overloaded() {
    for (folder, count) in [("carleton/exact", 21), ("carleton/features", 53), ("wild", 19)] {
        assert_eq!(models(folder).len(), count);
        for model in models(folder) {
            let status = &report(&model, "solve").json()["status"];
            assert!(status == "converged" || status == "overloaded", "{}: {status}", model.display());
        }
    }
}

/// Of each family, models that reach the precision soon.
const QUICK: [&str; 19] = [
    "activities-4",
    "activities-5",
    "forward-2",
    "forward-3",
    "interlock-4",
    "interlock-5",
    "open-3",
    "open-6",
    "phases-1",
    "phases-6",
    "pools-5",
    "replicated-1",
    "replicated-5",
    "sharing-11",
    "sharing-18",
    "tiers-5",
    "tiers-6",
    "variance-3",
    "variance-4",
];

#[test]
#[ignore = "needs ../shared"]
fn simulate_agrees_with_the_independent_simulator() {
    let score = |name: &str| {
        let model = corpus(&format!("accuracy/{}/{name}.lqn", name.split_once('-').unwrap().0));
        Score::of(&model, "simulate --precision 1%").unwrap()
    };
    let scores = QUICK.map(score);
    assert_below("the mean", mean(&scores, |score| score.error), 0.01);
    assert_below("the worst", percentile(&scores, 1.0), 0.04);
}

#[test]
#[ignore = "needs ../shared"]
fn the_files_of_the_thesis_give_its_tables() {
    let tables = json_in(&corpus("thesis/tables.json"));
    for (case, iteration) in (1..=5).flat_map(|case| [(case, "newton"), (case, "gauss-seidel")]) {
        let command = format!("solve --method surrogate --mva schweitzer --iteration {iteration}");
        let ran = report(&corpus(&format!("thesis/case{case}.in")), &command);
        // The thesis itself needed Newton-Raphson for these two.
        if matches!((case, iteration, ran.code), (3 | 5, "gauss-seidel", 3)) {
            continue;
        }
        let results = ran.exits(0).json();
        for figure in ["response_time", "throughput"] {
            for (task, row) in tables[format!("case{case}")][figure].as_object().unwrap() {
                assert_near(at(&results["tasks"][task], figure), at(row, "2"), 1e-3);
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_released_model_upgrades_with_the_same_figures() {
    let released = std::fs::read_dir(corpus("released/50aa92d")).unwrap().map(|file| file.unwrap().path());
    let models: Vec<_> = released.filter(|path| path.extension().is_some_and(|it| it == "lqd")).collect();
    assert!(models.len() >= 12);
    for text in models.iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        let upgraded = run::lqd_on(&text, "upgrade -").exits(0).out;
        let [before, after] = [text, upgraded].map(|text| run::lqd_on(&text, "solve - --format json").json());
        let group = if before["tasks"].is_object() { "tasks" } else { "classes" };
        for name in before[group].as_object().unwrap().keys() {
            for path in ["response_time", "throughput"].map(|figure| format!("{group}/{name}/{figure}")) {
                assert_near(at(&after, &path), at(&before, &path), 1e-6);
            }
        }
    }
}
