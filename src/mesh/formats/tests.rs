use proptest::prelude::*;

use super::*;
use crate::fuzzing;
use crate::mesh::Mesh;

/// One geometry as Gmsh writes it; see `tests/meshes/plate.geo`.
const PLATES: [&[u8]; 9] = [
    include_bytes!("../../../tests/meshes/plate-22-text.msh"),
    include_bytes!("../../../tests/meshes/plate-22-binary.msh"),
    include_bytes!("../../../tests/meshes/plate-40-text.msh"),
    include_bytes!("../../../tests/meshes/plate-41-text.msh"),
    include_bytes!("../../../tests/meshes/plate-41-binary.msh"),
    include_bytes!("../../../tests/meshes/plate-22-text-parametric.msh"),
    include_bytes!("../../../tests/meshes/plate-22-binary-parametric.msh"),
    include_bytes!("../../../tests/meshes/plate-41-binary-partitioned.msh"),
    include_bytes!("../../../tests/meshes/plate-41-text-partitioned.msh"),
];

/// A rectangle in FreeFEM's, Medit's and Triangle's formats, whose curve 7 has the length 2 and whose surface 5 the
/// area 1.
const OTHERS: [&[u8]; 3] = [
    include_bytes!("../../../fuzz/seeds/freefem/rectangle.msh"),
    include_bytes!("../../../fuzz/seeds/medit/rectangle.mesh"),
    include_bytes!("../../../fuzz/seeds/triangle/rectangle"),
];

fn parse(bytes: &[u8]) -> Result<MeshFile> {
    read_mesh_file(&Source { name: "mesh".into(), bytes: bytes.into() }, &[], &mut |_| Ok(None))
}

fn parse_picking(bytes: &[u8], surface: Label) -> Result<MeshFile> {
    read_mesh_file(&Source { name: "mesh".into(), bytes: bytes.into() }, &[surface], &mut |_| Ok(None))
}

/// Reads file `given` of those that the separator parts.
fn parse_several(bytes: &[u8], given: usize, surfaces: &[Label]) -> Result<MeshFile> {
    let files: Vec<&[u8]> = bytes.split(|&byte| byte == fuzzing::SEPARATOR).collect();
    let source =
        |index: usize| Some(Source { name: triangle::EXTENSIONS[index].into(), bytes: files.get(index)?.to_vec() });
    let mut companion =
        |extension: &str| Ok(triangle::EXTENSIONS.iter().position(|own| *own == extension).and_then(source));
    read_mesh_file(&source(given).unwrap(), surfaces, &mut companion)
}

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
    let cells = parse(PLATES[0]).unwrap().parts[0].cells.len();
    for bytes in PLATES {
        let file = parse(bytes).unwrap();
        assert_eq!(file.warnings, [""; 0]);
        let [mesh] = file.parts.try_into().unwrap();
        assert_eq!((mesh.cells.len(), mesh.curves.len()), (cells, 4));
        assert!((area(&parse_picking(bytes, Label::text("left")).unwrap().parts[0]) - 1.0).abs() < 1e-12);
        assert!((area(&mesh) - 2.0).abs() < 1e-12);
        for (name, expected) in [("inlet", 1.0), ("1", 1.0), ("2", 1.0), ("both ends", 2.0), ("middle", 2.0)] {
            assert!((length(&mesh, name) - expected).abs() < 1e-12, "{name}");
        }
    }
}

#[test]
fn the_other_formats_give_one_mesh_with_its_labels() {
    for (bytes, given) in [(OTHERS[0], 0), (OTHERS[1], 0), (OTHERS[2], 0), (OTHERS[2], 1)] {
        let [mesh] = parse_several(bytes, given, &[]).unwrap().parts.try_into().unwrap();
        assert_eq!((mesh.cells.len(), area(&mesh), length(&mesh, "7"), mesh.curves.len()), (2, 2.0, 2.0, 1));
        assert_eq!(area(&parse_several(bytes, given, &[Label::number(5)]).unwrap().parts[0]), 1.0);
        assert!(
            parse_several(bytes, given, &[Label::number(9)]).unwrap_err().to_string().contains("the choices are: 5, 6")
        );
    }
}

#[test]
fn triangles_outline_gives_the_markers_if_there_is_no_edge_file() {
    let nodes = "3 2 0 0\n1 0 0\n2 3 0\n3 0 1\n";
    let mut companion = |extension: &str| {
        let text = [("node", nodes), ("ele", "1 3 0\n1 1 2 3\n")].into_iter().find(|own| own.0 == extension);
        Ok(text.map(|(name, text)| Source { name: name.into(), bytes: text.into() }))
    };
    let outline = Source { name: "poly".into(), bytes: "0 2 0 1\n2 1\n1 1 2 7\n2 2 3 0\n0\n".into() };
    assert_eq!(length(&read_mesh_file(&outline, &[], &mut companion).unwrap().parts[0], "7"), 3.0);
}

