//! Formulas in x and y: parsing, differentiation and evaluation in batches.

mod derivative;
mod graph;
mod operation;
mod parser;
mod program;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use graph::{Graph, Node};
use operation::Binary;
pub(crate) use parser::{SyntaxError, is_free_name};
pub(crate) use program::{BATCH, Program};

use crate::error::{Error, Place, Result};
use crate::geometry::Point;

pub(crate) type Parameters = BTreeMap<String, Formula>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    /// The last node is the result.
    nodes: Vec<Node>,
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self { nodes: vec![Node::Constant(value.to_bits())] }
    }

    pub fn parse(text: &str, parameters: &Parameters) -> std::result::Result<Self, SyntaxError> {
        parser::parse(text, parameters)
    }

    /// The value, if it depends on neither x nor y.
    pub fn value(&self) -> Option<f64> {
        self.nodes[self.nodes.len() - 1].value()
    }

    pub fn is_zero(&self) -> bool {
        self.value() == Some(0.0)
    }

    /// The derivative along x (axis 0) or y (axis 1).
    pub fn derivative(&self, axis: usize) -> Self {
        let mut graph = Graph::default();
        let root = graph.import(&self.nodes);
        let slope = graph.derivative(root, axis);
        Self { nodes: graph.export(slope) }
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let mut graph = Graph::default();
        let (own, other, factor) = (graph.import(&self.nodes), graph.import(&other.nodes), graph.constant(factor));
        let scaled = graph.binary(Binary::Multiply, factor, other);
        let sum = graph.binary(Binary::Add, own, scaled);
        Self { nodes: graph.export(sum) }
    }
}

/// A formula of the case, which knows where to point when it gives no number.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub formula: Formula,
    /// How messages speak of it: its text in quotes, or what it was derived from.
    pub description: String,
    pub place: Place,
}

impl Field {
    pub fn zero() -> Self {
        Self { formula: Formula::constant(0.0), description: "`0`".into(), place: Place::default() }
    }

    /// Another formula that is blamed on the same place.
    pub fn derived(&self, formula: Formula, what: &str) -> Self {
        Self { formula, description: format!("{what} derived from {}", self.description), place: self.place.clone() }
    }

    pub fn not_finite(&self, value: f64, point: Point) -> Error {
        self.place.error(
            format!("{} gives {value} at {point}", self.description),
            "make it finite on the whole domain and its boundary, for example with `if(condition, a, b)`",
        )
    }
}

/// Fields compiled together.
#[derive(Clone)]
pub(crate) struct Sampler<'a> {
    fields: Vec<&'a Field>,
    pub program: Program,
}

impl<'a> Sampler<'a> {
    pub fn new(fields: impl IntoIterator<Item = &'a Field>) -> Self {
        let fields: Vec<&Field> = fields.into_iter().collect();
        Self { program: Program::new(fields.iter().map(|field| &field.formula)), fields }
    }

    /// Evaluates at up to [`BATCH`] points, and refuses values that are not finite.
    pub fn sample(&mut self, points: &[Point]) -> Result<&Program> {
        self.program.run_at(points.iter().copied());
        for (position, &point) in points.iter().enumerate() {
            for (index, field) in self.fields.iter().enumerate() {
                let value = self.program.output(index)[position];
                if !value.is_finite() {
                    return Err(field.not_finite(value, point));
                }
            }
        }
        Ok(&self.program)
    }

    /// The first two fields as a vector, at any number of points.
    pub fn vectors(&mut self, points: &[Point]) -> Result<Vec<Point>> {
        let mut vectors = Vec::with_capacity(points.len());
        for points in points.chunks(BATCH) {
            let values = self.sample(points)?;
            vectors.extend((0..points.len()).map(|point| Point::new(values.output(0)[point], values.output(1)[point])));
        }
        Ok(vectors)
    }
}
