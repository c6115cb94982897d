//! Bytes in any of the three formats to a checked model.

mod decode;
mod files;
mod format;
mod imports;
mod program;
pub mod standard;

pub use decode::decode;
pub use files::{FileReader, NoFiles, unreadable};
pub use format::Format;
pub use imports::read_modules;
pub use program::Program;

pub use crate::compile::{Overrides, ParameterId, Quantity};

/// The model of a text in any format. Panics, showing the errors, if it has any.
#[cfg(test)]
pub fn model(text: &str) -> crate::model::Model {
    use crate::diagnostic::{MessageFormat, render};
    let program = Program::read("test", text.as_bytes(), &NoFiles);
    let (model, diagnostics) = program.build(&Overrides::default());
    let shown = diagnostics.iter().map(|found| render(found, program.sources(), MessageFormat::Rich, false));
    model.unwrap_or_else(|| panic!("{}", shown.collect::<String>()))
}

/// The layered model of a text in any format.
#[cfg(test)]
pub fn layered(text: &str) -> crate::model::Layered {
    match model(text).system {
        crate::model::System::Layered(layered) => layered,
        crate::model::System::Network(_) => panic!("this is a network"),
    }
}