#[test]
fn faults_in_the_other_formats_are_named_with_their_file_and_line() {
    let faults = [
        (0, "1 3 4 6", "1 3 9 6", "node:7: element 2 uses node 9"),
        (0, "4 2 1", "4 2 0", "node:8: more follows"),
        (0, "0 0 7", "0 0 0 7", "3D mesh"),
        (1, "End", "Tetrahedra 1\n1 2 3 4 0", "3D mesh"),
        (1, "Triangles\n2", "Triangles\n1", "expected a keyword"),
        (2, "1 0 2 3 6", "1 0 2 8 6", "ele:3: element 1 uses node 8"),
        (2, "|2 3 1", "|3 3 1", "ele:4: the file ends"),
    ];
    for (format, from, to, expected) in faults {
        let file = String::from_utf8_lossy(OTHERS[format]).replacen(from, to, 1);
        let message = parse_several(file.as_bytes(), 0, &[]).expect_err(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
    let nodes = OTHERS[2].split(|&byte| byte == fuzzing::SEPARATOR).next().unwrap();
    assert!(parse(nodes).unwrap_err().to_string().contains("no .ele file"));
}

#[track_caller]
fn assert_warns(file: &MeshFile, words: &str) {
    assert!(file.warnings.len() == 1 && file.warnings[0].contains(words), "{:?}", file.warnings);
}

#[test]
fn triangles_markers_come_from_the_file_that_fits() {
    let with = |edges: &str, outline: &str| {
        let files = [("ele", "2 3 0\n1 1 2 3\n2 1 3 4\n"), ("edge", edges), ("poly", outline)];
        let mut companion = |extension: &str| {
            let file = files.into_iter().find(|own| own.0 == extension && !own.1.is_empty());
            Ok(file.map(|(name, text)| Source { name: name.into(), bytes: text.into() }))
        };
        let nodes = Source { name: "node".into(), bytes: "4 2 0 0\n1 0 0\n2 3 0\n3 3 1\n4 0 1\n".into() };
        read_mesh_file(&nodes, &[], &mut companion).unwrap()
    };
    let outline = "0 2 0 1\n2 1\n1 1 2 7\n2 2 3 7\n0\n";
    let stale = "2 1\n1 1 2 7\n2 2 4 7\n";
    let cases = [
        (stale, outline, 4.0, "does not fit its triangles"),
        ("1 1\n1 1 9 7\n", outline, 4.0, "does not fit its triangles"),
        (stale, "", 3.0, "1 of 2 on `7`, the first from (3, 0) to (0, 1)"),
        ("1 1\n1 1 2 7\n", outline, 3.0, "markers in its .poly file that its .edge file lacks"),
        ("", "2 2 0 0\n1 0 0\n2 3 0\n1 1\n1 1 2 7\n0\n", 0.0, "Triangle's input"),
        ("1 0\n1 1 2\n", outline, 4.0, ""),
        ("2 1\n1 2 1 7\n2 3 2 7\n", outline, 4.0, ""),
        ("1 1\n1 1 2 7\n", "0 2 0 1\ndamaged", 3.0, ""),
    ];
    for (edges, outline, expected, words) in cases {
        let file = with(edges, outline);
        assert_eq!(length(&file.parts[0], "7"), expected, "{edges}");
        if words.is_empty() { assert_eq!(file.warnings, [""; 0]) } else { assert_warns(&file, words) }
    }
}

#[test]
fn no_format_drops_a_marked_edge_in_silence() {
    let changed = |bytes: &[u8], from: &str, to: &str| String::from_utf8_lossy(bytes).replacen(from, to, 1);
    let stray = "no side of a cell, so no condition holds on them: 1 of 1 on `7`";
    let files = [
        (text_file(SQUARE, "1 1 1 7 2 4\n2 2 0 1 2 3\n3 2 0 1 3 4"), stray),
        // The quadrilateral is cut along its other diagonal.
        (text_file(SQUARE, "1 1 1 7 2 4\n2 3 0 1 2 3 4"), stray),
        (changed(OTHERS[0], "1 2 7", "2 4 7"), stray),
        (changed(OTHERS[1], "1 2 7", "2 4 7"), stray),
        (changed(OTHERS[2], "0 0 1 7", "0 1 3 7"), stray),
        (changed(OTHERS[1], "Edges", "EdgesP2"), "`EdgesP2`, whose references are not read"),
        (changed(PLATES[3], "\n1 7 1 4", "\n1 70 1 4"), "curves that its $Entities leave out"),
    ];
    for (file, words) in files {
        assert_warns(&parse_several(file.as_bytes(), 0, &[]).unwrap(), words);
    }
    assert_eq!(parse_picking(PLATES[3], Label::text("left")).unwrap().warnings, [""; 0]);
}

#[test]
fn one_file_of_a_split_mesh_is_read_without_its_ghosts() {
    let file = parse(include_bytes!("../../../tests/meshes/plate-41-text-one-partition.msh")).unwrap();
    assert_warns(&file, "only one of 3 partitions");
    // Its own triangles and quadrilaterals.
    assert_eq!(file.parts[0].cells.len(), 15 + 2 * 3);
}

#[test]
fn names_of_msh_2_0_need_no_dimension() {
    let file = text_file(SQUARE, "1 1 3 1 1 0 3 4\n2 3 3 2 1 0 1 2 3 4").replace("2.2 0", "2 0");
    for names in ["1 \"the lid\"\n2 fluid", "1 1 \"the lid\"\n2 2 \"fluid\""] {
        let file = file.replace("$Nodes", &format!("$PhysicalNames\n2\n{names}\n$EndPhysicalNames\n$Nodes"));
        assert_eq!(length(&parse_picking(file.as_bytes(), Label::text("fluid")).unwrap().parts[0], "the lid"), 1.0);
    }
}

#[test]
fn elements_of_every_order_give_their_corners() {
    // Each type with its number of nodes, as `gmsh.model.mesh.getElementProperties` gives them.
    let lines = "1:2 8:3 26:4 27:5 28:6 62:7 63:8 64:9 65:10 66:11";
    let triangles =
        "2:3 9:6 20:9 21:10 22:12 23:15 24:15 25:21 42:28 43:36 44:45 45:55 46:66 52:18 53:21 54:24 55:27 56:30";
    let quadrangles = "3:4 10:9 16:8 36:16 37:25 38:36 39:12 40:16 41:20 47:49 48:64 49:81 50:100 51:121 \
                       57:24 58:28 59:32 60:36 61:40";
    let elements = |types: &'static str, corners: usize| {
        types.split(' ').map(move |own| {
            let (kind, count) = own.split_once(':').unwrap();
            let nodes = (1..=count.parse().unwrap()).map(|node: usize| node.min(corners).to_string());
            format!("{kind} 1 7 {}", nodes.collect::<Vec<_>>().join(" "))
        })
    };
    for (types, corners, expected) in [(triangles, 3, 0.5), (quadrangles, 4, 1.0)] {
        for (cell, line) in elements(types, corners).zip(elements(lines, 2).cycle()) {
            let file = parse(text_file(SQUARE, &format!("1 {line}\n2 {cell}")).as_bytes()).unwrap();
            assert_eq!((area(&file.parts[0]), length(&file.parts[0], "7")), (expected, 1.0), "{cell}");
        }
    }
}

#[test]
fn a_mesh_may_lie_in_any_coordinate_plane() {
    let planes = [
        ("1 0 5 0\n2 2 5 0\n3 2 5 1", "constant y, so its x and z are the x and y"),
        ("1 0 0 0\n2 1e-16 2 0\n3 0 2 1", "constant x, so its y and z are the x and y"),
    ];
    for (nodes, words) in planes {
        let file = parse(text_file(nodes, "1 2 0 1 2 3").as_bytes()).unwrap();
        assert_warns(&file, words);
        for corner in [[0.0, 0.0], [2.0, 0.0], [2.0, 1.0]] {
            assert!(file.parts[0].vertices.contains(&corner.into()));
        }
    }
}

#[test]
fn formats_that_are_not_read_are_named_with_a_converter() {
    let files: [(&[u8], [&str; 2]); 6] = [
        (b"(1 \"meshio\")\n(2 3)\n", ["Fluent", "--output-format gmsh22"]),
        (b"\x01\0\0\0\x04\0\0\0\x03\0\0\0", ["Medit's binary", "meshio convert FILE mesh.mesh"]),
        (b"\0\0\0\x01\0\0\0\x02\0\0\0\x03", ["Medit's binary", "meshio convert FILE mesh.mesh"]),
        (b"$NOD\n4\n", ["MSH 1", "gmsh -2"]),
        (b"# vtk DataFile Version 2.0\n", ["VTK", "meshio convert"]),
        (b"<?xml version=\"1.0\"?>\n", ["XML", "meshio convert"]),
    ];
    for (bytes, words) in files {
        let message = parse(bytes).unwrap_err().to_string();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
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
    assert_eq!(area(&parse(&bytes).unwrap().parts[0]), 3.0);
}

#[test]
fn a_quadrilateral_with_a_reflex_corner_is_cut_inside() {
    let file = text_file("1 0 0 0\n2 9 1 0\n3 0 2 0\n4 4 1 0", "1 3 0 1 2 3 4");
    assert_eq!(area(&parse(file.as_bytes()).unwrap().parts[0]), 5.0);
}

#[test]
fn cells_that_share_only_a_node_are_separate_parts() {
    let file = text_file(&format!("{SQUARE}\n5 -1 0 0\n6 0 -1 0"), "1 3 0 1 2 3 4\n2 2 0 1 5 6");
    let areas: Vec<f64> = parse(file.as_bytes()).unwrap().parts.iter().map(area).collect();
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
        (text_file(SQUARE, "8 71 0 1 2 3 4"), "3D"),
        (text_file(SQUARE, "8 1 0 1 2"), "no triangles"),
        (text_file("1 0 0 0\n2 1 0 0\n3 1 1 0.5", "8 2 0 1 2 3"), "z is not constant"),
        (text_file("1 0 0 0\n1 1 0 0", ""), "mesh:7: node 1 is defined twice"),
        (text_file("1 0 nan 0", ""), "mesh:6: node 1 has a coordinate"),
        (text_file("1 0,5 0 0", ""), "mesh:6: expected a coordinate, found `0,5`"),
        (text_file(SQUARE, "").replace("$Nodes\n4", "$Nodes\n1000000000000"), "announces 1000000000000 nodes"),
        (text_file(SQUARE, "").replace("2.2", "3"), "version 3.0"),
        ("\n".into(), "mesh is empty"),
        ("Point(1) = {0, 0, 0};".into(), "no mesh in a format"),
    ];
    for (file, expected) in faults {
        let message = parse(file.as_bytes()).expect_err(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(500))]

    #[test]
    fn a_truncated_file_is_refused(format in 0..PLATES.len(), fraction in 0.0..1.0) {
        // The sections after the elements are optional.
        let last = b"$EndElements";
        let start = PLATES[format].windows(last.len()).position(|own| own == last).unwrap();
        let whole = &PLATES[format][..start + last.len()];
        prop_assert!(parse(&whole[..(whole.len() as f64 * fraction) as usize]).is_err());
    }

    #[test]
    fn damage_gives_an_error_or_proper_cells(format in 0..PLATES.len() + OTHERS.len(), changes in prop::collection::vec((0.0..1.0, any::<u8>()), 1..4)) {
        let mut bytes = [&PLATES[..], &OTHERS].concat()[format].to_vec();
        for (fraction, byte) in changes {
            let position = (bytes.len() as f64 * fraction) as usize;
            bytes[position] = if byte < 128 { b"0123456789 \n-"[usize::from(byte) % 13] } else { byte };
        }
        if format == PLATES.len() + 2 { fuzzing::read_triangle(&bytes) } else { fuzzing::read_mesh(&bytes, &[]) }
    }

    /// Any numbering, orientation, number format and line end.
    #[test]
    fn a_written_grid_reads_back(format in 0..3_usize, columns in 1..5_usize, flips: u8, first in 0..2_usize, is_fortran: bool, end in prop::sample::select(vec!["\n", "\r\n", "\r"])) {
        let first = if format == 2 { first } else { 1 };
        let number = |value: f64| format!("{value:e}").replace('e', if is_fortran { "D" } else { "e" });
        let numbered = |index: usize, record: String| if format == 2 { format!("{} {record}\n", index + first) } else { record + "\n" };
        let vertices = 2 * columns + 2;
        let cells = 2 * columns;
        let nodes: String = (0..vertices).map(|k| numbered(k, format!("{} {} 0", number(0.25 * (k / 2) as f64), number((k % 2) as f64)))).collect();
        let triangle = |k: usize| [k, k + 1 + usize::from(flips >> k & 1), k + 2 - usize::from(flips >> k & 1)].map(|corner| (corner + first).to_string());
        let triangles: String = (0..cells).map(|k| numbered(k, triangle(k).join(" ") + " 1")).collect();
        let file = match format {
            0 => format!("{vertices} {cells} 0\n{nodes}{triangles}"),
            1 => format!("MeshVersionFormatted 1\nDimension\n2\nVertices\n{vertices}\n{nodes}Triangles {cells}\n{triangles}"),
            _ => format!("{vertices} 2 0 1\n{nodes}|{cells} 3 1\n{triangles}"),
        };
        let [mesh] = parse_several(file.replace('\n', end).as_bytes(), 0, &[]).unwrap().parts.try_into().unwrap();
        prop_assert_eq!((mesh.cells.len(), area(&mesh)), (cells, 0.25 * columns as f64));
    }
}
