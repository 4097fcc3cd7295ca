//! The tables of a case, and the keys of each.

pub(super) const SECTIONS: &[&str] = &[
    "parameters",
    "mesh",
    "subdomain",
    "interface",
    "flow",
    "boundary",
    "periodic",
    "exact",
    "discretization",
    "solver",
    "output",
];

pub(super) const MESH: &[&str] = &["refinements"];
pub(super) const SUBDOMAIN: &[&str] = &[
    "name",
    "file",
    "surfaces",
    "rectangle",
    "scale",
    "rotate",
    "translate",
    "extra_refinements",
    "viscosity",
    "resistance",
    "density",
    "force",
];
pub(super) const RECTANGLE: &[&str] = &["x", "y", "cells", "diagonal", "tiles", "alternate_cells"];
pub(super) const INTERFACE: &[&str] = &["mortar", "nonmortar", "between", "wall", "name", "gap", "circle"];
pub(super) const FLOW: &[&str] =
    &["viscosity", "force", "divergence", "stress", "resistance", "depth", "density", "axisymmetric"];
pub(super) const BOUNDARY: &[&str] =
    &["name", "on", "where", "velocity", "traction", "pressure", "flow_rate", "slip", "circle"];
/// Those that give the values of a condition.
pub(super) const BOUNDARY_DATA: &[&str] = &["velocity", "traction", "pressure", "flow_rate"];
pub(super) const CIRCLE: &[&str] = &["center", "radius"];
pub(super) const PERIODIC: &[&str] = &["between", "where"];
pub(super) const EXACT: &[&str] = &["velocity", "pressure"];
pub(super) const DISCRETIZATION: &[&str] =
    &["element", "order", "two_level", "two_level_stabilization", "static_pressure"];
pub(super) const BRAESS_SARAZIN: &[&str] = &["approximation", "alpha", "beta", "schur_tolerance", "schur_iterations"];
pub(super) const OUTPUT: &[&str] = &["fields", "extrapolate", "probes", "lines", "walls", "torque_center", "picture"];
pub(super) const PICTURE: &[&str] = &["field", "window", "stretch"];
pub(super) const WINDOW: &[&str] = &["x", "y"];
pub(super) const LINE: &[&str] = &["name", "from", "to", "points"];

/// The keys that every method reads, then those that only multigrid does.
pub(super) const SOLVER: &[&str] = &[
    "method",
    "tolerance",
    "max_iterations",
    "krylov",
    "start",
    "cycle",
    "smoothing",
    "smoother",
    "prolongation",
    "levels",
    "braess_sarazin",
];
pub(super) const MULTIGRID: &[&str] = SOLVER.split_at(4).1;

pub(super) struct Table {
    /// Its dotted key.
    pub path: &'static str,
    pub keys: &'static [&'static str],
}

pub(super) const TABLES: [Table; 16] = [
    Table { path: "mesh", keys: MESH },
    Table { path: "subdomain", keys: SUBDOMAIN },
    Table { path: "subdomain.rectangle", keys: RECTANGLE },
    Table { path: "interface", keys: INTERFACE },
    Table { path: "interface.circle", keys: CIRCLE },
    Table { path: "flow", keys: FLOW },
    Table { path: "boundary", keys: BOUNDARY },
    Table { path: "boundary.circle", keys: CIRCLE },
    Table { path: "periodic", keys: PERIODIC },
    Table { path: "exact", keys: EXACT },
    Table { path: "discretization", keys: DISCRETIZATION },
    Table { path: "solver", keys: SOLVER },
    Table { path: "solver.braess_sarazin", keys: BRAESS_SARAZIN },
    Table { path: "output", keys: OUTPUT },
    Table { path: "output.lines", keys: LINE },
    Table { path: "output.picture", keys: PICTURE },
];

/// The tables of which a case has any number.
pub(super) const LISTS: [&str; 5] = ["subdomain", "interface", "boundary", "periodic", "output.lines"];

impl Table {
    pub fn heading(&self) -> String {
        if LISTS.contains(&self.path) { format!("[[{}]]", self.path) } else { format!("[{}]", self.path) }
    }

    /// As `--set` takes it.
    pub fn path_of(&self, key: &str) -> String {
        let within_list = |list: &&str| Some(format!("{list}.NAME{}.{key}", self.path.strip_prefix(list)?));
        LISTS.iter().find_map(within_list).unwrap_or_else(|| format!("{}.{key}", self.path))
    }
}
