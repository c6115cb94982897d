//! How large an input may be. `docs/limits.md` lists the same figures.

use crate::diagnostic::{Code, Diagnostic, FileId, Span};

pub const PAST_LIMIT: Code = Code("E0103");

pub const SOURCE_BYTES: usize = 64 << 20;
/// Of brackets, blocks and XML elements.
pub const NESTING: usize = 128;
/// In one expression.
pub const OPERATORS: usize = 1000;
/// Of imports within imports, and of components within components.
pub const DEPTH: usize = 64;
pub const TASKS: u64 = 1_000_000;
/// Statements after components are written out, and activities after shared ones are copied.
pub const STATEMENTS: u64 = 5_000_000;

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(PAST_LIMIT, format!("this is nested more than {NESTING} deep"))
        .at(span, "the limit is passed here")
        .help("close the brackets that are open, or flatten what they hold")
}

pub fn too_many_operators(span: Span) -> Diagnostic {
    Diagnostic::new(PAST_LIMIT, format!("this expression has more than {OPERATORS} operators"))
        .at(span, "too long")
        .help("give its parts names, as parameters")
}

/// Refuses deep brackets before a recursive parser meets them. Comments and quoted text do not count.
/// Gives the number of braces that stay open.
pub fn check_nesting(text: &str, file: FileId, offset: usize) -> Result<usize, Diagnostic> {
    let mut open = [0usize; 3];
    let (mut in_comment, mut in_quotes, mut escaped) = (false, false, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'\n' => (in_comment, in_quotes, escaped) = (false, false, false),
            _ if in_comment || std::mem::take(&mut escaped) => {}
            b'"' => in_quotes = !in_quotes,
            _ if in_quotes => escaped = byte == b'\\',
            b'#' => in_comment = true,
            b'(' | b'[' | b'{' => {
                open[bracket_kind(byte)] += 1;
                if open.iter().sum::<usize>() > NESTING {
                    return Err(too_deep(Span::new(file, offset + at..offset + at + 1)));
                }
            }
            b')' | b']' | b'}' => open[bracket_kind(byte)] = open[bracket_kind(byte)].saturating_sub(1),
            _ => {}
        }
    }
    Ok(open[bracket_kind(b'{')])
}

fn bracket_kind(bracket: u8) -> usize {
    match bracket {
        b'(' | b')' => 0,
        b'[' | b']' => 1,
        _ => 2,
    }
}
