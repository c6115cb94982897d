//! The `.lqd` language, its diagnostics and its manual.

mod catalogue;
mod components;
mod limits;
mod meaning;
mod mistakes;
#[path = "../support/run.rs"]
mod run;
#[path = "../support/sandbox.rs"]
mod sandbox;
mod saved_files;
mod stdlib;
