//! A sweep of 10,000 points to CSV: its cost for each point, its gain from a second core, and its memory.
//!
//! Run it on an idle machine. It fails if a target is missed. Memory is read from Linux's /proc.

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const MODEL: &str = "examples/shop.lqd";

struct Cost {
    seconds: f64,
    kilobytes: f64,
}

fn start(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lqd"));
    command.args(arguments.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR")).stdout(Stdio::null());
    command
}

fn peak_memory(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}

fn sweep(points: u32, threads: u32) -> Result<Cost, Box<dyn Error>> {
    let grid = format!("--vary shoppers=1..2000 --vary web_nodes=2..{}", points / 2000 + 1);
    let (began, mut kilobytes) = (Instant::now(), 0.0);
    let mut child = start(&format!("sweep {MODEL} {grid} --format csv --threads {threads}")).spawn()?;
    loop {
        kilobytes = peak_memory(child.id()).unwrap_or(kilobytes);
        match child.try_wait()? {
            Some(status) if status.success() => {
                return Ok(Cost { seconds: began.elapsed().as_secs_f64(), kilobytes });
            }
            Some(_) => return Err("the sweep failed".into()),
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    }
}

fn quickest(runs: u32, run: impl Fn() -> Result<f64, Box<dyn Error>>) -> Result<f64, Box<dyn Error>> {
    (0..runs).try_fold(f64::INFINITY, |best, _| Ok(run()?.min(best)))
}

fn main() -> Result<(), Box<dyn Error>> {
    let single = quickest(50, || {
        let began = Instant::now();
        start(&format!("solve {MODEL} --set shoppers=1000 --format csv")).status()?;
        Ok(began.elapsed().as_secs_f64())
    })?;
    let (one, two) =
        (quickest(3, || Ok(sweep(10_000, 1)?.seconds))?, quickest(3, || Ok(sweep(10_000, 2)?.seconds))?);
    let (few, many) = (sweep(10_000, 2)?.kilobytes, sweep(100_000, 2)?.kilobytes);
    println!("one solve {:.0} us; one point of a sweep {:.0} us", single * 1e6, one * 1e2);
    println!("one core {one:.2} s; two cores {two:.2} s: {:.2} times as fast", one / two);
    println!("10,000 points {:.1} MB; 100,000 points {:.1} MB", few / 1024.0, many / 1024.0);
    if one / 1e4 < single && one / two >= 1.7 && many < 1.2 * few {
        Ok(())
    } else {
        Err("a target is missed".into())
    }
}
