//! Convergence, flow balance, Little's law and utilization on generated models.
//!
//! The counts and demands are read from the model's text here, so they owe nothing to the compiler.

use std::collections::HashMap;

use serde_json::Value;

use crate::run::at;
use crate::{assert_on_generated, attempt, compare, members};

const TOLERANCE: f64 = 1e-4;

/// What the reported throughputs ask of others, over all replicas.
#[derive(Default)]
struct Asked<'a> {
    /// For each `task.entry`, the requests that must be served, and those that a full queue may drop.
    calls: HashMap<String, f64>,
    others: HashMap<String, f64>,
    /// For each task.
    work: HashMap<&'a str, f64>,
}

fn word_after<'a>(line: &'a str, word: &str) -> Option<&'a str> {
    line.split(' ').skip_while(|&found| found != word).nth(1)
}

fn number_after(line: &str, word: &str) -> Option<f64> {
    word_after(line, word)?.parse().ok()
}

/// Each line with an entry or a client, as the head of its task, the entry's name, and the line.
fn bodies(model: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    let mut head = "";
    model.lines().filter_map(move |line| {
        head = if line.starts_with(' ') { head } else { line };
        Some((head, word_after(line, "entry").or(word_after(line, "client"))?, line))
    })
}

fn name(head: &str) -> &str {
    head.split(' ').nth(1).unwrap()
}

impl<'a> Asked<'a> {
    fn by(model: &'a str, results: &Value) -> Self {
        let mut asked = Self::default();
        for (head, entry, line) in bodies(model) {
            let (task, figures) = (name(head), &results["tasks"][name(head)]);
            let throughput = at(&figures["entries"][entry], "throughput") * at(figures, "replicas");
            asked.add(task, line, throughput);
            asked.others.extend(number_after(line, "arrivals").map(|rate| (format!("{task}.{entry}"), rate)));
        }
        asked
    }

    fn add(&mut self, task: &'a str, line: &str, throughput: f64) {
        let words: Vec<&str> = line.split([' ', ';']).filter(|word| !word.is_empty()).collect();
        let mut rates = vec![throughput];
        for (index, &word) in words.iter().enumerate() {
            let (rate, number) =
                (rates[rates.len() - 1], |index: usize| words[index].parse::<f64>().unwrap());
            match word {
                // A loop or a branch of a choice.
                "{" if ["repeat", "{", "}"].contains(&words[index - 2]) => {
                    rates.push(rate * words[index - 1].parse().unwrap_or(1.0));
                }
                "{" => rates.push(rate),
                "}" => rates.truncate(rates.len().max(2) - 1),
                "demand" => *self.work.entry(task).or_default() += rate * number(index + 1),
                "call" | "send" | "forward" => {
                    let requests = if word == "call" { &mut self.calls } else { &mut self.others };
                    *requests.entry(words[index + 1].into()).or_default() += rate * number(index + 3);
                }
                _ => {}
            }
        }
    }
}

fn check_flow(model: &str, results: &Value, asked: &Asked) -> Result<(), String> {
    for (head, entry, _) in bodies(model).filter(|(head, ..)| head.starts_with("task")) {
        let (path, task) = (format!("{}.{entry}", name(head)), &results["tasks"][name(head)]);
        let served = at(&task["entries"][entry], "throughput") * at(task, "replicas");
        let [calls, others] =
            [&asked.calls, &asked.others].map(|rates| rates.get(&path).copied().unwrap_or(0.0));
        let least = if word_after(head, "queue").is_some() { calls } else { calls + others };
        compare(&format!("the flow into {path}"), served, served.clamp(least, calls + others), TOLERANCE)?;
    }
    Ok(())
}

fn check_threads(model: &str, results: &Value) -> Result<(), String> {
    for (name, task) in members(results, "tasks") {
        let holding = |entry: &Value| -> f64 {
            entry["phase_service_time"].as_array().unwrap().iter().map(|time| time.as_f64().unwrap()).sum()
        };
        let busy = members(task, "entries").map(|(_, entry)| at(entry, "throughput") * holding(entry)).sum();
        compare(&format!("{name}.busy"), at(task, "busy"), busy, TOLERANCE)?;
    }
    for line in model.lines().filter(|line| line.starts_with("client")) {
        let client = &results["tasks"][name(line)];
        let users =
            at(client, "throughput") * (number_after(line, "think").unwrap() + at(client, "response_time"));
        compare(
            &format!("{}.population", name(line)),
            users,
            number_after(line, "population").unwrap(),
            TOLERANCE,
        )?;
    }
    Ok(())
}

fn check_cores(model: &str, results: &Value, asked: &Asked) -> Result<(), String> {
    for (processor, figures) in members(results, "processors") {
        let tasks = model.lines().filter(|line| word_after(line, "on") == Some(processor));
        let work = tasks.map(|head| asked.work[name(head)]).sum();
        compare(
            &format!("{processor}.busy"),
            at(figures, "busy") * at(figures, "replicas"),
            work,
            TOLERANCE,
        )?;
    }
    Ok(())
}

fn check_utilizations(model: &str, results: &Value) -> Result<(), String> {
    for (kind, servers) in [("tasks", "threads"), ("processors", "cores")] {
        for (line, count) in model.lines().filter_map(|line| Some((line, number_after(line, servers)?))) {
            let figures = &results[kind][name(line)];
            if count.is_finite() {
                let share = at(figures, "busy") / count;
                compare(&format!("{}.utilization", name(line)), at(figures, "utilization"), share, 1e-9)?;
                compare(&format!("the load of {}", name(line)), share, share.clamp(0.0, 1.0), 1e-12)?;
            }
        }
    }
    Ok(())
}

fn check(model: &str) -> Result<(), String> {
    let results = attempt(model);
    let is_open = model.contains("arrivals") || model.contains("send");
    match results["status"].as_str().unwrap() {
        "converged" => {}
        "overloaded" if is_open => return Ok(()),
        status => return Err(status.into()),
    }
    let asked = Asked::by(model, &results);
    check_flow(model, &results, &asked)?;
    check_threads(model, &results)?;
    check_cores(model, &results, &asked)?;
    check_utilizations(model, &results)
}

#[test]
fn generated_models_converge_and_obey_the_laws() {
    assert_on_generated(0..25, check);
}

#[test]
#[ignore = "needs a minute"]
fn ten_thousand_more_do() {
    let each = 10_000_u64.div_ceil(crate::generator::FAMILIES.len() as u64);
    assert_on_generated(25..25 + each, check);
}
