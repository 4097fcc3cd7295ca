//! Separate regions that were probably meant to be one, as when two meshes miss each other or differ in their units.
//!
//! The geometry cannot tell that from a design, but the data can. Regions are suspect if one has only an inlet and
//! another only an outlet, or if one lies at rest beside a flow although no thin wall shuts it off.

use crate::domain::{ConditionKind, Domain, Role};
use crate::element::EDGE_RULE;
use crate::geometry::Point;
use crate::stokes::{BorderPoint, Flow};
use crate::text::{counted, grouped};

/// A message describes at most this many regions.
const LONGEST_LIST: usize = 4;
/// A vector runs along an edge, or across it, if it deviates by less than this angle.
const ALIGNED: f64 = 1e-3;
/// Pressures are the same if they differ by less than this fraction.
const SAME_PRESSURE: f64 = 1e-11;

const JOIN_THEM: &str = "If they should be one, give their common border the same coordinates in the same units, \
                         and no condition";

/// What the data do to one region.
#[derive(Clone, Copy, Default)]
struct Drive {
    /// Through a given velocity.
    has_inflow: bool,
    has_outflow: bool,
    /// Whether a force, a moving wall or a shear acts on it.
    is_stirred: bool,
    /// The lowest and the highest that the tractions impose.
    pressures: Option<[f64; 2]>,
    has_thin_wall: bool,
}

/// The most suspect come first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum State {
    OnlyInlet,
    OnlyOutlet,
    Undriven,
    Flowing,
}

fn exceeds(pressure: f64, other: f64) -> bool {
    pressure - other > SAME_PRESSURE * pressure.abs().max(other.abs())
}

impl Drive {
    /// `normal` is the outward unit normal of an edge, and `values` are those at the points of [`EDGE_RULE`].
    fn add_edge(&mut self, kind: ConditionKind, normal: Point, values: &[Point]) {
        let mean = values.iter().zip(EDGE_RULE).fold(Point::default(), |sum, (&value, rule)| sum + value * rule.1);
        let across = mean.dot(normal);
        if kind == ConditionKind::Traction {
            let [lowest, highest] = self.pressures.unwrap_or([-across; 2]);
            self.pressures = Some([lowest.min(-across), highest.max(-across)]);
            self.is_stirred |= mean.cross(normal).abs() > ALIGNED * mean.length();
        } else {
            self.has_inflow |= -across > ALIGNED * mean.length();
            self.has_outflow |= across > ALIGNED * mean.length();
            self.is_stirred |= values.iter().any(|value| value.length() > 0.0);
        }
    }

    /// An opening is an inlet if its pressure is above `ambient`.
    fn state(&self, ambient: f64) -> State {
        match (self.pressures, self.has_inflow, self.has_outflow) {
            (None, true, false) => State::OnlyInlet,
            (None, false, true) => State::OnlyOutlet,
            (None, false, false) if !self.is_stirred => State::Undriven,
            (Some([lowest, highest]), false, false) if !exceeds(highest, lowest) => {
                if exceeds(lowest, ambient) {
                    State::OnlyInlet
                } else {
                    State::OnlyOutlet
                }
            }
            _ => State::Flowing,
        }
    }
}

/// The regions of a domain that has several.
pub(super) struct Separation<'a> {
    domain: &'a Domain,
    drives: Vec<Drive>,
    states: Vec<State>,
}

impl<'a> Separation<'a> {
    /// `None` also with a divergence, which may feed or drain any region, and with a formula that is undefined.
    pub fn new(domain: &'a Domain, flow: &Flow) -> Option<Self> {
        if domain.parts.len() == 1 || !flow.divergence.is_zero() {
            return None;
        }
        let drive = Drive { is_stirred: flow.volume_fields().is_some(), ..Drive::default() };
        let mut drives = vec![drive; domain.parts.len()];
        let mut sampler = flow.boundary_sampler(domain);
        for (edge, border) in domain.borders.iter().enumerate() {
            let Role::Outer(boundary) = domain.roles[edge] else { continue };
            let values = sampler.vectors(edge, &EDGE_RULE.map(|(at, _)| BorderPoint::on_chord(border, at))).ok()?;
            let drive = &mut drives[domain.part_of[border.subdomain]];
            drive.add_edge(domain.boundaries[boundary].kind, border.vector().normal().unit(), &values);
            drive.has_thin_wall |= domain.is_thin_wall(edge);
        }
        let lowest: Vec<f64> = drives.iter().filter_map(|drive| Some(drive.pressures?[0])).collect();
        let ambient = if lowest.len() > 1 { lowest.into_iter().fold(f64::MAX, f64::min) } else { 0.0 };
        Some(Self { domain, states: drives.iter().map(|drive| drive.state(ambient)).collect(), drives })
    }

    pub fn warning(&self) -> Option<String> {
        let has = |state: State| self.states.contains(&state);
        let is_cut = has(State::OnlyInlet) && has(State::OnlyOutlet);
        let is_left_out =
            |(drive, &state): (&Drive, &State)| state != State::Flowing && !drive.is_stirred && !drive.has_thin_wall;
        let is_driven = has(State::OnlyInlet) || has(State::Flowing);
        (is_cut || is_driven && self.regions().any(is_left_out)).then(|| self.describe())
    }

    /// For a case that is refused: the regions, if a given velocity fills or empties a closed one.
    pub fn circumstance(&self) -> Option<String> {
        let is_unbalanced = |drive: &Drive| drive.pressures.is_none() && drive.has_inflow != drive.has_outflow;
        self.drives.iter().any(is_unbalanced).then(|| format!("{}. As they are", self.describe()))
    }

    fn regions(&self) -> impl Iterator<Item = (&Drive, &State)> {
        self.drives.iter().zip(&self.states)
    }

    fn describe(&self) -> String {
        let mut regions = Vec::from_iter(0..self.states.len());
        regions.sort_by_key(|&region| self.states[region]);
        let describe = |&region: &usize| {
            let state = match self.states[region] {
                State::OnlyInlet => "has an inlet but no outlet",
                State::OnlyOutlet => "has an outlet but no inlet",
                State::Undriven => "has nothing to drive it",
                State::Flowing => "has a flow of its own",
            };
            format!("{} {state}", self.domain.locate_region(region))
        };
        let mut items: Vec<String> = regions.iter().take(LONGEST_LIST).map(describe).collect();
        if regions.len() > LONGEST_LIST {
            items.push(format!("and {} more", grouped((regions.len() - LONGEST_LIST) as u64)));
        }
        let regions = counted(regions.len(), "separate region");
        format!("the fluid falls into {regions}, between which nothing flows: {}. {JOIN_THEM}", items.join("; "))
    }
}
