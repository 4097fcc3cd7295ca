//! The `[output]` table.

use std::collections::BTreeSet;

use super::document::{Content, Node};
use super::keys;
use crate::domain::Domain;
use crate::error::{Place, Result, choose_from};
use crate::formula::Parameters;
use crate::geometry::{Point, bounds};
use crate::measures::{Line, WallRequest, inside};
use crate::settings::PictureSettings;
use crate::text::shortened;

/// Of probes and lines together.
const MOST_POINTS: usize = 100_000;
const USUAL_POINTS: usize = 101;

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub writes_fields: bool,
    /// Whether the case says so, and does not leave it to the default.
    pub asks_for_fields: bool,
    /// Whether the report has the stream function and the divergence's error.
    pub has_diagnostics: bool,
    pub extrapolates: bool,
    pub probes: Vec<(Point, Place)>,
    pub lines: Vec<(Line, Place)>,
    pub walls: WallRequest,
    pub picture: PictureSettings,
    walls_place: Place,
    window_place: Place,
}

impl Output {
    pub(super) fn read(document: &Node, parameters: &Parameters) -> Result<Self> {
        let table = document.section("output", keys::OUTPUT)?;
        let probe = |node: &Node| Ok((node.point(parameters)?, node.place.clone()));
        let line = |(index, entry): (usize, &Node)| {
            entry.table(keys::LINE)?;
            let end = |key| entry.require(key, "[0, 0.5]")?.point(parameters);
            let line = Line {
                name: entry
                    .optional("name", |name| name.text().map(String::from))?
                    .unwrap_or(format!("line-{}", index + 1)),
                ends: [end("from")?, end("to")?],
                count: entry
                    .optional("points", |node| node.count(parameters, 2..=MOST_POINTS))?
                    .unwrap_or(USUAL_POINTS),
            };
            Ok((line, entry.place.clone()))
        };
        let fields = table.optional("fields", Node::truth)?;
        let picture = table.section("picture", keys::PICTURE)?;
        let output = Self {
            writes_fields: fields.unwrap_or(true),
            asks_for_fields: fields == Some(true),
            has_diagnostics: true,
            walls: WallRequest {
                torque_center: table.optional("torque_center", |node| node.point(parameters))?.unwrap_or_default(),
                names: table.optional("walls", read_wall_names)?.unwrap_or_default(),
            },
            picture: read_picture(&picture, parameters)?,
            walls_place: table.get("walls").unwrap_or(&table).place.clone(),
            window_place: picture.get("window").unwrap_or(&table).place.clone(),
            extrapolates: table.optional("extrapolate", Node::truth)?.unwrap_or(true),
            probes: table.items("probes", "[[0.5, 0.5]]")?.iter().map(probe).collect::<Result<_>>()?,
            lines: table
                .items("lines", "[{ from = [0, 0], to = [1, 1] }]")?
                .iter()
                .enumerate()
                .map(line)
                .collect::<Result<_>>()?,
        };
        match output.probes.len() + output.lines.iter().map(|(line, _)| line.count).sum::<usize>() {
            0..=MOST_POINTS => Ok(output),
            points => {
                Err(table.place.error(format!("{points} points pass the limit of {MOST_POINTS}"), "sample fewer"))
            }
        }
    }

    /// The probes, and then the points of each line.
    pub fn points(&self) -> Vec<Point> {
        self.probes.iter().map(|probe| probe.0).chain(self.lines.iter().flat_map(|(line, _)| line.points())).collect()
    }

    /// Refuses what the domain does not have.
    pub(super) fn check(&self, domain: &Domain) -> Result<()> {
        self.check_walls(domain)?;
        self.check_window(domain)?;
        self.check_probes(domain)
    }

    fn check_walls(&self, domain: &Domain) -> Result<()> {
        let known = BTreeSet::from_iter(domain.boundaries.iter().map(|boundary| &boundary.name));
        let Some(name) = self.walls.names.iter().find(|name| !known.contains(name)) else { return Ok(()) };
        let cure = format!("name a [[boundary]] entry; {}", choose_from(name, &Vec::from_iter(known)));
        Err(self.walls_place.error(format!("the case has no boundary `{}`", shortened(name)), cure))
    }

    fn check_window(&self, domain: &Domain) -> Result<()> {
        let [low, high] = bounds(domain.borders.iter().flat_map(|border| border.known_points()));
        let misses = |axis: usize| {
            self.picture.window[axis]
                .is_some_and(|[start, end]| end <= low.coordinates()[axis] || start >= high.coordinates()[axis])
        };
        if misses(0) || misses(1) {
            let cure = format!("move it; the fluid lies from {low} to {high}");
            return Err(self.window_place.error("the window shows none of the fluid", cure));
        }
        Ok(())
    }

    fn check_probes(&self, domain: &Domain) -> Result<()> {
        let mut inside = inside(domain, &self.points()).into_iter();
        if let Some(((point, place), _)) = self.probes.iter().zip(inside.by_ref()).find(|(_, inside)| !inside) {
            return Err(place.error(format!("the probe {point} lies outside the fluid"), "move it, or remove it"));
        }
        match self
            .lines
            .iter()
            .find(|(line, _)| inside.by_ref().take(line.count).filter(|&is_inside| is_inside).count() == 0)
        {
            Some((line, place)) => {
                Err(place.error(format!("no point of `{}` lies in the fluid", line.name), "move it, or remove it"))
            }
            None => Ok(()),
        }
    }
}

/// One name or a list of them, each of which counts once.
fn read_wall_names(node: &Node) -> Result<Vec<String>> {
    let items = if let Content::List(items) = &node.content { items.as_slice() } else { std::slice::from_ref(node) };
    let mut names = Vec::new();
    let mut seen = BTreeSet::new();
    for item in items {
        let name = item.label().ok_or_else(|| item.mismatch("the name of a boundary", "[\"cylinder\"]"))?;
        if seen.insert(name.clone()) {
            names.push(name);
        }
    }
    Ok(names)
}

fn read_picture(table: &Node, parameters: &Parameters) -> Result<PictureSettings> {
    /// Relative to its coordinates; pixels would be lost in rounding in a narrower window.
    const NARROWEST: f64 = 1e-10;
    let range = |node: &Node| {
        let [start, end] = node.point(parameters)?.coordinates();
        if end - start > (NARROWEST * start.abs()).max(1e-50) {
            Ok([start, end])
        } else {
            Err(node
                .place
                .error("this range is empty, or too narrow to draw", "give its lower end first, as in [0, 1]"))
        }
    };
    let window = table.section("window", keys::WINDOW)?;
    Ok(PictureSettings {
        field: table.choice("field")?,
        window: [window.optional("x", range)?, window.optional("y", range)?],
        stretch: table.optional("stretch", |node| node.number_within(parameters, 1e-9..=1e9))?,
    })
}
