//! A part of the tree that one thread works on: its share of the factor, and the two substitutions with that.
//!
//! Nodes pass vectors on a stack. Going up, a node takes its children's right-hand sides and leaves its own. Going
//! down, it takes its solution and leaves its children's.

use super::substitution::{Columns, PADDING};
use crate::simd::{Real, Simd, vectorized, with_instruction_set};

/// The position of a cell's value that is not simply one unknown.
pub(super) const NOWHERE: u16 = u16::MAX;

/// A term of such a value.
#[derive(Clone, Copy)]
pub(super) struct WeightedTerm {
    /// Among the values of its leaf.
    pub value: u16,
    pub position: u16,
    pub weight: f64,
}

/// The shape of a node's share of the factor.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// The numbers of its unknowns, of the velocities that it eliminates, and of those together with the pressures.
    pub size: u16,
    pub velocities: u16,
    pub eliminated: u16,
    pub is_leaf: bool,
    /// The number of its inputs: its cells' values, or its children's remaining unknowns.
    pub inputs: u32,
    pub weighted_terms: u32,
}

impl Node {
    fn factor_length(self) -> usize {
        let eliminated = usize::from(self.eliminated);
        eliminated * (2 * usize::from(self.size) + 1 - eliminated) / 2
    }
}

/// The precision in which the factor is stored. It is always computed and applied in double precision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    Single,
    Double,
}

/// The columns of `L` or `U` from the diagonal down, with the reciprocal of that.
pub(super) enum Factor {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

impl Factor {
    fn new(precision: Precision) -> Self {
        match precision {
            Precision::Single => Self::Single(Vec::new()),
            Precision::Double => Self::Double(Vec::new()),
        }
    }

    fn finish(&mut self) {
        self.append(&[0.0; PADDING]);
        match self {
            Self::Single(entries) => entries.shrink_to_fit(),
            Self::Double(entries) => entries.shrink_to_fit(),
        }
    }

    pub fn reserve(&mut self, count: usize) {
        match self {
            Self::Single(entries) => entries.reserve(count),
            Self::Double(entries) => entries.reserve(count),
        }
    }

    pub fn append(&mut self, column: &[f64]) {
        match self {
            Self::Single(entries) => entries.extend(column.iter().map(|&entry| entry as f32)),
            Self::Double(entries) => entries.extend_from_slice(column),
        }
    }
}

pub(super) struct Branch {
    /// `L`, and `U` unless that is the same.
    pub factors: Vec<Factor>,
    pub structure: Structure,
    /// The cells of the leaves.
    pub cells: Vec<u32>,
    pub vectors: Vectors,
}

/// Each list has the nodes' items one after the other, children before parents, as the factor has.
#[derive(Default)]
pub(super) struct Structure {
    pub nodes: Vec<Node>,
    /// Where each input stands among its node's unknowns.
    pub positions: Vec<u16>,
    pub weighted_terms: Vec<WeightedTerm>,
}

/// What the substitutions change.
#[derive(Default)]
pub(super) struct Vectors {
    /// Of the leaves' cells.
    pub values: Vec<f64>,
    pub stack: Vec<f64>,
    /// `D L^-1 b`, between the two substitutions.
    intermediate: Vec<f64>,
    /// Of the node at hand.
    vector: Vec<f64>,
}

/// Takes so many items from the start of a list.
#[inline(always)]
pub(super) fn take_first<'a, Item>(list: &mut &'a [Item], count: usize) -> &'a [Item] {
    let (taken, rest) = list.split_at(count);
    *list = rest;
    taken
}

#[inline(always)]
fn take_last<'a, Item>(list: &mut &'a [Item], count: usize) -> &'a [Item] {
    let (rest, taken) = list.split_at(list.len() - count);
    *list = rest;
    taken
}

impl Branch {
    pub fn new(precision: Precision, triangles: usize) -> Self {
        let factors = (0..triangles).map(|_| Factor::new(precision)).collect();
        Self { factors, structure: Structure::default(), cells: Vec::new(), vectors: Vectors::default() }
    }

    /// Ends the factorisation, and allocates what the substitutions need.
    pub fn finish(&mut self, values_of_a_cell: usize) {
        self.factors.iter_mut().for_each(Factor::finish);
        let Structure { nodes, positions, .. } = &mut self.structure;
        nodes.shrink_to_fit();
        positions.shrink_to_fit();
        self.cells.shrink_to_fit();
        let largest = nodes.iter().map(|node| usize::from(node.size)).max().unwrap_or(0);
        self.vectors = Vectors {
            values: vec![0.0; self.cells.len() * values_of_a_cell],
            stack: Vec::new(),
            intermediate: Vec::with_capacity(nodes.iter().map(|node| usize::from(node.eliminated)).sum()),
            vector: vec![0.0; largest + PADDING],
        };
    }

