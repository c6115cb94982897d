//! Convergence, flow balance, Little's law, utilization and overload on generated models.

#[path = "../support/text.rs"]
mod text;

use std::collections::HashMap;

use lqd::{Format, Model, SimulationSettings};
use serde_json::Value;

use crate::run::at;
use crate::{assert_on_generated, attempt, compare, members};
use text::{Entry, entries, name, number_after, word_after};

const TOLERANCE: f64 = 1e-4;
/// An approximation may call a resource overloaded that is this busy in truth.
const ALL_BUT_FULL: f64 = 0.95;

/// The requests that reach an entry, over all its replicas.
#[derive(Clone, Copy, Default)]
struct Inflow {
    /// A caller waits for these, so they are never dropped.
    awaited: f64,
    others: f64,
}

/// For each entry, what reaches it and how much it serves, given how the latter follows from the former.
fn flows(entries: &[Entry], served: impl Fn(&Entry, Inflow) -> f64) -> Vec<(Inflow, f64)> {
    let mut inflows = HashMap::<String, Inflow>::new();
    let pass_on = |entry: &Entry| {
        let mut inflow = inflows.get(&entry.path()).copied().unwrap_or_default();
        inflow.others += entry.arrivals;
        let throughput = served(entry, inflow);
        for request in &entry.requests {
            let awaited = match request.verb {
                "call" => throughput,
                "forward" => inflow.awaited,
                _ => 0.0,
            };
            let target = inflows.entry(request.to.into()).or_default();
            target.awaited += request.count * awaited;
            target.others += request.count * (throughput - awaited);
        }
        (inflow, throughput)
    };
    entries.iter().map(pass_on).collect()
}

fn figures<'a>(results: &'a Value, entry: &Entry) -> &'a Value {
    &results["tasks"][entry.task()]["entries"][entry.name]
}

/// Threads or cores, over all replicas.
fn capacity(line: &str) -> f64 {
    let servers = number_after(line, "threads").or(number_after(line, "cores")).unwrap();
    servers * number_after(line, "replicas").unwrap()
}

/// Each declared processor, and each task on one, with the share of its capacity that these flows need. `holding` is
/// how long a request keeps its thread.
fn loads<'a>(
    model: &'a str,
    entries: &[Entry],
    flows: &[(Inflow, f64)],
    holding: impl Fn(&Entry) -> f64,
) -> Vec<(&'a str, f64)> {
    let load = |line: &'a str| {
        let busy = entries.iter().zip(flows).map(|(entry, (_, throughput))| match () {
            () if entry.head == line => throughput * holding(entry),
            () if word_after(entry.head, "on") == Some(name(line)) => throughput * entry.demand,
            () => 0.0,
        });
        (line, busy.sum::<f64>() / capacity(line))
    };
    model.lines().filter(|line| line.contains(" replicas ")).map(load).collect()
}

fn reported<'a>(results: &'a Value, line: &str) -> &'a Value {
    &results[if line.starts_with("task") { "tasks" } else { "processors" }][name(line)]
}

fn holding_time(entry: &Value) -> f64 {
    entry["phase_service_time"].as_array().unwrap().iter().map(|time| time.as_f64().unwrap()).sum()
}

fn check_flow(entries: &[Entry], flows: &[(Inflow, f64)], results: &Value) -> Result<(), String> {
    for (entry, &(inflow, served)) in entries.iter().zip(flows).filter(|(it, _)| it.head.starts_with("task"))
    {
        let dropped = if entry.may_drop() { at(figures(results, entry), "drop_probability") } else { 0.0 };
        let admitted = inflow.awaited + inflow.others * (1.0 - dropped);
        compare(&format!("the flow into {}", entry.path()), served, admitted, TOLERANCE)?;
    }
    Ok(())
}

