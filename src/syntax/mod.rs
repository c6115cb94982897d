//! `.lqd` text to a typed tree with spans.
