//! What a case makes of the curves and surfaces of a file. The formats themselves are tested beside their readers.

use crate::meshes::*;
use crate::support::*;

fn channel() -> String {
    turned_mesh([0.0, 2.0], [0.0, 1.0], [4, 2], 0.0)
}

fn with_wall(mesh: &str, on: &str) -> Run {
    let entry = format!("[[boundary]]\nname = 'wall'\non = {on}\nvelocity = [0, 0]\n");
    Run::text(file_entry("mesh") + &entry).beside("mesh.msh", mesh)
}

#[test]
fn text_selects_a_name_and_a_number_selects_a_number() {
    // The left side has the number 1 and the length 1; the bottom has the number 3 and the length 2.
    let mesh = channel().replace("bottom", "1").replace("top", "9");
    for (on, length) in [("'1'", 2.0), ("'mesh.1'", 2.0), ("1", 1.0), ("'2'", 1.0), ("9", 2.0), ("[1, '1']", 3.0)] {
        assert_near(number(&with_wall(&mesh, on).report(), "boundaries/wall/length"), length, 1e-12);
    }
    assert_near(number(&with_wall(&mesh, "'1'").on_one_and_three(), "boundaries/wall/length"), 2.0, 1e-12);

    let plate = std::fs::read_to_string(project_path("tests/meshes/plate-22-text.msh")).unwrap();
    for (surfaces, area) in [("'6'", 1.0), ("6", 2.0)] {
        let run =
            Run::text(file_entry("mesh") + "surfaces = " + surfaces).beside("mesh.msh", plate.replace("left", "6"));
        assert_near(number(&run.report(), "area"), area, 1e-12);
    }
}

#[test]
fn a_stale_edge_file_gives_the_flow_of_the_poly_file() {
    let case = "[[subdomain]]\nfile = 'box.node'\n[mesh]\nrefinements = 1\n[[boundary]]\non = 7\nvelocity = [1, 0]\n";
    let run = || {
        Run::text(case)
            .beside("box.node", "5 2 0 0\n1 0 0\n2 2 0\n3 2 1\n4 0 1\n5 1 1\n")
            .beside("box.ele", "3 3 0\n1 1 2 5\n2 2 3 5\n3 1 5 4\n")
            .beside("box.poly", "0 2 0 1\n2 1\n1 3 5 7\n2 5 4 7\n0\n")
    };
    let stale = run().beside("box.edge", "2 1\n1 3 4 7\n2 1 2 1\n").on_one_and_three();
    assert_eq!(stale["boundaries"], run().report()["boundaries"]);
    assert_near(number(&stale, "boundaries/7/length"), 2.0, 1e-12);
    assert!(stale["warnings"][0].as_str().unwrap().contains("an .edge file that does not fit"));
}

#[test]
fn a_curve_without_edges_is_refused_with_the_cause() {
    let without_groups = (1..=4).fold(channel(), |mesh, group| mesh.replace(&format!(" 1 1 {group} "), " 1 1 0 "));
    with_wall(&without_groups, "'left'")
        .assert_refused_on_one_and_three(&["no element in any physical group", "-format msh41"]);
    let run = Run::text(file_entry("mesh") + "surfaces = 'fluid'").beside("mesh.msh", without_groups);
    run.command(&["check"]).assert_error(2, &["`fluid`", "`-save_all`"]);
    assert!(run.program(&["init", "mesh.msh"]).stdout.contains("`-save_all`"));

    let across = mapped_mesh([2, 2], &[(0, 0), (2, 1)], |s, t| [s, t]);
    with_wall(&across, "'mesh.inner'").command(&["check"]).assert_error(2, &["none is a side of a cell", "In Surface"]);
    with_wall(&channel(), "'inner'").command(&["check"]).assert_error(2, &["has no line on it"]);

    let plate = std::fs::read_to_string(project_path("tests/meshes/plate-41-text.msh")).unwrap();
    with_wall(&plate, "'left'").command(&["check"]).assert_error(2, &["the name of a surface"]);
    let half = with_wall(&plate, "2").set("subdomain.mesh.surfaces", "left");
    half.command(&["check"]).assert_error(2, &["that `surfaces` leaves out"]);
}