fn check_threads(model: &str, results: &Value) -> Result<(), String> {
    for (name, task) in members(results, "tasks") {
        let busy =
            members(task, "entries").map(|(_, entry)| at(entry, "throughput") * holding_time(entry)).sum();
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

/// The report never shows more than 100%, so it is the load from the throughputs that must fit.
fn check_load(results: &Value, line: &str, load: f64) -> Result<(), String> {
    if load > 1.0 + TOLERANCE {
        return Err(format!("{} has a load of {load}", name(line)));
    }
    if capacity(line).is_infinite() {
        return Ok(());
    }
    let figures = reported(results, line);
    let busy = at(figures, "busy") * at(figures, "replicas");
    compare(&format!("{}.busy", name(line)), busy, load * capacity(line), TOLERANCE)?;
    compare(&format!("{}.utilization", name(line)), at(figures, "utilization"), load, TOLERANCE)
}

/// Whether the open load alone is too much for a resource, with all dropped that may be. A request holds its
/// thread for at least its demand, unless branches run side by side.
fn is_provably_overloaded(model: &str, entries: &[Entry]) -> bool {
    let flows =
        flows(entries, |entry, inflow| inflow.awaited + if entry.may_drop() { 0.0 } else { inflow.others });
    let holding = |entry: &Entry| if model.contains("parallel") { 0.0 } else { entry.demand };
    loads(model, entries, &flows, holding).iter().any(|&(_, load)| load >= 1.0)
}

/// In a simulation, some queue must grow without bound, or a resource that the errors name must be all but full.
fn check_overload_by_simulation(model: &str, results: &Value) -> Result<(), String> {
    let sources = members(results, "tasks").filter(|(name, _)| name.starts_with('u'));
    let rate: f64 = sources.map(|(_, figures)| at(figures, "throughput")).sum();
    let mut settings = SimulationSettings::default();
    (settings.time, settings.threads) = (Some(100_000.0 / rate), Some(1));
    let simulated = Model::compile("model", model).unwrap().simulate(&settings).unwrap();
    let simulated: Value = serde_json::from_str(&simulated.report(Format::Json)).unwrap();
    let errors = results["diagnostics"].as_array().unwrap().iter();
    let errors = errors.filter(|found| found["code"].as_str().unwrap().starts_with('E'));
    let errors: String = errors.map(|error| error["message"].as_str().unwrap()).collect();
    let named = model
        .lines()
        .filter(|line| line.contains(" replicas ") && errors.contains(&format!("`{}`", name(line))));
    let highest =
        named.filter_map(|line| reported(&simulated, line)["utilization"].as_f64()).fold(0.0, f64::max);
    if simulated["status"] == "overloaded" || highest >= ALL_BUT_FULL {
        Ok(())
    } else {
        Err(format!("{errors}, but a simulation finds a utilization of {highest}"))
    }
}

fn check_results(model: &str, results: &Value) -> Result<(), String> {
    let entries = entries(model);
    let is_open = model.contains("arrivals") || model.contains("send");
    match (results["status"].as_str().unwrap(), is_provably_overloaded(model, &entries)) {
        ("converged", false) => {}
        ("overloaded", true) => return Ok(()),
        ("overloaded", false) if is_open => return check_overload_by_simulation(model, results),
        (status, true) => return Err(format!("{status}, though its open load does not fit")),
        (status, false) => return Err(status.into()),
    }
    let flows = flows(&entries, |entry, _| {
        at(figures(results, entry), "throughput") * at(&results["tasks"][entry.task()], "replicas")
    });
    check_flow(&entries, &flows, results)?;
    check_threads(model, results)?;
    let loads = loads(model, &entries, &flows, |entry| holding_time(figures(results, entry)));
    loads.into_iter().try_for_each(|(line, load)| check_load(results, line, load))
}

fn check(model: &str) -> Result<(), String> {
    check_results(model, &attempt(model))
}

/// One stream into one thread, laid out as a generated model is.
fn queue(rate: f64, limit: &str) -> String {
    format!(
        "task u0 threads inf {{ entry u0 arrivals {rate} {{ send t0.e0 exactly 1; }} }}
processor p0 cores 1 scheduling fcfs replicas 1
task t0 on p0 threads 1 replicas 1 {limit}{{
  entry e0 {{ demand 1 cv2 1; }}
}}"
    )
}

#[test]
fn wrong_results_break_the_laws() {
    let (light, heavy, limited) = (queue(0.5, ""), queue(1.5, ""), queue(1.5, "queue 2 "));
    [&light, &heavy, &limited].into_iter().for_each(|model| assert_eq!(check(model), Ok(())));
    let fault = |model: &str, results: &Value| check_results(model, results).unwrap_err();
    assert!(fault(&light, &attempt(&heavy)).contains("a simulation finds"));
    assert!(fault(&heavy, &attempt(&light)).contains("does not fit"));
    let mut results = attempt(&limited);
    assert!(fault(&limited.replace("demand 1", "demand 2"), &results).contains("p0 has a load of"));
    results["tasks"]["t0"]["entries"]["e0"]["drop_probability"] = 0.1.into();
    assert!(fault(&limited, &results).contains("the flow into t0.e0"));
}

#[test]
fn generated_models_converge_and_obey_the_laws() {
    assert_on_generated(0..25, check);
}

#[test]
#[ignore = "needs a minute"]
fn ten_thousand_more_do() {
    let each = 10_000_u64.div_ceil(crate::generator::FAMILIES.len() as u64);
    // The one known fault: its pool is 87% busy, and called overloaded, with a note of doubt.
    let known = crate::generator::model("mixed", 276);
    assert!(check(&known).unwrap_err().contains("a simulation finds"));
    crate::run::lqd_on(&known, "solve -").exits(3).says("rests on estimates of the waits further down");
    assert_on_generated(25..25 + each, |model| if model == known { Ok(()) } else { check(model) });
}
