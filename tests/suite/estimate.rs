//! The error estimate, its warnings, and the error bars.

use std::fs;

use serde_json::{Value, json};

use crate::choices::pairs;
use crate::meshes::*;
use crate::support::*;

/// Water in 10 mm x 0.1 mm, under 100 Pa.
fn microchannel(cells: [usize; 2]) -> String {
    rectangle("channel", [0.0, 10e-3], [0.0, 100e-6], cells)
        + "[mesh]\nrefinements = 4\n[flow]\nviscosity = 1e-3\n\
           [[boundary]]\non = 'left'\ntraction = [100, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n"
}

const MICROCHANNEL_FLUX: f64 = 1e-12 * 100.0 / (12.0 * 1e-3 * 10e-3);

const PARABOLA: &str =
    "[[boundary]]\non = 'left'\nvelocity = ['4*y*(1-y)', 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";

/// A gap that narrows from 0.002 to 0.001 over a length of 1.
fn slider_mesh(cells: [usize; 2]) -> String {
    mapped_mesh(cells, &[], |s, t| [s, t * 1e-3 * (2.0 - s)])
}

fn slider(cells: [usize; 2]) -> Run {
    let conditions = "[[boundary]]\non = 'bottom'\nvelocity = [1, 0]\n[[boundary]]\non = 'top'\nvelocity = [0, 0]\n\
                      [[boundary]]\non = ['left', 'right']\ntraction = [0, 0]\n";
    Run::text(file_entry("oil") + conditions).beside("oil.msh", slider_mesh(cells))
}

/// By lubrication theory.
fn slider_load() -> f64 {
    6e6 * (2_f64.ln() - 2.0 / 3.0)
}

fn estimate(report: &Value) -> f64 {
    number(report, "error_estimate/velocity_h1")
}

#[track_caller]
fn assert_warned(report: &Value, words: &[&str]) {
    let [warning] = &report["warnings"].as_array().unwrap()[..] else { panic!("{}", report["warnings"]) };
    for word in words {
        assert!(warning.as_str().unwrap().contains(word), "no {word} in {warning}");
    }
}

#[track_caller]
fn assert_quiet(report: &Value) {
    assert_eq!(report["warnings"], json!([]));
}

#[test]
fn a_microchannel_is_warned_of_with_its_error_and_a_pair_that_gets_it_right() {
    let flux = |report: &Value| number(report, "boundaries/right/flux") / MICROCHANNEL_FLUX;
    for (cells, excess, words) in [([20, 4], 0.15, "off by 15%"), ([8, 4], 0.92, "off by 9")] {
        let report = Run::text(microchannel(cells)).on_one_and_three_with_matrices();
        assert_near(flux(&report), 1.0 + excess, 0.01);
        assert_warned(&report, &[words, "subdomain `channel`", "taylor-hood", "mesh.refinements"]);
        let report = Run::text(microchannel(cells)).element("taylor-hood").refined(1).report();
        assert_near(flux(&report), 1.0, 1e-5);
        assert_quiet(&report);
    }
}

#[test]
fn the_advised_refinements_end_the_warning() {
    let run = || Run::text(rectangle("channel", [0.0, 12.0], [0.0, 1.0], [6, 2]) + PARABOLA);
    assert_warned(&run().refined(2).report(), &["raise `mesh.refinements` by 3"]);
    let report = run().refined(5).report();
    assert_quiet(&report);
    assert_near(number(&report, "boundaries/left/force/0"), -96.0, 1.0);
}

