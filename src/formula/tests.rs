use proptest::prelude::*;

use super::operation::{BINARY_FUNCTIONS, UNARY_FUNCTIONS};
use super::*;
use crate::geometry::Point;

fn parse(text: &str) -> Formula {
    Formula::parse(text, &Parameters::from([("speed".into(), Formula::constant(4.0))])).unwrap()
}

fn at(formula: &Formula, x: f64, y: f64) -> f64 {
    let mut program = Program::new([formula]);
    program.run_at([Point::new(x, y)]);
    program.output(0)[0]
}

#[test]
fn precedence_is_that_of_mathematics() {
    let values_at_3_2 = [
        ("-x^2", -9.0),
        ("1/2", 0.5),
        ("2^3^2", 512.0),
        ("x**y * 2", 18.0),
        ("y^-2", 0.25),
        ("x - y - 1", 0.0),
        ("12 / x / y", 2.0),
        ("speed * (x + .5e1)", 32.0),
        ("1 < x < 2", 0.0),
        ("1 < y <= 2", 1.0),
        ("x > 4 or y == 2 and x != 1", 1.0),
        ("-1 && x", 1.0),
        ("if(x >= y, 1, sqrt(-x))", 1.0),
        ("max(x, y) + cos(pi)", 2.0),
    ];
    for (text, value) in values_at_3_2 {
        assert_eq!(at(&parse(text), 3.0, 2.0), value, "{text}");
    }
}

#[test]
fn no_operation_hides_a_nan() {
    for text in ["min(sqrt(x), 1)", "sqrt(x) < 1", "if(sqrt(x), 1, 2)", "0 * log(x)", "sign(sqrt(x))"] {
        assert!(at(&parse(text), -1.0, 0.0).is_nan(), "{text}");
    }
}

#[test]
fn mistakes_are_named() {
    let deep = format!("{}x{}", "(".repeat(40_000), ")".repeat(40_000));
    let mistakes = [
        ("2x", "character 2"),
        ("sped", "did you mean `speed`"),
        ("(x", "`)`"),
        ("sin x", "sin(...)"),
        ("min(x)", "min(a, b)"),
        ("1,5", "point"),
        ("", "its end"),
        (&deep, "limit"),
        (&"-".repeat(200_000), "limit"),
    ];
    let parameters = Parameters::from([("speed".into(), Formula::constant(4.0))]);
    for (text, hint) in mistakes {
        let error = Formula::parse(text, &parameters).unwrap_err();
        assert!(format!("{} {}", error.problem, error.cure).contains(hint), "{error:?}");
    }
}

#[test]
fn derivatives_match_difference_quotients() {
    let unary = UNARY_FUNCTIONS.iter().map(|(name, _)| format!("{name}(x * y + 0.1)"));
    let binary = BINARY_FUNCTIONS.iter().map(|(name, _)| format!("{name}(x + y^2, 2 - x * y)"));
    let others = ["x^3 / (1 + y) - x / y", "if(x < y, x^2, y)", "(-x)^-3"].map(String::from);
    for text in unary.chain(binary).chain(others) {
        let formula = parse(&text);
        let x = 0.4;
        let y = 0.7;
        let step = 1e-6;
        for (axis, [dx, dy]) in [[step, 0.0], [0.0, step]].into_iter().enumerate() {
            let quotient = (at(&formula, x + dx, y + dy) - at(&formula, x - dx, y - dy)) / (2.0 * step);
            let slope = at(&formula.derivative(axis), x, y);
            assert!((slope - quotient).abs() < 1e-8 * (1.0 + slope.abs()), "{text}: {slope} against {quotient}");
        }
    }
}

/// A random expression, and its value at (0.3, -1.7).
fn expression() -> impl Strategy<Value = (String, f64)> {
    let leaves = [("x", 0.3), ("y", -1.7), ("0", 0.0), ("1", 1.0), ("(-1)", -1.0), ("2.5", 2.5)];
    let leaf = prop::sample::select(leaves.map(|(text, value)| (text.to_owned(), value)).to_vec());
    leaf.prop_recursive(6, 60, 2, |inner| {
        (inner.clone(), inner, 0..5).prop_map(|((a, u), (b, v), operation)| match operation {
            0 => (format!("({a} + {b})"), u + v),
            1 => (format!("({a} - {b})"), u - v),
            2 => (format!("({a} * {b})"), u * v),
            3 => (format!("(-{a}^2)"), -(u * u)),
            _ => (format!("if({a} < {b}, sin({a}), {b})"), if u < v { f64::sin(u) } else { v }),
        })
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded(500))]

    #[test]
    fn whatever_parses_can_be_evaluated(text in "([xy0-9+*/^(),<.-]|1d-2|speed|sin\\(|if\\(){1,12}") {
        crate::fuzzing::parse_formula(&text);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]

    #[test]
    fn sharing_registers_changes_no_value(expressions in prop::collection::vec(expression(), 1..4)) {
        let formulas: Vec<Formula> = expressions.iter().map(|(text, _)| parse(text)).collect();
        let mut program = Program::new(&formulas);
        program.run_at([Point::new(0.3, -1.7)]);
        for (index, (_, value)) in expressions.iter().enumerate() {
            prop_assert_eq!(program.output(index)[0], *value);
        }
    }

    #[test]
    fn accepted_text_has_balanced_brackets(text in "[-xy0-9e.+*/^(),<= é]{0,12}") {
        if Formula::parse(&text, &Parameters::new()).is_ok() {
            prop_assert_eq!(text.matches('(').count(), text.matches(')').count());
        }
    }
}
