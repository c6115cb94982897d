//! Questions asked of results.
