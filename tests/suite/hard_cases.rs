//! Inputs of the kinds that break finite element codes, each on one rank and on three. Those that need other projects'
//! meshes are in `published_meshes`, and a run that is killed is in `faults`.

use std::fs;

use serde_json::{Value, json};

use crate::meshes::*;
use crate::support::*;

/// The patch test, by multigrid from a zero start.
fn exact(run: Run) -> Value {
    let report = run.refined(2).set("solver.start", "zero").set("solver.tolerance", 1e-12).on_one_and_three();
    assert_exact(&report);
    report
}

fn beside_square(x: [f64; 2], more: &str) -> Run {
    Run::text(unit_square() + &rectangle("other", x, [0.0, 1.0], [3, 3]) + more)
}

fn square_with(entries: &str) -> Run {
    Run::text(unit_square() + entries)
}

fn plate(format: &str, entries: &str) -> Run {
    Run::text(format!(
        "[[subdomain]]\nfile = {:?}\n{entries}",
        project_path(&format!("tests/meshes/plate-{format}.msh"))
    ))
}

#[test]
fn any_ratio_and_either_role() {
    for ([left, right], [mortar, nonmortar]) in
        [[1, 1], [4, 4], [4, 5], [2, 17]].into_iter().flat_map(|edges| [(edges, ["a", "b"]), (edges, ["b", "a"])])
    {
        let halves = rectangle("a", [0.0, 0.5], [0.0, 1.0], [left.max(2) / 2, left])
            + &rectangle("b", [0.5, 1.0], [0.0, 1.0], [right.max(2) / 2, right]);
        let report = exact(Run::text(format!("{halves}{}{LINEAR_FLOW}", roles(mortar, nonmortar))));
        assert_eq!(report["interfaces"][0]["nonmortar"], nonmortar);
        assert_near(interface_length(&report), 1.0, 1e-14);
    }
}

#[test]
fn slivers_do_no_harm() {
    let case = rectangle("a", [0.0, 0.5], [0.0, 1.0], [2, 4])
        + &rectangle("b", [0.5 + 1e-12, 1.0], [1e-12, 1.0 + 1e-12], [2, 4]);
    let report = Run::text(case + LINEAR_FLOW).refined(3).set("solver.tolerance", 1e-11).on_one_and_three();
    assert_exact(&report);
    assert_eq!(report["warnings"], json!([]));
}

#[test]
fn four_subdomains_each_the_nonmortar_of_the_next() {
    let pinwheel = [("a", "b"), ("b", "d"), ("d", "c"), ("c", "a")]
        .map(|(mortar, nonmortar)| format!("{{ mortar = '{mortar}', nonmortar = '{nonmortar}' }}"));
    let run = Run::reference("cross-point").set("exact", "{ velocity = ['x + 2*y', '3*x - y'], pressure = 0 }");
    exact(run.set("interface", format!("[{}]", pinwheel.join(","))));
}

#[test]
fn a_channel_that_meets_a_cavity_inside_its_edges_does_not_leak() {
    // The first lets vertices slide; the second lies within one edge, which must be cut.
    for y in [[0.3, 0.45], [0.35, 0.4]] {
        let geometry =
            rectangle("cavity", [0.0, 1.0], [0.0, 1.0], [4, 4]) + &rectangle("channel", [-0.2, 0.0], y, [4, 2]);
        let report = exact(Run::text(format!("{geometry}{LINEAR_FLOW}")));
        assert_near(interface_length(&report), y[1] - y[0], 1e-14);
        assert_near(number(&report, "area"), 1.0 + 0.2 * (y[1] - y[0]), 1e-14);

        let ends =
            "[[boundary]]\non = 'channel.left'\nvelocity = [1, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]";
        let report = Run::text(geometry + ends).refined(3).set("solver.tolerance", 1e-12).on_one_and_three();
        assert_near(number(&report, "boundaries/right/flux"), y[1] - y[0], 1e-11);
        assert_near(number(&report, "boundaries/right/length"), 1.0, 1e-14);
    }
}

#[test]
fn overlaps_and_narrow_gaps_are_refused() {
    beside_square([0.9, 2.0], "").assert_refused_on_one_and_three(&["`square` and `other` overlap at (0.9"]);
    beside_square([1.001, 2.0], "").assert_refused_on_one_and_three(&[
        "`square` and `other` are only 0.001 apart at (1, ",
        "a `gap` such as 0.002",
    ]);
    let rings = Run::text(file_entry("inner") + &file_entry("outer"))
        .beside("inner.msh", sector(0, [2, 5], 1.0, |_| 2.05))
        .beside("outer.msh", sector(0, [2, 7], 2.0, |_| 3.0));
    rings.assert_refused_on_one_and_three(&["`inner` and `outer` overlap at (", ", by 0.0", "`gap`"]);
}

