//! Expression graphs in which equal subexpressions are one node.

use std::collections::HashMap;

use super::operation::{Binary, Unary, select};

/// A position in a list of nodes. Operands always come before their users.
pub(super) type NodeIndex = usize;

/// The variables besides x and y: the shear rate, and the number of the point's `[[subdomain]]` entry.
pub(super) const SHEAR_RATE: usize = 2;
pub(super) const ENTRY: usize = 3;
pub(super) const VARIABLES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Constant(u64),
    /// 0 for x, 1 for y, [`SHEAR_RATE`] or [`ENTRY`].
    Variable(usize),
    Unary(Unary, NodeIndex),
    Binary(Binary, NodeIndex, NodeIndex),
    Select(NodeIndex, NodeIndex, NodeIndex),
}

impl Node {
    pub fn with_operands(self, mut map: impl FnMut(NodeIndex) -> NodeIndex) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(operation, a) => Self::Unary(operation, map(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, map(a), map(b)),
            Self::Select(condition, a, b) => Self::Select(map(condition), map(a), map(b)),
        }
    }

    pub fn for_each_operand(self, mut visit: impl FnMut(NodeIndex)) {
        self.with_operands(|operand| {
            visit(operand);
            operand
        });
    }

    pub fn value(self) -> Option<f64> {
        if let Self::Constant(bits) = self { Some(f64::from_bits(bits)) } else { None }
    }
}

/// Builds nodes, folding constants and neutral operands on the way.
#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Node, NodeIndex>,
}

impl Graph {
    pub fn insert(&mut self, node: Node) -> NodeIndex {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Copies the nodes of a formula, and returns its last one.
    pub fn import(&mut self, nodes: &[Node]) -> NodeIndex {
        let mut copies = Vec::with_capacity(nodes.len());
        for node in nodes {
            let copy = node.with_operands(|operand| copies[operand]);
            copies.push(self.insert(copy));
        }
        copies[nodes.len() - 1]
    }

    /// The nodes that `root` needs, ending with itself.
    pub fn export(&self, root: NodeIndex) -> Vec<Node> {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for index in (0..=root).rev() {
            if needed[index] {
                self.nodes[index].for_each_operand(|operand| needed[operand] = true);
            }
        }
        let mut nodes = Vec::new();
        let mut copies = vec![0; root + 1];
        for index in (0..=root).filter(|&index| needed[index]) {
            copies[index] = nodes.len();
            nodes.push(self.nodes[index].with_operands(|operand| copies[operand]));
        }
        nodes
    }

    pub fn value(&self, index: NodeIndex) -> Option<f64> {
        self.nodes[index].value()
    }

    pub fn constant(&mut self, value: f64) -> NodeIndex {
        self.insert(Node::Constant(value.to_bits()))
    }

    pub fn unary(&mut self, operation: Unary, a: NodeIndex) -> NodeIndex {
        match (operation, self.value(a), self.nodes[a]) {
            (_, Some(value), _) => self.constant(operation.apply(value)),
            (Unary::Negate, _, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.insert(Node::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: NodeIndex, b: NodeIndex) -> NodeIndex {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide, _, Some(1.0)) => a,
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => self.unary(Unary::Negate, b),
            (Multiply, _, Some(-1.0)) => self.unary(Unary::Negate, a),
            (Power, _, Some(power)) if power.fract() == 0.0 && power.abs() <= 64.0 => self.whole_power(a, power as i32),
            (Add | Multiply, ..) => self.insert(Node::Binary(operation, a.min(b), a.max(b))),
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }

    pub fn select(&mut self, condition: NodeIndex, a: NodeIndex, b: NodeIndex) -> NodeIndex {
        match self.value(condition).map(|condition| select(condition, 1.0, 0.0)) {
            Some(1.0) => a,
            Some(0.0) => b,
            Some(_) => condition,
            None => self.insert(Node::Select(condition, a, b)),
        }
    }

    /// Repeated squaring, which vectorises where `powf` does not.
    fn whole_power(&mut self, base: NodeIndex, power: i32) -> NodeIndex {
        match power {
            0 => self.constant(1.0),
            1 => base,
            ..0 => {
                let one = self.constant(1.0);
                let inverse = self.whole_power(base, -power);
                self.binary(Binary::Divide, one, inverse)
            }
            _ => {
                let a = self.whole_power(base, power / 2);
                let b = self.whole_power(base, power - power / 2);
                self.binary(Binary::Multiply, a, b)
            }
        }
    }
}
