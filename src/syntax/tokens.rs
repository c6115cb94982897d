//! Places of what pest has matched.

use pest::RuleType;
use pest::iterators::Pair;

use crate::diagnostic::{FileId, Span};

/// The span of a pair, less the blanks and comments that pest took while it looked for an optional part.
pub fn tight_span<R: RuleType>(file: FileId, offset: usize, pair: &Pair<R>) -> Span {
    let (span, mut last) = (pair.as_span(), pair.clone());
    while let Some(inner) = last.clone().into_inner().next_back() {
        last = inner;
    }
    // After the last inner pair come only punctuation, blanks and comments.
    let tail = &span.get_input()[last.as_span().end()..span.end()];
    let (mut end, mut line_start) = (last.as_span().end(), last.as_span().end());
    for line in tail.split_inclusive('\n') {
        let code = line.split('#').next().unwrap_or_default().trim_end();
        if !code.is_empty() {
            end = line_start + code.len();
        }
        line_start += line.len();
    }
    Span::new(file, offset + span.start()..offset + end)
}
