//! Where subdomains touch: finding the interfaces, and choosing their mortar sides.

mod contact;
mod periodic;
mod roles;
mod split_edges;
mod thin_walls;

pub(crate) use contact::{Contact, distance, find_contacts, opposed_pairs, shadow};
pub(crate) use periodic::join_periodic_sides;
pub(crate) use roles::{Interface, choose_roles};
pub(crate) use split_edges::split_at_interface_ends;
pub(crate) use thin_walls::{is_walled, refuse_idle_rules, slit};
