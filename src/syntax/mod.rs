//! `.lqd` text to a typed tree with spans.

mod attribute;
mod expression;
mod format;
pub mod limits;
mod read;
pub mod slips;
mod tokens;
mod tree;
pub mod vocabulary;

pub use attribute::*;
pub use expression::*;
pub use format::format;
pub use read::{MISPLACED, parse, parse_expression, repeated};
pub use tokens::tight_span;
pub use tree::*;
