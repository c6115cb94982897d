//! What reports say, in every format.

mod answers;
#[cfg(unix)]
mod browser;
mod escaping;
#[path = "../support/run.rs"]
mod run;
mod schema;
