//! The document of each command.

pub mod bounds;
pub mod extras;
mod layered;
pub mod layers;
mod network;
pub mod results;
