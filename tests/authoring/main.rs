//! The formatter, the language server and the small commands.

mod commands;
mod editor;
mod fmt;
mod lsp;
mod mutations;
#[path = "../language/sandbox.rs"]
mod sandbox;
