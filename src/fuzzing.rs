//! What must hold for any input, as the targets in `fuzz` and the property tests check it. No stable interface.

use crate::formula::{Formula, Parameters, Program};
use crate::geometry::Point;
use crate::mesh::{Source, read_mesh_file};

/// Parts the `.node`, the `.ele` and the `.edge` file of Triangle in one input.
pub const SEPARATOR: u8 = b'|';

/// Reading gives a message with a cure, or meshes of proper cells.
pub fn read_mesh(bytes: &[u8], companions: &[&[u8]]) {
    let source = |bytes: &[u8]| Source { name: "mesh".into(), bytes: bytes.into() };
    let mut companion = |extension: &str| {
        Ok(["ele", "edge", "poly"]
            .iter()
            .zip(companions)
            .find(|file| *file.0 == extension && !file.1.is_empty())
            .map(|file| source(file.1)))
    };
    match read_mesh_file(&source(bytes), &[], &mut companion) {
        Err(error) => assert!(error.is_bad_input() && error.to_string().contains("help: ")),
        Ok(file) => {
            assert!(!file.parts.is_empty());
            for mesh in file.parts {
                assert!((0..mesh.cells.len()).all(|cell| mesh.triangle(cell).area() > 0.0));
                assert!(mesh.marks.values().flatten().all(|&curve| curve < mesh.curves.len()));
                let neighbours = mesh.neighbours();
                for (side, other) in mesh.sides().filter_map(|side| Some((side, neighbours.of(side)?))) {
                    assert_eq!(mesh.ends(side)[0], mesh.ends(other)[1]);
                }
            }
        }
    }
}

/// The same for Triangle's files, joined by [`SEPARATOR`].
pub fn read_triangle(bytes: &[u8]) {
    let files: Vec<&[u8]> = bytes.split(|&byte| byte == SEPARATOR).collect();
    read_mesh(files[0], &files[1..]);
}

/// A formula that parses can be differentiated and evaluated, and a constant one evaluates to its value.
pub fn parse_formula(text: &str) {
    let Ok(formula) = Formula::parse(text, &Parameters::from([("speed".into(), Formula::constant(0.3))])) else {
        return;
    };
    let mut program = Program::new([&formula, &formula.derivative(0).derivative(1)]);
    program.run_at([Point::new(0.3, -2.0)]);
    let found = program.output(0)[0];
    assert!(formula.value().is_none_or(|value| value == found || (value.is_nan() && found.is_nan())));
}
