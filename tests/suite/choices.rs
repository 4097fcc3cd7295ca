//! The element pairs, smoothers and prolongations. A new one is a line here, and then inherits the tests.
//!
//! `every_pair!(tests: check)` makes a module `check`, with a test for each pair that calls the function `check`.
//! `every_smoother!` does the same for the smoothers. `slow tests:` in place of `tests:` serves a module `slow`.

use crate::support::Run;

#[derive(Clone, Copy)]
pub struct Pair {
    pub name: &'static str,
    /// Of the errors in the pressure and in the velocity's gradient.
    pub order: f64,
    /// From zero to 1e-8: the pair's largest count in `docs/papers.md`.
    pub iterations: f64,
}

impl Pair {
    /// Whether its cells follow a curve, which they do if its velocity holds the quadratics.
    pub fn has_curved_cells(self) -> bool {
        self.order > 1.0 || self.name == "p2-p0"
    }
}

macro_rules! every_pair {
    ($($request:tt)*) => {
        $crate::choices::expand! {
            ($($request)*)
            crouzeix_raviart: Pair { name: "crouzeix-raviart", order: 1.0, iterations: 11.0 },
            rannacher_turek: Pair { name: "rannacher-turek", order: 1.0, iterations: 8.0 },
            p2_p0: Pair { name: "p2-p0", order: 1.0, iterations: 8.0 },
            iso_p1_p0: Pair { name: "iso-p1-p0", order: 1.0, iterations: 8.0 },
            q2_p1: Pair { name: "q2-p1", order: 2.0, iterations: 7.0 },
            mini: Pair { name: "mini", order: 1.0, iterations: 10.0 },
            bernardi_raugel: Pair { name: "bernardi-raugel", order: 1.0, iterations: 8.0 },
            p2_bubble_p1: Pair { name: "p2-bubble-p1", order: 2.0, iterations: 9.0 },
            barycentric_p1_p1: Pair { name: "barycentric-p1-p1", order: 1.0, iterations: 12.0 },
            fortin_soulie: Pair { name: "fortin-soulie", order: 2.0, iterations: 13.0 },
            scott_vogelius: Pair { name: "scott-vogelius", order: 2.0, iterations: 12.0 },
            stabilized_nc_p1: Pair { name: "stabilized-nc-p1", order: 1.0, iterations: 10.0 },
            stabilized_p1_p1: Pair { name: "stabilized-p1-p1", order: 1.0, iterations: 8.0 },
            taylor_hood: Pair { name: "taylor-hood", order: 2.0, iterations: 8.0 },
        }
    };
}

/// Each approximation of Braess and Sarazin's smoother counts as a smoother.
macro_rules! every_smoother {
    ($($request:tt)*) => {
        $crate::choices::expand! {
            ($($request)*)
            uzawa: "uzawa",
            lines: "lines",
            identity: "identity",
            diagonal: "diagonal",
            ssor: "ssor",
            ilu: "ilu",
            verfurth: "verfurth",
            vanka: "vanka",
        }
    };
}

macro_rules! expand {
    ((list) $($name:ident: $choice:expr,)*) => {
        &[$($choice),*]
    };
    ((tests: $check:ident) $($name:ident: $choice:expr,)*) => {
        mod $check {
            use super::*;
            $(
                #[test]
                fn $name() {
                    $check($choice);
                }
            )*
        }
    };
    ((slow tests: $check:ident) $($name:ident: $choice:expr,)*) => {
        mod $check {
            use super::*;
            $(
                #[test]
                #[ignore = "slow: scripts/test --all runs it"]
                fn $name() {
                    $check($choice);
                }
            )*
        }
    };
}

pub(crate) use {every_pair, every_smoother, expand};

pub const PAIRS: &[Pair] = every_pair!(list);
pub const SMOOTHERS: &[&str] = every_smoother!(list);
pub const APPROXIMATIONS: [&str; 4] = ["identity", "diagonal", "ssor", "ilu"];
pub const PROLONGATIONS: [&str; 3] = ["average", "l2", "random-choice"];

/// The names of the pairs. Each is printed, so that the output of a failing loop ends with the culprit.
pub fn pairs() -> impl Iterator<Item = &'static str> {
    PAIRS.iter().map(|pair| pair.name).inspect(|name| println!("{name}"))
}

/// The values that the program offers for a key, when it refuses another.
fn offered(key: &str) -> Vec<String> {
    let outcome = Run::reference("square").set(key, "'?'").command(&["check"]);
    outcome.assert_error(2, &["choices are: "]);
    let (_, choices) = outcome.stderr.split_once("choices are: ").unwrap();
    choices.trim_end().split(", ").map(String::from).collect()
}

fn assert_same_choices(mut offered: Vec<String>, listed: &[&str]) {
    let mut listed = listed.to_vec();
    offered.sort();
    listed.sort();
    assert_eq!(offered, listed);
}

#[test]
fn the_list_has_every_pair() {
    assert_same_choices(offered("discretization.element"), &Vec::from_iter(pairs()));
}

#[test]
fn the_list_has_every_smoother() {
    let approximations = offered("solver.braess_sarazin.approximation");
    assert_same_choices(approximations.clone(), &APPROXIMATIONS);
    let mut smoothers = offered("solver.smoother");
    smoothers.retain(|name| name != "braess-sarazin");
    smoothers.extend(approximations);
    assert_same_choices(smoothers, SMOOTHERS);
}

#[test]
fn the_list_has_every_prolongation() {
    assert_same_choices(offered("solver.prolongation"), &PROLONGATIONS);
}
