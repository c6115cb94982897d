//! Simulation of a flat network.
//!
//! Service times are exponential. A station serves first come, first served if all its classes have
//! one mean service time, and otherwise shares its servers: the two cases that have a product form.

mod figures;
mod plan;
mod run;

use plan::{ClassTable, Plan};
use run::Run;

use super::engine::{Ending, Population, Random, Watches, conduct, run_count};
use super::{Control, MOST_USERS, Settings, ending};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::network::{Class, Load};
use crate::model::{Network, StationId, TimeUnit};
use crate::results::{self, Figures, Results};
use crate::solve::network::overloads;

const GROWING: Code = Code("E0608");

/// Over all runs, beside the users.
const MOST_JOBS: usize = 3_000_000;

pub fn simulate(
    model: &Network,
    unit: TimeUnit,
    settings: &Settings,
    control: &Control<'_>,
) -> Result<Results, Diagnostic> {
    let users = users(model)?;
    let (plan, expected) = (Plan::new(model), overloads(model, unit));
    let watches = watches(
        &plan,
        users,
        !expected.is_empty() && model.stations.iter().all(|station| station.capacity.is_none()),
    );
    let runs = run_count(watches.size);
    let runs = Random::streams(settings.seed)
        .take(runs)
        .map(|random| Run::new(&plan, random, MOST_JOBS / runs + users as usize));
    let outcome = conduct(runs.collect(), &watches, settings, control);
    let mut figures = figures::read(&plan, outcome.window());
    let diagnostics = match &outcome.ending {
        Ending::Overloaded(backlogs) => {
            let stations: Vec<StationId> = model
                .stations
                .indices()
                .filter(|&id| backlogs.contains(&plan.stations[id].levels.waiting))
                .collect();
            figures::mark_unbounded(model, &stations, &mut figures);
            let known = |id: StationId| {
                expected.iter().find(|(station, _)| *station == id).map(|(_, diagnostic)| diagnostic.clone())
            };
            stations.iter().map(|&id| known(id).unwrap_or_else(|| growing(model, id))).collect()
        }
        other => ending::explain(other, &outcome.run, settings).into_iter().collect(),
    };
    let (status, run) = (ending::status(&outcome.ending), results::Run::Simulated(outcome.run));
    Ok(Results { status, run, figures: Figures::Network(figures), diagnostics })
}

fn users(model: &Network) -> Result<u64, Diagnostic> {
    let mut users = 0_u64;
    for class in &model.classes {
        users += if let Load::Closed { population, .. } = class.load { population } else { 0 };
        if users > MOST_USERS {
            let message =
                format!("this network is too large to simulate: it has more than {MOST_USERS} users");
            return Err(Diagnostic::new(ending::TOO_LARGE, message)
                .at(class.span, "the limit is passed here")
                .help("`lqd solve` handles any number"));
        }
    }
    Ok(users)
}

fn watches(plan: &Plan, users: u64, known_overloaded: bool) -> Watches {
    let classes = || plan.model.classes.iter().zip(&plan.classes);
    let has_open = classes().any(|(class, _)| matches!(class.load, Load::Open { rate, .. } if rate > 0.0));
    let unlimited = plan
        .model
        .stations
        .iter()
        .zip(&plan.stations)
        .filter(|(station, _)| has_open && station.capacity.is_none());
    let population = |(class, table): (&Class, &ClassTable)| {
        let Load::Closed { population, think_time } = class.load else { return None };
        let inside = table.stops.iter().map(|stop| stop.present).collect();
        let (responses, histograms) = (vec![table.response], vec![table.histogram]);
        Some(Population { users: population as f64, think_time, responses, histograms, inside })
    };
    Watches {
        populations: classes().filter_map(population).collect(),
        queues: plan.stations.iter().map(|table| vec![table.levels.busy, table.levels.waiting]).collect(),
        responses: classes()
            .filter(|(class, _)| !matches!(class.load, Load::Open { rate: 0.0, .. }))
            .map(|(_, table)| table.response)
            .collect(),
        levels: plan.stations.iter().map(|table| table.levels.busy).collect(),
        backlogs: unlimited.map(|(_, table)| table.levels.waiting).collect(),
        backlog_bound: users as f64,
        known_overloaded,
        size: users + plan.model.classes.iter().map(|class| class.stops.len() as u64).sum::<u64>(),
    }
}

fn growing(model: &Network, id: StationId) -> Diagnostic {
    let station = &model.stations[id];
    Diagnostic::new(
        GROWING,
        format!("station `{}` is overloaded: it can carry no more than the throughput shown", station.name),
    )
    .at(station.span, "its queue grew throughout the simulation")
    .help("lower the arrival rate or the demand, add `servers`, or drop the excess with `capacity`")
}
