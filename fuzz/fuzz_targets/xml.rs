//! Fuzzes the reader of LQN XML.

#![no_main]

mod through;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| through::through_the_solver("<", bytes));
