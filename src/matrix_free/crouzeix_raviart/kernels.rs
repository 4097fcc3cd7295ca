//! The passes of the cycle over one group.

use std::sync::Arc;

use super::cells::{cell_places, factorize};
use super::lattice::Lattice;
use super::residual::products;
use super::rim::plan_rim;
use super::site::{FIELDS, sites, sites_mut};
use super::smoother::relax_row;
use super::stencil::{AnyStencil, with_stencil};
use super::strips::{StripKinds, Strips};
use super::transfer::{RimTransfer, prolongate_row, restrict_row};
use super::weights::group_couplings;
use crate::coarse::{CoarseSolver, Precision};
use crate::error::Result;
use crate::matrix_free::cell_values::CellPlaces;
use crate::matrix_free::kernels::{Kernels, LevelPlan, Sweep};
use crate::matrix_free::krylov::ProductSums;
use crate::matrix_free::layout::Layout;
use crate::matrix_free::rim::Rim;
use crate::mortar::Mortars;
use crate::parallel::Team;
use crate::runtime::Runtime;
use crate::simd::{Lanes, Real, Vector, clear, vectorized};

pub(crate) struct EdgeKernels<T> {
    pub(super) layout: Arc<Layout>,
    pub(super) lattice: Lattice,
    stencils: Vec<AnyStencil<T>>,
    /// Those of each group's patches, for the update along mortar sides.
    couplings: Vec<[Lanes<f32>; 3]>,
    strips: StripKinds,
    rim: Rim,
    /// From the level below, for each kind of strips.
    rim_transfers: Vec<RimTransfer>,
}

impl<T: Real> EdgeKernels<T> {
    /// The coarsest level gets nothing that only the smoother needs.
    fn new(team: &Team, layout: &Arc<Layout>, mortars: &Mortars, plan: LevelPlan) -> Result<Self> {
        let lattice = Lattice { resolution: plan.resolution };
        let strips = StripKinds::new(lattice);
        let smoothed_groups = if plan.is_coarsest { 0 } else { layout.groups.len() };
        let transferred: &[Strips] = if plan.has_transfer() { &strips.0 } else { &[] };
        Ok(Self {
            layout: layout.clone(),
            lattice,
            stencils: if plan.is_coarsest { Vec::new() } else { AnyStencil::of_groups(team, layout, lattice) },
            couplings: (0..smoothed_groups).map(|group| group_couplings(layout, group)).collect(),
            rim: plan_rim(layout, mortars, &strips, plan)?,
            rim_transfers: transferred.iter().map(|strips| RimTransfer::new(lattice, strips)).collect(),
            strips,
        })
    }

    #[inline(always)]
    pub(super) fn strips(&self, group: usize) -> &Strips {
        self.strips.of(&self.layout.groups[group])
    }

    #[inline(always)]
    fn rim_transfer(&self, group: usize) -> &RimTransfer {
        &self.rim_transfers[StripKinds::kind(&self.layout.groups[group])]
    }

    fn sweep<const PRESSURE: bool>(&self, group: usize, update: &[Vector<T>], x: &mut [Lanes<T>], b: &[Lanes<T>]) {
        with_stencil!(T, stencil = self.stencils[group] => {
            let x = sites_mut(x);
            self.strips(group).add(update, x);
            for j in 0..self.lattice.resolution {
                relax_row(stencil, self.lattice, j, x, sites(b), PRESSURE);
            }
        });
    }
}

impl<T: Real> Kernels<T> for EdgeKernels<T> {
    fn of_levels(runtime: &Runtime, layout: &Arc<Layout>, levels: &[LevelPlan]) -> Result<Vec<Self>> {
        let mortars = Mortars::new(&layout.domain, &layout.mesh, |patch| layout.is_own(patch));
        let team = &runtime.team;
        let kernels = team.map(levels.len(), |index| Self::new(team, layout, &mortars, levels[index]));
        runtime.world.agree(kernels.into_iter().collect())
    }

    fn rim(&self) -> &Rim {
        &self.rim
    }

    fn length(&self) -> usize {
        FIELDS * self.lattice.sites()
    }

    fn cell_places(&self) -> CellPlaces {
        cell_places(self.lattice)
    }