#[test]
fn a_long_channel_gets_no_error_bar_that_would_mislead() {
    let run = || Run::text(rectangle("channel", [0.0, 1000.0], [0.0, 1.0], [20, 2]) + PARABOLA);
    for ranks in [1, 3] {
        let report = run().refined(4).ranks(ranks).report();
        assert_warned(&report, &["wrong by any factor", "taylor-hood", "or more"]);
        assert!(report["boundaries"]["left"]["extrapolated"].is_null() && report["extrapolated"].is_null());
    }
    assert!(run().refined(2).command(&["solve"]).stdout.contains("the mesh is too coarse to tell"));
    let report = run().refined(2).element("taylor-hood").report();
    assert_force(&report, "left", [-8000.0, 0.0], 0.1);
    assert_quiet(&report);
}

/// Its flow is mostly Couette's, which every pair gets right, so the estimate of the whole is small.
#[test]
fn a_bearing_with_a_wrong_load_is_warned_of() {
    for (cells, refinements, ranks) in [([50, 4], 4, 1), ([50, 4], 3, 3), ([1600, 16], 0, 1)] {
        let report = slider(cells).refined(refinements).ranks(ranks).report();
        assert!(number(&report, "boundaries/top/force/1") < 0.8 * slider_load());
        assert_warned(&report, &["taylor-hood"]);
        assert!(report["boundaries"]["top"]["extrapolated"].is_null());
    }
    let report = slider([50, 4]).refined(1).element("taylor-hood").report();
    assert_near(number(&report, "boundaries/top/force/1") / slider_load(), 1.0, 1e-3);
    assert_quiet(&report);
}

/// The cells are so long that hardly any load is left, and the flow looks like Couette's.
#[test]
fn a_bearing_that_has_lost_its_whole_load_is_warned_of() {
    for (pair, refinements) in [("crouzeix-raviart", 0), ("crouzeix-raviart", 1), ("stabilized-nc-p1", 1)] {
        let report = slider([8, 2]).element(pair).refined(refinements).report();
        assert!(number(&report, "boundaries/top/force/1") < 0.01 * slider_load());
        assert_warned(&report, &["wrong by any factor", "taylor-hood"]);
        assert!(report["boundaries"]["top"]["extrapolated"].is_null());
    }
}

/// There a residual of 1e-8 can hide an error of tens of percent in the pressure.
#[test]
fn a_very_thin_film_has_its_load_at_the_default_tolerance() {
    let film = mapped_mesh([60, 4], &[], |s, t| [s, t * 2e-5 * (2.0 - s)]);
    for (pair, refinements) in [("taylor-hood", 0), ("taylor-hood", 1), ("q2-p1", 2)] {
        let report = slider([1, 1]).beside("oil.msh", &film).element(pair).refined(refinements).report();
        assert_near(number(&report, "boundaries/top/force/1") / (2500.0 * slider_load()), 1.0, 1e-3);
    }
}

#[test]
fn a_poor_side_branch_is_warned_of_though_it_holds_little_of_the_flow() {
    let case = rectangle("main", [0.0, 2.0], [0.0, 1.0], [80, 40])
        + &rectangle("branch", [1.0, 1.2], [1.0, 3.0], [8, 10])
        + "[[boundary]]\non = 'main.left'\nvelocity = ['4*y*(1-y)', 0]\n\
           [[boundary]]\non = 'main.right'\ntraction = [0, 0]\n\
           [[boundary]]\nname = 'side'\non = 'branch.top'\ntraction = [0, 0]\n";
    let report = Run::text(&case).report();
    let accurate = Run::text(&case).element("taylor-hood").report();
    assert!(number(&report, "boundaries/side/flux") > 1.5 * number(&accurate, "boundaries/side/flux"));
    assert!(estimate(&report) < 0.1);
    assert_warned(&report, &["the flux through `side`"]);
}

