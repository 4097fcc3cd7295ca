//! Gmsh's formats; the heading keeps every input in their reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    mortarflow::fuzzing::read_mesh(
        &[b"$MeshFormat", bytes.strip_prefix(b"$MeshFormat").unwrap_or(bytes)].concat(),
        &[],
    );
});
