//! Medit's format; the heading keeps every input in its reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const HEADING: &[u8] = b"MeshVersionFormatted";
    mortarflow::fuzzing::read_mesh(&[HEADING, bytes.strip_prefix(HEADING).unwrap_or(bytes)].concat(), &[]);
});
