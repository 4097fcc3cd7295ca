//! Text to expression graph, by recursive descent.
//!
//! From loosest to tightest: `or`, `and`, comparisons, `+ -`, `* /`, signs, `^` (which groups to the right).

use std::collections::HashMap;

use super::expression::{Formula, Parameters};
use super::graph::{Graph, Node, NodeIndex};
use super::operation::{BINARY_FUNCTIONS, Binary, UNARY_FUNCTIONS, Unary};
use crate::error::choose_from;
use crate::text::shortened;

const MOST_CHARACTERS: usize = 100_000;
const MOST_OPERATIONS: usize = 50_000;
const DEEPEST_NESTING: usize = 100;

/// Names that no parameter may take, beside the functions'.
const KEYWORDS: [&str; 6] = ["x", "y", "pi", "if", "and", "or"];

#[derive(Debug)]
pub(crate) struct SyntaxError {
    pub problem: String,
    pub cure: String,
}

type Parsed = Result<NodeIndex, SyntaxError>;

fn function_names() -> impl Iterator<Item = &'static str> {
    UNARY_FUNCTIONS.iter().map(|function| function.0).chain(BINARY_FUNCTIONS.iter().map(|function| function.0))
}

fn is_name_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Whether a formula could refer to a parameter of this name.
pub(crate) fn is_free_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_numeric())
        && name.chars().all(is_name_letter)
        && !function_names().chain(KEYWORDS).any(|taken| taken == name)
}

impl Formula {
    pub fn parse(text: &str, parameters: &Parameters) -> Result<Formula, SyntaxError> {
        if text.len() > MOST_CHARACTERS {
            return Err(SyntaxError {
                problem: format!("the formula has {} characters, and the limit is {MOST_CHARACTERS}", text.len()),
                cure: "shorten it by naming repeated parts in [parameters]".into(),
            });
        }
        let mut parser =
            Parser { text, rest: text, depth: 0, graph: Graph::default(), parameters, used: HashMap::new() };
        let root = parser.disjunction()?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.unexpected("an operator", "write products as `2*x`, and decimals with a point"));
        }
        Ok(Formula { nodes: parser.graph.export(root) })
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    depth: usize,
    graph: Graph,
    parameters: &'a Parameters,
    used: HashMap<&'a str, NodeIndex>,
}

impl<'a> Parser<'a> {
    fn unexpected(&self, expected: &str, cure: &str) -> SyntaxError {
        let rest = self.rest.trim_start();
        let column = self.text[..self.text.len() - rest.len()].chars().count() + 1;
        let found = rest.chars().next().map_or("its end".into(), |letter| format!("`{letter}`"));
        let problem = format!("expected {expected} at character {column} of `{}`, found {found}", shortened(self.text));
        SyntaxError { problem, cure: cure.into() }
    }

