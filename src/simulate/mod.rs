//! Discrete-event simulation of a model.
