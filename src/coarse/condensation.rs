//! From cells to Schur complements. An unknown is interior to a node once all of its terms lie in that node's cells.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::bisection::bisect;
use super::branch::{Branch, NOWHERE, Node, WeightedTerm};
use super::cells::Term;
use super::fill::Fill;
use super::front::{Delay, Front, Placed};
use super::graph::Member;
use super::problem::Problem;
use super::substitution::PADDING;

/// Below the root, a doubtful pivot is delayed at no risk.
const USUAL_DELAY: Delay = Delay { threshold: 1e-6, least_count: 0 };

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Unknown {
    number: u32,
    /// The number of its terms that lie outside the node.
    missing: u32,
    /// For a pressure: its [`pressure_scale`], or the largest that its diagonal entry has been. Rounding errors are
    /// relative to that.
    scale: f64,
}

/// What is left of a node when its interior is eliminated.
#[derive(Default)]
pub(super) struct Complement {
    /// The delayed pressures, and then the shared unknowns in ascending order.
    pub unknowns: Vec<Unknown>,
    /// Each triangle, column by column.
    pub matrix: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    Indefinite,
    /// A node has so many unknowns that their positions do not fit in 16 bits.
    TooLarge,
}

/// The pivot that a pressure with this row of a cell's matrix would have if `A` were diagonal and no wall were near.
fn pressure_scale(row: &[f64], inverse_diagonal: &[f64]) -> f64 {
    // The two components are summed apart, in one vector.
    let nodes = row.as_chunks::<2>().0.iter().zip(inverse_diagonal);
    let [x, y] = nodes.fold([0.0; 2], |[x, y], ([a, b], inverse)| [x + a * a * inverse, y + b * b * inverse]);
    x + y
}

fn transpose(matrix: &mut [f64], width: usize) {
    for row in 0..width {
        (0..row).for_each(|column| matrix.swap(row * width + column, column * width + row));
    }
}

/// One thread's work on one branch.
pub(super) struct Condenser<'a> {
    problem: &'a Problem<'a>,
    branch: Branch,
    front: Front,
    failure: Option<Failure>,
    /// Those of the node at hand, and where each stands in the front.
    unknowns: Vec<Unknown>,
    positions: Vec<u16>,
    /// For each input of that node, the index of its unknown.
    inputs: Vec<u32>,
    terms: Vec<Term>,
    placed: Vec<Placed>,
    cell_matrix: Vec<f64>,
    /// Of that matrix, for each node of the velocity.
    inverse_diagonal: Vec<f64>,
}

/// The numbers of a node's interior unknowns.
#[derive(Clone, Copy)]
struct Interior {
    velocities: usize,
    pressures: usize,
}

