//! The data of the equations `-viscosity * Laplace(u) + grad(p) = force` and `div(u) = divergence`.

use crate::formula::{Field, Formula};

#[derive(Clone, Debug)]
pub(crate) struct Flow {
    pub viscosity: f64,
    pub force: [Field; 2],
    pub divergence: Field,
    /// Whether `divergence` is that of the exact velocity, so that its integral is known from the boundary.
    pub divergence_is_derived: bool,
    pub exact: Option<Exact>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConditionKind {
    Velocity,
    /// `viscosity * du/dn - p * n`.
    Traction,
    /// No flow through the wall, and no traction along it.
    Slip,
}

/// What holds on a boundary.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub kind: ConditionKind,
    /// The velocity or the traction; zero for slip.
    pub fields: [Field; 2],
}

impl Condition {
    pub fn is_traction(&self) -> bool {
        self.kind == ConditionKind::Traction
    }
}

impl Flow {
    /// The condition wherever the case names none.
    pub fn default_wall(&self) -> Condition {
        let fields = self.exact.as_ref().map_or([Field::zero(), Field::zero()], |exact| exact.velocity.clone());
        Condition { kind: ConditionKind::Velocity, fields }
    }
}

/// A known solution.
#[derive(Clone, Debug)]
pub(crate) struct Exact {
    pub velocity: [Field; 2],
    pub pressure: Field,
}

impl Exact {
    /// Entry `[c][a]` is the slope of component `c` along axis `a`.
    pub fn velocity_gradient(&self) -> [[Field; 2]; 2] {
        self.velocity
            .each_ref()
            .map(|field| [0, 1].map(|axis| field.derived(field.formula.derivative(axis), "the slope")))
    }

    pub fn force(&self, viscosity: f64) -> [Field; 2] {
        [0, 1].map(|component| {
            let velocity = &self.velocity[component];
            let curvature = |axis| velocity.formula.derivative(axis).derivative(axis);
            let laplacian: Formula = curvature(0).plus(1.0, &curvature(1));
            let mut force =
                velocity.derived(self.pressure.formula.derivative(component).plus(-viscosity, &laplacian), "the force");
            force.description += &format!(" and {}", self.pressure.description);
            force
        })
    }

    pub fn divergence(&self) -> Field {
        let [u, v] = &self.velocity;
        let mut divergence = u.derived(u.formula.derivative(0).plus(1.0, &v.formula.derivative(1)), "the divergence");
        divergence.description += &format!(" and {}", v.description);
        divergence
    }
}
