//! The integrals of any fluid's equations over one cell, from its [law](PointLaw) at the quadrature points.
//!
//! They are in the solver's units, and about an axis they have the weight `2 pi y`.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::element::{Jet, Table};
use crate::error::Result;
use crate::fluid::{Laws, Linearization, Motion, PointLaw};
use crate::geometry::Point;
use crate::mortar::Weight;
use crate::patches::LocalMesh;

/// An entry of a matrix between two velocities.
pub(crate) type Block = Weight;

/// From the shape functions at a point, and their coefficients.
pub(crate) fn motion_at(shapes: &[Jet], velocity: &[Point]) -> Motion {
    velocity.iter().zip(shapes).fold(Motion::default(), |sum, (&coefficient, shape)| {
        sum + Motion {
            value: coefficient * shape.value,
            slopes: [coefficient * shape.gradient.x, coefficient * shape.gradient.y],
        }
    })
}

/// At each point of a cell, for a velocity with these coefficients.
pub(crate) fn motions(table: &Table, velocity: &[Point]) -> Vec<Motion> {
    let at = |point: usize| {
        let [x, y] = table.gradients(point, velocity);
        Motion { value: table.velocity(point, velocity), slopes: [Point::new(x.x, y.x), Point::new(x.y, y.y)] }
    };
    (0..table.points.len()).map(at).collect()
}

pub(crate) struct WeakForm<'a> {
    table: &'a Table<'a>,
    local_mesh: &'a LocalMesh,
    /// These two are for each point.
    pub laws: Vec<PointLaw>,
    pub weights: Vec<f64>,
    pub area: f64,
}

impl<'a> WeakForm<'a> {
    /// The cell has its first corner at `origin`. Unless it is `about` a velocity, the form is that of Stokes.
    pub(super) fn new(
        laws: &Laws,
        local_mesh: &'a LocalMesh,
        patch: usize,
        (table, origin): (&'a Table<'a>, Point),
        about: Option<(&[Motion], Linearization)>,
    ) -> Result<Self> {
        let entry = local_mesh.entry(patch);
        let points = Vec::from_iter(table.points.iter().map(|point| origin + point.place));
        let weights =
            table.points.iter().zip(&points).map(|(own, &at)| own.weight * local_mesh.domain.circumference(at));
        let area = table.integral(|_| 1.0);
        let mut laws = match about {
            Some((motions, how)) => laws.about(entry, &points, motions, how)?,
            None => laws.of_stokes(entry, &points)?,
        };
        if about.is_some_and(|(_, how)| how.is_for_cycle) {
            Laws::add_upwinding(&mut laws, (2.0 * area).sqrt() / local_mesh.domain.pair.degree as f64);
        }
        Ok(Self { table, local_mesh, laws, weights: weights.collect(), area })
    }

    /// The weighted flux at a point, with its slopes turned into what multiplies those along the base's coordinates.
    #[inline]
    fn pulled_back(&self, point: usize, motion: Motion) -> Motion {
        let flux = self.laws[point].flux(motion) * self.weights[point];
        Motion {
            slopes: self.table.points[point].stretching.gradients.map(|gradient| flux.slope_along(gradient)),
            ..flux
        }
    }

    /// Adds `A u`, for the motions of `u`.
    pub fn add_rows(&self, motions: &[Motion], rows: &mut [Point]) {
        let base = &self.table.base;
        for (point, &motion) in motions.iter().enumerate() {
            let Motion { value, slopes } = self.pulled_back(point, motion);
            let [first, second] = base.slopes(point);
            for (row, ((&shape, &first), &second)) in
                rows.iter_mut().zip(base.velocity_shapes(point).iter().zip(first).zip(second))
            {
                *row += value * shape + slopes[0] * first + slopes[1] * second;
            }
        }
    }

    /// The law at a point as a matrix. Its indices are those of the test function and of the velocity, and each is the
    /// value, or the slope along one of the base's coordinates.
    fn law_in_blocks(&self, point: usize) -> [[Block; 3]; 3] {
        let [s, t] = self.table.points[point].stretching.gradients;
        let fluxes = [(1.0, Point::default()), (0.0, s), (0.0, t)].map(|(value, gradient)| {
            [Point::new(1.0, 0.0), Point::new(0.0, 1.0)].map(|axis| {
                self.pulled_back(point, Motion { value: axis * value, slopes: [axis * gradient.x, axis * gradient.y] })
            })
        });
        [
            fluxes.map(|[x, y]| Block::of_columns([x.value, y.value])),
            fluxes.map(|[x, y]| Block::of_columns([x.slopes[0], y.slopes[0]])),
            fluxes.map(|[x, y]| Block::of_columns([x.slopes[1], y.slopes[1]])),
        ]
    }

