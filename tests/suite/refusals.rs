//! Bad input gets status 2 and one message with the place and the cure, before any solving.

use crate::support::*;

fn assert_refused(run: &Run, words: &[&str]) {
    for command in ["check", "solve"] {
        let outcome = run.command(&[command]);
        outcome.assert_error(2, words);
        assert!(outcome.stdout.is_empty() && !outcome.stderr.contains("iteration "), "{}", outcome.stderr);
    }
    assert!(!run.path("results").exists());
}

/// Each text follows the three lines of a unit square.
fn assert_all_refused(mistakes: &[(&str, &[&str])]) {
    mistakes.iter().for_each(|(text, words)| assert_refused(&Run::text(unit_square() + text), words));
}

#[test]
fn mistakes_in_keys_and_values() {
    assert_all_refused(&[
        ("[flow]\nviscosty = 2", &["case.toml:5", "viscosty = 2", "did you mean `viscosity`"]),
        ("[flow]\nviscosity = -1", &["case.toml:5", "`flow.viscosity`", "out of range"]),
        ("[flow]\ndepth = '1 + x'", &["`flow.depth`", "constant"]),
        ("[flow]\nviscosity = nan", &["`flow.viscosity`", "finite"]),
        ("[flow]\nforce = [1, 2, 3]", &["`flow.force`", "a list of two"]),
        ("[flow]\nforce = [x, 0]", &["case.toml:5", "quotes"]),
        ("[flow]\n\nforce = ['2x', 0]", &["case.toml:6", "character 2"]),
        ("[flow]\nviscosity\u{a0}= 1", &["case.toml:5", "U+00A0"]),
        ("[mesh]\nrefinements = 2.5", &["`mesh.refinements`", "whole number"]),
        ("[solver]\nsmoothing = [0, 0]", &["`solver.smoothing`"]),
        ("[solver]\nmethod = 'full-multigrid'\nstart = 'zero'", &["`solver.start`"]),
        ("[flow]\nviscosity = 0,05", &["case.toml:5"]),
        ("[solver]\nlevels = 0", &["`solver.levels`"]),
        ("[solver.braess_sarazin]\nalpha = 0", &["`solver.braess_sarazin.alpha`"]),
        ("[parameters]\nx = 1", &["`parameters.x`"]),
        ("[parameters]\na = 'b'\nb = 'a'", &["case.toml:5", "itself"]),
        ("[boundary]\non = 'left'", &["[[boundary]]"]),
        ("[[boundary]]\non = 'left'", &["case.toml:4", "`velocity` or `traction`"]),
        ("[[boundary]]\non = 'left'\nwhere = 'x < 1'\nvelocity = [0, 0]", &["case.toml:6", "contradicts"]),
        ("[exact]\nvelocity = [0, 0]", &["`pressure` is missing"]),
        (&unit_square(), &["case.toml:4", "`square` is taken"]),
    ]);
    assert_refused(&Run::text(""), &["no subdomain"]);
    assert_refused(&Run::file("absent.toml"), &["cannot read", "absent.toml"]);
    assert_refused(&Run::file("configs/cylinder.msh"), &["is a mesh"]);
}

#[test]
fn settings_that_are_not_supported_are_never_ignored() {
    assert_all_refused(&[
        ("[solver]\nsmoother = 'simple'", &["`solver.smoother`"]),
        ("[discretization]\nelement = 'p3-p2'", &["`discretization.element`"]),
    ]);
}

#[test]
fn mistakes_in_options() {
    let mistakes = [
        ("mesh.refinements", "KEY=VALUE"),
        ("mesh.refinements=many", "--set mesh.refinements=many: `mesh.refinements`"),
        ("subdomain.sqare.name=a", "did you mean `square`"),
        ("mesh.refinements.deep=1", "no part `deep`"),
        ("flow.force=[x, y]", "quotes"),
        ("parameters.sped=1", "no formula uses"),
    ];
    for (assignment, words) in mistakes {
        assert_refused(&Run::reference("square").arguments(&["--set", assignment]), &[words]);
    }
    Run::reference("square").environment("MORTARFLOW_SIMD", "sse").command(&["solve"]).assert_error(2, &["avx2"]);
}

