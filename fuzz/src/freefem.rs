//! FreeFEM's format, and the recognition of formats and encodings.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mortarflow::fuzzing::read_mesh(bytes, &[]));
