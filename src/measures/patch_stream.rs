//! The stream function on one patch, up to a constant.
//!
//! Its step along a straight path `r` in the reference cell is the mean of `u . normal(J r)`, with `J` the derivative
//! of the cell's map. That product is interpolated at the velocity's nodes, which along a side is exact.
//!
//! About an axis it is Stokes's stream function for a whole turn, and the product has the factor `2 pi y`.

use crate::element::{Basis, Jet, Node, Pair, Shape};
use crate::geometry::{Outline, Point, Polygon};
use crate::legendre::gauss_rule;
use crate::patches::Grid;
use crate::stokes::DiscreteFlow;

/// A path, with the means of the velocity's shape functions along it.
struct Path {
    vector: Point,
    means: Vec<f64>,
}

/// Those of the reference cell.
pub(super) struct Paths {
    nodes: Vec<Node>,
    /// The velocity's shape functions at each node.
    at_nodes: Vec<Vec<Jet>>,
    sides: Vec<Path>,
    /// From corner 0 to each node, at high order. Otherwise the cells are small, and their vertices will do.
    to_nodes: Vec<Path>,
}

impl Paths {
    pub fn new(pair: &Pair) -> Self {
        let cell = Polygon::reference(pair.corners);
        let nodes = pair.velocity.nodes(pair.corners);
        let side = |side| Path { vector: cell.side(side), means: pair.velocity.means(&cell, side) };
        let to_node = |node: &Node| {
            let vector = Point::from(node.point);
            let mut means = vec![0.0; nodes.len()];
            for &(fraction, weight) in gauss_rule(pair.degree / 2 + 1) {
                let shapes = pair.velocity.at(&cell, (vector * fraction).coordinates());
                means.iter_mut().zip(shapes).for_each(|(mean, shape)| *mean += weight * shape.value);
            }
            Path { vector, means }
        };
        let at_nodes = nodes.iter().map(|node| pair.velocity.at(&cell, node.point)).collect();
        let to_nodes = if pair.is_high_order() { nodes.iter().map(to_node).collect() } else { Vec::new() };
        Self { sides: (0..pair.corners).map(side).collect(), to_nodes, at_nodes, nodes }
    }

    /// For each side and then each node: the weights of the cell's velocities in the step.
    fn weights(&self, shape: &Shape) -> Vec<Vec<Point>> {
        let at_nodes = self.nodes.iter().zip(&self.at_nodes);
        let frames: Vec<[Point; 2]> =
            at_nodes.map(|(node, shapes)| shape.frame_from(node.point, shapes).axes).collect();
        let along = |path: &Path| -> Vec<Point> {
            let normals =
                frames.iter().map(|[first, second]| (*first * path.vector.x + *second * path.vector.y).normal());
            normals.zip(&path.means).map(|(normal, &mean)| normal * mean).collect()
        };
        let side = |(side, path): (usize, &Path)| match shape.is_curved() {
            true => along(path),
            false => path.means.iter().map(|&mean| shape.polygon.side(side).normal() * mean).collect(),
        };
        self.sides.iter().enumerate().map(side).chain(self.to_nodes.iter().map(along)).collect()
    }

    /// Multiplies the coefficients of a patch's velocity by the circumference at their nodes.
    fn revolve(&self, solution: &dyn DiscreteFlow, patch: usize, velocities: &mut [Point]) {
        for (cell, velocities) in solution.grid().cells().zip(velocities.chunks_mut(self.nodes.len())) {
            let shape = solution.shape(patch, cell);
            for (index, (velocity, node)) in velocities.iter_mut().zip(&self.nodes).enumerate() {
                *velocity = *velocity * solution.local_mesh().domain.circumference(shape.place_of(index, node));
            }
        }
    }
}

pub(crate) struct PatchStream {
    grid: Grid,
    basis: &'static Basis,
    at_vertices: Vec<f64>,
    /// At high order, for each node of each cell: the step from the cell's corner 0.
    steps: Vec<f64>,
}