#[test]
fn check_warns_of_unfit_cells_and_advises_a_fitter_pair() {
    let check = |case: &str| Run::text(case).refined(4).command(&["check"]).stdout;
    let first = rectangle("a", [0.0, 50.0], [0.0, 1.0], [5, 2]);
    let halves = |rows| first.clone() + &rectangle("b", [50.0, 100.0], [0.0, 1.0], [5, rows]) + PARABOLA;
    assert!(check(&halves(2)).contains("warning: the cells are stretched, and 0.62 times as long as the gap"));
    assert!(check(&halves(3)).contains("\"taylor-hood\""));
    let report = Run::text(halves(3)).refined(4).element("taylor-hood").report();
    assert_force(&report, "left", [-800.0, 0.0], 2.0);
    assert_quiet(&report);

    // Thin cells along the wall of a wide channel do no harm.
    assert!(!check(&(rectangle("a", [0.0, 2.0], [0.0, 1.0], [4, 100]) + PARABOLA)).contains("warning"));
}

#[test]
fn init_chooses_a_pair_that_is_fit_and_says_why() {
    let run = Run::text("").beside("oil.msh", slider_mesh([50, 4])).init(&["oil.msh"]);
    let text = fs::read_to_string(run.path("case.toml")).unwrap();
    assert!(text.contains("the cells are stretched") && text.contains("\nelement = \"taylor-hood\""), "{text}");
    assert!(!run.command(&["check"]).stdout.contains("warning"));
}

#[test]
fn fluxes_and_mean_velocities_are_extrapolated_even_from_two_levels() {
    let case = rectangle("a", [0.0, 1.0], [0.0, 1.0], [9, 9])
        + &rectangle("b", [1.0, 2.0], [0.0, 1.0], [7, 8])
        + "[[boundary]]\non = 'left'\ntraction = [16, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n";
    for (refinements, widest) in [(1, 0.03), (3, 1e-4)] {
        let report = Run::text(&case).refined(refinements).on_one_and_three();
        assert_quiet(&report);
        for (value, bar, plain) in [
            ("boundaries/right/extrapolated/flux", "boundaries/right/extrapolated/flux_error", "boundaries/right/flux"),
            ("extrapolated/mean_velocity/0", "extrapolated/mean_velocity_error", "mean_velocity/0"),
        ] {
            let miss = |path| (number(&report, path) - 2.0 / 3.0).abs();
            assert!(miss(value) < number(&report, bar) && number(&report, bar) < widest, "{value}");
            assert!(miss(value) < miss(plain) / 5.0, "{value}");
        }
    }
}

#[test]
fn a_periodic_cell_with_one_wall_has_its_mean_velocity_extrapolated() {
    let case = unit_square() + "[flow]\nforce = [12, 0]\n[[periodic]]\nbetween = ['left', 'right']\n";
    let report = Run::text(case).refined(3).on_one_and_three();
    let bar = number(&report, "extrapolated/mean_velocity_error");
    assert_near(number(&report, "extrapolated/mean_velocity/0"), 1.0, bar.min(1e-4));
}

#[test]
fn a_jump_in_the_wall_velocity_is_left_out_and_its_forces_get_no_bars() {
    let lid = |velocity: &str| format!("{}[[boundary]]\non = 'top'\nvelocity = ['{velocity}', 0]\n", unit_square());
    for (velocity, jumps) in [("1", vec![0.0, 1.0]), ("if(x < 0.3, 0, 1 - x)", vec![0.3]), ("sin(pi * x)", vec![])] {
        for pair in ["crouzeix-raviart", "taylor-hood"] {
            let [coarse, fine] = [3, 4].map(|count| Run::text(lid(velocity)).element(pair).refined(count).report());
            let found = fine["error_estimate"]["wall_jumps"].as_array().unwrap();
            let mut places: Vec<f64> = found.iter().map(|point| number(point, "0")).collect();
            places.sort_by(f64::total_cmp);
            assert_eq!(places.len(), jumps.len(), "{velocity}");
            places.iter().zip(&jumps).for_each(|(&place, &jump)| assert_near(place, jump, 1e-6));
            assert!(estimate(&fine) < 0.6 * estimate(&coarse), "{velocity} {pair}");
            assert!(estimate(&fine) < 0.1, "{velocity} {pair}");
            assert_eq!(fine["boundaries"]["top"]["extrapolated"].is_null(), !jumps.is_empty());
        }
    }
    let cavity = Run::text(lid("1")).refined(3);
    assert_quiet(&cavity.report());
    assert!(cavity.command(&["solve"]).stdout.contains("away from 2 jumps"));
}

