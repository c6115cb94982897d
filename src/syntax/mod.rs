//! `.lqd` text to a typed tree with spans.

mod attribute;
mod expression;
pub mod limits;
pub mod slips;
mod tokens;
mod tree;

pub use attribute::*;
pub use expression::*;
pub use tokens::tight_span;
pub use tree::*;

pub fn parse_expression(
    text: &str,
    file: crate::diagnostic::FileId,
) -> Result<Expr, Vec<crate::diagnostic::Diagnostic>> {
    let span = crate::diagnostic::Span::new(file, 0..text.len());
    text.parse().map(|number| Expr::number(number, span)).map_err(|_| Vec::new())
}