    fn accept(&mut self, symbol: &str) -> bool {
        let is_word = symbol.starts_with(is_name_letter);
        let rest = self.rest.trim_start().strip_prefix(symbol);
        let rest = rest.filter(|rest| !(is_word && rest.starts_with(is_name_letter)));
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn accept_one_of<T: Copy>(&mut self, symbols: &[(&str, T)]) -> Option<T> {
        symbols.iter().find(|(symbol, _)| self.accept(symbol)).map(|(_, meaning)| *meaning)
    }

    /// Operands joined from the left by any of some operators.
    fn chain(&mut self, operators: &[(&str, Binary)], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some(operation) = self.accept_one_of(operators) {
            let mut operands = [left, operand(self)?];
            if matches!(operation, Binary::Min | Binary::Max) {
                // These stand for `and` and `or`, to which any number but zero is true.
                let truth = self.graph.constant(1.0);
                let falsehood = self.graph.constant(0.0);
                operands = operands.map(|operand| self.graph.select(operand, truth, falsehood));
            }
            left = self.graph.binary(operation, operands[0], operands[1]);
        }
        Ok(left)
    }

    fn disjunction(&mut self) -> Parsed {
        self.chain(&[("or", Binary::Max), ("||", Binary::Max)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed {
        self.chain(&[("and", Binary::Min), ("&&", Binary::Min)], Self::comparison)
    }

    /// `a < b < c` means `a < b and b < c`, as it does on paper.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut all = None;
        while let Some(symbol) = ["<=", ">=", "==", "!=", "<", ">"].into_iter().find(|symbol| self.accept(symbol)) {
            let right = self.sum()?;
            let holds = match symbol {
                "<" => self.graph.binary(Binary::Less, left, right),
                ">" => self.graph.binary(Binary::Less, right, left),
                "<=" => self.graph.binary(Binary::LessOrEqual, left, right),
                ">=" => self.graph.binary(Binary::LessOrEqual, right, left),
                "==" => self.graph.binary(Binary::Equal, left, right),
                _ => {
                    let one = self.graph.constant(1.0);
                    let equal = self.graph.binary(Binary::Equal, left, right);
                    self.graph.binary(Binary::Subtract, one, equal)
                }
            };
            all = Some(all.map_or(holds, |earlier| self.graph.binary(Binary::Min, earlier, holds)));
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&[("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain(&[("*", Binary::Multiply), ("/", Binary::Divide)], Self::signed)
    }

    /// Every recursion passes through here, so this is where the limits are kept.
    fn signed(&mut self) -> Parsed {
        if self.depth > DEEPEST_NESTING || self.graph.nodes.len() > MOST_OPERATIONS {
            return Err(SyntaxError {
                problem: format!(
                    "the formula passes the limit of {DEEPEST_NESTING} nested levels or {MOST_OPERATIONS} operations"
                ),
                cure: "simplify it".into(),
            });
        }
        self.depth += 1;
        let node = match self.accept_one_of(&[("-", true), ("+", false)]) {
            Some(true) => self.signed().map(|operand| self.graph.unary(Unary::Negate, operand)),
            Some(false) => self.signed(),
            None => self.power(),
        };
        self.depth -= 1;
        node
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !(self.accept("^") || self.accept("**")) {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        if self.accept("(") {
            let inner = self.disjunction()?;
            return self.close().map(|()| inner);
        }
        self.rest = self.rest.trim_start();
        if self.rest.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return self.number();
        }
        let (name, rest) =
            self.rest.split_at(self.rest.find(|letter| !is_name_letter(letter)).unwrap_or(self.rest.len()));
        if name.is_empty() {
            return Err(
                self.unexpected("a number, a name or `(`", "the operators are + - * / ^ < <= > >= == != and or")
            );
        }
        self.rest = rest;
        if (name == "if" || function_names().any(|function| function == name)) && self.accept("(") {
            return self.call(name);
        }
        self.variable(name)
    }

    fn close(&mut self) -> Result<(), SyntaxError> {
        if self.accept(")") {
            Ok(())
        } else {
            Err(self.unexpected("`)`", "close every bracket; write products as `2*x`"))
        }
    }

    fn number(&mut self) -> Parsed {
        let digits_end = |start: usize| {
            let is_digit = |letter: char| letter.is_ascii_digit() || letter == '.';
            self.rest.len() - self.rest[start..].trim_start_matches(is_digit).len()
        };
        let mut end = digits_end(0);
        if let Some(exponent) = self.rest[end..].strip_prefix(['e', 'E', 'd', 'D']) {
            end = digits_end(end + 1 + usize::from(exponent.starts_with(['+', '-'])));
        }
        let value = self.rest[..end]
            .replace(['d', 'D'], "e")
            .parse()
            .map_err(|_| self.unexpected("a number", "write numbers as 0.5 or 5e-1"))?;
        self.rest = &self.rest[end..];
        Ok(self.graph.constant(value))
    }

    fn variable(&mut self, name: &'a str) -> Parsed {
        match (name, self.parameters.get(name)) {
            ("x", _) => Ok(self.graph.insert(Node::Variable(0))),
            ("y", _) => Ok(self.graph.insert(Node::Variable(1))),
            ("pi", _) => Ok(self.graph.constant(std::f64::consts::PI)),
            (_, Some(formula)) => Ok(*self.used.entry(name).or_insert_with(|| self.graph.import(&formula.nodes))),
            _ if function_names().any(|function| function == name) => {
                Err(self.unexpected("`(`", &format!("write `{name}(...)`")))
            }
            _ => {
                let mut known = vec!["x", "y", "pi"];
                known.extend(self.parameters.keys().map(String::as_str));
                known.extend(function_names().map(|name| -> &str { name }));
                Err(SyntaxError {
                    problem: format!("unknown name `{}` in `{}`", shortened(name), shortened(self.text)),
                    cure: format!("define it in [parameters], but not through itself; {}", choose_from(name, &known)),
                })
            }
        }
    }

    fn call(&mut self, name: &str) -> Parsed {
        let mut arguments = vec![self.disjunction()?];
        while self.accept(",") {
            arguments.push(self.disjunction()?);
        }
        self.close()?;
        let unary = UNARY_FUNCTIONS.iter().find(|function| function.0 == name);
        let binary = BINARY_FUNCTIONS.iter().find(|function| function.0 == name);
        match (unary, binary, arguments.as_slice()) {
            (Some(&(_, operation)), _, &[a]) => Ok(self.graph.unary(operation, a)),
            (_, Some(&(_, operation)), &[a, b]) => Ok(self.graph.binary(operation, a, b)),
            (None, None, &[condition, a, b]) => Ok(self.graph.select(condition, a, b)),
            _ => {
                let form = unary.map(|_| "a").or(binary.map(|_| "a, b")).unwrap_or("condition, a, b");
                Err(SyntaxError {
                    problem: format!("`{name}` has the wrong number of arguments in `{}`", shortened(self.text)),
                    cure: format!("write `{name}({form})`"),
                })
            }
        }
    }
}
