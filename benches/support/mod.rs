//! The time and memory of whole processes. Memory is read from Linux's /proc.

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// Arguments are split at spaces, and paths are relative to the crate.
pub fn program(name: &str, arguments: &str) -> Command {
    let mut command = Command::new(name);
    command.args(arguments.split(' ')).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

pub fn lqd(arguments: &str) -> Command {
    program(env!("CARGO_BIN_EXE_lqd"), arguments)
}

/// The seconds of the quickest run. Every run must succeed.
pub fn quickest(runs: u32, command: &mut Command) -> Outcome<f64> {
    (0..runs).try_fold(f64::INFINITY, |best, _| {
        let began = Instant::now();
        let succeeded = command.status()?.success();
        if succeeded {
            Ok(began.elapsed().as_secs_f64().min(best))
        } else {
            Err(format!("{command:?} failed").into())
        }
    })
}

pub fn peak_megabytes(command: &mut Command) -> Outcome<f64> {
    let (mut child, mut kilobytes) = (command.spawn()?, None);
    loop {
        kilobytes = peak_kilobytes(child.id()).or(kilobytes);
        match child.try_wait()? {
            Some(status) if status.success() => return Ok(kilobytes.ok_or("no reading of memory")? / 1024.0),
            Some(_) => return Err(format!("{command:?} failed").into()),
            None => std::thread::sleep(Duration::from_millis(2)),
        }
    }
}

fn peak_kilobytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}
