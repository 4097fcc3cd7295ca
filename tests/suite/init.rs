//! `init` and `completions`.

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
    let report = run.refined(2).report();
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

#[test]
fn meshes_that_do_not_fit_are_refused() {
    let run = Run::text("").beside("a.msh", turned_mesh([0.0, 1.0], [0.0, 1.0], [2, 2], 0.0));
    run.program(&["init", "a.msh", "a.msh"]).assert_error(2, &["`a` and `a-2` overlap"]);
    run.program(&["init", "absent.msh"]).assert_error(2, &["cannot read absent.msh"]);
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
