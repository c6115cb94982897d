//! Parses XML within the limits. No entity is ever defined, so none is loaded or multiplied.

use roxmltree::{Document, Error, ParsingOptions, TextPos};

use crate::diagnostic::{Code, Diagnostic, FileId, Span};
use crate::syntax::{limits, slips};

const NOT_XML: Code = Code("E0402");

/// The document is the text from `offset` on.
pub fn parse(text: &str, file: FileId, offset: usize) -> Result<Document<'_>, Diagnostic> {
    check_markup(text, file)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(&text[offset..], options)
        .map_err(|error| malformed(text, file, offset, &error))
}

/// Refuses deep elements and entity declarations before the parser meets them.
fn check_markup(text: &str, file: FileId) -> Result<(), Diagnostic> {
    let (mut depth, mut from) = (0usize, 0);
    while let Some(start) = text[from..].find('<').map(|at| from + at) {
        let rest = &text[start..];
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        from = start
            + match rest.as_bytes().get(1) {
                _ if rest.starts_with("<!--") => through("-->"),
                _ if rest.starts_with("<![CDATA[") => through("]]>"),
                _ if rest.starts_with("<!ENTITY") => {
                    return Err(entity(Span::new(file, start..start + "<!ENTITY".len())));
                }
                Some(b'?') => through("?>"),
                Some(b'!') => 1,
                Some(b'/') => {
                    depth = depth.saturating_sub(1);
                    1
                }
                _ => {
                    let length = tag_length(rest);
                    depth += usize::from(!rest[..length].ends_with("/>"));
                    length
                }
            };
        if depth > limits::NESTING {
            return Err(limits::too_deep(Span::new(file, start..from)));
        }
    }
    Ok(())
}

fn tag_length(tag: &str) -> usize {
    let mut quote = None;
    let ends = |byte: u8| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        byte == b'>' && quote.is_none()
    };
    tag.bytes().position(ends).map_or(tag.len(), |at| at + 1)
}

fn entity(span: Span) -> Diagnostic {
    Diagnostic::new(NOT_XML, "XML entities are not expanded")
        .at(span, "declares one")
        .note("an entity can read other files, or grow without bound")
        .help("write its text in place, or use a `$variable`")
}

fn malformed(text: &str, file: FileId, offset: usize, error: &Error) -> Diagnostic {
    let cut_off = matches!(error, Error::UnclosedRootNode | Error::UnexpectedEndOfStream | Error::NoRootNode);
    let at = if cut_off { text.trim_end().len() } else { offset + offset_of(&text[offset..], error.pos()) };
    let line = Span::new(file, at..at + text[at..].find('\n').unwrap_or(text.len() - at));
    let cause = match error {
        _ if cut_off => "the file ends before its elements are closed".into(),
        Error::UnknownToken(_) if !text[at..].starts_with('<') => {
            "there is text outside the root element".into()
        }
        _ => error.to_string().replace(&format!(" at {}", error.pos()), ""),
    };
    slips::curly_quotes(text, line).or_else(|| slips::colour_codes(text, line)).unwrap_or_else(|| {
        let here = Span::new(file, at..at + text[at..].chars().next().map_or(0, char::len_utf8));
        Diagnostic::new(NOT_XML, format!("the XML is not well formed: {cause}"))
            .at(here, "cannot be read from here on")
    })
}

fn offset_of(text: &str, TextPos { row, col }: TextPos) -> usize {
    let line: usize = text.split_inclusive('\n').take((row as usize).saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take((col as usize).saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}
