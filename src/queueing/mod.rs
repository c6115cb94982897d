//! Numerical kernels that know nothing of tasks or spans.
