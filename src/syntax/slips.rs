//! Slips of the keyboard and the word processor, which every format meets.

use std::collections::HashSet;

use crate::diagnostic::{Code, Diagnostic, Span, quoted};

pub const MISWRITTEN: Code = Code("E0109");

type Slip = fn(&str, Span) -> Option<Diagnostic>;

/// Names the cause, if the text that could not be read at `span` holds a well-known slip.
pub fn recognise(text: &str, span: Span) -> Option<Diagnostic> {
    [colour_codes, decimal_comma, curly_quotes, dash].into_iter().find_map(|slip: Slip| slip(text, span))
}

pub fn colour_codes(text: &str, span: Span) -> Option<Diagnostic> {
    let start = span.range().start + text.get(span.range())?.find("\u{1b}[")?;
    let mistake = Diagnostic::new(MISWRITTEN, "this is a terminal's colour code");
    let mistake = mistake.at(Span::new(span.file, start..start + 2), "as in text captured from a terminal");
    Some(mistake.help("remove the codes, or capture the text again with colour turned off"))
}

fn decimal_comma(text: &str, span: Span) -> Option<Diagnostic> {
    let digit = |at: Option<usize>| at.and_then(|at| text.as_bytes().get(at)).is_some_and(u8::is_ascii_digit);
    let unread = text.get(span.range())?;
    let before_brackets = unread.split(['(', '[']).next()?;
    let mut commas = before_brackets.match_indices(',').map(|(at, _)| span.range().start + at);
    let comma = commas.find(|&at| digit(at.checked_sub(1)) && digit(Some(at + 1)))?;
    let start = text[..comma].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let end = text.len() - text[comma + 1..].trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let (number, mended) = (Span::new(span.file, start..end), text[start..end].replace(',', "."));
    let mistake =
        Diagnostic::new(MISWRITTEN, "a number takes a decimal point, not a comma").at(number, "has a comma");
    Some(if end - comma == 4 && &text[start..comma] != "0" {
        mistake.help(format!(
            "write {}, or {} if it means thousands",
            quoted(&mended),
            quoted(&mended.replace('.', ""))
        ))
    } else {
        mistake.help(format!("write {}", quoted(&mended))).fix(number, mended)
    })
}

pub fn curly_quotes(text: &str, span: Span) -> Option<Diagnostic> {
    const CURLY: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];
    let unread = text.get(span.range())?;
    let (first, (last, closing)) = (unread.find(CURLY)?, unread.rmatch_indices(CURLY).next()?);
    let (start, end) = (span.range().start + first, span.range().start + last + closing.len());
    let (place, mended) = (Span::new(span.file, start..end), text[start..end].replace(CURLY, "\""));
    let mistake =
        Diagnostic::new(MISWRITTEN, "these are curly quotes").at(place, "as a word processor writes them");
    Some(mistake.help(format!("use straight quotes: {}", quoted(&mended))).fix(place, mended))
}

fn dash(text: &str, span: Span) -> Option<Diagnostic> {
    let (at, dash) = text.get(span.range())?.match_indices(['–', '—', '−']).next()?;
    let start = span.range().start + at;
    let place = Span::new(span.file, start..start + dash.len());
    let mistake =
        Diagnostic::new(MISWRITTEN, "this is a typographic dash").at(place, "as a word processor writes it");
    Some(mistake.help("use the plain `-`").fix(place, "-"))
}

/// The words of text that could not be read. They may declare names, so no use of one is called unknown.
#[derive(Clone, Debug, Default)]
pub struct LostWords(HashSet<String>);

impl LostWords {
    pub fn add(&mut self, text: &str) {
        // The empty word records that something was lost, even if it was only punctuation.
        self.0.extend(words(text).chain([""]).map(str::to_owned));
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn may_declare(&self, name: &str) -> bool {
        !self.0.is_empty() && words(name).any(|word| self.0.contains(word))
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}
