//! Exact MVA of three classes of 50 users on ten stations, beside Octave's queueing package.
//!
//! Neither side's start-up counts. It fails unless both agree and lqd is 100 times as fast.

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use lqd::{Model, Mva, Settings};

const CLASSES: usize = 3;
const STATIONS: usize = 10;
const USERS: usize = 50;

fn demand(class: usize, station: usize) -> f64 {
    (1 + (3 * class + 7 * station) % 10) as f64 / 100.0
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

/// The seconds of the quickest of 20 solutions, and the throughput of the first class.
fn ours() -> Result<(f64, f64), Box<dyn Error>> {
    let visits = |class| {
        joined(STATIONS, "\n", |station| format!("visit s{station} demand {}", demand(class, station)))
    };
    let classes =
        joined(CLASSES, "\n", |class| format!("class c{class} population {USERS} {{\n{}\n}}", visits(class)));
    let stations = joined(STATIONS, "\n", |station| format!("station s{station}"));
    let model = Model::compile("bench", format!("network bench {{\n{stations}\n{classes}\n}}"))?;
    let mut settings = Settings::default();
    settings.mva = Mva::Exact;
    let mut best = (f64::INFINITY, 0.0);
    for _ in 0..20 {
        let start = Instant::now();
        let results = model.solve(&settings)?;
        best = (start.elapsed().as_secs_f64().min(best.0), results.figure("c0.throughput")?);
    }
    Ok(best)
}

fn octave() -> Result<(f64, f64), Box<dyn Error>> {
    let demands =
        joined(CLASSES, "; ", |class| joined(STATIONS, " ", |station| demand(class, station).to_string()));
    let script = format!(
        "pkg load queueing; S = [{demands}]; tic; [U R Q X] = qncmmva({USERS} * ones(1, {CLASSES}), S, ones(size(S)));
         printf('%.6f %.12g', toc, X(1, 1));"
    );
    let output = Command::new("octave-cli").args(["--quiet", "--eval", &script]).output();
    let text = String::from_utf8(
        output.map_err(|error| format!("this needs octave and octave-queueing: {error}"))?.stdout,
    )?;
    let (seconds, throughput) = text.split_once(' ').ok_or("Octave gave no answer")?;
    Ok((seconds.parse()?, throughput.parse()?))
}

fn main() -> Result<(), Box<dyn Error>> {
    let (ours, theirs) = (ours()?, octave()?);
    let ratio = theirs.0 / ours.0;
    println!(
        "lqd {:.2} ms, Octave {:.2} s: {ratio:.0} times as fast; throughputs {:.9} and {:.9}",
        ours.0 * 1e3,
        theirs.0,
        ours.1,
        theirs.1
    );
    if ratio >= 100.0 && (ours.1 / theirs.1 - 1.0).abs() < 1e-6 {
        Ok(())
    } else {
        Err("the target is missed".into())
    }
}
