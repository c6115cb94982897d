//! The sweep benchmark.

fn main() {}
