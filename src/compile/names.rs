//! Names that are unknown, or declared twice.

use crate::diagnostic::{Code, Diagnostic, Span, nearest, quoted};
use crate::syntax::Name;

pub const UNKNOWN_NAME: Code = Code("E0201");
pub const DUPLICATE_NAME: Code = Code("E0202");
pub const NEVER_USED: Code = Code("W0201");

/// After this many diagnostics no more names are proposed: each proposal reads every name.
pub const PROPOSALS: usize = 100;

/// "there is no `noun` named …", with the nearest of the known names proposed.
pub fn unknown<'a>(noun: &str, name: &Name, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let mistake = Diagnostic::new(UNKNOWN_NAME, format!("there is no {noun} named {}", quoted(&name.text)));
    propose(mistake.at(name.span, "not declared"), name, known)
}

pub fn propose<'a>(mistake: Diagnostic, name: &Name, known: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let Some(meant) = nearest(&name.text, known) else { return mistake };
    let mistake = mistake.help(format!("did you mean {}?", quoted(meant)));
    // Quotes or a prefix make the span differ from the name, and the proposal may not fit in its place.
    if name.span.range().len() == name.text.len() { mistake.fix(name.span, meant) } else { mistake }
}

pub fn duplicate(noun: &str, name: &Name, first: Span) -> Diagnostic {
    Diagnostic::new(DUPLICATE_NAME, format!("the {noun} {} is declared twice", quoted(&name.text)))
        .at(name.span, "declared again here")
        .also(first, "first declared here")
        .help("rename one of them, or remove it")
}

pub fn never_used(noun: &str, name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(NEVER_USED, format!("the {noun} {} is never used", quoted(name)))
        .at(span, "nothing refers to it")
        .help("use it, or remove it")
}
