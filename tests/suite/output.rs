//! The files of a run.

use std::collections::BTreeSet;
use std::fs;

use crate::support::*;

#[test]
fn the_fields_hold_the_solution() {
    let halves = rectangle("a", [0.0, 1.0], [0.0, 1.0], [2, 2]) + &rectangle("b", [1.0, 3.0], [0.0, 1.0], [5, 3]);
    // Along x the slope of the velocity is (1, 3), so this traction makes the pressure 5.
    let outlet = "[flow]\nviscosity = 2\n[[boundary]]\non = 'right'\ntraction = [-3, 6]";
    let run = Run::text(halves + LINEAR_FLOW + outlet).refined(2).set("solver.tolerance", 1e-12).ranks(3);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    let index = fs::read_to_string(run.path("results/case/solution.pvtu")).unwrap();
    let mut areas = [0.0; 2];
    for (rank, source) in index.split("Source=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).enumerate() {
        let piece = fs::read(run.path("results/case").join(source)).unwrap();
        let points: Vec<[f64; 3]> = array(&piece, "points");
        for ([x, y, _], [u, v, w]) in points.iter().zip(array::<[f64; 3]>(&piece, "velocity")) {
            assert_near((u - x - 2.0 * y).hypot(v - 3.0 * x + y).hypot(w), 0.0, 1e-9);
        }
        array::<f64>(&piece, "pressure").into_iter().for_each(|pressure| assert_near(pressure, 5.0, 1e-8));
        assert!(array::<i32>(&piece, "rank").iter().all(|&own| own == rank as i32));
        for (corners, subdomain) in
            array::<[i32; 3]>(&piece, "connectivity").into_iter().zip(array::<i32>(&piece, "subdomain"))
        {
            let [a, b, c] = corners.map(|corner| points[corner as usize]);
            areas[subdomain as usize] += ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2.0;
        }
    }
    assert_near(areas[0], 1.0, 1e-12);
    assert_near(areas[1], 2.0, 1e-12);
}

/// The number of sets of cells that share points.
fn connected_parts(piece: &[u8]) -> usize {
    fn root(parents: &[usize], point: usize) -> usize {
        if parents[point] == point { point } else { root(parents, parents[point]) }
    }
    let mut parents = Vec::from_iter(0..array::<[f64; 3]>(piece, "points").len());
    let connectivity: Vec<i32> = array(piece, "connectivity");
    for cell in connectivity.chunks(array::<i32>(piece, "offsets")[0] as usize) {
        let roots = Vec::from_iter(cell.iter().map(|&point| root(&parents, point as usize)));
        roots.iter().for_each(|&own| parents[own] = *roots.iter().min().unwrap());
    }
    (0..parents.len()).filter(|&point| parents[point] == point).count()
}

fn every_pair_writes_connected_fields_with_their_vorticity(pair: Pair) {
    let halves = rectangle("a", [0.0, 1.0], [0.0, 1.0], [3, 3]) + &rectangle("b", [1.0, 3.0], [0.0, 1.0], [5, 4]);
    let run = Run::text(halves + LINEAR_FLOW).element(pair.name).refined(2).set("solver.tolerance", 1e-12);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    let piece = fs::read(run.path("results/case/pieces-1/rank-0.vtu")).unwrap();
    array::<f64>(&piece, "vorticity").into_iter().for_each(|vorticity| assert_near(vorticity, 1.0, 1e-8));
    let points: Vec<[f64; 3]> = array(&piece, "points");
    for ([x, y, _], [u, v, _]) in points.iter().zip(array::<[f64; 3]>(&piece, "velocity")) {
        assert_near((u - x - 2.0 * y).hypot(v - 3.0 * x + y), 0.0, 1e-9);
    }
    if !["q2-p1", "p2-bubble-p1", "fortin-soulie", "scott-vogelius"].contains(&pair.name) {
        assert_eq!(connected_parts(&piece), 2);
        let inside = points.iter().filter(|[x, ..]| (x - 1.0).abs() > 1e-9);
        let places = Vec::from_iter(inside.map(|point| point.map(|coordinate| (coordinate * 1e8).round() as i64)));
        assert_eq!(BTreeSet::from_iter(&places).len(), places.len());
    }

    let run = run.ranks(2);
    assert_eq!(run.command(&["solve", "--output", "shared"]).status, Some(0));
    let pieces = files(&run.path("shared/pieces-1"));
    assert_eq!(pieces.len(), 2);
    for piece in pieces.values() {
        array::<f64>(piece, "vorticity").into_iter().for_each(|vorticity| assert_near(vorticity, 1.0, 1e-8));
    }
}
every_pair!(tests: every_pair_writes_connected_fields_with_their_vorticity);

