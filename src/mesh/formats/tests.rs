use proptest::prelude::*;

use super::*;

/// One geometry as Gmsh writes it; see `tests/meshes/plate.geo`.
const PLATES: [&[u8]; 4] = [
    include_bytes!("../../../tests/meshes/plate-22-text.msh"),
    include_bytes!("../../../tests/meshes/plate-22-binary.msh"),
    include_bytes!("../../../tests/meshes/plate-41-text.msh"),
    include_bytes!("../../../tests/meshes/plate-41-binary.msh"),
];

fn area(mesh: &Mesh) -> f64 {
    (0..mesh.cells.len()).map(|cell| mesh.triangle(cell).area()).sum()
}

/// The length of the cells' sides on a curve; an inner curve counts from both banks.
fn length(mesh: &Mesh, name: &str) -> f64 {
    let is_named = |&curve: &usize| mesh.curves[curve].names.iter().any(|own| own == name);
    let sides = mesh.sides().filter(|&side| mesh.curves_of(side).iter().any(is_named));
    sides.map(|side| mesh.triangle(side.cell).sides()[side.side].length()).sum()
}

fn text_file(nodes: &str, elements: &str) -> String {
    let [node_count, element_count] = [nodes, elements].map(|lines| lines.lines().count());
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{node_count}\n{nodes}\n$EndNodes\n\
         $Elements\n{element_count}\n{elements}\n$EndElements\n"
    )
}

const SQUARE: &str = "1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0";

#[test]
fn every_format_gives_the_same_mesh() {
    let cells = read("plate", PLATES[0]).unwrap().parts[0].cells.len();
    for bytes in PLATES {
        let [mesh] = read("plate", bytes).unwrap().parts.try_into().unwrap();
        assert_eq!(mesh.cells.len(), cells);
        assert!((area(&mesh) - 2.0).abs() < 1e-12);
        for (name, expected) in [("inlet", 1.0), ("1", 1.0), ("2", 1.0), ("both ends", 2.0), ("middle", 2.0)] {
            assert!((length(&mesh, name) - expected).abs() < 1e-12, "{name}");
        }
    }
}

#[test]
fn a_big_endian_file_is_read() {
    let integers = |values: &[i32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<u8>>();
    let mut bytes = [b"$MeshFormat\n2.2 1 8\n", &integers(&[1])[..], b"\n$EndMeshFormat\n$Nodes\n3\n"].concat();
    for (tag, position) in [(7, [0.0, 0.0, 0.0]), (3, [2.0, 0.0, 0.0]), (90, [0.0, 3.0_f64, 0.0])] {
        bytes.extend(integers(&[tag]).into_iter().chain(position.into_iter().flat_map(f64::to_be_bytes)));
    }
    bytes
        .extend([b"\n$EndNodes\n$Elements\n1\n", &integers(&[2, 1, 0, 1, 7, 3, 90])[..], b"\n$EndElements\n"].concat());
    assert_eq!(area(&read("mesh", &bytes).unwrap().parts[0]), 3.0);
}

#[test]
fn a_quadrilateral_with_a_reflex_corner_is_cut_inside() {
    let file = text_file("1 0 0 0\n2 9 1 0\n3 0 2 0\n4 4 1 0", "1 3 0 1 2 3 4");
    assert_eq!(area(&read("mesh", file.as_bytes()).unwrap().parts[0]), 5.0);
}

#[test]
fn cells_that_share_only_a_node_are_separate_parts() {
    let file = text_file(&format!("{SQUARE}\n5 -1 0 0\n6 0 -1 0"), "1 3 0 1 2 3 4\n2 2 0 1 5 6");
    let areas: Vec<f64> = read("mesh", file.as_bytes()).unwrap().parts.iter().map(area).collect();
    assert_eq!(areas, [1.0, 0.5]);
}

#[test]
fn faults_are_named_with_their_line() {
    let faults = [
        (text_file(SQUARE, "8 2 0 1 2 9"), "mesh:13: element 8 uses node 9"),
        (text_file(SQUARE, "8 2 0 1 2 2"), "mesh:13: element 8 at (0, 0) has no area"),
        (text_file(SQUARE, "8 3 0 1 3 2 4"), "crosses itself"),
        (text_file(SQUARE, "8 2 0 1 2 3\n9 2 0 1 2 4"), "mesh:14: elements 8 and 9 overlap"),
        (text_file(SQUARE, "8 2 0 1 2 3 4"), "mesh:13: this line"),
        (text_file(SQUARE, "8 4 0 1 2 3 4"), "3D"),
        (text_file(SQUARE, "8 1 0 1 2"), "no triangles"),
        (text_file("1 0 0 0\n2 1 0 0\n3 1 1 0.5", "8 2 0 1 2 3"), "z is not constant"),
        (text_file("1 0 0 0\n1 1 0 0", ""), "mesh:7: node 1 is defined twice"),
        (text_file("1 0 nan 0", ""), "mesh:6: node 1 has a coordinate"),
        (text_file("1 0,5 0 0", ""), "mesh:6: expected a coordinate, found `0,5`"),
        (text_file(SQUARE, "").replace("$Nodes\n4", "$Nodes\n1000000000000"), "announces 1000000000000 nodes"),
        (text_file(SQUARE, "").replace("2.2", "4"), "version 4.0"),
        ("Point(1) = {0, 0, 0};".into(), "no Gmsh mesh"),
    ];
    for (file, expected) in faults {
        let message = read("mesh", file.as_bytes()).err().expect(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(500))]

    #[test]
    fn a_truncated_file_is_refused(format in 0..4_usize, fraction in 0.0..1.0) {
        let whole = PLATES[format].trim_ascii_end();
        prop_assert!(read("plate", &whole[..(whole.len() as f64 * fraction) as usize]).is_err());
    }

    #[test]
    fn damage_gives_an_error_or_proper_cells(format in 0..4_usize, changes in prop::collection::vec((0.0..1.0, any::<u8>()), 1..4)) {
        let mut bytes = PLATES[format].to_vec();
        for (fraction, byte) in changes {
            bytes[(PLATES[format].len() as f64 * fraction) as usize] = if byte < 128 { b"0123456789 \n-"[usize::from(byte) % 13] } else { byte };
        }
        for mesh in read("plate", &bytes).into_iter().flat_map(|file| file.parts) {
            prop_assert!((0..mesh.cells.len()).all(|cell| mesh.triangle(cell).area() > 0.0));
        }
    }
}
