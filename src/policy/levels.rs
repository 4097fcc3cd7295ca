//! The levels of a case: which the root solves, and which is shared out among ranks. The case alone decides both.

use crate::case::Case;
use crate::domain::{Domain, Size};
use crate::matrix_free::Layout;
use crate::parallel::World;
use crate::patches::{LocalMesh, PatchMesh, Sharing};
use crate::settings::{Method, Smoother};

/// With fewer cells, a W-cycle on matrices spends its time on visits.
const ENOUGH_COARSE_CELLS: f64 = 128.0;
/// All ranks wait for the root's solve, so without matrices it gets no more cells than this, or the input mesh.
const MOST_ROOT_CELLS: f64 = 1024.0;
/// The cells that an edge on an interface counts as. Without matrices it alone is not vectorised, and takes as long as
/// 5 to 18 cells; with them it is hardly slower than any other edge.
const INTERFACE_EDGE_WORK: [f64; 2] = [6.0, 0.5];

pub(crate) struct Plan<'a> {
    pub domain: &'a Domain,
    /// Their number, the directly solved one included.
    pub levels: u32,
    /// The refinements of the patch mesh.
    pub splits: u32,
    /// Those of the directly solved level, unless listed meshes lie below it.
    root_splits: u32,
    pub root_size: Size,
    /// The number of cells along the side of a patch.
    pub resolution: f64,
    pub sharing: Sharing,
}

impl<'a> Plan<'a> {
    pub fn new(case: &Case, domain: &'a Domain, refinements: u32) -> Self {
        let (settings, all) = (&case.settings, domain.coarser.len() as u32 + refinements + 1);
        let usual_splits = if settings.is_assembled { 0 } else { PatchMesh::splits(domain, refinements) };
        let left_out = match settings.levels {
            _ if settings.method == Method::Direct => all as usize - 1,
            Some(levels) => all.saturating_sub(levels) as usize,
            None if !settings.is_assembled => {
                (1..=usual_splits).take_while(|&splits| domain.cells(splits) <= MOST_ROOT_CELLS).count()
            }
            // A finer patch mesh has more stacks of cells to share out.
            None if settings.smoother == Smoother::Lines && domain.coarser.is_empty() => {
                (1..refinements.saturating_sub(1)).take_while(|&splits| domain.cells(splits) <= MOST_ROOT_CELLS).count()
            }
            // As in the papers, and as a list of meshes asks.
            None if domain.pair.is_crouzeix_raviart() || !domain.coarser.is_empty() => 0,
            None => (0..refinements.saturating_sub(2))
                .take_while(|&splits| domain.cells(splits) < ENOUGH_COARSE_CELLS)
                .count(),
        };
        let root_splits = left_out.saturating_sub(domain.coarser.len()) as u32;
        let splits = root_splits.max(usual_splits);
        let resolution = 2_f64.powi((refinements - splits) as i32);
        Self {
            domain,
            levels: all - left_out as u32,
            splits,
            root_splits,
            root_size: domain.coarser.get(left_out).unwrap_or(domain).size(root_splits),
            resolution,
            sharing: Sharing {
                interface_work: INTERFACE_EDGE_WORK[usize::from(settings.is_assembled)] / resolution,
                keeps_lines: settings.smoother == Smoother::Lines && settings.method != Method::Direct,
            },
        }
    }

    pub fn patches(&self) -> f64 {
        self.domain.cells(self.splits)
    }

    pub fn layout(&self, world: &World) -> Layout<'a> {
        Layout::new(LocalMesh::new(self.domain, self.splits, world, self.sharing), self.root_splits)
    }
}
