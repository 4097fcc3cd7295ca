//! The discrete mass balance. A closed part has a solution only if its walls let out what the divergence asks for:
//!
//! ```text
//! defect = (flux through the walls) - (integral of the divergence) = 0
//! ```
//!
//! Quadrature leaves a small defect even of data that balance. All walls then give up the same fraction of their flux,
//! so that solid walls stay solid. Where the walls carry too little, a constant is added to the divergence instead.

use bytemuck::{Pod, Zeroable};

use crate::domain::Part;
use crate::geometry::Point;
use crate::parallel::{ExactSum, World};

/// The most of their flux that walls give up.
const LARGEST_FRACTION: f64 = 0.5;
/// Giving up more than this fraction is worth a warning.
const NOTABLE_FRACTION: f64 = 1e-6;
/// A flux below this fraction of the integral of the walls' speed is mere rounding.
const ROUNDING: f64 = 1e-9;

/// A velocity value that a wall fixes.
#[derive(Clone, Copy)]
pub(crate) struct WallNode {
    pub velocity: Point,
    /// Outward, of any length. At the tip of a thin wall it is zero.
    pub normal: Point,
    /// The integral of its shape function times the unit normal, over this rank's edges.
    pub flux: Point,
}

impl WallNode {
    /// The multiple of the normal whose product with the normal is `product`; zero if there is no normal.
    fn multiple_of_normal(&self, product: f64) -> f64 {
        let square = self.normal.dot(self.normal);
        if square == 0.0 { 0.0 } else { product / square }
    }
}

/// What had to be removed to balance the closed parts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FluxCorrection {
    /// The largest of any part.
    pub flux: f64,
    pub is_notable: bool,
}

/// How a part is brought into balance.
#[derive(Clone, Copy, Default)]
pub(crate) struct FluxFix {
    /// What each wall gives up of its flux.
    fraction: f64,
    /// What is added to the divergence.
    pub shift: f64,
}

impl FluxFix {
    pub fn corrected_velocity(self, node: WallNode) -> Point {
        node.velocity - node.normal * node.multiple_of_normal(self.fraction * node.velocity.dot(node.normal).abs())
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Terms {
    outflow: ExactSum,
    gross_outflow: ExactSum,
    source: ExactSum,
    wall_speed: ExactSum,
}

/// The balance of each part of a level, as far as it has been added up.
pub(crate) struct MassBalance {
    parts: Vec<Part>,
    terms: Vec<Terms>,
}

impl MassBalance {
    pub fn new(parts: Vec<Part>) -> Self {
        Self { terms: vec![Terms::zeroed(); parts.len()], parts }
    }

    /// Adds an integral of the divergence.
    pub fn add_source(&mut self, part: usize, source: f64) {
        self.terms[part].source.add(source);
    }

    pub fn add_wall(&mut self, part: usize, nodes: &[WallNode]) {
        let sum = |term: &dyn Fn(&WallNode) -> f64| nodes.iter().map(term).sum::<f64>();
        // The length of wall that a node stands for, over that of its normal.
        let extent = |node: &WallNode| node.multiple_of_normal(node.normal.dot(node.flux));
        let terms = &mut self.terms[part];
        terms.outflow.add(sum(&|node| node.velocity.dot(node.flux)));
        terms.gross_outflow.add(sum(&|node| node.velocity.dot(node.normal).abs() * extent(node)));
        terms.wall_speed.add(sum(&|node| node.velocity.length() * node.normal.length() * extent(node).abs()));
    }

    /// The fix for each part. Collective.
    pub fn settle(mut self, world: &World) -> (Vec<FluxFix>, FluxCorrection) {
        world.add_up(bytemuck::cast_slice_mut(&mut self.terms));
        let mut fixes = vec![FluxFix::default(); self.parts.len()];
        let mut correction = FluxCorrection::default();
        for ((fix, terms), part) in fixes.iter_mut().zip(self.terms).zip(self.parts) {
            if !part.closed {
                continue;
            }
            let defect = terms.outflow.value() - terms.source.value();
            let gross = terms.gross_outflow.value();
            if defect.abs() < LARGEST_FRACTION * gross {
                fix.fraction = defect / gross;
                correction.is_notable |=
                    defect.abs() > NOTABLE_FRACTION * gross && gross > ROUNDING * terms.wall_speed.value();
            } else {
                fix.shift = defect / part.area;
            }
            correction.flux = correction.flux.max(defect.abs());
        }
        (fixes, correction)
    }
}
