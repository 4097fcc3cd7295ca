//! Viscosities and resistances that vary, and the symmetric stress with its boundary conditions.

use serde_json::Value;

use crate::meshes::*;
use crate::support::*;

fn inclusion(contrast: f64) -> Run {
    Run::file("configs/inclusion.toml").set("parameters.contrast", contrast)
}

#[test]
fn an_inclusion_has_full_orders_at_any_contrast() {
    for contrast in [1e-6, 1e-3, 1e3, 1e6] {
        assert_full_orders(|| inclusion(contrast), 1);
    }
    assert_full_orders(|| inclusion(1e-6).set("discretization.order", 3), 1);
}

#[test]
fn the_stiffer_side_is_the_mortar() {
    for (contrast, mortar) in [(1e-3, "matrix"), (1e3, "inclusion")] {
        assert_eq!(inclusion(contrast).refined(0).report()["interfaces"][0]["mortar"], mortar);
    }
}

/// With the gradient for the stress it would not turn at all.
#[test]
fn a_stiff_inclusion_turns_at_half_the_shear_rate() {
    // Simple shear is a rotation and a pure shear, which is that of the case turned by 45 degrees.
    let disturbance =
        |own: &str, other: &str| format!("a * s * ({other} * s + 4 * (1 - s) * x * y * {own} / (x^2 + y^2)) / 2");
    let far = format!("['y - {}', '-{}']", disturbance("x", "y"), disturbance("y", "x"));
    let run = inclusion(1e6).refined(2).set("exact.velocity", far).set("output.probes", "[[0, 0.1], [0.1, 0]]");
    for report in run.alone_and_on_three() {
        assert_near(number(&report, "probes/0/velocity/0") / 0.1, 0.5, 1e-5);
        assert_near(number(&report, "probes/1/velocity/1") / 0.1, -0.5, 1e-5);
    }
}

/// Between the radii 1 and 2. Its stream function is `r^2 + (r - 1)^3 sin(2 angle) / 4`, whose second part has neither
/// flux nor shear on the inner wall. The outer wall has the true traction for x > 0.
fn ring_with_slip() -> Run {
    let entries = "
        [parameters]
        r = 'sqrt(x^2 + y^2)'
        sine = '2 * x * y / r^2'
        cosine = '(x^2 - y^2) / r^2'
        radial = '(r - 1)^3 * cosine / (2 * r)'
        round = '-2 * r - 0.75 * (r - 1)^2 * sine'
        viscosity = '10^(1.5 * x)'
        p = 'viscosity * sin(x + y)'
        normal = 'viscosity * cosine * (3 * (r - 1)^2 / r - (r - 1)^3 / r^2) - p'
        shear = 'viscosity * sine * (0.75 * (r - 1)^2 / r - 1.5 * (r - 1) - (r - 1)^3 / r^2)'
        [flow]
        viscosity = 'viscosity'
        [exact]
        velocity = ['(radial * x - round * y) / r', '(radial * y + round * x) / r']
        pressure = 'p'
        [[boundary]]
        on = 'a.left'
        slip = true
        circle = true
        [[boundary]]
        on = 'b.right'
        velocity = ['(radial * x - round * y) / r', '(radial * y + round * x) / r']
        circle = true
        [[boundary]]
        where = 'r > 1.9 and y > 0'
        traction = ['(normal * x - shear * y) / r', '(normal * y + shear * x) / r']
    ";
    two_rings(entries)
}

fn two_rings(entries: &str) -> Run {
    Run::text(file_entry("a") + &file_entry("b") + entries)
        .beside("a.msh", round_ring([1.0, 1.5], [2, 26]))
        .beside("b.msh", round_ring([1.5, 2.0], [2, 36]))
}

#[test]
fn a_viscosity_that_varies_by_a_million_has_full_orders_with_traction_and_curved_slip() {
    assert_full_orders(ring_with_slip, 2);
    assert_full_orders(|| ring_with_slip().set("discretization.order", 4), 1);
}

