//! The velocity as a plain vector of nodal values, as the papers measure it.

use super::lattice::Lattice;
use super::site::Site;
use crate::element::MIDPOINTS;
use crate::error::Result;
use crate::formula::{BATCH, Field, Sampler};
use crate::geometry::Point;
use crate::matrix_free::layout::{Layout, Seat};
use crate::mesh::CellSide;
use crate::parallel::{ExactSum, World};
use crate::patches::Grid;

/// One stored copy of the velocity at the midpoint of an edge.
#[derive(Clone, Copy)]
struct Node {
    site: usize,
    edge: usize,
    lane: usize,
    point: Point,
    /// A half where two patches store it.
    share: f64,
    is_unknown: bool,
}

/// This rank's nodes on one level.
pub(super) struct Nodes<'a> {
    pub layout: &'a Layout,
    pub lattice: Lattice,
}

impl Nodes<'_> {
    fn of_patch(&self, patch: usize) -> Vec<Node> {
        let layout = self.layout;
        let lattice = self.lattice;
        let Seat { group, lane } = self.layout.seat(patch);
        let outline = layout.mesh.outline(patch);
        let size = lattice.resolution;
        let grid = Grid { corners: 3, resolution: size };
        let edges = (0..size).flat_map(|j| (0..size - j).flat_map(move |i| (0..3).map(move |edge| (i, j, edge))));
        let node = |(i, j, edge): (usize, usize, usize)| {
            let [s, t] = MIDPOINTS[edge];
            let on_side = lattice.across([i, j], edge).is_none();
            let border = if on_side { layout.mesh.border(CellSide { cell: patch, side: edge }) } else { None };
            Node {
                site: group * lattice.sites() + lattice.site(i, j),
                edge,
                lane,
                point: grid.place(&outline, [(i as f64 + s) / size as f64, (j as f64 + t) / size as f64]),
                share: if on_side && border.is_none() { 0.5 } else { 1.0 },
                is_unknown: border.is_none_or(|border| layout.domain.is_free(border)),
            }
        };
        edges.map(node).collect()
    }

    /// Visits every node with a vector field's value there.
    fn sample(&self, world: &World, field: &[Field; 2], mut visit: impl FnMut(Node, Point)) -> Result<()> {
        let mut sampler = Sampler::new(field);
        world.agree_in_order(self.layout.own.iter().try_for_each(|&patch| {
            self.of_patch(patch).chunks(BATCH).try_for_each(|nodes| {
                let points: Vec<Point> = nodes.iter().map(|node| node.point).collect();
                let values = sampler.sample(&points).map_err(|error| (patch, error))?;
                nodes
                    .iter()
                    .enumerate()
                    .for_each(|(k, &node)| visit(node, Point::new(values.output(0)[k], values.output(1)[k])));
                Ok(())
            })
        }))
    }

    /// Sets the unknowns to a field's values.
    pub fn interpolate(&self, world: &World, field: &[Field; 2], sites: &mut [Site<f64>]) -> Result<()> {
        self.sample(world, field, |node, value| {
            if node.is_unknown {
                sites[node.site].velocity[node.edge].set(node.lane, value);
            }
        })
    }

    /// The Euclidean distance of the unknowns from a field's values.
    pub fn distance(&self, world: &World, field: &[Field; 2], sites: &[Site<f64>]) -> Result<f64> {
        let mut sum = [ExactSum::ZERO];
        self.sample(world, field, |node, value| {
            let error = sites[node.site].velocity[node.edge].get(node.lane) - value;
            sum[0].add(f64::from(node.is_unknown) * node.share * error.dot(error));
        })?;
        world.add_up(&mut sum);
        Ok(sum[0].value().sqrt())
    }
}