#[test]
fn idle_interface_entries_are_refused() {
    let wall = "[[interface]]\nbetween = ['other', 'square']\nwall = true\n";
    beside_square([1.0, 2.0], &(roles("square", "other") + wall))
        .assert_refused_on_one_and_three(&["`other` and `square` is given twice"]);
    beside_square([2.0, 3.0], wall).assert_refused_on_one_and_three(&["`other` and `square` share no edge"]);
}

#[test]
fn inflow_without_an_outlet_is_refused() {
    square_with("[[boundary]]\non = 'left'\nvelocity = ['6*y*(1-y)', 0]")
        .assert_refused_on_one_and_three(&["case.toml:6", "flux is -1,"]);
}

#[test]
fn data_that_balance_only_before_quadrature_are_corrected() {
    let inflow = "[[boundary]]\non = 'left'\nvelocity = ['4*y*(1-y)', 0]\n";
    for outflow in ["pi/3 * sin(pi*y)", "if(abs(y - 0.43) < 0.1, 10/3, 0)"] {
        let run = square_with(&format!("{inflow}[[boundary]]\non = 'right'\nvelocity = ['{outflow}', 0]"));
        let report = run.refined(1).set("solver.tolerance", 1e-12).on_one_and_three();
        assert!(number(&report, "flux_correction") > 0.0);
        assert_near(number(&report, "boundaries/left/flux"), -number(&report, "boundaries/right/flux"), 1e-14);
        assert_eq!(number(&report, "boundaries/default-wall/flux"), 0.0);
        assert_eq!(report["warnings"].to_string().contains("corrected"), outflow.starts_with("if"));
    }
    let sources = square_with("[flow]\ndivergence = 'exp(x*y) - 1.3179021514544038'").refined(1).tight_report();
    assert!(number(&sources, "flux_correction") > 0.0);
}

#[test]
fn a_free_motion_is_refused() {
    let open = "[[boundary]]\nwhere = 1\ntraction = [0, 0]\n";
    square_with(open).assert_refused_on_one_and_three(&["traction all round"]);
    square_with(&format!("{open}[[boundary]]\non = ['top', 'bottom']\nslip = true"))
        .assert_refused_on_one_and_three(&["only parallel slip walls"]);
}

#[test]
fn separate_closed_regions_have_their_own_pressure_means() {
    exact(beside_square([2.0, 3.0], LINEAR_FLOW).set("exact.pressure", "if(x > 1.5, 7, -2)"));
}

#[test]
fn nothing_to_drive_the_flow_gives_zero_at_once() {
    let report = square_with("[[boundary]]\non = 'top'\nslip = true").refined(3).on_one_and_three();
    assert_eq!([&report["residuals"], &report["mean_velocity"]], [&json!([0.0]), &json!([0.0, 0.0])]);
    assert!(!report.to_string().replace("\"level\":null", "").contains("null"));
}

#[test]
fn units_and_position_change_nothing() {
    let case = "[parameters]\nnu = 1\nL = 1\nshift = 0\ns = '(x - shift) / L'\nt = '(y - shift) / L'\n\
        [flow]\nviscosity = 'nu'\n[mesh]\nrefinements = 3\n[[subdomain]]\n\
        rectangle = { x = ['shift', 'shift + L'], y = ['shift', 'shift + L'], cells = [2, 2], tiles = [2, 2], alternate_cells = [3, 3] }\n\
        [exact]\nvelocity = ['t^3', 's^2']\npressure = 'nu / L * s * t'\n[output]\nprobes = [['shift + L/2', 'shift + L/4']]";
    let relative = |report: &Value, norm| number(&report["errors"], norm) / number(&report["exact_norms"], norm);
    let plain = Run::text(case).report();
    for (name, value) in [("nu", 1e-6), ("nu", 1e20), ("L", 1e-6), ("L", 1e6), ("L", 1e-30), ("shift", 1e6)] {
        let report = Run::text(case).set(&format!("parameters.{name}"), format!("{value:e}")).on_one_and_three();
        assert_eq!(report["iterations"], plain["iterations"], "{name} = {value}");
        NORMS.iter().for_each(|norm| assert_near(relative(&report, norm) / relative(&plain, norm), 1.0, 1e-4));
        assert_near(number(&report, "probes/0/velocity/0"), number(&plain, "probes/0/velocity/0"), 1e-7);
    }
}

