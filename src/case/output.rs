//! The `[output]` table.

use super::document::Node;
use super::keys;
use crate::domain::Domain;
use crate::error::{Place, Result};
use crate::formula::Parameters;
use crate::geometry::Point;
use crate::measures::{Line, inside};

/// Of probes and lines together.
const MOST_POINTS: usize = 100_000;
const USUAL_POINTS: usize = 101;

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub writes_fields: bool,
    pub extrapolates: bool,
    pub probes: Vec<(Point, Place)>,
    pub lines: Vec<(Line, Place)>,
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
        let output = Self {
            writes_fields: table.optional("fields", Node::truth)?.unwrap_or(true),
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

    pub(super) fn check_probes(&self, domain: &Domain) -> Result<()> {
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
