//! The Stokes problem: its data, what both paths do with them on boundaries, and the interfaces of the two paths.

mod boundary_data;
mod boundary_values;
mod checks;
mod discrete_flow;
mod discretization;
mod exact;
mod flow;
mod inflow;
mod mass_balance;
mod posed;
mod scales;
mod static_pressure;
mod statics;
mod wall_jumps;

pub(crate) use boundary_data::{BorderPoint, BoundaryData};
pub(crate) use boundary_values::BoundaryValues;
pub(crate) use checks::check_flow;
pub use discrete_flow::Norms;
pub(crate) use discrete_flow::{Accuracy, DiscreteFlow, Indicators};
pub(crate) use discretization::{Discretization, Equations, Means, NonlinearEquations, Reactions, SideNode};
pub(crate) use exact::Exact;
pub(crate) use flow::Flow;
pub(crate) use mass_balance::{FluxCorrection, FluxFix, MassBalance, WallNode};
pub(crate) use posed::Posed;
pub(crate) use scales::{largest_force, typical_scales};
pub(crate) use static_pressure::StaticPressure;
pub(crate) use statics::static_pressure;
pub(crate) use wall_jumps::{WallJump, WallJumps};