/// The outer wall turns, and the fluid with it as a rigid body.
#[test]
fn a_curved_slip_wall_chooses_the_symmetric_stress_and_takes_no_torque() {
    let entries = "[[boundary]]\non = 'a.left'\nslip = true\ncircle = true\n\
                   [[boundary]]\non = 'b.right'\nvelocity = ['-y', 'x']\ncircle = true\n[output]\nprobes = [[1, 0]]";
    let run = two_rings(entries).refined(1);
    assert!(run.command(&["check"]).stdout.contains("taylor-hood, since the symmetric stress"));
    for report in run.alone_and_on_three() {
        assert_near(number(&report, "probes/0/velocity/1"), 1.0, 1e-5);
        assert_near(number(&report, "boundaries/b.right/torque"), 0.0, 1e-4);
    }
    let free = entries.replace("velocity = ['-y', 'x']", "slip = true");
    two_rings(&free).command(&["solve"]).assert_error(2, &["could move round"]);
    let with_gradient = two_rings(entries).set("flow.stress", "gradient");
    with_gradient.command(&["solve"]).assert_error(2, &["`a.left` is curved", "symmetric"]);
}

/// Couette flow in two layers, whose viscosities are 1 and 4.
#[test]
fn the_torque_and_the_wall_shear_follow_the_viscosity() {
    let entries = "viscosity = 4\n[[boundary]]\non = 'a.left'\nvelocity = ['-y', 'x']\ncircle = true\n\
                   [[boundary]]\non = 'b.right'\nvelocity = [0, 0]\ncircle = true\n[output]\nwalls = ['a.left']";
    let run = two_rings(entries).set("discretization.order", 5);
    let torque = 4.0 * std::f64::consts::PI / ((1.0 - 1.0 / 2.25) + (1.0 / 2.25 - 0.25) / 4.0);
    assert_eq!(run.command(&["solve", "--output", "out"]).status, Some(0));
    for row in std::fs::read_to_string(run.path("out/walls.csv")).unwrap().lines().skip(1) {
        let shear: f64 = row.rsplit(',').next().unwrap().parse().unwrap();
        assert_near(shear * std::f64::consts::TAU / torque, 1.0, 1e-4);
    }
    for report in run.alone_and_on_three() {
        assert_near(number(&report, "boundaries/a.left/torque"), -torque, 1e-6);
        assert_near(number(&report, "boundaries/b.right/torque"), torque, 1e-6);
    }
}

const OPENINGS: &str = "[[boundary]]\non = 'left'\npressure = 1\n[[boundary]]\non = 'right'\npressure = 0\n";

fn outflow(report: &Value) -> f64 {
    number(report, "boundaries/right/flux")
}

#[test]
fn a_pressure_with_the_symmetric_stress_gives_poiseuille_flow_and_holds_its_shear() {
    let run = Run::text(tiles([0.0, 1.0], [0.0, 1.0]) + OPENINGS + "[[boundary]]\non = 'top'\nvelocity = [0, 0]");
    let report = run.set("flow.stress", "symmetric").refined(1).on_one_and_three_with_matrices();
    assert_near(outflow(&report), 1.0 / 12.0, 1e-11);
    assert_force(&report, "top", [0.5, 0.5], 1e-9);
    assert_force(&report, "left", [-1.0, 0.0], 1e-9);
    assert_near(number(&report, "boundaries/top/mean_pressure"), 0.5, 1e-9);
}

/// Two layers side by side under a lid, squeezed along their interface: the pressure jumps, on meshes that match.
#[test]
fn the_pressure_may_jump_where_the_viscosity_does() {
    let lower = rectangle("lower", [0.0, 1.0], [-1.0, 0.0], [3, 3]);
    let upper = rectangle("upper", [0.0, 1.0], [0.0, 1.0], [3, 3]);
    let exact = "[exact]\nvelocity = ['x', '-y']\npressure = 'if(y > 0, -200, -2)'\n";
    assert_exact(&Run::text(format!("{lower}{upper}viscosity = 100\n{exact}")).refined(1).tight_report());
    let by_formula = Run::text(format!("{lower}{upper}{exact}")).set("flow.viscosity", "'if(y > 0, 100, 1)'");
    assert_exact(&by_formula.refined(1).tight_report());
}

fn brinkman_channel() -> Run {
    Run::text(tiles([0.0, 1.0], [0.0, 1.0]) + OPENINGS)
}

fn brinkman_flux(t: f64) -> f64 {
    t * t * (1.0 - 2.0 * t * (0.5 / t).tanh())
}

