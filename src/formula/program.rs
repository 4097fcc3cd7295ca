//! Evaluation of several formulas at a batch of points.
//!
//! Subexpressions are shared between the formulas. Each operation runs over the whole batch, so the cost of
//! interpreting it is spread thin and its loop vectorises.

use super::expression::Formula;
use super::function::Function;
use super::graph::{ENTRY, Graph, Node, NodeIndex, SHEAR_RATE, VARIABLES};
use super::operation::{Binary, Unary, select};
use crate::geometry::Point;

/// Points in a batch: enough to hide the interpreter, few enough for the registers to stay in the first cache.
pub(crate) const BATCH: usize = 96;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Register([f64; BATCH]);

/// Compiled formulas, with the registers that they run in. Each thread takes a clone.
#[derive(Clone)]
pub(crate) struct Program {
    /// Operations on registers, each with the register that it writes.
    steps: Vec<(Node, usize)>,
    /// The first ones hold the variables.
    registers: Vec<Register>,
    outputs: Vec<usize>,
    /// Each with the register that it writes.
    functions: Vec<(Function, usize)>,
}

impl Program {
    pub fn new<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Self {
        let mut graph = Graph::default();
        let roots: Vec<NodeIndex> = formulas.into_iter().map(|formula| graph.import(&formula.nodes)).collect();
        let mut last_use = vec![0; graph.nodes.len()];
        for (index, node) in graph.nodes.iter().enumerate() {
            node.for_each_operand(|operand| last_use[operand] = index);
        }
        roots.iter().for_each(|&root| last_use[root] = usize::MAX);

        let mut program = Self {
            steps: Vec::new(),
            registers: vec![Register([0.0; BATCH]); VARIABLES],
            outputs: Vec::new(),
            functions: Vec::new(),
        };
        let mut homes = Vec::<usize>::new();
        let mut free = Vec::new();
        for (index, &node) in graph.nodes.iter().enumerate() {
            let home = match node {
                Node::Variable(axis) => axis,
                Node::Constant(bits) => program.add_register(f64::from_bits(bits)),
                _ => {
                    let target = free.pop().unwrap_or_else(|| program.add_register(0.0));
                    program.steps.push((node.with_operands(|operand| homes[operand]), target));
                    target
                }
            };
            homes.push(home);
            node.for_each_operand(|operand| {
                let is_input = matches!(graph.nodes[operand], Node::Variable(_) | Node::Constant(_));
                if last_use[operand] == index && !is_input && !free.contains(&homes[operand]) {
                    free.push(homes[operand]);
                }
            });
        }
        program.outputs = roots.iter().map(|&root| homes[root]).collect();
        program
    }

    /// Makes a function one of the outputs. The later outputs move up.
    pub fn insert_function(&mut self, output: usize, function: Function) {
        let register = self.add_register(0.0);
        self.outputs.insert(output, register);
        self.functions.push((function, register));
    }

    #[inline(never)]
    fn call_functions(&mut self, count: usize) {
        for (function, target) in &self.functions {
            for point in 0..count {
                self.registers[*target].0[point] = function.at(self.registers[0].0[point], self.registers[1].0[point]);
            }
        }
    }

    fn add_register(&mut self, value: f64) -> usize {
        self.registers.push(Register([value; BATCH]));
        self.registers.len() - 1
    }

    /// Where the caller puts the points' x (axis 0) or y (axis 1).
    #[inline(always)]
    pub fn coordinates(&mut self, axis: usize) -> &mut [f64; BATCH] {
        &mut self.registers[axis].0
    }

    pub fn shear_rates(&mut self) -> &mut [f64; BATCH] {
        &mut self.registers[SHEAR_RATE].0
    }

    /// Says which `[[subdomain]]` entry each point of later runs lies in. The list repeats.
    pub fn set_entries(&mut self, entries: &[usize]) {
        self.registers[ENTRY].0.iter_mut().zip(entries.iter().cycle()).for_each(|(slot, &entry)| *slot = entry as f64);
    }

    pub fn entry(&self, point: usize) -> usize {
        self.registers[ENTRY].0[point] as usize
    }

    /// The values of one of the formulas after a run.
    #[inline(always)]
    pub fn output(&self, formula: usize) -> &[f64; BATCH] {
        &self.registers[self.outputs[formula]].0
    }

    /// Evaluates at up to [`BATCH`] points, for callers that are in no hurry.
    pub fn run_at(&mut self, points: impl IntoIterator<Item = Point>) {
        let mut count = 0;
        for point in points {
            self.registers[0].0[count] = point.x;
            self.registers[1].0[count] = point.y;
            count += 1;
        }
        self.run(count);
    }

    /// Evaluates at the first `count` points.
    #[inline(always)]
    pub fn run(&mut self, count: usize) {
        if !self.functions.is_empty() {
            self.call_functions(count);
        }
        for &(node, target) in &self.steps {
            let (before, rest) = self.registers.split_at_mut(target);
            let (result, after) = rest.split_at_mut(1);
            let result = &mut result[0].0[..count];
            let read = |index: usize| if index < target { &before[index].0 } else { &after[index - target - 1].0 };
            // Naming an operation here moves its dispatch out of the loop over points.
            match node {
                Node::Binary(Binary::Add, a, b) => map_two(result, read(a), read(b), Binary::Add),
                Node::Binary(Binary::Subtract, a, b) => map_two(result, read(a), read(b), Binary::Subtract),
                Node::Binary(Binary::Multiply, a, b) => map_two(result, read(a), read(b), Binary::Multiply),
                Node::Binary(Binary::Divide, a, b) => map_two(result, read(a), read(b), Binary::Divide),
                Node::Binary(operation, a, b) => map_two(result, read(a), read(b), operation),
                Node::Unary(Unary::Negate, a) => map_one(result, read(a), Unary::Negate),
                Node::Unary(Unary::Sqrt, a) => map_one(result, read(a), Unary::Sqrt),
                Node::Unary(operation, a) => map_one(result, read(a), operation),
                Node::Select(condition, a, b) => {
                    for (((result, condition), a), b) in
                        result.iter_mut().zip(read(condition)).zip(read(a)).zip(read(b))
                    {
                        *result = select(*condition, *a, *b);
                    }
                }
                Node::Constant(_) | Node::Variable(_) => {}
            }
        }
    }
}

#[inline(always)]
fn map_one(result: &mut [f64], a: &[f64; BATCH], operation: Unary) {
    for (result, a) in result.iter_mut().zip(a) {
        *result = operation.apply(*a);
    }
}

#[inline(always)]
fn map_two(result: &mut [f64], a: &[f64; BATCH], b: &[f64; BATCH], operation: Binary) {
    for ((result, a), b) in result.iter_mut().zip(a).zip(b) {
        *result = operation.apply(*a, *b);
    }
}
