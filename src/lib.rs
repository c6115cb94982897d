//! A compiler, solver and simulator for layered performance models.

#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::exit)]
// Sweeps, plans and several reports are reached only from the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// In the order of the way through: a module imports only from those above it.
mod diagnostic;

mod syntax;

mod model;

mod compile;

mod formats;

mod load;

mod queueing;

mod layers;

mod results;

mod solve;

mod simulate;

mod study;

mod report;

mod api;

pub use api::{
    Diagnostic, Error, Format, Iteration, Method, Model, Mva, Results, Settings, SimulationSettings, Status,
};

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
