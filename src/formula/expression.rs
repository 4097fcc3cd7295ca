//! A formula, and the formulas that follow from it.

use std::collections::BTreeMap;

use super::graph::{Graph, Node};
use super::operation::Binary;

pub(crate) type Parameters = BTreeMap<String, Formula>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Formula {
    /// The last node is the result.
    pub(super) nodes: Vec<Node>,
}

impl Formula {
    pub fn constant(value: f64) -> Self {
        Self { nodes: vec![Node::Constant(value.to_bits())] }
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
        let own = graph.import(&self.nodes);
        let other = graph.import(&other.nodes);
        let factor = graph.constant(factor);
        let scaled = graph.binary(Binary::Multiply, factor, other);
        let sum = graph.binary(Binary::Add, own, scaled);
        Self { nodes: graph.export(sum) }
    }
}
