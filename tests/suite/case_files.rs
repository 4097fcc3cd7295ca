//! Case files mean what the reference says.

use crate::meshes::*;
use crate::support::*;

#[test]
fn boundaries_are_selected_overridden_and_named() {
    let tiles = "[[subdomain]]\nname = 'w'\nrectangle = { x = [0, 3], y = [0, 2], cells = [2, 2], tiles = [3, 2] }\n";
    let entries =
        ["on = ['w.left', 'top']", "on = 'w.0.1.top'", "where = 'x > 2.9 and y < 1'", "name = 'lid'\non = 'w.1.1.top'"];
    let entries = entries.map(|selector| format!("[[boundary]]\n{selector}\nvelocity = [0, 0]\n")).concat();
    let report = Run::text(format!("{tiles}{entries}")).report();
    assert_eq!(report["subdomains"], 6);
    for (name, length) in
        [("w.left+top", 3.0), ("w.0.1.top", 1.0), ("boundary-3", 1.0), ("lid", 1.0), ("default-wall", 4.0)]
    {
        assert_near(number(&report, &format!("boundaries/{name}/length")), length, 1e-14);
    }
}

#[test]
fn physical_names_and_numbers_work_in_every_format() {
    for format in ["22-text", "22-binary", "40-text", "41-text", "41-binary"] {
        let case = "[[subdomain]]\nfile = 'plate.msh'\n[[boundary]]\non = 2\ntraction = [0, 0]\n\
                    [[boundary]]\non = 'inlet'\nvelocity = ['6*y*(1-y)', 0]";
        let mesh = std::fs::read(project_path(&format!("tests/meshes/plate-{format}.msh"))).unwrap();
        let report = Run::text(case).beside("plate.msh", mesh).refined(2).tight_report();
        assert_near(number(&report, "boundaries/inlet/flux"), -1.0, 1e-13);
        assert_near(number(&report, "boundaries/2/flux"), 1.0, 1e-10);
    }
}

#[test]
fn set_reaches_named_entries_and_parameters() {
    let run = Run::file("configs/cylinder.toml").refined(0).set("parameters.mean_speed", "1/4");
    let report = run.set("subdomain.wake.rectangle.x", "[2, 3]").set("boundary.cylinder.name", "body").report();
    assert_near(number(&report, "boundaries/inlet/flux"), -1.0, 1e-13);
    assert_near(number(&report, "boundaries/default-wall/length"), 36.0, 1e-13);
    assert!(report["boundaries"].get("body").is_some());
}

#[test]
fn check_describes_without_writing() {
    let run = Run::reference("two-subdomains");
    let outcome = run.command(&["check"]);
    assert_eq!(outcome.status, Some(0));
    for words in ["52,960 unknowns", "mortar upper, nonmortar lower, length 1", "default-wall", "Memory"] {
        assert!(outcome.stdout.contains(words), "{}", outcome.stdout);
    }
    assert!(!run.path("results").exists());
}

#[test]
fn a_large_input_mesh_keeps_its_cells_and_names() {
    let mesh = turned_mesh([0.0, 1.0], [0.0, 1.0], [230, 220], 0.3);
    let run = Run::text(file_entry("a") + "[[boundary]]\non = 'top'\nslip = true").beside("a.msh", mesh);
    let description = run.command(&["check"]).stdout;
    for words in ["top: slip, length 1\n", "area 1\n", "101,200 cells after 0"] {
        assert!(description.contains(words), "{description}");
    }
    assert!(run.element("q2-p1").command(&["check"]).stdout.contains("50,600 cells after 0"));
}
