//! Fuzzes the reader of SRVN text.

#![no_main]

mod through;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| through::through_the_solver("$fuzzed = 1\n", bytes));
