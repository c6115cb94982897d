//! The layered graph and its submodels.

pub mod workload;
