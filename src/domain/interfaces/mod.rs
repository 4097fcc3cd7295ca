//! Where subdomains touch: finding the interfaces, and choosing their mortar sides.

mod banks;
mod contact;
mod periodic;
mod roles;
mod split_edges;
mod thin_walls;

pub(crate) use banks::Banks;
pub(crate) use contact::{Contact, Survey, clearances, opposed_pairs, shadow, shared_intervals};
pub(crate) use periodic::{join_periodic_sides, period_between};
pub(crate) use roles::{Interface, choose_roles};
pub(crate) use split_edges::{keeps_shape, split_at_interface_ends};
pub(crate) use thin_walls::{is_walled, refuse_idle_rules, refuse_unknown_subdomains, slit};