#[test]
fn the_brinkman_channel_has_its_flux() {
    for t in [1.0, 0.1, 0.01] {
        for report in brinkman_channel().set("flow.resistance", 1.0 / (t * t)).refined(3).alone_and_on_three() {
            assert_near(outflow(&report) / brinkman_flux(t), 1.0, 1e-3);
        }
    }
    let shallow = brinkman_channel().set("flow.depth", 0.3).set("flow.viscosity", 2).refined(3).report();
    assert_near(2.0 * outflow(&shallow) / brinkman_flux(0.3 / 12_f64.sqrt()), 1.0, 1e-4);
}

#[test]
fn a_porous_flow_is_warned_of_only_if_its_flux_is_off() {
    for (order, cells) in [(2, 2), (2, 4), (3, 2), (4, 1)] {
        let bed = Run::text(rectangle("bed", [0.0, 1.0], [0.0, 1.0], [cells, cells]) + OPENINGS);
        let coarse = bed.set("flow.resistance", 1e10).set("discretization.order", order).report();
        assert!(outflow(&coarse) / brinkman_flux(1e-5) < 0.95);
        assert!(coarse["warnings"].to_string().contains("off by"), "order {order}: {}", coarse["warnings"]);
    }
    let fine = brinkman_channel().set("flow.resistance", 1e10).refined(4).report();
    assert_near(outflow(&fine) / brinkman_flux(1e-5), 1.0, 5e-3);
    let limit = &fine["boundaries"]["right"]["extrapolated"];
    assert_near(number(limit, "flux"), brinkman_flux(1e-5), number(limit, "flux_error"));
    assert!(!fine["warnings"].to_string().contains("flux"), "{}", fine["warnings"]);
}

/// Two beds in series, between slip walls. The resistance alone holds the fluid.
#[test]
fn darcys_limit_is_exact() {
    let first = rectangle("first", [0.0, 1.0], [0.0, 1.0], [3, 3]) + "resistance = 1e9\n";
    let second = rectangle("second", [1.0, 2.0], [0.0, 1.0], [4, 4]) + "resistance = 3e9\n";
    let walls = "[[boundary]]\non = ['top', 'bottom']\nslip = true\n";
    let report = Run::text(first + &second + OPENINGS + walls).refined(2).on_one_and_three_with_matrices();
    assert_near(outflow(&report) * 4e9, 1.0, 1e-9);
}

#[test]
fn the_power_law_channel_has_its_flux() {
    for n in [0.5, 1.5] {
        let run = Run::text(tiles([0.0, 1.0], [-1.0, 1.0]) + OPENINGS).set("parameters.n", n);
        for report in run.set("flow.viscosity", "'(1e-12 + shear_rate^2)^((n - 1)/2)'").refined(2).alone_and_on_three()
        {
            assert_near(outflow(&report) * (2.0 * n + 1.0) / (2.0 * n), 1.0, 1e-4);
            assert!(number(&report, "nonlinear/steps") <= 12.0 && report["nonlinear"]["reynolds_number"].is_null());
        }
    }
}

/// A polymer melt in a slit of a millimetre, in SI units and with no regularisation.
#[test]
fn a_bare_power_law_needs_no_scaling() {
    let (n, consistency, gap, gradient) = (0.3, 1e4, 5e-4, 2e8);
    let run = Run::text(tiles([0.0, 1e-3], [-gap, gap]) + OPENINGS).set("boundary.left.pressure", gradient * 1e-3);
    let report = run.set("flow.viscosity", format!("'{consistency} * shear_rate^({n} - 1)'")).refined(2).report();
    let flux = 2.0 * n / (2.0 * n + 1.0) * gap * gap * f64::powf(gradient * gap / consistency, 1.0 / n);
    assert_near(outflow(&report) / flux, 1.0, 1e-3);
}

/// The resistance takes nearly all of the pressure, which the typical shear rate does not know.
#[test]
fn a_flow_near_the_floor_of_the_shear_rate_is_warned_of() {
    let run = brinkman_channel().set("flow.viscosity", "'shear_rate^-0.5'").set("flow.resistance", 1e14).refined(1);
    assert!(run.report()["warnings"].to_string().contains("evaluated at no less than"));
}