#[test]
fn a_condition_that_selects_nothing_is_refused() {
    for selector in ["on = 'inlet'", "where = 'x > 2'"] {
        let run = square_with(&format!("[[boundary]]\n{selector}\nvelocity = [0, 0]"));
        run.assert_refused_on_one_and_three(&["case.toml:5", "no ", "bottom, left, right, top"]);
    }
}

#[test]
fn a_velocity_on_an_inner_curve_or_an_interface_is_a_thin_wall() {
    let lid =
        "[[boundary]]\nwhere = 'y > 0.999 and x < 1'\nvelocity = [1, 0]\n[output]\nprobes = [[0.9, 0.8], [1.1, 0.8]]\n";
    let halves = |entries: &str| {
        Run::text(
            file_entry("a")
                + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [3, 3])
                + &entries.replace("'middle'", "'a.right'"),
        )
        .beside("a.msh", turned_mesh([0.0, 1.0], [0.0, 1.0], [4, 4], 0.0))
    };
    let runs: [&dyn Fn(&str) -> Run; 2] = [&|entries| plate("41-text", entries), &halves];
    for run in runs {
        let with = |condition| {
            run(&format!("{lid}[[boundary]]\nname = 'wall'\non = 'middle'\n{condition} = [0, 0]")).refined(2)
        };
        let report = with("velocity").on_one_and_three();
        assert_near(number(&report, "boundaries/wall/length"), 2.0, 1e-12);
        assert!(number(&report, "probes/0/velocity/1") < -0.1 && report["probes"][1]["velocity"] == json!([0.0, 0.0]));
        with("traction").assert_refused_on_one_and_three(&["fluid on both sides"]);
    }
}

#[test]
fn mixed_orientations_and_sparse_tags_change_nothing() {
    let sides = "[[boundary]]\non = 'right'\nvelocity = ['x + 2*y', '3*x - y']\n";
    let mesh = turned_mesh([0.0, 1.0], [0.0, 1.0], [4, 4], 0.0);
    let report = exact(Run::text(file_entry("a") + LINEAR_FLOW + sides).beside("a.msh", mesh));
    assert_near(number(&report, "boundaries/right/flux"), 2.0, 1e-13);
}

#[test]
fn broken_meshes_are_refused() {
    let file = |nodes: &str, element: &str| {
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n$EndNodes\n$Elements\n1\n{element}\n$EndElements\n"
        )
    };
    let faults = [
        (file("4", "8 2 0 1 2 3"), "a.msh:13: element 8 at (0, 0) has no area"),
        (file("4", "8 2 0 1 2 9"), "a.msh:13: element 8 uses node 9"),
        (file("4", "8 2 0 1 2 4")[..60].into(), "a.msh:8: the file ends"),
        (file("4", "8 4 0 1 2 3 4"), "3D mesh"),
        (file("1000000000000", "8 2 0 1 2 4"), "announces 1000000000000 nodes"),
    ];
    faults.into_iter().for_each(|(mesh, words)| {
        Run::text(file_entry("a")).beside("a.msh", mesh).assert_refused_on_one_and_three(&[words])
    });
}

#[test]
fn every_name_of_a_curve_or_a_surface_works() {
    for format in ["22-text", "41-binary"] {
        let entries = "surfaces = ['left', 'all']\n[[boundary]]\non = 'both ends'\ntraction = [0, 0]\n[[boundary]]\non = 1\nvelocity = ['6*y*(1-y)', 0]";
        let report = plate(format, entries).refined(1).on_one_and_three();
        assert_near(number(&report, "area"), 2.0, 1e-12);
        assert_near(number(&report, "boundaries/both ends/flux"), 1.0, 1e-7);
    }
}

#[test]
fn a_periodic_section_is_a_warning_until_init_writes_its_entry() {
    for format in ["22-binary", "40-text", "41-binary"] {
        let path = project_path(&format!("tests/meshes/period-{format}.msh"));
        let walled =
            Run::text(format!("[[subdomain]]\nfile = {path:?}\n[flow]\nforce = [1, 0]")).refined(3).on_one_and_three();
        assert!(
            walled["warnings"].to_string().contains("$Periodic") && number(&walled, "mean_velocity/0").abs() < 1e-3
        );
        let joined = Run::text("").init(&[path.to_str().unwrap()]).refined(3).on_one_and_three();
        assert_near(number(&joined, "mean_velocity/0"), 1.0 / 12.0, 1e-3);
        assert_eq!(joined["warnings"], json!([]));
    }
}

