//! Takes any bytes as far as they go: reader, checks, solver and report.

use lqd::{Format, Model, Settings};

/// The format is told by the first line, so `start` keeps the input with one reader.
pub fn through_the_solver(start: &str, bytes: &[u8]) {
    let Ok(model) = Model::compile("fuzz", [start.as_bytes(), bytes].concat()) else { return };
    let mut settings = Settings::default();
    settings.max_iterations = 20;
    if let Ok(results) = model.solve(&settings) {
        results.report(Format::Json);
    }
}
