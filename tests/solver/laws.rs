//! Flow balance, Little's law and utilization on random models.

use lqd::{Format, Method, Model, Mva, Settings, Status};
use proptest::prelude::*;
use serde_json::Value;

use crate::generator::{FAMILIES, model};
use crate::run::{assert_near, at, cases};

const REPLICAS: [u32; 4] = [1, 1, 2, 4];

#[derive(Clone, Debug)]
struct Task {
    threads: &'static str,
    replicas: u32,
    processor: Option<usize>,
    demand: f64,
    late_demand: f64,
    arrivals: f64,
    is_finite: bool,
    forks: bool,
    /// The kind of each request, a later task, and a count.
    requests: Vec<(&'static str, usize, f64)>,
}

fn any_task() -> impl Strategy<Value = Task> {
    let kind = prop::sample::select(vec!["call", "call", "call", "call", "send", "forward"]);
    let sometimes = |range| prop_oneof![3 => Just(0.0), 1 => range];
    let place = (
        prop::sample::select(vec!["1", "2", "5", "20", "inf"]),
        prop::sample::select(REPLICAS.to_vec()),
        prop::option::of(0..2_usize),
    );
    let work = (
        0.01..1.0,
        sometimes(0.01..1.0),
        sometimes(0.01..0.2),
        prop::bool::weighted(0.15),
        prop::bool::weighted(0.15),
    );
    (place, work, prop::collection::vec((kind, 1..4_usize, 0.1..2.0), 0..3)).prop_map(
        |(place, work, requests)| {
            let ((threads, replicas, processor), (demand, late_demand, arrivals, is_finite, forks)) =
                (place, work);
            Task { threads, replicas, processor, demand, late_demand, arrivals, is_finite, forks, requests }
        },
    )
}

impl Task {
    /// At most one forward, and nothing beyond the last task.
    fn requests(&self, index: usize, count: usize) -> impl Iterator<Item = (&'static str, usize, f64)> {
        let kept = self.requests.iter().enumerate().filter(move |(position, request)| {
            index + request.1 < count && (request.0 != "forward" || *position == 0)
        });
        kept.map(move |(_, &(kind, step, mean))| {
            (kind, index + step, if kind == "forward" { mean / 2.0 } else { mean })
        })
    }

    fn source(&self, index: usize, count: usize) -> String {
        let Self { threads, replicas, demand, late_demand, arrivals, .. } = self;
        let request = |(kind, to, mean)| {
            format!(
                "{kind} t{to}.e {} {mean} spread\n",
                if kind == "forward" { "probability" } else { "times" }
            )
        };
        let requests: String = self.requests(index, count).map(request).collect();
        let half = demand / 2.0;
        let work = if self.forks {
            format!("parallel {{ branch {{ demand {half} }} branch {{ demand {half} }} }}")
        } else {
            format!("demand {demand}")
        };
        let late =
            if *late_demand > 0.0 { format!("phase 2 {{ demand {late_demand} }}") } else { String::new() };
        let (on, queue) = (
            self.processor.map(|p| format!("on p{p}")).unwrap_or_default(),
            if self.is_finite { "queue 3" } else { "" },
        );
        format!(
            "task t{index} {on} threads {threads} replicas {replicas} {queue} {{ entry e arrivals {arrivals} {{\n{work}\n{requests}{late} }} }}\n"
        )
    }
}

fn check(tasks: &[Task], (users, think): (u32, f64), results: &Value) {
    let figure = |task: usize, name: &str| at(results, &format!("tasks/t{task}/{name}"));
    let cycles = at(results, "tasks/users/throughput");
    assert_near(cycles * (think + at(results, "tasks/users/response_time")), users.into(), 1e-9);
    let mut cores = [0.0; 2];
    let mut inflow = vec![(0.0, 0.0); tasks.len()];
    inflow[0].0 = cycles;
    for (index, task) in tasks.iter().enumerate() {
        let (flow, replicas) = (figure(index, "throughput"), f64::from(task.replicas));
        let (sure, offered) = (inflow[index].0, inflow[index].0 + inflow[index].1 + task.arrivals * replicas);
        assert!(
            flow * replicas <= offered * (1.0 + 1e-9)
                && flow * replicas >= if task.is_finite { sure } else { offered } * (1.0 - 1e-9)
        );
        let phases =
            results["tasks"][format!("t{index}")]["entries"]["e"]["phase_service_time"].as_array().unwrap();
        // `busy` is never reported above the threads, so this also shows that no utilization passes 1.
        assert_near(figure(index, "busy"), flow * phases.iter().filter_map(Value::as_f64).sum::<f64>(), 1e-4);
        task.processor
            .into_iter()
            .for_each(|p| cores[p] += flow * replicas * (task.demand + task.late_demand));
        for (kind, to, mean) in task.requests(index, tasks.len()) {
            *(if kind == "call" { &mut inflow[to].0 } else { &mut inflow[to].1 }) += flow * replicas * mean;
        }
    }
    (0..2).for_each(|p| assert_near(at(results, &format!("processors/p{p}/busy")), cores[p], 1e-4));
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn every_solution_obeys_the_operational_laws(
        tasks in prop::collection::vec(any_task(), 1..7),
        users in prop::sample::select(vec![1, 3, 10, 40]),
        think in prop_oneof![Just(0.0), 0.1..50.0],
        mva in prop::sample::select(vec![Mva::Schweitzer, Mva::Schweitzer, Mva::Linearizer]),
    ) {
        let servers: String = tasks.iter().enumerate().map(|(index, task)| task.source(index, tasks.len())).collect();
        let source = format!("processor p0\nprocessor p1 cores 3 scheduling ps\nclient users population {users} think {think} {{ call t0.e spread }}\n{servers}");
        let mut settings = Settings::default();
        (settings.method, settings.mva) = (Method::Surrogate, mva);
        let results = Model::compile("random", &source).unwrap().solve(&settings).unwrap();
        prop_assert!(results.status() != Status::NotConverged, "{source}");
        if results.status() == Status::Converged {
            check(&tasks, (users, think), &serde_json::from_str(&results.report(Format::Json)).unwrap());
        }
    }
}

#[test]
fn the_surrogate_method_converges_on_every_family_of_models() {
    let mut settings = Settings::default();
    settings.method = Method::Surrogate;
    let models = FAMILIES.into_iter().flat_map(|family| (0..40).map(move |seed| (family, seed)));
    let status = |source: &str| Model::compile("random", source).unwrap().solve(&settings).unwrap().status();
    let failed: Vec<_> =
        models.filter(|&(family, seed)| status(&model(family, seed)) == Status::NotConverged).collect();
    assert_eq!(failed, []);
}
