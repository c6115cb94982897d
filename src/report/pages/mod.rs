//! The document of each command.

mod layered;
mod network;
pub mod results;
