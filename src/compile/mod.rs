//! A syntax tree to a model.