#[test]
fn periodic_sides_share_no_points() {
    let entries = "[flow]\nforce = [1, 0]\n[[periodic]]\nbetween = ['left', 'right']";
    let run = Run::text(unit_square() + entries).element("taylor-hood").refined(1).set("solver.tolerance", 1e-12);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    let piece = fs::read(run.path("results/case/pieces-1/rank-0.vtu")).unwrap();
    let points: Vec<[f64; 3]> = array(&piece, "points");
    assert_eq!(points.len(), 17 * 17);
    for ([_, y, _], vorticity) in points.into_iter().zip(array::<f64>(&piece, "vorticity")) {
        assert_near(vorticity, y - 0.5, 1e-9);
    }
}

#[test]
fn the_means_at_points_and_the_picture_have_the_same_bits_on_any_ranks() {
    let written = |ranks: usize| {
        let run = Run::reference("two-subdomains").refined(4).set("output.picture.field", "vorticity").ranks(ranks);
        assert_eq!(run.command(&["solve", "--output", "out"]).status, Some(0));
        let mut values = BTreeSet::new();
        for piece in files(&run.path("out/pieces-1")).values() {
            let at_points = array::<[u64; 3]>(piece, "velocity").into_iter().zip(array::<u64>(piece, "vorticity"));
            values.extend(at_points);
        }
        (values, fs::read(run.path("out/solution.png")).unwrap())
    };
    assert!(written(1) == written(3));
}

#[test]
fn names_stay_text_in_every_file() {
    let name = "=a<b>&\"c\",\u{7}é";
    let quoted = serde_json::Value::from(name).to_string();
    let entries = format!(
        "[[boundary]]\nname = {quoted}\non = 'top'\nvelocity = ['x * (1 - x)', 0]\n\
         [output]\nwalls = [{quoted}]\nlines = [{{ name = {quoted}, from = [0, 0], to = [1, 1] }}]"
    );
    let run = Run::text(unit_square() + &entries).arguments(&["--output", "out"]);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    assert_eq!(run.command(&["study", "sweep", "--vary", "flow.viscosity=1,2"]).status, Some(0));
    assert_eq!(run.command(&["study", "convergence", "--refinements", "0..2"]).status, Some(0));
    let read = |file: &str| fs::read_to_string(run.path("out").join(file)).unwrap();
    for stem in ["walls", "lines", "sweep", "convergence"] {
        assert!(read(&format!("{stem}.csv")).contains("\"'=a<b>&\"\"c\"\",\u{7}é"), "{stem}");
        assert!(read(&format!("{stem}.svg")).contains(">=a&lt;b&gt;&amp;\"c\",\u{fffd}é"), "{stem}");
    }
    let bytes = String::from_iter(name.bytes().map(|byte| format!("{} ", byte as i8)));
    assert!(read("boundaries.vtu").contains(&format!("\n{bytes}0\n")));
}

#[test]
fn the_printed_report_is_the_stored_one() {
    let run = Run::reference("square").arguments(&["--output", "a folder/below"]);
    let report = run.report();
    let stored = files(&run.path("a folder"));
    assert_eq!(Vec::from_iter(stored.keys()), [&run.path("a folder/below/report.json")]);
    assert_eq!(serde_json::from_slice::<serde_json::Value>(stored.values().next().unwrap()).unwrap(), report);
    assert_eq!(report["relative_residual"], report["residuals"][number(&report, "iterations") as usize]);
}

#[test]
fn a_new_result_replaces_the_old_one_and_nothing_else() {
    let run = Run::reference("square").ranks(3);
    run.command(&["solve"]);
    fs::write(run.path("results/square/notes.txt"), "mine").unwrap();
    let run = run.ranks(1);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    let folder = run.path("results/square");
    let expected =
        ["boundaries.vtu", "notes.txt", "pieces-2/rank-0.vtu", "report.json", "solution.png", "solution.pvtu"]
            .map(|name| folder.join(name));
    assert_eq!(Vec::from_iter(files(&folder).into_keys()), expected);
}

#[test]
#[cfg(unix)]
fn a_failed_write_leaves_the_earlier_result_whole() {
    let run = Run::reference("square");
    run.command(&["solve"]);
    let earlier = files(&run.path("results"));
    // The shell's limit on the size of files stands in for a full disk.
    let (program, case) = (env!("CARGO_BIN_EXE_mortarflow"), project_path("tests/cases/square.toml"));
    let script = "trap '' XFSZ; ulimit -f 100; exec \"$0\" solve \"$1\"";
    let outcome = run.launch("sh", &["-c".as_ref(), script.as_ref(), program.as_ref(), case.as_os_str()]);
    outcome.assert_error(1, &["cannot write", "rank-0.vtu"]);
    assert!(files(&run.path("results")) == earlier);
}
