//! Meshes of other projects, which are not distributed with this one. `scripts/test` runs these tests if
//! `MORTARFLOW_TEST_MESHES` names their folder.

use std::path::PathBuf;

use serde_json::Value;

use crate::support::*;

fn path(name: &str) -> PathBuf {
    let folder = std::env::var_os("MORTARFLOW_TEST_MESHES").expect("MORTARFLOW_TEST_MESHES is not set");
    std::path::absolute(folder).unwrap().join(name)
}

fn subdomain(name: &str) -> String {
    format!("[[subdomain]]\nname = 'mesh'\nfile = {:?}\n", path(name))
}

fn meshes(expectation: &str) -> Vec<Value> {
    let index: Value = serde_json::from_slice(&std::fs::read(path("index.json")).unwrap()).unwrap();
    index["meshes"].as_array().unwrap().iter().filter(|mesh| mesh["expect"] == expectation).cloned().collect()
}

/// A swirl on the scale of the mesh.
fn swirl(mesh: &Value) -> Run {
    let wave = 4.0 / number(mesh, "facts/area").sqrt();
    let force = format!("['sin({wave} * y)', 'cos({wave} * x)']");
    Run::text(subdomain(mesh["file"].as_str().unwrap())).set("flow.force", force)
}

fn assert_converges(mesh: &Value, refinements: u64) {
    let report = swirl(mesh).refined(refinements).report();
    println!("{}: {} iterations, {}", mesh["file"], report["iterations"], report["solver"]["changes"]);
    assert!(number(&report, "iterations") <= 25.0);
    assert_eq!(report["solver"]["levels"], refinements + 1);
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn valid_meshes_have_their_area_pass_the_patch_test_and_converge() {
    let meshes = meshes("solve");
    assert_eq!(meshes.len(), 25);
    for mesh in meshes {
        let name = mesh["file"].as_str().unwrap();
        println!("{name}");
        let run = || Run::text(subdomain(name) + LINEAR_FLOW);
        let unrefined = run().tight_report();
        assert_near(number(&unrefined, "area") / number(&mesh, "facts/area"), 1.0, 1e-10);
        assert_eq!(unrefined["subdomains"], mesh["facts"]["connected_parts"]);
        assert_exact(&unrefined);
        assert_exact(&run().refined(2).set("solver.start", "zero").tight_report());
        assert_converges(&mesh, 2);
        Run::text("").init(&[path(name).to_str().unwrap()]).refined(1).report();
    }
}

fn assert_continuous_pairs_take_few_iterations(refinements: u64) {
    for mesh in meshes("solve") {
        for pair in ["taylor-hood", "stabilized-p1-p1"] {
            let run = swirl(&mesh).element(pair).refined(refinements);
            let report = run.set("solver.start", "zero").set("output.fields", false).report();
            assert!(number(&report, "iterations") <= 16.0, "{pair} on {}: {}", mesh["file"], report["residuals"]);
        }
    }
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn continuous_pairs_take_few_iterations() {
    assert_continuous_pairs_take_few_iterations(2);
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn invalid_meshes_are_refused_with_their_reason() {
    let reasons = [
        ("akantu_contact_two_bodies.msh", "overlap at ("),
        ("skfem_box_3d.msh", "3D mesh"),
        ("petsc_3d_binary_32.msh", "3D mesh"),
        ("petsc_surface_sphere.msh", "z is not constant"),
        ("gridap_tilted_plane.msh", "z is not constant"),
    ];
    assert_eq!(
        meshes("refuse").iter().map(|mesh| mesh["file"].as_str().unwrap()).collect::<Vec<_>>(),
        reasons.map(|own| own.0)
    );
    reasons
        .iter()
        .for_each(|&(name, reason)| Run::text(subdomain(name)).assert_refused_on_one_and_three(&[name, reason]));
    let body = Run::text(subdomain(reasons[0].0) + "surfaces = 'bot_body'").report();
    assert_near(number(&body, "area"), 0.35, 1e-12);
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn hard_meshes_are_exact_on_one_rank_and_on_three() {
    let linear = |name: &str| format!("[[boundary]]\non = '{name}'\nvelocity = ['x + 2*y', '3*x - y']\n");
    let cases = [
        ("moose_mortar_1.msh", "right", 1.0),
        ("sfepy_hanging_nodes.mesh", "", 0.0),
        ("petsc_square_bin_physnames.msh", "rightside", 1.0),
        ("skfem_oriented_squares.msh", "poly_exterior", 1.6),
        ("skfem_tagged_gmsh4.msh", "tagged", 1.6),
        ("skfem_tagged_gmsh4.msh", "test", 1.6),
        ("nutils_mesh2d_p1_v2.msh", "extra", 2.0),
        ("dealii_sparse_node_tags.msh", "", 0.0),
    ];
    for (name, curve, length) in cases {
        let entry = if curve.is_empty() { String::new() } else { linear(curve) };
        let report = Run::text(subdomain(name) + LINEAR_FLOW + &entry)
            .refined(2)
            .set("solver.tolerance", 1e-12)
            .on_one_and_three();
        assert_exact(&report);
        assert_near(report["boundaries"][curve]["length"].as_f64().unwrap_or(0.0), length, 1e-9);
        if curve.starts_with("right") {
            assert_near(number(&report["boundaries"][curve], "flux"), 2.0, 1e-9);
        }
    }
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn four_cells_on_six_ranks_give_the_serial_result() {
    let lid = "[[boundary]]\nwhere = 'y > 0.499'\nvelocity = [1, 0]\n[output]\nprobes = [[0, 0], [-0.25, 0.25]]";
    let run = || Run::text(subdomain("firedrake_rogue_point.msh") + lid).refined(1);
    let (alone, crowded) = (run().on_one_and_three(), run().ranks(6));
    assert_eq!(results(&crowded.report()), results(&alone));
    assert_eq!(crowded.command(&["solve"]).status, Some(0));
}

fn assert_a_published_channel_joins_a_rectangle(refinements: u64, least_unknowns: f64) {
    let ends =
        "[[boundary]]\non = 1\nvelocity = ['y*(10-y)/25', 0]\n[[boundary]]\non = 'wake.right'\ntraction = [0, 0]";
    let case = subdomain("firedrake_stokes_control.msh") + &rectangle("wake", [30.0, 40.0], [0.0, 10.0], [7, 7]) + ends;
    for start in ["coarse", "zero"] {
        let report = Run::text(&case).refined(refinements).set("solver.start", start).ranks(2).report();
        assert!(number(&report, "unknowns") > least_unknowns && number(&report, "iterations") <= 25.0);
        assert_near(number(&report, "boundaries/1/flux"), -20.0 / 3.0, 1e-12);
        assert_near(number(&report, "boundaries/wake.right/flux") / (20.0 / 3.0), 1.0, 1e-7);
    }
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn a_published_channel_joins_a_rectangle() {
    assert_a_published_channel_joins_a_rectangle(3, 1e5);
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow, and needs MORTARFLOW_TEST_MESHES"]
    fn valid_meshes_converge_on_four_levels() {
        for mesh in meshes("solve") {
            assert_converges(&mesh, 3);
        }
    }

    #[test]
    #[ignore = "slow, and needs MORTARFLOW_TEST_MESHES"]
    fn continuous_pairs_take_few_iterations_on_five_levels() {
        assert_continuous_pairs_take_few_iterations(4);
    }

    #[test]
    #[ignore = "slow, and needs MORTARFLOW_TEST_MESHES"]
    fn a_published_channel_joins_a_rectangle_at_ten_million_unknowns() {
        assert_a_published_channel_joins_a_rectangle(6, 1e7);
    }
}
