//! Where the wall velocity jumps, as at the ends of a cavity's lid.
//!
//! The gradient there grows like one over the distance. So its norm is infinite, no mesh makes its error small, and the
//! force on each of the two walls is infinite too. The error estimate leaves out a disc around each jump.

use super::boundary_data::{BorderPoint, BoundarySampler};
use super::flow::Flow;
use crate::domain::{Border, Domain, Role};
use crate::geometry::{BoxIndex, Outline, Point};

/// A difference below this fraction of the largest wall speed is no jump; it may come from a curve's polygon.
const SMALLEST_JUMP: f64 = 0.01;

/// The radius of a disc, over the least of the hydraulic diameter and the lengths of the two boundaries.
const RADIUS: f64 = 0.25;

/// An edge is sampled at the ends of this many panels, and no nearer to its own ends than this fraction of it.
const PANELS: usize = 16;
const MARGIN: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct WallJump {
    pub point: Point,
    pub radius: f64,
    /// On its two sides.
    pub boundaries: [usize; 2],
}

impl WallJump {
    pub fn covers(&self, point: Point) -> bool {
        (point - self.point).dot(point - self.point) < self.radius * self.radius
    }
}

pub(crate) struct WallJumps {
    pub all: Vec<WallJump>,
    index: BoxIndex,
    /// The largest of any wall.
    pub speed: f64,
}

/// A border edge with a given velocity or slip.
struct HeldEdge<'a> {
    index: usize,
    border: &'a Border,
    boundary: usize,
    is_slip: bool,
    /// At the ends of the panels; zero on a slip wall.
    velocities: [Point; PANELS + 1],
}

impl WallJumps {
    pub fn new(domain: &Domain, flow: &Flow) -> Self {
        let mut sampler = flow.boundary_sampler(domain);
        let mut edges = Vec::new();
        for (index, border) in domain.borders.iter().enumerate() {
            if let Role::Outer(boundary) = domain.roles[index]
                && domain.is_held(index)
            {
                let velocities = [Point::default(); PANELS + 1];
                let mut edge = HeldEdge { index, border, boundary, is_slip: domain.is_slip(index), velocities };
                if !flow.on_boundary(boundary).is_zero() {
                    edge.velocities = edge.velocities_on(&mut sampler, [MARGIN, 1.0 - MARGIN]);
                }
                edges.push(edge);
            }
        }
        let speeds = edges.iter().flat_map(|edge| edge.velocities).map(Point::length);
        let speed = speeds.filter(|speed| speed.is_finite()).fold(0.0, f64::max);
        let smallest = SMALLEST_JUMP * speed;

        let diameter = domain.hydraulic_diameter();
        let jump = |point: Point, boundaries: [usize; 2]| {
            let [first, second] = boundaries.map(|boundary| domain.boundaries[boundary].length);
            WallJump { point, radius: RADIUS * diameter.min(first).min(second), boundaries }
        };
        let mut all = Vec::new();
        let starts = BoxIndex::new(edges.iter().map(|edge| [edge.border.ends[0]; 2]).enumerate());
        for edge in &edges {
            if let Some(point) = edge.jump_inside(&mut sampler, smallest) {
                all.push(jump(point, [edge.boundary; 2]));
            }
            let end = edge.border.ends[1];
            for next in starts.meeting(square_around(end, MARGIN * edge.border.length())) {
                if edge.jump_to(&edges[next]) > smallest {
                    all.push(jump(end, [edge.boundary, edges[next].boundary]));
                }
            }
        }
        let index = BoxIndex::new(all.iter().map(|jump| square_around(jump.point, jump.radius)).enumerate());
        Self { all, index, speed }
    }

    /// Those whose discs may reach into a patch.
    pub fn near(&self, patch: &Outline) -> Vec<WallJump> {
        if self.all.is_empty() {
            return Vec::new();
        }
        self.index.meeting(patch.bounds()).into_iter().map(|jump| self.all[jump]).collect()
    }
}

fn square_around(point: Point, radius: f64) -> [Point; 2] {
    [point - Point::new(radius, radius), point + Point::new(radius, radius)]
}

/// The fraction at the start of one of the panels of a stretch.
fn panel_start([start, end]: [f64; 2], panel: usize) -> f64 {
    start + (end - start) * panel as f64 / PANELS as f64
}

impl HeldEdge<'_> {
    fn velocities_on(&self, sampler: &mut BoundarySampler, stretch: [f64; 2]) -> [Point; PANELS + 1] {
        let points = std::array::from_fn(|panel| BorderPoint::on_curve(self.border, panel_start(stretch, panel)));
        sampler.unchecked(self.index, points)
    }

    /// Magnifies the panel with the largest step, until that step has faded or the panel is a point.
    fn jump_inside(&self, sampler: &mut BoundarySampler, smallest: f64) -> Option<Point> {
        let mut stretch = [MARGIN, 1.0 - MARGIN];
        let mut values = self.velocities;
        while stretch[1] - stretch[0] > MARGIN {
            let step = |panel: usize| (values[panel + 1] - values[panel]).length();
            let steep = (0..PANELS).filter(|&panel| step(panel) > smallest);
            let steepest = steep.max_by(|&a, &b| step(a).total_cmp(&step(b)))?;
            stretch = [panel_start(stretch, steepest), panel_start(stretch, steepest + 1)];
            values = self.velocities_on(sampler, stretch);
        }
        Some(self.border.on_curve(stretch[0]))
    }

    /// The size of the jump to an edge that starts where this one ends.
    fn jump_to(&self, next: &Self) -> f64 {
        /// The cosine of the turn onto the far side of a thin wall is below this.
        const ABOUT_TURN: f64 = -1.0 + 1e-9;
        let own_direction = self.border.vector().unit();
        let next_direction = next.border.vector().unit();
        let difference = next.velocities[0] - self.velocities[PANELS];
        if own_direction.dot(next_direction) < ABOUT_TURN {
            0.0
        } else if self.is_slip {
            difference.cross(own_direction).abs()
        } else if next.is_slip {
            difference.cross(next_direction).abs()
        } else {
            difference.length()
        }
    }
}