#[test]
fn every_encoding_gives_the_same_result() {
    type Save = fn(&str) -> Vec<u8>;
    let case = "[[subdomain]]\nfile = 'la pièce.msh'\n[flow]\nviscosity = 0.5\n[[boundary]]\non = 'côté haut'\nvelocity = [1, '0.0']\n";
    let mesh = turned_mesh([0.0, 1.0], [0.0, 1.0], [3, 3], 0.0).replace("top", "côté haut");
    let run = |save: Save| Run::text(save(case)).beside("la pièce.msh", save(&mesh)).refined(1);
    let clean = run(|text| text.into()).report();
    let ways: [(Save, usize); 7] = [
        (|text| text.replace('\n', "\r").into(), 0),
        (|text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(), 0),
        (|text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(), 0),
        (|text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(), 0),
        (|text| text.chars().map(|letter| letter as u8).collect(), 2),
        (|text| text.replace("\"côté", "\"co\u{302}te\u{301}").into(), 0),
        (|text| text.replace("e-1", "D-01").replace("= 0.5", "= 5.D-1").replace("[1, '0.0", "[1., '0d0").into(), 0),
    ];
    for (save, warnings) in ways {
        let report = run(save).on_one_and_three();
        assert_eq!((&report["boundaries"], &report["residuals"]), (&clean["boundaries"], &clean["residuals"]));
        assert_eq!(other_warnings(&report).len(), warnings);
    }
}

#[test]
fn a_pressure_that_the_mesh_cannot_determine_is_refused() {
    let run = Run::text(rectangle("two", [0.0, 1.0], [0.0, 1.0], [1, 1]) + LINEAR_FLOW).element("taylor-hood");
    run.assert_refused_on_one_and_three(&["undetermined"]);
}

#[test]
fn a_formula_without_a_value_is_refused() {
    square_with("[flow]\nforce = ['log(x - 0.5)', 0]")
        .assert_refused_on_one_and_three(&["`log(x - 0.5)` gives NaN at ("]);
}

#[test]
fn limits_are_named() {
    square_with("[mesh]\nrefinements = 30").assert_refused_on_one_and_three(&[
        "`mesh.refinements`",
        "unknowns need",
        "at most",
    ]);
    let deep = format!("[flow]\ndivergence = '{}x{}'", "(".repeat(100_000), ")".repeat(100_000));
    square_with(&deep).assert_refused_on_one_and_three(&["`flow.divergence`", "limit"]);
}

#[test]
fn names_stay_text() {
    for ranks in [1, 3] {
        let names = ["<a&b>", "=1+1", "../x", "a,\"b\""];
        let lines = names
            .map(|name| format!("[[output.lines]]\nname = '{name}'\nfrom = [0, 0]\nto = [1, 1]\npoints = 2\n"))
            .concat();
        let run = Run::text(rectangle("../<a&b>", [0.0, 1.0], [0.0, 1.0], [3, 3]) + LINEAR_FLOW + &lines).ranks(ranks);
        assert_eq!(run.command(&["solve", "--output", "out/below"]).status, Some(0));
        let written = files(&run.path("out"));
        assert!(
            written.len() == 6 + run.rank_count() && written.keys().all(|path| path.starts_with(run.path("out/below")))
        );
        let table = fs::read_to_string(run.path("out/below/lines.csv")).unwrap();
        assert!(
            ["\"<a&b>\",", "\"'=1+1\",", "\"../x\",", "\"a,\"\"b\"\"\","].iter().all(|name| table.contains(name)),
            "{table}"
        );
        assert!(!fs::read_to_string(run.path("out/below/solution.pvtu")).unwrap().contains("a&b"));
    }
}

#[test]
fn an_unusable_folder_is_found_before_solving() {
    for ranks in [1, 3] {
        let outcome =
            Run::reference("square").beside("taken", "").ranks(ranks).command(&["solve", "--output", "taken/below"]);
        outcome.assert_error(1, &["cannot write taken/below"]);
        assert!(!outcome.stderr.contains("iteration"));
    }
}