#[test]
fn a_fluid_without_shear_raises_no_alarm() {
    let open_side = "[flow]\nviscosity = 1e-3\nforce = [0, -9810]\n\
                     [[boundary]]\non = 'right'\ntraction = ['-101325 - 9810 * (1 - y)', 0]\n";
    let stream = "[[boundary]]\non = 'left'\nvelocity = [0.3, 0]\n[[boundary]]\non = 'right'\ntraction = [0, 0]\n\
                  [[boundary]]\non = ['top', 'bottom']\nslip = true\n";
    for pair in pairs() {
        for data in ["", "[flow]\nforce = [1, -9810]\n", open_side, stream] {
            let report = Run::text(unit_square() + data).element(pair).refined(3).report();
            assert_eq!(estimate(&report), 0.0, "{data}");
            assert_quiet(&report);
        }
    }
}

#[test]
fn a_flow_that_is_all_error_does_raise_one() {
    let report = Run::text(unit_square() + "[flow]\nforce = [0, '-1000 * y^2']\n").refined(3).report();
    assert_warned(&report, &["wrong by any factor"]);
}

#[test]
fn the_cells_and_the_subdomains_add_up_to_the_estimate() {
    let case = rectangle("fine", [0.0, 1.0], [0.0, 1.0], [8, 4]) + &rectangle("coarse", [1.0, 2.0], [0.0, 1.0], [2, 4]);
    for pair in ["crouzeix-raviart", "iso-p1-p0"] {
        let run = Run::text(case.clone() + PARABOLA).element(pair).refined(2).ranks(3);
        let report: Value = serde_json::from_str(&run.command(&["solve", "--json"]).stdout).unwrap();
        let mut squares = [0.0; 2];
        for piece in files(&run.path("results/case/pieces-1")).values() {
            for (error, subdomain) in
                array::<f32>(piece, "error_estimate").into_iter().zip(array::<i32>(piece, "subdomain"))
            {
                squares[subdomain as usize] += f64::from(error).powi(2);
            }
        }
        for (index, square) in squares.into_iter().enumerate() {
            let share = number(&report, &format!("error_estimate/by_subdomain/{index}"));
            assert_near(square / estimate(&report).powi(2), share, 1e-6);
        }
        assert!(squares[1] > squares[0]);
    }
}

#[test]
fn the_two_paths_give_the_same_estimate() {
    let curved = || Run::file("configs/cylinder-array.toml").refined(2);
    let with_jumps = || Run::file("configs/cavity.toml").refined(3);
    let unrefined = || Run::reference("unstructured").refined(0);
    for run in [curved, with_jumps, unrefined] {
        let matrix_free = run().set("solver.tolerance", 1e-11).on_one_and_three();
        let assembled = run().set("solver.tolerance", 1e-11).smoother("vanka").ranks(2).report();
        assert_near(estimate(&assembled) / estimate(&matrix_free), 1.0, 1e-6);
    }
}

/// Each tile is one cell, so there is nothing to compare within a subdomain.
#[test]
fn the_estimate_looks_across_mortars() {
    let tiles = "[[subdomain]]\nrectangle = { x = [0, 1], y = [0, 1], tiles = [8, 8], cells = [1, 1] }\n\
                 [exact]\nvelocity = ['y^2', 'x^2']\npressure = 0\n";
    let report = Run::text(tiles).element("rannacher-turek").report();
    let error = number(&report, "errors/velocity_h1") / number(&report, "exact_norms/velocity_h1");
    assert_near((estimate(&report) / error).log2(), 0.0, 1.0);
}
