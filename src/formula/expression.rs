//! A formula, and the formulas that follow from it.

use std::collections::BTreeMap;

use super::graph::{ENTRY, Graph, Node, NodeIndex, SHEAR_RATE};
use super::operation::{Binary, Unary};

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

    pub fn y() -> Self {
        Self { nodes: vec![Node::Variable(1)] }
    }

    pub fn shear_rate() -> Self {
        Self { nodes: vec![Node::Variable(SHEAR_RATE)] }
    }

    /// The value, if it depends on no variable.
    pub fn value(&self) -> Option<f64> {
        self.nodes[self.nodes.len() - 1].value()
    }

    pub fn is_zero(&self) -> bool {
        self.value() == Some(0.0)
    }

    pub fn uses_position(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Variable(0 | 1)))
    }

    pub fn uses_shear_rate(&self) -> bool {
        self.nodes.contains(&Node::Variable(SHEAR_RATE))
    }

    /// What `build` makes of the results of some formulas.
    fn combined<const N: usize>(operands: [&Self; N], build: impl Fn(&mut Graph, [NodeIndex; N]) -> NodeIndex) -> Self {
        let mut graph = Graph::default();
        let roots = operands.map(|operand| graph.import(&operand.nodes));
        let result = build(&mut graph, roots);
        Self { nodes: graph.export(result) }
    }

    /// The derivative along x (axis 0) or y (axis 1).
    pub fn derivative(&self, axis: usize) -> Self {
        Self::combined([self], |graph, [root]| graph.derivative(root, axis))
    }

    pub fn derivative_by_shear_rate(&self) -> Self {
        self.derivative(SHEAR_RATE)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self::combined([self, other, &Self::constant(factor)], |graph, [own, other, factor]| {
            let scaled = graph.times(factor, other);
            graph.binary(Binary::Add, own, scaled)
        })
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::combined([self, other], |graph, [own, other]| graph.times(own, other))
    }

    pub fn power(&self, exponent: f64) -> Self {
        Self::combined([self, &Self::constant(exponent)], |graph, [base, power]| {
            graph.binary(Binary::Power, base, power)
        })
    }

    pub fn sqrt(&self) -> Self {
        Self::combined([self], |graph, [root]| graph.unary(Unary::Sqrt, root))
    }

    /// With a formula in the place of the shear rate.
    pub fn at_shear_rate(&self, rate: &Self) -> Self {
        Self::combined([rate], |graph, [rate]| {
            let mut copies = Vec::with_capacity(self.nodes.len());
            for node in &self.nodes {
                let copy = node.with_operands(|operand| copies[operand]);
                copies.push(if copy == Node::Variable(SHEAR_RATE) { rate } else { graph.insert(copy) });
            }
            copies[copies.len() - 1]
        })
    }

    /// This one, but for some `[[subdomain]]` entries, which have their own.
    pub(super) fn except_on(&self, entries: &[(usize, &Self)]) -> Self {
        Self::combined([self], |graph, [mut result]| {
            let variable = graph.insert(Node::Variable(ENTRY));
            for &(entry, formula) in entries {
                let number = graph.constant(entry as f64);
                let is_there = graph.binary(Binary::Equal, variable, number);
                let own = graph.import(&formula.nodes);
                result = graph.select(is_there, own, result);
            }
            result
        })
    }
}
