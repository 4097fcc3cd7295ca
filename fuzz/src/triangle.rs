//! Triangle's files, one after the other.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mortarflow::fuzzing::read_triangle(bytes));
