//! A pair that takes no mortars needs each interface edge to face exactly one other, end to end.

use crate::domain::Domain;
use crate::domain::border::Role;
use crate::element::Pair;
use crate::error::{Place, Result};

pub(crate) fn refuse_mismatch(domain: &Domain, place: &Place) -> Result<()> {
    if domain.pair.takes_mortars() {
        return Ok(());
    }
    for (border, role) in domain.borders.iter().zip(&domain.roles) {
        let Role::Nonmortar(facings) = role else { continue };
        if let Some(facing) = facings.iter().find(|facing| !facing.is_whole()) {
            let [own, other] =
                [border, &domain.borders[facing.mortar]].map(|edge| &domain.subdomains[edge.subdomain].name);
            let meshes =
                if own == other { format!("two sides of `{own}`") } else { format!("those of `{own}` and `{other}`") };
            return Err(place.error(
                format!(
                    "\"{}\" needs matching meshes, but {meshes} differ at {}",
                    domain.pair.name,
                    border.at((facing.own[0] + facing.own[1]) / 2.0)
                ),
                format!(
                    "give both the same vertices there, or choose a pair with mortars: {}",
                    Pair::names(Pair::takes_mortars)
                ),
            ));
        }
    }
    Ok(())
}
