//! The surrogate method and distributed MVA, through the program and the library.

mod constructs;
mod convergence;
mod dmva;
#[path = "../support/generator.rs"]
mod generator;
mod laws;
#[path = "../support/run.rs"]
mod run;
mod thesis;
