//! The flow at points. Where it jumps, as on an edge or at a vertex, a sample is the mean over the cells that meet
//! there.

use bytemuck::{Pod, Zeroable};
use serde::Serialize;

use super::stream_function::StreamFunction;
use crate::domain::Domain;
use crate::geometry::{BoxIndex, Outline, Point};
use crate::mesh::LARGEST_LENGTH;
use crate::parallel::World;
use crate::patches::Cell;
use crate::stokes::DiscreteFlow;

/// A point may lie outside the fluid by this fraction of an input cell, since its coordinates have few digits.
const LENIENCE: f64 = 1e-4;

/// Evenly spaced points.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub name: String,
    pub ends: [Point; 2],
    pub count: usize,
}

impl Line {
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let [start, end] = self.ends;
        (0..self.count - 1).map(move |index| start.towards(end, index as f64 / (self.count - 1) as f64)).chain([end])
    }
}

/// The flow at a point.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sample {
    /// Its x and y.
    pub point: [f64; 2],
    /// The velocity's x and y components.
    pub velocity: [f64; 2],
    /// In a closed region, the pressure has zero mean.
    pub pressure: f64,
    /// `None` for a flow with sources, which has no stream function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_function: Option<f64>,
}

/// What one cell says of a point.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Reading {
    /// The point, the patch and the cell, by which readings are put in order.
    key: [u64; 3],
    /// How far outside the cell the point is, in cells.
    gap: f64,
    /// The velocity, the pressure and the stream function.
    values: [f64; 4],
}

fn index(points: &[Point]) -> BoxIndex {
    // The index cannot take what is no number, or so far out that its boxes' areas overflow.
    let is_in_range = |point: &Point| point.coordinates().iter().all(|coordinate| coordinate.abs() <= LARGEST_LENGTH);
    BoxIndex::new(
        points.iter().enumerate().filter(|(_, point)| is_in_range(point)).map(|(number, &point)| (number, [point; 2])),
    )
}

fn near(index: &BoxIndex, outline: &Outline) -> Vec<usize> {
    let [low, high] = outline.bounds();
    let margin = (high - low) * 0.25;
    index.meeting([low - margin, high + margin])
}

/// For each point, whether it is in the fluid or on its border.
pub(crate) fn inside(domain: &Domain, points: &[Point]) -> Vec<bool> {
    if points.is_empty() {
        return Vec::new();
    }
    let index = index(points);
    let mut inside = vec![false; points.len()];
    for mesh in domain.subdomains.iter().map(|subdomain| &subdomain.mesh) {
        for outline in (0..mesh.cells.len()).map(|cell| mesh.outline(cell)) {
            near(&index, &outline)
                .into_iter()
                .for_each(|number| inside[number] |= outline.locate(points[number], 1).1 <= LENIENCE);
        }
    }
    inside
}

/// Collective. A point between a curved wall and its polygon goes by the nearest cell; one outside the fluid has none.
pub(crate) fn sample(
    world: &World,
    solution: &dyn DiscreteFlow,
    stream: Option<&StreamFunction>,
    points: &[Point],
) -> Vec<Option<Sample>> {
    if points.is_empty() {
        return Vec::new();
    }
    let local_mesh = solution.local_mesh();
    let index = index(points);
    let mut readings = Vec::new();
    let inside = inside(&local_mesh.domain, points);
    for &patch in &local_mesh.own {
        let outline = local_mesh.mesh.outline(patch);
        let mut stream_values = None;
        for number in near(&index, &outline).into_iter().filter(|&number| inside[number]) {
            for (cell, within, gap) in cells_at(solution, patch, &outline, points[number]) {
                let grid = solution.grid();
                let velocity = solution.velocity_in(patch, cell, within);
                let stream = stream.map_or(0.0, |stream| {
                    stream_values
                        .get_or_insert_with(|| stream.of_patch(solution, patch))
                        .at(grid.in_patch(cell, within))
                });
                readings.push(Reading {
                    key: [number, patch, grid.index(cell)].map(|index| index as u64),
                    gap,
                    values: [velocity.x, velocity.y, solution.pressure_in(patch, cell, within), stream],
                });
            }
        }
    }
    let readings = nearest(world.all_gather(&nearest(readings)).concat());
    let mut samples = vec![None; points.len()];
    for readings in readings.chunk_by(|a, b| a.key[0] == b.key[0]) {
        let mean =
            |value: usize| readings.iter().map(|reading| reading.values[value]).sum::<f64>() / readings.len() as f64;
        let number = readings[0].key[0] as usize;
        let stream_function = stream.map(|_| mean(3));
        let point = points[number].coordinates();
        samples[number] = Some(Sample { point, velocity: [mean(0), mean(1)], pressure: mean(2), stream_function });
    }
    samples
}

/// The cells of a patch round a point, each with the point in its reference cell and the gap to it.
fn cells_at(solution: &dyn DiscreteFlow, patch: usize, outline: &Outline, point: Point) -> Vec<(Cell, [f64; 2], f64)> {
    let grid = solution.grid();
    let mut near = grid.locate(outline.locate(point, grid.resolution).0).0;
    // In a boundary layer, the polygons may lie several cells from where the map has them.
    for _ in 0..if outline.is_straight() { 0 } else { 3 } {
        near = grid.locate(grid.in_patch(near, solution.shape(patch, near).locate(point))).0;
    }
    let [i, j] = near.at;
    let last = grid.resolution - 1;
    let around = |middle: usize| middle.saturating_sub(1)..=last.min(middle + 1);
    let cells = around(i)
        .flat_map(|i| around(j).flat_map(move |j| [false, true].map(|inverted| Cell { at: [i, j], inverted })));
    let read = |cell: Cell| {
        let shape = solution.shape(patch, cell);
        let within = shape.locate(point);
        let slack = 1e-9 + point.rounding() / shape.polygon.frame.longest_side();
        (cell, within, (shape.polygon.excess(within) - slack).max(0.0))
    };
    cells.filter(|&cell| grid.has(cell)).map(read).collect()
}

/// For each point, the readings with the least gap, in order.
fn nearest(mut readings: Vec<Reading>) -> Vec<Reading> {
    readings.sort_unstable_by_key(|reading| reading.key);
    let best = |readings: &[Reading]| {
        let least = readings.iter().map(|reading| reading.gap).fold(f64::INFINITY, f64::min);
        readings.iter().filter(|reading| reading.gap == least).copied().collect::<Vec<_>>()
    };
    readings.chunk_by(|a, b| a.key[0] == b.key[0]).flat_map(best).collect()
}