impl<'a> Condenser<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            branch: Branch::new(problem.precision, problem.triangles),
            front: Front::new(problem.simd, problem.triangles, problem.cells.values_of_a_cell()),
            failure: None,
            unknowns: Vec::new(),
            positions: Vec::new(),
            inputs: Vec::new(),
            terms: Vec::new(),
            placed: Vec::new(),
            inverse_diagonal: Vec::new(),
            cell_matrix: vec![0.0; problem.cells.values_of_a_cell().pow(2)],
        }
    }

    pub fn finish(mut self) -> (Branch, Option<Failure>) {
        self.branch.finish(self.problem.cells.values_of_a_cell());
        (self.branch, self.failure)
    }

    /// Makes room for a subtree of so many cells, since a list that grows is copied.
    pub fn expect(&mut self, cells: usize) {
        let entries = Fill::bound(self.problem.graph.domain.pair, cells as f64).entries() as usize / 2;
        self.branch.factors.iter_mut().for_each(|factor| factor.reserve(entries));
    }

    /// A whole subtree.
    pub fn condense(&mut self, members: Vec<Member>, is_root: bool) -> Complement {
        if self.problem.is_leaf(members.len()) {
            return self.leaf(&members, is_root);
        }
        let children = bisect(&self.problem.graph, members).map(|half| self.condense(half, false));
        self.merge(children, is_root)
    }

    fn leaf(&mut self, members: &[Member], is_root: bool) -> Complement {
        let cells = self.problem.cells;
        let width = cells.values_of_a_cell();
        self.terms.clear();
        for (index, member) in members.iter().enumerate() {
            let first = self.terms.len();
            cells.terms(member.cell as usize, &mut self.terms);
            self.terms[first..].iter_mut().for_each(|term| term.value += (index * width) as u32);
            self.branch.cells.push(member.cell);
        }
        self.terms.retain(|term| self.problem.term_counts[term.unknown as usize] > 0);
        self.list_unknowns_of_terms();
        let Some(interior) = self.arrange() else { return Complement::default() };

        let mut terms = 0..0;
        for (index, member) in members.iter().enumerate() {
            let count = self.terms[terms.end..].partition_point(|term| (term.value as usize) < (index + 1) * width);
            terms = terms.end..terms.end + count;
            cells.matrix(member.cell as usize, &mut self.cell_matrix);
            self.add_cell(terms.clone(), index * width);
        }
        let (complement, node) = self.eliminate(interior, is_root);
        self.record_leaf(node, members.len() * width);
        complement
    }

    /// Adds the cell matrix to the front. The values of these terms are counted from `first_value`.
    fn add_cell(&mut self, terms: Range<usize>, first_value: usize) {
        let Problem { cells, first_pressure, velocities_of_a_cell, .. } = *self.problem;
        let width = cells.values_of_a_cell();
        self.placed.clear();
        self.inverse_diagonal.clear();
        let diagonal = self.cell_matrix.iter().step_by(2 * (width + 1)).take(velocities_of_a_cell / 2);
        self.inverse_diagonal.extend(diagonal.map(|entry| 1.0 / entry.abs()));
        for (term, &input) in self.terms[terms.clone()].iter().zip(&self.inputs[terms]) {
            let value = term.value as usize - first_value;
            let row = &self.cell_matrix[value * width..][..width];
            if term.unknown >= first_pressure {
                self.unknowns[input as usize].scale += pressure_scale(row, &self.inverse_diagonal);
            }
            self.placed.push(Placed { value, position: self.positions[input as usize].into(), weight: term.weight });
        }
        self.placed.sort_unstable_by_key(|term| (term.position, term.value));
        self.front.add_cell(0, &self.placed, &self.cell_matrix);
        if self.front.triangles == 2 {
            transpose(&mut self.cell_matrix, width);
            self.front.add_cell(1, &self.placed, &self.cell_matrix);
        }
    }

    fn list_unknowns_of_terms(&mut self) {
        let mut sorted: Vec<u64> =
            self.terms.iter().zip(0..).map(|(term, index)| u64::from(term.unknown) << 32 | index).collect();
        sorted.sort_unstable();
        self.unknowns.clear();
        self.inputs.resize(self.terms.len(), 0);
        for terms in sorted.chunk_by(|a, b| a >> 32 == b >> 32) {
            terms.iter().for_each(|&term| self.inputs[term as u32 as usize] = self.unknowns.len() as u32);
            let number = (terms[0] >> 32) as u32;
            let missing = self.problem.term_counts[number as usize] - terms.len() as u32;
            self.unknowns.push(Unknown { number, missing, scale: 0.0 });
        }
    }

    fn record_leaf(&mut self, node: Node, values: usize) {
        let structure = &mut self.branch.structure;
        let first = structure.positions.len();
        let earlier_terms = structure.weighted_terms.len();
        structure.positions.resize(first + values, NOWHERE);
        let mut positions = self.inputs.iter().map(|&input| self.positions[input as usize]);
        for terms in self.terms.chunk_by(|a, b| a.value == b.value) {
            for (term, position) in terms.iter().zip(&mut positions) {
                if terms.len() == 1 && term.weight == 1.0 {
                    structure.positions[first + term.value as usize] = position;
                } else {
                    structure.weighted_terms.push(WeightedTerm {
                        value: term.value as u16,
                        position,
                        weight: term.weight,
                    });
                }
            }
        }
        let weighted_terms = (structure.weighted_terms.len() - earlier_terms) as u32;
        structure.nodes.push(Node { is_leaf: true, inputs: values as u32, weighted_terms, ..node });
    }

    /// A node above two others.
    pub fn merge(&mut self, children: [Complement; 2], is_root: bool) -> Complement {
        self.list_unknowns_of_children(&children[0].unknowns, &children[1].unknowns);
        let Some(interior) = self.arrange() else { return Complement::default() };
        let mut inputs = self.inputs.iter().map(|&input| self.positions[input as usize]);
        for child in children {
            let positions: Vec<u16> = inputs.by_ref().take(child.unknowns.len()).collect();
            self.front.add_packed(&positions, &child.matrix);
        }
        let (complement, node) = self.eliminate(interior, is_root);
        self.branch.structure.positions.extend(self.inputs.iter().map(|&input| self.positions[input as usize]));
        self.branch.structure.nodes.push(Node { inputs: self.inputs.len() as u32, ..node });
        complement
    }

    fn list_unknowns_of_children(&mut self, first: &[Unknown], second: &[Unknown]) {
        // A delayed pressure is in one child only, and goes ahead of the sorted ones.
        let key = |list: &[Unknown], index: usize| match list.get(index) {
            Some(unknown) if unknown.missing == 0 => -1,
            Some(unknown) => i64::from(unknown.number),
            None => i64::MAX,
        };
        self.unknowns.clear();
        self.inputs.resize(first.len() + second.len(), 0);
        let mut a = 0;
        let mut b = 0;
        while a < first.len() || b < second.len() {
            let takes_first = key(first, a) <= key(second, b);
            let takes_second = !takes_first || (key(first, a) == key(second, b) && key(first, a) >= 0);
            let mut unknown = if takes_first { first[a] } else { second[b] };
            if takes_first && takes_second {
                unknown.missing =
                    first[a].missing + second[b].missing - self.problem.term_counts[unknown.number as usize];
                unknown.scale += second[b].scale;
            }
            if takes_first {
                self.inputs[a] = self.unknowns.len() as u32;
                a += 1;
            }
            if takes_second {
                self.inputs[first.len() + b] = self.unknowns.len() as u32;
                b += 1;
            }
            self.unknowns.push(unknown);
        }
    }

    /// Puts the unknowns in the front's order, and clears the front.
    fn arrange(&mut self) -> Option<Interior> {
        if self.unknowns.len() + PADDING >= NOWHERE.into() {
            self.failure = Some(Failure::TooLarge);
            return None;
        }
        let first_pressure = self.problem.first_pressure;
        let class =
            |unknown: &Unknown| if unknown.missing > 0 { 2 } else { usize::from(unknown.number >= first_pressure) };
        let mut counts = [0; 3];
        self.unknowns.iter().for_each(|unknown| counts[class(unknown)] += 1);
        let mut next = [0, counts[0], counts[0] + counts[1]];
        self.positions.clear();
        for unknown in &self.unknowns {
            self.positions.push(next[class(unknown)]);
            next[class(unknown)] += 1;
        }
        self.front.reset(self.unknowns.len());
        Some(Interior { velocities: counts[0].into(), pressures: counts[1].into() })
    }

    /// Stores the columns of the factor, and brings the positions up to date with the pivoting.
    fn eliminate(&mut self, Interior { velocities, pressures }: Interior, is_root: bool) -> (Complement, Node) {
        let front = &mut self.front;
        if front.eliminate_velocities(velocities).is_err() {
            self.failure = Some(Failure::Indefinite);
        }
        let interior_pressures = velocities..velocities + pressures;
        let first_pressure = self.problem.first_pressure;
        let mut scales = vec![0.0; pressures];
        for (unknown, &position) in self.unknowns.iter_mut().zip(&self.positions) {
            if unknown.number >= first_pressure {
                unknown.scale = unknown.scale.max(-front.column(0, position.into())[0]);
                if let Some(scale) = scales.get_mut(usize::from(position) - velocities) {
                    *scale = unknown.scale;
                }
            }
        }
        let mut order: Vec<usize> = (0..pressures).collect();
        let delay = if is_root { self.problem.root_delay } else { USUAL_DELAY };
        let eliminated = velocities + front.eliminate_pressures(velocities, &scales, &mut order, delay);

        let mut moved_to = vec![0; pressures];
        order.iter().zip(interior_pressures.clone()).for_each(|(&old, new)| moved_to[old] = new as u16);
        let size = front.size;
        let mut unknowns = vec![Unknown::zeroed(); size - eliminated];
        for (&unknown, position) in self.unknowns.iter().zip(&mut self.positions) {
            if interior_pressures.contains(&usize::from(*position)) {
                *position = moved_to[usize::from(*position) - velocities];
            }
            if let Some(index) = usize::from(*position).checked_sub(eliminated) {
                unknowns[index] = unknown;
            }
        }
        let mut matrix = Vec::with_capacity(front.triangles * unknowns.len() * (unknowns.len() + 1) / 2);
        for (triangle, factor) in self.branch.factors.iter_mut().enumerate() {
            (0..eliminated).for_each(|column| factor.append(front.column(triangle, column)));
            (eliminated..size).for_each(|column| matrix.extend_from_slice(front.column(triangle, column)));
        }
        let node = Node {
            size: size as u16,
            velocities: velocities as u16,
            eliminated: eliminated as u16,
            is_leaf: false,
            inputs: 0,
            weighted_terms: 0,
        };
        (Complement { unknowns, matrix }, node)
    }
}