#[test]
fn hints_know_other_names_and_other_tables() {
    let case = unit_square() + "[parameters]\nspeed = 1\n[[boundary]]\non = 'top'\nvelocity = ['speed', 0]\n";
    let options = [
        ("discretization.element=P2-P1", "did you mean `taylor-hood`"),
        ("discretization.element=P1b/P1", "did you mean `mini`"),
        ("discretization.element=CR", "did you mean `crouzeix-raviart`"),
        ("discretization.element=P2/P0", "did you mean `p2-p0`"),
        ("discretization.element=Q1-P0", "the nearest to it is `rannacher-turek`"),
        ("solver.krylov=gmres", "the nearest to it is `gcr`"),
        ("refinements=3", "did you mean `mesh.refinements`"),
        ("refinement=3", "did you mean `mesh.refinements`"),
        ("solver.element=mini", "did you mean `discretization.element`"),
        ("nu=2", "or `flow.viscosity`?"),
        ("flow.nu=2", "did you mean `viscosity`"),
        ("cells=[2,2]", "did you mean `subdomain.NAME.rectangle.cells`"),
        ("speed=2", "did you mean `parameters.speed`"),
        ("top.velocity=[2,0]", "start with `boundary.top`"),
    ];
    for (assignment, words) in options {
        Run::text(&case).arguments(&["--set", assignment]).command(&["check"]).assert_error(2, &[words]);
    }
    let texts = [
        ("[boundary]\non = 'left'\n[boundary]\non = 'top'", "every entry as [[boundary]]"),
        ("[boundary]\non = 'left'\n[[boundary]]\non = 'top'", "every entry as [[boundary]]"),
        ("[subdomain] # côté", "every entry as [[subdomain]]"),
        ("[flow]\n[flow]", "under one heading [flow]"),
        ("[[boundary]]\non = 'left'\non = 'top'", "a heading of its own"),
        ("divergence = 2", "under [flow]"),
        ("[[subdomain]]\nfile = \"C:\\meshes\\a.msh\"", "single quotes"),
        ("[[subdomain]]\nfile = \"C:\\Users\\a.msh\"", "single quotes"),
    ];
    for (text, words) in texts {
        Run::text(unit_square() + text).command(&["check"]).assert_error(2, &[words]);
    }
}

#[test]
fn mistakes_in_the_geometry() {
    let beside = |x| rectangle("other", x, [0.0, 1.0], [3, 3]);
    let joined = beside([1.0, 2.0]);
    assert_all_refused(&[
        (&beside([0.0, 1.0]), &["overlap"]),
        (&rectangle("other", [0.3, 0.31], [0.4, 0.41], [1, 1]), &["overlap at (0.30"]),
        (&rectangle("other", [1.0, 2.0], [2e-4, 1.0], [1, 2000]), &["ends 2e-4 from the vertex (1, 0)"]),
        (&(beside([2.0, 3.0]) + &roles("square", "other")), &["`square` and `other` share no edge"]),
        (&format!("{joined}{}{}", roles("square", "other"), roles("other", "square")), &["given twice"]),
        (&format!("{joined}{}", roles("square", "othr")), &["did you mean `other`"]),
        (&beside([2.0, 2.0]), &["`subdomain.rectangle.x`", "empty"]),
    ]);
    let split_edge = "[{ mortar = 'long', nonmortar = 'left' }, { mortar = 'right', nonmortar = 'long' }]";
    assert_refused(&Run::reference("t-junction").set("interface", split_edge), &["both mortar and nonmortar"]);
}

#[test]
fn a_narrow_gap_passes_once_its_walls_are_named() {
    let walls = "[[boundary]]\non = ['square.right', 'other.left']\nvelocity = [0, 0]";
    let report = Run::text(unit_square() + &rectangle("other", [1.001, 2.0], [0.0, 1.0], [3, 3]) + walls).report();
    assert_near(number(&report, "boundaries/square.right+other.left/length"), 2.0, 1e-14);
}

#[test]
fn mistakes_in_the_conditions() {
    assert_all_refused(&[
        ("[[boundary]]\non = 'left'\nvelocity = ['y - 0.49999', 0]", &["flux is -1e-5,"]),
        ("[flow]\ndivergence = 2", &["`flow.divergence`", "asks for 2"]),
        ("[exact]\nvelocity = [0, 0]\npressure = 'log(x - 2)'", &["`exact.pressure`", "NaN"]),
        ("[[boundary]]\non = 'left'\ntraction = ['1/x', 0]", &["`1/x` gives inf at (0, "]),
    ]);
}

#[test]
fn limits() {
    assert_all_refused(&[
        ("[mesh]\nrefinements = 30", &["`mesh.refinements`", "unknowns need", "at most"]),
        ("[mesh]\nrefinements = 1000000", &["from 0 to 31"]),
        (&format!("[flow]\nforce = {}", "[".repeat(100_000)), &["case.toml:5"]),
        (&rectangle("huge", [2.0, 3.0], [0.0, 1.0], [1_000_000, 1_000_000]), &["2000000000032 cells", "limit"]),
    ]);
    // `check` may be sizing a run for another machine, so this one's memory is no reason for it to refuse.
    let vast = Run::text(unit_square() + "[mesh]\nrefinements = 30");
    vast.command(&["solve"]).assert_error(2, &["of memory"]);
    vast.command(&["check"]).assert_error(2, &["patches, where the limit is"]);
}
