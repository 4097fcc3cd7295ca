//! From the lines of a file to the marks on the edges of a mesh. A line that is no side of a cell is *stray*: no
//! condition can hold on it, so it is reported.

use std::collections::{HashMap, HashSet};

use super::groups::{Group, NAMES_ARE_IDLE, SAVE_THE_GROUPS};
use super::{CURVE, Element, Groups, Records, SURFACE};
use crate::mesh::curves::{AbsentCurve, Curve, Label};
use crate::mesh::formats::flaw::Step;
use crate::mesh::{Mesh, edge_key};
use crate::text::{counted, shortened};

/// A warning names at most this many curves.
const LONGEST_LIST: usize = 6;

/// What becomes of the lines of one curve.
#[derive(Clone, Default)]
struct Tally {
    lines: usize,
    /// Those on the mesh. The others are stray, or lie on surfaces that the case leaves out.
    kept: usize,
    stray: usize,
}

impl Records {
    /// Whether each of these lines is a side of a cell.
    pub fn are_sides<'a>(&self, lines: impl Iterator<Item = &'a Element>) -> bool {
        without_sides(lines, &self.cells).is_empty()
    }

    /// `left_out` has the file's cells that are not in the mesh, and `cure` is that for stray lines.
    pub(super) fn mark_curves(&mut self, mesh: &mut Mesh, left_out: &[(Element, Groups)], cure: &'static str) -> Step {
        let groups = self.used_groups(CURVE);
        let curve_of: HashMap<i64, usize> =
            groups.iter().zip(0..).map(|(group, curve)| (group.number, curve)).collect();
        let ends = self.lines.iter().map(|(line, _)| self.corners(line).map(|[start, end, ..]| edge_key([start, end])));
        let edges = ends.collect::<Result<Vec<_>, _>>()?;
        let sides = sides_among(mesh, &edges);
        let unexcused = without_sides(self.lines.iter().map(|(line, _)| line), left_out);

        let mut tallies = vec![Tally::default(); groups.len()];
        let mut first_stray = None;
        for ((line, numbers), edge) in self.lines.iter().zip(edges) {
            for curve in self.numbers(*numbers).iter().map(|number| curve_of[number]) {
                tallies[curve].lines += 1;
                if sides.contains(&edge) {
                    tallies[curve].kept += 1;
                    mesh.marks.entry(edge).or_default().push(curve);
                } else if unexcused.contains(&line.side(0)) {
                    tallies[curve].stray += 1;
                    first_stray.get_or_insert(edge);
                }
            }
        }
        for curves in mesh.marks.values_mut() {
            curves.sort_unstable();
            curves.dedup();
        }
        if let Some(edge) = first_stray {
            let [start, end] = edge.map(|vertex| mesh.vertices[vertex]);
            self.remark(format!(
                "has marked edges that are no side of a cell, so no condition holds on them: {}, \
                 the first from {start} to {end}; {cure}",
                list_strays(&groups, &tallies)
            ));
        }
        let emptied = groups.iter().zip(&tallies).filter(|(_, tally)| tally.kept == 0);
        let emptied = emptied.map(|(group, tally)| emptied_curve(group, tally, cure));
        mesh.absent_curves = emptied.chain(self.names_without_lines(&curve_of)).collect();
        let curve = |Group { names, labels, .. }| Curve { names, labels, outer_only: false, is_wall: false };
        mesh.curves = groups.into_iter().map(curve).collect();
        Ok(())
    }

    /// Surfaces come first, because a name of MSH 2.0 stands under both dimensions.
    fn names_without_lines(&self, curve_of: &HashMap<i64, usize>) -> Vec<AbsentCurve> {
        let are_idle = self.has_only_idle_names();
        let mut absent = Vec::new();
        for (&(dimension, number), name) in self.names.iter().rev() {
            let mut labels = vec![Label::text(name)];
            if dimension == SURFACE && !are_idle {
                let cause = "that is the name of a surface".into();
                absent.push(AbsentCurve { labels, cause, cure: "name a curve; `mortarflow init` lists them" });
            } else if dimension == CURVE && !curve_of.contains_key(&number) {
                labels.extend([Label::text(number.to_string()), Label::number(number)]);
                absent.push(if are_idle {
                    AbsentCurve { labels, cause: format!("the mesh file {NAMES_ARE_IDLE}"), cure: SAVE_THE_GROUPS }
                } else {
                    let cause = "the mesh file names that curve, but has no line on it".into();
                    AbsentCurve { labels, cause, cure: "check that its `Physical Curve` lists curves that exist" }
                });
            }
        }
        absent
    }
}

/// The node tags of those `lines` that are no side of these cells.
fn without_sides<'a>(lines: impl Iterator<Item = &'a Element>, cells: &[(Element, Groups)]) -> HashSet<[u64; 2]> {
    let mut left: HashSet<[u64; 2]> = lines.map(|line| line.side(0)).collect();
    for (cell, _) in cells {
        for side in 0..cell.corner_count {
            left.remove(&cell.side(side));
        }
    }
    left
}

/// The sides of the mesh that join ends of these edges.
fn sides_among(mesh: &Mesh, edges: &[[usize; 2]]) -> HashSet<[usize; 2]> {
    let mut is_end = vec![false; mesh.vertices.len()];
    edges.iter().flatten().for_each(|&vertex| is_end[vertex] = true);
    mesh.sides().map(|side| edge_key(mesh.ends(side))).filter(|&[a, b]| is_end[a] && is_end[b]).collect()
}

fn list_strays(groups: &[Group], tallies: &[Tally]) -> String {
    let mut damaged = groups.iter().zip(tallies).filter(|(_, tally)| tally.stray > 0);
    let describe = |(group, tally): (&Group, &Tally)| {
        format!("{} of {} on `{}`", tally.stray, tally.lines, shortened(&group.names[0]))
    };
    let mut items: Vec<String> = damaged.by_ref().take(LONGEST_LIST).map(describe).collect();
    let others = damaged.count();
    if others > 0 {
        items.push(format!("some on {}", counted(others, "other curve")));
    }
    items.join(", ")
}

fn emptied_curve(group: &Group, tally: &Tally, cure: &'static str) -> AbsentCurve {
    let labels = group.labels.clone();
    if tally.stray == 0 {
        let cause = "that curve lies on surfaces that `surfaces` leaves out".into();
        return AbsentCurve { labels, cause, cure: "add its surface to `surfaces`, or remove this entry" };
    }
    let cause =
        format!("the mesh file has that curve, with {}, but none is a side of a cell", counted(tally.lines, "edge"));
    AbsentCurve { labels, cause, cure }
}
