//! The size of a factor before it is computed, from the lengths of the tree's cuts.

use std::iter::repeat_n;

use super::bisection::{bisect, is_leaf};
use super::graph::{Graph, Member, NONE, OUTSIDE};
use crate::domain::Domain;
use crate::element::Pair;
use crate::patches::{Grid, PatchMesh};

/// A finer level is counted on a coarser one with at least so many cells, and scaled.
const ENOUGH_CELLS: f64 = 50e3;
/// Below this depth, one child stands for both while it has more cells than this.
const COUNTED_DEPTH: usize = 3;
const FEW_CELLS: usize = 2000;

/// A mortar also swells the cuts that cross it or pass behind it. This is the measured excess if all cells lie on one.
const MORTAR_EXCESS: f64 = 0.15;

#[derive(Clone, Debug, Default)]
pub(crate) struct Fill {
    /// The factor's entries at each depth of the tree.
    entries: Vec<f64>,
    /// Those of the largest node that was counted at each depth.
    largest_nodes: Vec<f64>,
    /// The unknowns of the largest node.
    pub largest_front: f64,
}

impl Fill {
    /// With each input edge cut into `resolution` pieces. `mesh` has the input cells. It counts on a sample of the
    /// tree.
    pub fn counted(domain: &Domain, pair: &Pair, mesh: &PatchMesh, resolution: f64) -> Self {
        let cells = |resolution: f64| domain.size_at(resolution).cells;
        let counted = resolution.min((ENOUGH_CELLS / cells(1.0)).sqrt().ceil());
        let graph = Graph { domain, mesh, grid: Grid { corners: mesh.corners, resolution: counted as usize } };
        let mut fill = Self::default();
        let members = graph.members();
        let on_interfaces = members.iter().filter(|member| member.weights != [1; 4]).count() as f64;
        let copies = 1.0 + MORTAR_EXCESS * on_interfaces / members.len() as f64;
        fill.add_subtree(&graph, pair, members, 0, copies);

        // On a finer level each cut is longer, and the tree is deeper.
        let scale = resolution / counted;
        let further_depths = 2.0 * scale.log2();
        let of_further_depths = further_depths * cells(resolution) * entries_of_a_depth(pair);
        fill.entries.iter_mut().chain(&mut fill.largest_nodes).for_each(|entries| *entries *= scale * scale);
        fill.entries.extend(repeat_n(of_further_depths / further_depths.ceil(), further_depths.ceil() as usize));
        fill.largest_front *= scale;
        fill
    }

    /// A generous figure that costs nothing: twice that of a part of an endless regular mesh.
    pub fn bound(pair: &Pair, cells: f64) -> Self {
        let depths = cells.log2() as usize + 1;
        Self {
            entries: vec![
                2.0 * cells * (entries_of_a_depth(pair) + pair.values_of_a_cell().pow(2) as f64 / 8.0);
                depths
            ],
            largest_nodes: Vec::new(),
            largest_front: 6.0 * shared_by_an_edge(pair) * cells.sqrt(),
        }
    }

    /// The entries on the longest path from the leaves of one of so many ranks to the root.
    pub fn longest_path(&self, ranks: usize) -> f64 {
        let of_depth = |(depth, entries): (usize, &f64)| {
            let nodes = 2_f64.powi(depth as i32);
            let largest = self.largest_nodes.get(depth).copied().unwrap_or(entries / nodes);
            if nodes < 2.0 * ranks as f64 { largest.max(entries / ranks as f64) } else { entries / ranks as f64 }
        };
        self.entries.iter().enumerate().map(of_depth).sum()
    }

    pub fn entries(&self) -> f64 {
        self.entries.iter().sum()
    }

    /// The subtree stands for `copies` like it.
    fn add_subtree(&mut self, graph: &Graph, pair: &Pair, members: Vec<Member>, depth: usize, copies: f64) {
        let [of_vertex, of_edge, of_cell] = unknowns(pair);
        let cells = members.len() as f64;
        let rim = sides(graph, &members, OUTSIDE);
        let shared = shared_by_an_edge(pair) * rim;
        if is_leaf(members.len(), pair.values_of_a_cell()) {
            let edges = members.iter().map(|member| member.links().count()).sum::<usize>() as f64 / 2.0;
            let on_walls = if pair.pressure.is_broken() { 0.0 } else { sides(graph, &members, NONE) };
            let interior = of_cell * cells + of_edge * edges + of_vertex * (edges - cells + 1.0).max(0.0) + on_walls;
            return self.add_node(depth, copies, interior - delayed(pair), shared + delayed(pair));
        }
        let [first, second] = bisect(graph, members);
        let cut = (sides(graph, &first, OUTSIDE) + sides(graph, &second, OUTSIDE) - rim) / 2.0;
        let interior = (shared_by_an_edge(pair) * cut - of_vertex).max(0.0) + delayed(pair);
        self.add_node(depth, copies, interior, shared + delayed(pair));
        if depth < COUNTED_DEPTH || first.len() <= FEW_CELLS {
            self.add_subtree(graph, pair, first, depth + 1, copies);
            self.add_subtree(graph, pair, second, depth + 1, copies);
        } else {
            // In turns, so that the sample does not creep into a corner.
            let half = if (depth / 2).is_multiple_of(2) { first } else { second };
            let copies = copies * cells / half.len() as f64;
            self.add_subtree(graph, pair, half, depth + 1, copies);
        }
    }

    fn add_node(&mut self, depth: usize, copies: f64, eliminated: f64, remaining: f64) {
        self.entries.resize(self.entries.len().max(depth + 1), 0.0);
        self.largest_nodes.resize(self.entries.len(), 0.0);
        let entries = eliminated * ((eliminated + 1.0) / 2.0 + remaining);
        self.entries[depth] += copies * entries;
        self.largest_nodes[depth] = self.largest_nodes[depth].max(entries);
        self.largest_front = self.largest_front.max(eliminated + remaining);
    }
}

/// The weight of the members' sides that have this in the place of a neighbour.
fn sides(graph: &Graph, members: &[Member], mark: u32) -> f64 {
    let sides = members.iter().flat_map(|own| own.neighbours.into_iter().zip(own.weights).take(graph.grid.corners));
    sides.filter(|side| side.0 == mark).map(|side| f64::from(side.1)).sum()
}

/// Of a vertex, of an edge and of a cell.
fn unknowns(pair: &Pair) -> [f64; 3] {
    [0, 1, 2].map(|kind| (pair.velocity_unknowns()[kind] + pair.pressure.counts()[kind]) as f64)
}

/// With one of its ends.
fn shared_by_an_edge(pair: &Pair) -> f64 {
    unknowns(pair)[0] + unknowns(pair)[1]
}

/// The pressures that a node passes to its parent.
fn delayed(pair: &Pair) -> f64 {
    f64::from(pair.pressure.is_broken())
}

/// For each cell, inside a regular mesh. Of `a` by `a` squares, a cut has `a` edges and the rim `4 a`; of `a` by `2 a`
/// squares, `a` and `6 a`. The mean of the two is 3.9 entries a square, for one unknown on an edge.
fn entries_of_a_depth(pair: &Pair) -> f64 {
    3.9 * shared_by_an_edge(pair).powi(2) * (pair.corners - 2) as f64 / 2.0
}
