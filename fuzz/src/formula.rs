//! Formulas.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| mortarflow::fuzzing::parse_formula(text));
