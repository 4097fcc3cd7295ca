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

fn gmsh_meshes(expectation: &str) -> Vec<Value> {
    let index: Value = serde_json::from_slice(&std::fs::read(path("index.json")).unwrap()).unwrap();
    let is_wanted =
        |mesh: &&Value| mesh["expect"] == expectation && mesh["format"].as_str().unwrap().starts_with("Gmsh");
    let meshes: Vec<Value> = index["meshes"].as_array().unwrap().iter().filter(is_wanted).cloned().collect();
    assert!(!meshes.is_empty());
    meshes
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn valid_meshes_have_their_area_and_pass_the_patch_test() {
    for mesh in gmsh_meshes("solve") {
        println!("{}", mesh["file"]);
        let report = Run::text(subdomain(mesh["file"].as_str().unwrap()) + LINEAR_FLOW)
            .refined(2)
            .set("solver.start", "zero")
            .tight_report();
        assert_near(number(&report, "area") / number(&mesh, "facts/area"), 1.0, 1e-10);
        assert_eq!(report["subdomains"], mesh["facts"]["connected_parts"]);
        assert_exact(&report);
    }
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn invalid_meshes_are_refused() {
    for mesh in gmsh_meshes("refuse") {
        let name = mesh["file"].as_str().unwrap();
        Run::text(subdomain(name)).command(&["check"]).assert_error(2, &[name]);
    }
}

#[test]
#[ignore = "needs MORTARFLOW_TEST_MESHES"]
fn a_published_channel_joins_a_rectangle_at_ten_million_unknowns() {
    let ends =
        "[[boundary]]\non = 1\nvelocity = ['y*(10-y)/25', 0]\n[[boundary]]\non = 'wake.right'\ntraction = [0, 0]";
    let case = subdomain("firedrake_stokes_control.msh") + &rectangle("wake", [30.0, 40.0], [0.0, 10.0], [7, 7]) + ends;
    for start in ["coarse", "zero"] {
        let report = Run::text(&case).refined(6).set("solver.start", start).ranks(2).report();
        assert!(number(&report, "unknowns") > 1e7 && number(&report, "iterations") <= 25.0);
        assert_near(number(&report, "boundaries/1/flux"), -20.0 / 3.0, 1e-12);
        assert_near(number(&report, "boundaries/wake.right/flux") / (20.0 / 3.0), 1.0, 1e-7);
    }
}