    /// The number of its factor's entries.
    pub fn entries(&self) -> usize {
        self.factors.len() * self.structure.nodes.iter().map(|node| node.factor_length()).sum::<usize>()
    }

    /// The number of unknowns that its top passes on.
    pub fn remaining(&self) -> usize {
        self.structure.nodes.last().map_or(0, |top| usize::from(top.size - top.eliminated))
    }

    pub fn forward(&mut self, simd: Simd) {
        with_instruction_set!(simd, Single => match &self.factors[0] {
            Factor::Single(entries) => vectorized!(Single, self.vectors.go_up(&self.structure, entries)),
            Factor::Double(entries) => vectorized!(Single, self.vectors.go_up(&self.structure, entries)),
        });
    }

    pub fn backward(&mut self, simd: Simd) {
        with_instruction_set!(simd, Single => match &self.factors[self.factors.len() - 1] {
            Factor::Single(entries) => vectorized!(Single, self.vectors.go_down(&self.structure, entries)),
            Factor::Double(entries) => vectorized!(Single, self.vectors.go_down(&self.structure, entries)),
        });
    }
}

impl Vectors {
    #[inline(always)]
    fn go_up<T: Real>(&mut self, structure: &Structure, mut factor: &[T]) {
        let Self { stack, intermediate, vector, .. } = self;
        let mut all_positions = &structure.positions[..];
        let mut weighted_terms = &structure.weighted_terms[..];
        let mut all_values = &self.values[..];
        intermediate.clear();
        for node in &structure.nodes {
            let positions = take_first(&mut all_positions, node.inputs as usize);
            let [size, count] = [node.size, node.eliminated].map(usize::from);
            vector[..size + PADDING].fill(0.0);
            if node.is_leaf {
                let values = take_first(&mut all_values, positions.len());
                for (&position, value) in positions.iter().zip(values) {
                    if let Some(entry) = vector.get_mut(usize::from(position)) {
                        *entry += value;
                    }
                }
                for term in take_first(&mut weighted_terms, node.weighted_terms as usize) {
                    vector[usize::from(term.position)] += term.weight * values[usize::from(term.value)];
                }
            } else {
                let start = stack.len() - positions.len();
                for (&position, value) in positions.iter().zip(&stack[start..]) {
                    vector[usize::from(position)] += value;
                }
                stack.truncate(start);
            }
            Columns { entries: factor, size, count }.forward(vector);
            factor = &factor[node.factor_length()..];
            let (velocities, pressures) = vector[..count].split_at(node.velocities.into());
            intermediate.extend_from_slice(velocities);
            intermediate.extend(pressures.iter().map(|value| -value));
            stack.extend_from_slice(&vector[count..size]);
        }
    }

    #[inline(always)]
    fn go_down<T: Real>(&mut self, structure: &Structure, factor: &[T]) {
        let Self { stack, vector, .. } = self;
        let mut all_positions = &structure.positions[..];
        let mut weighted_terms = &structure.weighted_terms[..];
        let mut intermediate = &self.intermediate[..];
        let mut start_of_factor = factor.len() - PADDING;
        let mut end_of_values = self.values.len();
        for node in structure.nodes.iter().rev() {
            let [size, count] = [node.size, node.eliminated].map(usize::from);
            let start = stack.len() - (size - count);
            vector[..count].copy_from_slice(take_last(&mut intermediate, count));
            vector[count..size].copy_from_slice(&stack[start..]);
            vector[size..][..PADDING].fill(0.0);
            stack.truncate(start);
            start_of_factor -= node.factor_length();
            Columns { entries: &factor[start_of_factor..], size, count }.backward(vector);
            let positions = take_last(&mut all_positions, node.inputs as usize);
            if !node.is_leaf {
                stack.extend(positions.iter().map(|&position| vector[usize::from(position)]));
                continue;
            }
            end_of_values -= positions.len();
            let values = &mut self.values[end_of_values..];
            for (&position, value) in positions.iter().zip(values.iter_mut()) {
                *value = vector.get(usize::from(position)).copied().unwrap_or(0.0);
            }
            for terms in
                take_last(&mut weighted_terms, node.weighted_terms as usize).chunk_by(|a, b| a.value == b.value)
            {
                let sum = terms.iter().map(|term| term.weight * vector[usize::from(term.position)]).sum();
                values[usize::from(terms[0].value)] = sum;
            }
        }
    }
}
