//! `lqd plan`.

use super::vary::{self, Sample, Vary};
use crate::cli::analyse::{Report, SolverOptions, conclude};
use crate::cli::messages::fail;
use crate::cli::simulation::SimulatorOptions;
use crate::cli::{Exit, Input, Outcome};
use crate::load::Program;
use crate::report::json;
use crate::report::pages::plan::{Planned, TradeOff};
use crate::simulate;
use crate::study::plan::{self, Frontier, Goal, ModelOracle, Plan};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("goal").args(["minimize", "maximize"]).required(true))]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    vary: Vary,
    /// The cost, as an expression over parameters and results
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// What to make as large as the requirements allow, such as the number of users
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// Give the best value of this figure at each cost, instead of one setting
    #[arg(long, value_name = "FIGURE", conflicts_with = "verify")]
    frontier: Option<String>,
    /// Confirm the answer by simulation
    #[arg(long)]
    verify: bool,
    /// Solve no more than about this many settings
    #[arg(long, value_name = "N", default_value_t = 9000, value_parser = clap::value_parser!(u32).range(10..))]
    max_solves: u32,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    solver: SolverOptions,
    #[command(flatten)]
    simulator: SimulatorOptions,
}

impl Arguments {
    pub fn run(self) -> Outcome {
        let mut program = self.input.program()?;
        let grid = self.vary.grid(&self.input, &mut program)?;
        let sample = vary::first_sample(&self.input, &program, &grid, &self.solver)?;
        let cost = match (&self.minimize, &self.maximize) {
            (_, Some(text)) => self.goal(&mut program, ("--maximize", text), Some(-1.0), &sample)?,
            (text, None) => self.goal(
                &mut program,
                ("--minimize", text.as_deref().unwrap_or_default()),
                Some(1.0),
                &sample,
            )?,
        };
        let figure = self
            .frontier
            .as_ref()
            .map(|text| self.goal(&mut program, ("--frontier", text), None, &sample))
            .transpose()?;
        let simulator = self
            .verify
            .then(|| self.simulator.settings(&self.input, &mut program, &sample.model))
            .transpose()?;
        let bar = vary::progress_bar(0, "searching: {pos} settings solved");
        let (settings, progress) = (self.solver.settings(), || bar.inc(1));
        let oracle = ModelOracle {
            program: &program,
            grid: &grid,
            settings,
            cost: &cost,
            figure: figure.as_ref(),
            progress: &progress,
        };
        let (pool, lengths, budget) =
            (vary::pool(self.simulator.threads)?, grid.lengths(), self.max_solves as usize);
        if let Some(figure) = &figure {
            let frontier = pool.install(|| plan::frontier(&oracle, &lengths, budget));
            bar.finish_and_clear();
            return self.publish_frontier(&oracle, figure, &frontier, &sample);
        }
        let plan = pool.install(|| plan::search(&oracle, &lengths, budget));
        bar.finish_and_clear();
        self.publish(&oracle, &plan, simulator, &sample)
    }

    fn goal(
        &self,
        program: &mut Program,
        option: (&str, &str),
        sign: Option<f64>,
        sample: &Sample,
    ) -> Outcome<Goal> {
        Goal::new(program, option, sign, (&sample.overrides, &sample.model))
            .map_err(|mistakes| self.input.refuse_option(program, &mistakes))
    }

    fn publish(
        &self,
        oracle: &ModelOracle,
        plan: &Plan,
        simulator: Option<simulate::Settings>,
        sample: &Sample,
    ) -> Outcome {
        let (messages, sources) = (&self.input.messages, oracle.program.sources());
        let Some(((setting, trial), (model, results))) =
            plan.best.as_ref().and_then(|best| Some((best, oracle.results(&best.0)?)))
        else {
            conclude(&sample.model, &self.solver.solve(&sample.model, messages, sources)?, messages, sources);
            return Err(fail(
                Exit::NoAnswer,
                format_args!("none of the {} settings that were tried has a solution to trust", plan.solved),
            ));
        };
        let simulator = simulator.filter(|_| trial.is_feasible());
        let simulated = simulator
            .map(|settings| SimulatorOptions::simulate(&model, &settings, messages, sources))
            .transpose()?;
        let planned = Planned {
            grid: oracle.grid,
            goal: oracle.cost,
            plan,
            setting,
            trial,
            model: &model,
            results: &results,
            simulated: simulated.as_ref(),
        };
        self.report.write(sources, || planned.data(), || planned.page(self.report.extras()))?;
        if simulated.is_some() {
            messages.show(&results.diagnostics, sources);
        }
        let exit = conclude(&model, simulated.as_ref().unwrap_or(&results), messages, sources);
        Ok(if trial.is_feasible() { exit } else { Exit::Unmet })
    }

    fn publish_frontier(
        &self,
        oracle: &ModelOracle,
        figure: &Goal,
        frontier: &Frontier,
        sample: &Sample,
    ) -> Outcome {
        let trade_off = TradeOff { grid: oracle.grid, cost: oracle.cost, figure, frontier };
        let result =
            |setting: &[u64]| oracle.results(setting).map(|(model, results)| json::results(&model, &results));
        let page = || trade_off.page(&sample.model, self.report.extras().pictures);
        self.report.write(oracle.program.sources(), || trade_off.data(&sample.model, result), page)?;
        Ok(if frontier.points.is_empty() { Exit::NoAnswer } else { Exit::Done })
    }
}
