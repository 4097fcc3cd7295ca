//! Where subdomains touch: finding the interfaces, and choosing their mortar sides.

mod contact;
mod periodic;
mod roles;
mod split_edges;
mod thin_walls;

pub(crate) use contact::{
    BoxIndex, Contact, RELATIVE_TOLERANCE, distance, find_contacts, opposed_pairs, shadow, tolerance,
};
pub(crate) use periodic::{PeriodicRule, join};
pub(crate) use roles::{Facing, Interface, RoleRule, choose_roles, refuse_mismatch};
pub(crate) use split_edges::split_at_interface_ends;
pub(crate) use thin_walls::{WallRule, is_walled, refuse_idle_rules, slit};