impl PatchStream {
    /// From `offset` at corner 0: along the first row, and then up each column.
    pub(super) fn new(solution: &dyn DiscreteFlow, patch: usize, offset: f64, paths: &Paths) -> Self {
        let grid = solution.grid();
        let pair = solution.local_mesh().domain.pair;
        let mut velocities = solution.velocities(patch);
        if solution.local_mesh().domain.is_axisymmetric {
            paths.revolve(solution, patch, &mut velocities);
        }
        let width = grid.resolution + 1;
        let last = grid.corners - 1;
        let mut values = vec![offset; width * width];
        let mut steps = Vec::new();
        let weights = |outline: &Outline| paths.weights(&Shape::new(pair, outline));
        grid.for_each_cell(&solution.local_mesh().mesh.outline(patch), weights, |cell, weights| {
            let flux = |path: usize| {
                let terms = velocities[grid.index(cell) * paths.nodes.len()..].iter().zip(&weights[path]);
                terms.map(|(velocity, &weight)| velocity.dot(weight)).sum::<f64>()
            };
            steps.extend((grid.corners..weights.len()).map(flux));
            if cell.inverted {
                return;
            }
            let [i, j] = cell.at;
            let vertex = j * width + i;
            values[vertex + width] = values[vertex] - flux(last);
            if j == 0 {
                values[vertex + 1] = values[vertex] + flux(0);
            }
            if grid.corners == 4 && i + 1 == grid.resolution {
                values[vertex + 1 + width] = values[vertex + 1] + flux(1);
            }
        });
        Self { grid, basis: &pair.velocity, at_vertices: values, steps }
    }

    pub(super) fn at_vertex(&self, [i, j]: [usize; 2]) -> f64 {
        self.at_vertices[j * (self.grid.resolution + 1) + i]
    }

    /// Interpolated at a reference point of the patch.
    pub fn at(&self, point: [f64; 2]) -> f64 {
        let (cell, [s, t]) = self.grid.locate(point);
        let corner = |corner: usize| self.at_vertex(self.grid.corner(cell, corner));
        if !self.steps.is_empty() {
            let shapes = self.basis.at(&Polygon::reference(3), [s, t]);
            let steps = &self.steps[self.grid.index(cell) * shapes.len()..];
            return corner(0) + shapes.iter().zip(steps).map(|(shape, step)| shape.value * step).sum::<f64>();
        }
        let twist = if self.grid.corners == 4 { corner(0) - corner(1) + corner(2) - corner(3) } else { 0.0 };
        corner(0) + s * (corner(1) - corner(0)) + t * (corner(self.grid.corners - 1) - corner(0)) + s * t * twist
    }

    /// The least value and the greatest among the vertices, or at high order the nodes, each with its reference point.
    pub(super) fn extremes(&self) -> [(f64, [f64; 2]); 2] {
        let Grid { corners, resolution } = self.grid;
        let mut found = [(self.at_vertices[0], [0.0; 2]); 2];
        let mut offer = |value: f64, point: &dyn Fn() -> [f64; 2]| {
            if value < found[0].0 {
                found[0] = (value, point());
            } else if value > found[1].0 {
                found[1] = (value, point());
            }
        };
        let row = |j: usize| (0..=resolution - if corners == 3 { j } else { 0 }).map(move |i| [i, j]);
        for vertex in (0..=resolution).flat_map(row) {
            offer(self.at_vertex(vertex), &|| vertex.map(|count| count as f64 / resolution as f64));
        }
        if !self.steps.is_empty() {
            let nodes = self.basis.nodes(corners);
            for (cell, steps) in self.grid.cells().zip(self.steps.chunks(nodes.len())) {
                let start = self.at_vertex(self.grid.corner(cell, 0));
                nodes
                    .iter()
                    .zip(steps)
                    .for_each(|(node, step)| offer(start + step, &|| self.grid.in_patch(cell, node.point)));
            }
        }
        found
    }

    /// From a point of a triangle to the nearest maximum of `sign` times the function, by ever shorter steps.
    pub(super) fn climb(&self, start: [f64; 2], sign: f64) -> (f64, [f64; 2]) {
        /// As fractions of a cell.
        const FIRST_STEP: f64 = 0.1;
        const LAST_STEP: f64 = 1e-6;
        const MOST_STEPS: usize = 100;
        let reference = Polygon::reference(3);
        let mut best = (self.at(start), start);
        let mut step = FIRST_STEP;
        for _ in 0..MOST_STEPS {
            let length = step / self.grid.resolution as f64;
            let moves = (0..3).flat_map(|side| [length, -length].map(|length| reference.side(side) * length));
            let points = moves.map(|change| (Point::from(best.1) + change).coordinates());
            let mut values =
                points.filter(|&point| reference.excess(point) <= 0.0).map(|point| (self.at(point), point));
            match values.find(|(value, _)| sign * value > sign * best.0) {
                Some(better) => best = better,
                None if step > LAST_STEP => step /= 3.0,
                None => break,
            }
        }
        best
    }
}