    /// `A`, row by row. The fluxes of all shape functions are tested by two matrix products.
    pub fn momentum(&self) -> Vec<Block> {
        let base = &self.table.base;
        let nodes = base.velocity_shapes(0).len();
        let mut on_values = Vec::with_capacity(nodes * self.laws.len());
        let mut on_slopes = Vec::with_capacity(2 * nodes * self.laws.len());
        for point in 0..self.laws.len() {
            let [first, second] = base.slopes(point);
            let shapes = base.velocity_shapes(point).iter().zip(first).zip(second);
            let fluxes = |[of_value, of_first, of_second]: [Block; 3]| {
                shapes
                    .clone()
                    .map(move |((&shape, &first), &second)| of_value * shape + of_first * first + of_second * second)
            };
            let [for_value, for_first, for_second] = self.law_in_blocks(point);
            on_values.extend(fluxes(for_value));
            on_slopes.extend(fluxes(for_first));
            on_slopes.extend(fluxes(for_second));
        }
        let mut matrix = vec![Block::default(); nodes * nodes];
        add_tested(cast_slice_mut(&mut matrix), cast_slice(&on_values), base.velocity_matrix());
        add_tested(cast_slice_mut(&mut matrix), cast_slice(&on_slopes), base.slope_matrix());
        matrix
    }

    /// `B = -div`, row by row.
    pub fn divergence(&self) -> Vec<Point> {
        let base = &self.table.base;
        let nodes = base.velocity_shapes(0).len();
        let mut divergences = Vec::with_capacity(nodes * self.laws.len());
        for (point, law) in self.laws.iter().enumerate() {
            let [first, second] = base.slopes(point);
            let [s, t] = self.table.points[point].stretching.gradients;
            let hoop = Point::new(0.0, law.curvature);
            let weight = -self.weights[point] / self.local_mesh.unit_length;
            let shapes = base.velocity_shapes(point).iter().zip(first).zip(second);
            divergences
                .extend(shapes.map(|((&shape, &first), &second)| (s * first + t * second + hoop * shape) * weight));
        }
        let mut matrix = vec![Point::default(); nodes * base.pressure_shapes(0).len()];
        add_tested(cast_slice_mut(&mut matrix), cast_slice(&divergences), base.pressure_matrix());
        matrix
    }

    /// What divides the stabilisation. In Darcy's limit that must vanish with the cell size, or it would add to the
    /// permeability.
    pub fn seepage_stiffness(&self) -> f64 {
        let length_squared = self.area.sqrt() * self.local_mesh.unit_length;
        self.integral(|_, law| law.viscosity + law.resistance * length_squared) / self.integral(|_, _| 1.0)
    }

    /// `C`, row by row.
    pub fn stabilization(&self) -> Vec<f64> {
        let base = &self.table.base;
        let unit = self.local_mesh.unit_length;
        let count = base.pressure_shapes(0).len();
        let volume = self.integral(|_, _| 1.0);
        let stiffness = self.seepage_stiffness();
        let means = self.pressure_integrals(|shape, _| shape / volume);
        let entry = |i: usize, j: usize| {
            self.integral(|point, _| (base.pressure_shapes(point)[i] - means[i]) * base.pressure_shapes(point)[j])
        };
        (0..count * count).map(|index| entry(index / count, index % count) / (stiffness * unit * unit)).collect()
    }

    /// The viscosity that would hold the shortest waves of this cell back as much as a law does.
    pub fn stiffness(&self, law: &PointLaw) -> f64 {
        law.viscosity + law.resistance * self.area / self.local_mesh.domain.pair.degree.pow(4) as f64
    }

    /// The integrand takes the index of a point, and its law.
    pub fn integral(&self, integrand: impl Fn(usize, &PointLaw) -> f64) -> f64 {
        self.laws
            .iter()
            .zip(&self.weights)
            .enumerate()
            .map(|(point, (law, weight))| integrand(point, law) * weight)
            .sum()
    }

    /// For each of the pressure's shape functions, that of a function of its value and the law.
    pub fn pressure_integrals(&self, integrand: impl Fn(f64, &PointLaw) -> f64) -> Vec<f64> {
        let base = &self.table.base;
        let of_node = |node: usize| self.integral(|point, law| integrand(base.pressure_shapes(point)[node], law));
        (0..base.pressure_shapes(0).len()).map(of_node).collect()
    }

    /// The diagonal of the pressure's mass matrix with the weight one over the stiffness.
    pub fn pressure_masses(&self) -> Vec<f64> {
        let scale = self.local_mesh.unit_length.powi(-2);
        self.pressure_integrals(|shape, law| scale * shape * shape / self.stiffness(law))
    }
}

/// `tests` has a row for each test function, and `values` and `sums` a run of numbers for each of its columns and rows.
fn add_tested(sums: &mut [f64], values: &[f64], tests: MatRef<f64>) {
    let run = values.len() / tests.ncols();
    let sums = MatMut::from_column_major_slice_mut(sums, run, tests.nrows());
    matmul(
        sums,
        Accum::Add,
        MatRef::from_column_major_slice(values, run, tests.ncols()),
        tests.transpose(),
        1.0,
        Par::Seq,
    );
}