#[test]
fn a_parameter_may_be_called_shear_rate() {
    let run =
        brinkman_channel().set("parameters.shear_rate", 2).set("flow.viscosity", "shear_rate").refined(1).report();
    assert!(run["element"] == "crouzeix-raviart" && run["nonlinear"].is_null());
}

fn assert_few_iterations(run: impl Fn(u64) -> Run, refinements: [u64; 2]) {
    let settings = "{ tolerance = 1e-8, start = 'zero', method = 'multigrid' }";
    let [coarse, fine] = refinements.map(|level| run(level).set("solver", settings).set("output.extrapolate", false));
    let coarse = number(&coarse.report(), "iterations");
    for report in fine.alone_and_on_three() {
        let iterations = number(&report, "iterations");
        assert!(iterations <= 12.0 && iterations <= coarse + 2.0, "{iterations} after {coarse}");
        assert!(number(&report, "solver/levels") >= 3.0 && report["solver"]["changes"].is_null());
    }
}

fn assert_multigrid_minds_no_material(refinements: [u64; 2]) {
    for contrast in [1e-6, 1e-3, 1e3, 1e6] {
        assert_few_iterations(|level| inclusion(contrast).refined(level), refinements);
    }
    for drag in [1e-9, 1.0, 1e2, 1e4, 1e6] {
        let resistance = |level: u64| drag * (8.0 * 2_f64.powi(level as i32)).powi(2);
        let uniform = |level| brinkman_channel().set("flow.resistance", resistance(level)).refined(level);
        assert_few_iterations(uniform, refinements);
        let bed = |level| Run::file("configs/porous-bed.toml").set("subdomain.bed.resistance", resistance(level));
        assert_few_iterations(|level| bed(level).refined(level), refinements);
    }
}

#[test]
fn multigrid_minds_neither_contrast_nor_resistance() {
    assert_multigrid_minds_no_material([2, 3]);
}

/// The stiff side is the mortar even where it is by far the finer one.
#[test]
fn multigrid_minds_no_ratio_of_the_meshes_at_a_jump() {
    for contrast in [1e-4, 10.0, 1e4] {
        let run = inclusion(contrast).set("subdomain.inclusion.extra_refinements", 3).refined(2);
        let report = run.set("solver", "{ tolerance = 1e-8, start = 'zero', method = 'multigrid' }").report();
        assert!(number(&report, "iterations") <= 15.0, "{} at {contrast}", report["iterations"]);
    }
}

/// Each subdomain has a force of its own, which here drives Poiseuille flow through one after the other.
#[test]
fn a_force_by_subdomain_serves_every_path() {
    let first = rectangle("first", [0.0, 1.0], [0.0, 1.0], [3, 3]) + "force = [18, 0]\n";
    let second = rectangle("second", [1.0, 2.0], [0.0, 1.0], [4, 4]);
    let case = first + &second + "[flow]\nforce = [6, 0]\n" + &OPENINGS.replace("pressure = 1", "pressure = 0");
    for (pair, allowed) in [("crouzeix-raviart", 5e-3), ("taylor-hood", 1e-7), ("p2-bubble-p1", 1e-7)] {
        assert_near(outflow(&Run::text(&case).element(pair).refined(4).report()), 1.0, allowed);
    }
    let undefined = Run::text(&case).set("subdomain.second.force", "['log(1.5 - x)', 0]");
    undefined.assert_refused_on_one_and_three(&["subdomain.second.force", "log(1.5 - x)"]);
}

#[test]
fn the_fields_hold_the_viscosity_where_it_varies() {
    let run = inclusion(50.0).refined(0);
    assert_eq!(run.command(&["solve", "--output", "out"]).status, Some(0));
    let written = files(&run.path("out"));
    let piece = written.iter().find(|(path, _)| path.parent() != Some(&run.path("out"))).unwrap().1;
    for (viscosity, subdomain) in array::<f64>(piece, "viscosity").into_iter().zip(array::<i32>(piece, "subdomain")) {
        assert_near(viscosity, [1.0, 50.0][subdomain as usize], 1e-12);
    }
}

mod slow {
    use super::*;

    #[test]
    #[ignore = "slow: scripts/test --all runs it"]
    fn multigrid_minds_neither_contrast_nor_resistance() {
        assert_multigrid_minds_no_material([2, 5]);
    }
}
