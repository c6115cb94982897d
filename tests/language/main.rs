//! The `.lqd` language, its diagnostics and its manual.

mod catalogue;
mod components;
mod limits;
mod meaning;
mod mistakes;
mod sandbox;
mod saved_files;
mod stdlib;
