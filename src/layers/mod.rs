//! The layered graph and its submodels.
