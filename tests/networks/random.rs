//! Random product-form networks.

use lqd::{Format, Model, Settings};
use proptest::prelude::*;
use serde_json::Value;

#[derive(Clone, Debug)]
pub struct Network {
    /// What follows each station's name.
    pub stations: Vec<&'static str>,
    pub classes: Vec<Class>,
}

#[derive(Clone, Debug)]
pub struct Class {
    /// 0 for an open class.
    pub population: u32,
    pub think_time: f64,
    pub rate: f64,
    /// Visits and service time at each station.
    pub visits: Vec<(f64, f64)>,
}

/// Three open classes together keep a server under 90% busy.
pub fn any_network(
    kinds: &[&'static str],
    populations: &[u32],
    most_classes: usize,
) -> impl Strategy<Value = Network> + use<> {
    let populations = populations.to_vec();
    prop::collection::vec(prop::sample::select(kinds.to_vec()), 3..6).prop_flat_map(move |stations| {
        let visits = prop::collection::vec((0.5..3.0, 0.05..1.0), stations.len());
        let class =
            (prop::sample::select(populations.clone()), prop_oneof![Just(0.0), 0.5..20.0], 0.01..0.1, visits);
        let class = class.prop_map(|(population, think_time, rate, visits)| Class {
            population,
            think_time,
            rate,
            visits,
        });
        prop::collection::vec(class, 1..=most_classes)
            .prop_map(move |classes| Network { stations: stations.clone(), classes })
    })
}

impl Network {
    /// `more` stands among the declarations.
    pub fn source(&self, more: &str) -> String {
        let stations: String =
            self.stations.iter().enumerate().map(|(k, kind)| format!("station s{k} {kind}\n")).collect();
        let class = |(c, class): (usize, &Class)| {
            let Class { population, think_time, rate, visits } = class;
            let load = if *population > 0 {
                format!("population {population} think {think_time}")
            } else {
                format!("arrivals {rate}")
            };
            let visits: String = visits
                .iter()
                .enumerate()
                .map(|(k, (count, time))| format!("visit s{k} times {count} service {time}\n"))
                .collect();
            format!("class c{c} {load} {{\n{visits}}}\n")
        };
        format!(
            "network random {{\n{stations}{more}\n{}}}\n",
            self.classes.iter().enumerate().map(class).collect::<String>()
        )
    }

    pub fn solve(&self, more: &str) -> Value {
        let results =
            Model::compile("random", self.source(more)).unwrap().solve(&Settings::default()).unwrap();
        serde_json::from_str(&results.report(Format::Json)).unwrap()
    }
}