    fn factorize(&self, runtime: &Runtime, precision: Precision) -> Result<CoarseSolver> {
        factorize(runtime, &self.layout, self.lattice, precision)
    }

    fn read_rim<U: Real>(&self, group: usize, x: &[Lanes<U>], rim: &mut [Vector<U>]) {
        vectorized!(T, self.strips(group).read(sites(x), rim));
    }

    fn write_rim(&self, group: usize, rim: &[Vector<T>], residual: &mut [Lanes<T>]) {
        vectorized!(T, self.strips(group).write(rim, sites_mut(residual)));
    }

    fn relax(&self, group: usize, sweep: Sweep, update: &[Vector<T>], x: &mut [Lanes<T>], b: &[Lanes<T>]) {
        match sweep {
            Sweep::Velocity => self.sweep::<false>(group, update, x, b),
            Sweep::Both => self.sweep::<true>(group, update, x, b),
            Sweep::RimOnly => self.strips(group).add(update, sites_mut(x)),
        }
    }

    fn rim_residual(&self, group: usize, _: Sweep, x: &[Lanes<T>], b: &[Lanes<T>], parts: &mut [Vector<T>]) {
        let strips = self.strips(group);
        with_stencil!(T, stencil = self.stencils[group] => strips.residual(stencil, sites(x), sites(b), parts));
    }

    fn improve_update(&self, update: &mut [Vector<T>]) {
        let addresses = &self.rim.addresses;
        for (group, update) in addresses.split(update).enumerate() {
            if self.layout.groups[group].mortar_sides.contains(&true) {
                let steps = &self.rim.steps[addresses.range(group)];
                vectorized!(T, self.strips(group).substitute(&self.couplings[group], steps, update));
            }
        }
    }

    /// The restriction trails the sweep by two rows, which are still in the cache.
    fn relax_and_restrict(
        &self,
        group: usize,
        sweep: Sweep,
        update: &[Vector<T>],
        (x, b): (&mut [Lanes<T>], &[Lanes<T>]),
        coarse: &mut [Lanes<T>],
        parts: &mut [Vector<T>],
    ) {
        let lattice = self.lattice;
        let strips = self.strips(group);
        with_stencil!(T, stencil = self.stencils[group] => {
            let x = sites_mut(x);
            strips.add(update, x);
            clear(coarse);
            for j in 0..=lattice.resolution {
                if sweep != Sweep::RimOnly && j < lattice.resolution {
                    relax_row(stencil, lattice, j, x, sites(b), true);
                }
                if j > 0 && j % 2 == 0 {
                    restrict_row(stencil, lattice.coarser(), j / 2 - 1, x, sites(b), sites_mut(coarse));
                }
            }
        });
        self.rim_residual(group, sweep, x, b, parts);
        // The rows have restricted the inner entries already; only what the mortars add to them is missing.
        clear(&mut parts[strips.on_sides()..]);
    }

    fn restrict_rim(&self, group: usize, rim: &[Vector<T>], coarse: &mut [Lanes<T>]) {
        vectorized!(T, self.rim_transfer(group).restrict(rim, sites_mut(coarse)));
    }

    fn prolongate_rim<U: Real>(&self, group: usize, coarse: &[Lanes<U>], parts: &mut [Vector<U>]) {
        vectorized!(T, self.rim_transfer(group).prolongate(sites(coarse), parts));
    }

    fn prolongate<U: Real>(&self, group: usize, coarse: &[Lanes<U>], rim: &[Vector<U>], x: &mut [Lanes<U>]) {
        let lattice = self.lattice.coarser();
        let strips = self.strips(group);
        vectorized!(T, {
            let x = sites_mut(x);
            for j in 0..lattice.resolution {
                prolongate_row(lattice, j, sites(coarse), x);
            }
            strips.add(&rim[..strips.on_sides()], x);
        });
    }

    fn products(
        &self,
        group: usize,
        z: &[Lanes<T>],
        d: Option<&[Lanes<T>]>,
        r: &[Lanes<T>],
        parts: &mut [Vector<T>],
    ) -> ProductSums<T> {
        with_stencil!(T, stencil = self.stencils[group] => {
            let sums = products(stencil, self.lattice, sites(z), d.map(sites), sites(r));
            self.strips(group).apply(stencil, sites(z), parts);
            sums
        })
    }
}
