//! The document of each command.

mod layered;
pub mod layers;
mod network;
pub mod results;
