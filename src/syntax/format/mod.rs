//! The one layout of `.lqd` text.
//!
//! Only blanks, line ends and semicolons change. A block that was written on one line stays there;
//! any other has its braces at the ends of lines, and one statement on each line.

mod tokens;

use unicode_width::UnicodeWidthStr;

use crate::diagnostic::{Diagnostic, FileId, has_errors};
use tokens::{Kind, Token};

/// The errors are those of the syntax. A model with other mistakes can still be laid out.
pub fn format(text: &str, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let (_, diagnostics) = super::parse(text, file);
    let tokens = (!has_errors(&diagnostics)).then(|| tokens::tokens(text)).flatten().ok_or(diagnostics)?;
    let mut layout = Layout::default();
    for ((index, &token), is_tall) in tokens.iter().enumerate().zip(tall_blocks(&tokens)) {
        layout.add(token, is_tall, &tokens[..index], &tokens[index + 1..]);
    }
    layout.end_line();
    Ok(joined(&layout.lines))
}

/// For each token, whether it is a brace of a block of several lines.
fn tall_blocks(tokens: &[Token]) -> Vec<bool> {
    let (mut tall, mut open, mut line) = (vec![false; tokens.len()], Vec::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "\n" => line += 1,
            "{" => open.push((index, line)),
            "}" => {
                if let Some((start, _)) = open.pop().filter(|&(_, first_line)| line > first_line) {
                    (tall[start], tall[index]) = (true, true);
                }
            }
            _ => {}
        }
    }
    tall
}

#[derive(Default)]
struct Line<'a> {
    depth: usize,
    code: String,
    comment: Option<&'a str>,
}

struct Open {
    /// Of the line where it was opened.
    depth: usize,
    is_tall_block: bool,
}

#[derive(Default)]
struct Layout<'a> {
    lines: Vec<Line<'a>>,
    line: Line<'a>,
    open: Vec<Open>,
    /// The next word begins a line, but a comment may still follow on this one.
    must_break: bool,
    /// A `;` in a block of one line, which is kept only between two statements.
    separator: bool,
    wants_blank: bool,
}

impl Line<'_> {
    fn is_blank(&self) -> bool {
        self.code.is_empty() && self.comment.is_none()
    }
}

impl<'a> Layout<'a> {
    fn add(&mut self, token: Token<'a>, is_tall: bool, before: &[Token], after: &[Token]) {
        let in_tall_block = self.open.last().is_none_or(|open| open.is_tall_block);
        match (token.kind, token.text) {
            (Kind::LineEnd, _) => {
                self.wants_blank |= before.last().is_some_and(|last| last.kind == Kind::LineEnd);
                self.end_line();
            }
            (Kind::Comment, comment) => {
                self.begin_line(self.depth());
                self.line.comment = Some(comment);
            }
            (_, ";") if in_tall_block => self.must_break = true,
            (_, ";") => self.separator = true,
            (_, "}" | ")" | "]") => self.close(token, is_tall, before),
            (_, "{") => {
                self.take_back_line();
                self.word(token, before, after);
                self.open.push(Open { depth: self.line.depth, is_tall_block: is_tall });
                self.must_break = is_tall;
            }
            (_, text) => {
                self.word(token, before, after);
                self.open.extend(
                    matches!(text, "(" | "[")
                        .then_some(Open { depth: self.line.depth, is_tall_block: false }),
                );
            }
        }
    }

    fn depth(&self) -> usize {
        self.open.last().map_or(0, |open| open.depth + 1)
    }

    fn close(&mut self, token: Token, is_tall: bool, before: &[Token]) {
        let depth = self.open.pop().map_or(0, |open| open.depth);
        if is_tall {
            self.end_line();
        }
        (self.separator, self.wants_blank, self.must_break) = (false, false, false);
        self.begin_line(depth);
        self.word(token, before, &[]);
        self.must_break = token.text == "}" && self.open.last().is_none_or(|open| open.is_tall_block);
    }

    /// A `{` on a line of its own goes back to its heading, unless a comment is in the way.
    fn take_back_line(&mut self) {
        if self.line.is_blank()
            && let Some(heading) = self.lines.pop_if(|line| line.comment.is_none())
        {
            (self.line, self.wants_blank) = (heading, false);
        }
    }

    fn word(&mut self, token: Token, before: &[Token], after: &[Token]) {
        if self.must_break && token.text != "," {
            self.end_line();
        }
        if !matches!(token.text, "}" | ")" | "]") {
            self.begin_line(self.depth());
        }
        if std::mem::take(&mut self.separator) && !self.line.code.ends_with('{') {
            self.line.code.push(';');
        }
        if !self.line.code.is_empty() && is_spaced(before, token, after) {
            self.line.code.push(' ');
        }
        self.line.code += token.text;
    }

    fn begin_line(&mut self, depth: usize) {
        if self.line.is_blank() {
            let follows_opening = self.lines.last().is_none_or(|last| last.code.ends_with(['{', '(', '[']));
            if std::mem::take(&mut self.wants_blank) && !follows_opening {
                self.lines.push(Line::default());
            }
            self.line.depth = depth;
        }
    }

    fn end_line(&mut self) {
        self.must_break = false;
        if !self.line.is_blank() {
            self.lines.push(std::mem::take(&mut self.line));
        }
    }
}

fn is_spaced(before: &[Token], token: Token, after: &[Token]) -> bool {
    let is_numeral = |token: Option<&Token>| token.is_some_and(|token| token.kind == Kind::Numeral);
    let (mut back, is_slash) = (before.iter().rev(), |token: &Token| token.text == "/");
    let Some(last) = back.next() else { return false };
    // A fraction of two plain numbers is written tight, like 7/16.
    let in_fraction = (is_numeral(Some(last)) && is_slash(&token) && is_numeral(after.first()))
        || (is_numeral(back.next()) && is_slash(last) && token.kind == Kind::Numeral);
    let opens = last.kind == Kind::Prefix || matches!(last.text, "(" | "[");
    !(in_fraction || opens || token.kind == Kind::Applies || matches!(token.text, ")" | "]" | "," | ":"))
}

/// Comments that follow code on neighbouring lines begin in one column.
fn joined(lines: &[Line]) -> String {
    let (mut text, trails) = (String::new(), |line: &Line| !line.code.is_empty() && line.comment.is_some());
    let width = |line: &Line| 2 * line.depth + line.code.width();
    for run in lines.chunk_by(|a, b| trails(a) && trails(b)) {
        let column = run.iter().map(width).max().unwrap_or(0);
        for line in run {
            let gap = if trails(line) { " ".repeat(column - width(line) + 1) } else { String::new() };
            text += &format!(
                "{}{}{gap}{}\n",
                "  ".repeat(line.depth),
                line.code,
                line.comment.unwrap_or_default()
            );
        }
    }
    text
}
