//! The files of a run.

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

#[test]
fn the_picture_shows_the_body_the_speed_and_the_interfaces() {
    let run = Run::file("configs/cylinder.toml").refined(2).ranks(2);
    assert_eq!(run.command(&["solve"]).status, Some(0));
    let file = std::io::Cursor::new(fs::read(run.path("results/cylinder/solution.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let colour = |x: f64, y: f64| {
        let [i, j] = [x + 15.0, 2.0 - y].map(|length| 20 + (length * 1400.0 / 30.0) as usize);
        [0, 1, 2].map(|channel| pixels[3 * (j * width + i) + channel])
    };
    // The least blue of a few pixels is one that no streamline crosses.
    let ground =
        |x: f64, y: f64| (-3..=3).map(|k| colour(x, y + 0.02 * f64::from(k))).min_by_key(|colour| colour[2]).unwrap();
    assert_eq!(colour(0.0, 0.0), [255; 3]);
    assert!(matches!(ground(0.0, 1.5), [220..=255, 210..=255, 0..60]), "the gap is fast, and so yellow");
    assert!(matches!(ground(-4.0, 1.88), [0..90, 0..50, _]), "the wall is slow, and so violet");
    assert_eq!(colour(2.0, 0.5), [255, 80, 40]);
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
    let expected = ["notes.txt", "pieces-2/rank-0.vtu", "report.json", "solution.png", "solution.pvtu"]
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
