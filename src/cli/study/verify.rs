//! `lqd verify`.

use serde_json::Value;

use crate::cli::analyse::{Report, SolverOptions, conclude};
use crate::cli::simulation::SimulatorOptions;
use crate::cli::{Exit, Input, Loaded, Outcome};
use crate::model::Model;
use crate::report::document::{Document, Table};
use crate::report::json::{self, Object};
use crate::report::pages::comparison::{self, Pair};
use crate::report::pages::results;
use crate::report::picture::Diagram;
use crate::report::warnings::placed;
use crate::results::{Results, Status};
use crate::study::requirements;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

impl Arguments {
    /// The simulation decides whether the requirements hold.
    pub fn run(self) -> Outcome {
        let Loaded { mut program, model } = self.input.load()?;
        let settings = self.simulator.settings(&self.input, &mut program, &model)?;
        let (messages, sources) = (&self.input.messages, program.sources());
        let solved = self.solver.solve(&model, messages, sources)?;
        let simulated = SimulatorOptions::simulate(&model, &settings, messages, sources)?;
        let sides = [&simulated, &solved].map(|results| Value::from(json::results(&model, results)));
        let pairs = comparison::pairs([&sides[0], &sides[1]]);
        let data = || {
            let figures: Value =
                pairs.iter().map(|pair| pair.data(["simulated", "solved", "error"])).collect();
            let [simulation, solution] = sides;
            Object::about(&model)
                .with("figures", figures)
                .with("solution", solution)
                .with("simulation", simulation)
        };
        self.report.write(sources, data, || self.page(&model, [&solved, &simulated], &pairs))?;
        messages.show(&solved.diagnostics, sources);
        let exit = conclude(&model, &simulated, messages, sources);
        Ok(if solved.status == Status::Converged { exit } else { Exit::NoAnswer })
    }

    fn page(&self, model: &Model, [solved, simulated]: [&Results; 2], pairs: &[Pair]) -> Document {
        let sides = [("The solution", solved), ("The simulation", simulated)];
        let troubles = sides
            .iter()
            .filter(|side| side.1.status != Status::Converged)
            .map(|(side, results)| format!("{side}: {}", results::trouble(results)));
        let mut document = comparison::verification(
            &model.name,
            model.time_unit,
            pairs,
            troubles.reduce(|first, second| first + " " + &second),
        );
        let checks = results::requirement_table(model, &requirements::check(model, simulated));
        document.table(Table { title: "Requirements, by simulation".into(), ..checks });
        document.warn(placed("In the solution", &solved.warnings()));
        if self.report.extras().pictures {
            document.picture("The model, as simulated", Diagram::new(model, Some(simulated)).inline_svg());
        }
        document.section("Method", [solved, simulated].map(|results| results::method(model, results)).into());
        document
    }
}
