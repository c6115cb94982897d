//! Analytic solution of a model.
