//! What reports say, in every format.

mod answers;
#[cfg(unix)]
mod browser;
#[path = "../support/doubt.rs"]
mod doubt;
mod escaping;
#[path = "../support/run.rs"]
mod run;
#[path = "../support/sandbox.rs"]
mod sandbox;
mod schema;
mod warnings;
