//! Multigrid on unrelated meshes of one domain.

use crate::support::*;

/// The meshes of the pentagon, by their edges along one side. No two share an inner vertex.
const MESHES: [u32; 5] = [3, 5, 9, 17, 31];

fn listing(meshes: &[u32]) -> Run {
    let files: Vec<String> = meshes.iter().map(|edges| format!("../meshes/pentagon-{edges}.msh")).collect();
    Run::reference("pentagon").set("subdomain.fluid.file", format!("{files:?}")).set("solver.start", "zero")
}

#[test]
fn iterations_do_not_grow_with_the_levels() {
    for pair in ["iso-p1-p0", "crouzeix-raviart", "taylor-hood"] {
        let counts = [3, 4, 5].map(|levels| {
            let report = listing(&MESHES[..levels]).element(pair).report();
            assert_eq!(report["solver"]["levels"], levels);
            number(&report, "iterations")
        });
        println!("{pair}: {counts:?}");
        assert!(counts[0] <= 20.0 && counts.iter().all(|&count| count <= counts[0] + 1.0));
    }
}

#[test]
fn the_result_is_that_of_the_finest_mesh() {
    for pair in ["iso-p1-p0", "crouzeix-raviart", "mini", "fortin-soulie", "scott-vogelius", "q2-p1"] {
        println!("{pair}");
        let alone = listing(&MESHES[2..3]).element(pair).refined(1).tight_report();
        let listed = listing(&MESHES[..3]).element(pair).refined(1).ranks(3).tight_report();
        assert_same_solution(&listed, &alone, 1e-6);
    }
}

#[test]
fn a_listed_subdomain_joins_others_by_mortars() {
    let files = MESHES.map(|edges| project_path(&format!("tests/meshes/pentagon-{edges}.msh")));
    let case =
        format!("[[subdomain]]\nfile = {:?}\n", &files[..4]) + &rectangle("beside", [1.0, 2.0], [0.0, 1.0], [7, 7]);
    let report = Run::text(case + LINEAR_FLOW).set("solver.start", "zero").refined(1).ranks(3).tight_report();
    assert_exact(&report);
    assert!(iterations_to(&report, 1e-8) <= 30.0);
}

#[test]
fn a_list_must_refine_one_domain() {
    listing(&[9, 5]).command(&["check"]).assert_error(2, &["meshes 1 and 2", "coarsest to the finest"]);
    listing(&[]).command(&["check"]).assert_error(2, &["lists 0 meshes"]);
    let stranger = Run::reference("pentagon")
        .set("subdomain.fluid.file", "['../meshes/pentagon-3.msh', '../meshes/plate-22-text.msh']");
    stranger.command(&["check"]).assert_error(2, &["areas", "one domain"]);
}
