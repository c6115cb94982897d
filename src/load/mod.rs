//! Bytes in any of the three formats to a checked model.
