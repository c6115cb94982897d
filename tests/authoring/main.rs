//! The formatter, the language server and the small commands.

mod commands;
#[path = "../support/doubt.rs"]
mod doubt;
mod editor;
mod fmt;
mod lsp;
mod mutations;
#[path = "../support/run.rs"]
mod run;
#[path = "../support/sandbox.rs"]
mod sandbox;
mod tutorial;
