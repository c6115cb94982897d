//! Fuzzes the reader of `.lqd`.

#![no_main]

mod through;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| through::through_the_solver("param fuzzed = 1\n", bytes));
