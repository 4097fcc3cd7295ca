//! `init` and `completions`.

use std::f64::consts::PI;
use std::fs;

use crate::meshes::*;
use crate::support::*;

fn case_text(run: &Run) -> String {
    fs::read_to_string(run.path("case.toml")).unwrap()
}

#[test]
fn parts_are_joined_and_names_suggest_the_flow() {
    let part = |x, cells, [from, to]: [&str; 2]| turned_mesh(x, [0.0, 1.0], cells, 2.5).replace(from, to);
    let run = Run::text("")
        .beside("the feed.v2.msh", part([0.0, 1.0], [3, 3], ["left", "Inlet \\ é"]))
        .beside("drain.msh", part([1.0, 3.0], [7, 4], ["right", "outlet"]))
        .init(&["the feed.v2.msh", "drain.msh"]);
    let text = case_text(&run);
    for words in [
        "mortar \"drain\", nonmortar \"the feed-v2\", length 1",
        "# on = \"drain.left\"",
        "\non = \"drain.top\"",
        "7 edges, length 2",
    ] {
        assert!(text.contains(words), "no {words} in {text}");
    }
    let report = run.refined(3).report();
    assert_near(number(&report, "boundaries/drain.outlet/flux"), 2.0 / 3.0, 1e-7);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn inner_curves_and_surfaces_are_offered_but_not_used() {
    let run = Run::text("").init(&[project_path("tests/meshes/plate-41-binary.msh").to_str().unwrap()]);
    let text = case_text(&run);
    assert!(
        text.contains("# on = \"middle\"")
            && text.contains("# surfaces = [\"left\", \"all\"]")
            && text.contains("Nothing drives"),
        "{text}"
    );
    assert_near(number(&run.report(), "area"), 2.0, 1e-12);
    let report = run
        .set("subdomain.plate-41-binary.surfaces", "left")
        .set("boundary", "[{ on = 'middle', traction = [1, 0] }]")
        .report();
    assert_near(number(&report, "area"), 1.0, 1e-12);
}

/// The case for one mesh, whose sides `left`, `right`, `bottom` and `top` get these names.
fn initialised(mesh: String, names: [&str; 4]) -> Run {
    let renamed =
        ["left", "right", "bottom", "top"].into_iter().zip(names).fold(mesh, |mesh, (old, new)| mesh.replace(old, new));
    Run::text("").beside("mesh.msh", renamed).init(&["mesh.msh"])
}

#[test]
fn the_walls_of_an_inlet_and_of_an_outlet_stay_walls() {
    for [bottom, top] in [["inlet_wall", "OutletWall"], ["no-inflow", "inlet_outlet"]] {
        let run = initialised(turned_mesh([0.0, 2.0], [0.0, 1.0], [4, 2], 0.0), ["inlet", "outlet", bottom, top]);
        let report = run.refined(1).report();
        assert_near(number(&report, "boundaries/outlet/flux"), 2.0 / 3.0, 1e-7);
        assert_eq!([bottom, top].map(|wall| number(&report["boundaries"][wall], "flux")), [0.0; 2]);
    }
}

#[test]
fn only_curves_that_bend_like_a_circle_get_one() {
    let has_circle = |mesh: String| case_text(&initialised(mesh, ["ends", "ends", "b", "t"])).contains("circle =");
    assert!(!has_circle(mapped_mesh([5, 4], &[], |s, t| [s, t * 1e-3 * (2.0 - s)])));

    // A half ring, whose outer arc is the `top`. A shift of its angles leaves one long edge, as on a shaft with a flat.
    let arcs = |flat: f64| {
        let angle = |s: f64| s * (PI - flat) + if s > 0.51 { flat } else { 0.0 };
        mapped_mesh([20, 2], &[], |s, t| turned([1.0 + t, 0.0], angle(s)))
    };
    assert!(has_circle(arcs(0.0)));
    assert!(!has_circle(arcs(0.6)));
}

#[test]
fn a_guess_that_fails_is_explained_and_the_others_stay() {
    let channel = |y| turned_mesh([0.0, 2.0], y, [4, 2], 0.0).replace("left", "inlet");
    let run = Run::text("")
        .beside("open.msh", channel([0.0, 1.0]).replace("right", "outlet"))
        .beside("shut.msh", channel([3.0, 4.0]))
        .init(&["open.msh", "shut.msh"]);
    let text = case_text(&run);
    for words in ["left out: with it, the region with subdomain `shut` is closed", "2 away from `shut`"] {
        assert!(text.contains(words), "no {words} in {text}");
    }
    let report = run.refined(1).report();
    assert_near(number(&report, "boundaries/open.outlet/flux"), 2.0 / 3.0, 1e-7);
    assert_eq!(number(&report, "boundaries/shut.inlet/flux"), 0.0);
}

#[test]
fn each_curve_gets_its_own_edges_whatever_the_others_are_called() {
    // The left side keeps only its number 1, which is the name of the bottom.
    let run = initialised(turned_mesh([0.0, 2.0], [0.0, 1.0], [4, 2], 0.0), ["", "r", "1", "t"]);
    let report = run.refined(0).report();
    assert_eq!(["number-1", "1"].map(|name| number(&report["boundaries"][name], "length")), [1.0, 2.0]);

    let around = [(0, 0), (0, 1), (1, 1), (1, 0)];
    let mesh = mapped_mesh([1, 1], &around, |s, t| [s, t]).replace("inner", "all");
    let report = initialised(mesh, ["inlet", "outlet", "b", "t"]).refined(2).report();
    assert_near(number(&report, "boundaries/outlet/flux"), 2.0 / 3.0, 1e-7);
}

#[test]
fn meshes_that_do_not_fit_are_refused() {
    let run = Run::text(unit_square()).beside("a.msh", turned_mesh([0.0, 1.0], [0.0, 1.0], [2, 2], 0.0));
    for (other, words) in [("a.msh", "subdomains `a` and `a-2` overlap"), ("absent.msh", "cannot read absent.msh")] {
        let outcome = run.program(&["init", "a.msh", other]);
        outcome.assert_error(2, &[&format!("error: cannot make a case: {words}")]);
        assert!(!outcome.stderr.contains("file = "), "{}", outcome.stderr);
    }
    run.program(&["init", "case.toml"]).assert_error(2, &["case.toml is no mesh"]);
}

#[test]
#[cfg(unix)]
fn bash_completes_commands_and_options() {
    let run = Run::text("");
    let script = run.program(&["completions", "bash"]).stdout;
    let ask =
        "COMP_WORDS=(mortarflow solve --th); COMP_CWORD=2; _mortarflow mortarflow --th solve; echo \"${COMPREPLY[@]}\"";
    assert_eq!(run.launch("bash", &["-c".as_ref(), format!("{script}\n{ask}").as_ref()]).stdout, "--threads\n");
}
