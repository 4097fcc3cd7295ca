//! Symbolic differentiation. Jumps, as in `if` and `floor`, contribute nothing.

use super::graph::{Graph, Node, NodeIndex};
use super::operation::{Binary, Unary};

impl Graph {
    /// The derivative of `root` by one of the variables.
    pub fn derivative(&mut self, root: NodeIndex, axis: usize) -> NodeIndex {
        let mut slopes: Vec<NodeIndex> = Vec::with_capacity(root + 1);
        for node in 0..=root {
            slopes.push(match self.nodes[node] {
                Node::Constant(_) => self.constant(0.0),
                Node::Variable(own) => self.constant(f64::from(own == axis)),
                Node::Unary(operation, a) => {
                    let outer = self.outer_slope(operation, a, node);
                    self.times(outer, slopes[a])
                }
                Node::Binary(operation, a, b) => self.binary_slope(operation, [a, b], [slopes[a], slopes[b]], node),
                Node::Select(_, a, b) if slopes[a] == slopes[b] => slopes[a],
                Node::Select(condition, a, b) => self.select(condition, slopes[a], slopes[b]),
            });
        }
        slopes[root]
    }

    /// A product in which an exact zero wins, even over infinity.
    pub fn times(&mut self, a: NodeIndex, b: NodeIndex) -> NodeIndex {
        if self.value(a) == Some(0.0) || self.value(b) == Some(0.0) {
            return self.constant(0.0);
        }
        self.binary(Binary::Multiply, a, b)
    }

    fn reciprocal(&mut self, numerator: f64, a: NodeIndex) -> NodeIndex {
        let numerator = self.constant(numerator);
        self.binary(Binary::Divide, numerator, a)
    }

    /// `1 + a^2` or `1 - a^2`.
    fn one_and_square(&mut self, operation: Binary, a: NodeIndex) -> NodeIndex {
        let one = self.constant(1.0);
        let square = self.times(a, a);
        self.binary(operation, one, square)
    }

    /// f'(a), where `result` is f(a).
    fn outer_slope(&mut self, operation: Unary, a: NodeIndex, result: NodeIndex) -> NodeIndex {
        match operation {
            Unary::Negate => self.constant(-1.0),
            Unary::Abs => self.unary(Unary::Sign, a),
            Unary::Sign | Unary::Floor | Unary::Ceil => self.constant(0.0),
            Unary::Sqrt => self.reciprocal(0.5, result),
            Unary::Exp => result,
            Unary::Log => self.reciprocal(1.0, a),
            Unary::Log10 => self.reciprocal(std::f64::consts::LOG10_E, a),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Unary::Negate, sine)
            }
            Unary::Tan => self.one_and_square(Binary::Add, result),
            Unary::Asin | Unary::Acos => {
                let square = self.one_and_square(Binary::Subtract, a);
                let root = self.unary(Unary::Sqrt, square);
                self.reciprocal(if operation == Unary::Asin { 1.0 } else { -1.0 }, root)
            }
            Unary::Atan => {
                let denominator = self.one_and_square(Binary::Add, a);
                self.reciprocal(1.0, denominator)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => self.one_and_square(Binary::Subtract, result),
        }
    }

    fn binary_slope(
        &mut self,
        operation: Binary,
        [a, b]: [NodeIndex; 2],
        [slope_a, slope_b]: [NodeIndex; 2],
        result: NodeIndex,
    ) -> NodeIndex {
        let [by_a, by_b] = match operation {
            Binary::Add | Binary::Subtract => return self.binary(operation, slope_a, slope_b),
            Binary::Less | Binary::LessOrEqual | Binary::Equal => return self.constant(0.0),
            Binary::Min | Binary::Max => {
                let takes_a = self.binary(Binary::Equal, result, a);
                return self.select(takes_a, slope_a, slope_b);
            }
            Binary::Multiply => [b, a],
            Binary::Divide => {
                let inverse = self.reciprocal(1.0, b);
                let negated = self.unary(Unary::Negate, result);
                [inverse, self.times(negated, inverse)]
            }
            Binary::Power => {
                let one = self.constant(1.0);
                let lowered = self.binary(Binary::Subtract, b, one);
                let power = self.binary(Binary::Power, a, lowered);
                let logarithm = self.unary(Unary::Log, a);
                [self.times(b, power), self.times(result, logarithm)]
            }
            Binary::Atan2 => {
                let square_a = self.times(a, a);
                let square_b = self.times(b, b);
                let squares = self.binary(Binary::Add, square_a, square_b);
                let negated = self.unary(Unary::Negate, a);
                [b, negated].map(|numerator| self.binary(Binary::Divide, numerator, squares))
            }
        };
        let through_a = self.times(by_a, slope_a);
        let through_b = self.times(by_b, slope_b);
        self.binary(Binary::Add, through_a, through_b)
    }
}
