//! Cuts a set of cells in two, across few edges.
//!
//! The first try is a straight cut parallel to a side of a cell near the middle. In a regular mesh that follows a line
//! of edges, however stretched the cells are. If the cut is long, the other sides are tried, and a cut that goes by
//! distances in the graph alone, which suits graded and winding meshes. Last, the shortest cut near the best is found.

use std::collections::VecDeque;
use std::hint::select_unpredictable;
use std::ops::Add;

use super::graph::{Graph, Member, NONE, OUTSIDE};
use super::minimum_cut::minimum_cut;
use crate::geometry::{Covariance, Point};

/// A leaf has at most this many values, or else one cell.
const VALUES_OF_A_LEAF: usize = 48;
/// A square of regular cells has a cut of 0.7 times the root of their number. Beyond this multiple, more are tried.
const LONG_CUT: f64 = 1.0;
/// Up to this multiple, a cut is left as it is.
const SHORT_CUT: f64 = 0.5;
/// So few cells are worth neither more tries nor the shortest cut.
const FEW_CELLS: usize = 200;
/// The shortest cut is sought between these shares of the cells.
const BAND: [f64; 2] = [0.38, 0.62];
/// The extent and the median of a set are taken from this many of its cells.
const SAMPLES: usize = 100;

/// Which half each member goes to.
struct Cut {
    is_second: Vec<bool>,
    /// The number of edges between the halves.
    length: usize,
    /// What the members were ordered by.
    keys: Vec<f64>,
}

impl Cut {
    fn shorter(self, other: Self) -> Self {
        if other.length < self.length { other } else { self }
    }
}

pub(super) fn is_leaf(cells: usize, values_of_a_cell: usize) -> bool {
    cells == 1 || cells * values_of_a_cell <= VALUES_OF_A_LEAF
}

/// Neither half is empty.
pub(super) fn bisect(graph: &Graph, members: Vec<Member>) -> [Vec<Member>; 2] {
    let root = (members.len() as f64).sqrt();
    let mut normals = normals(graph, &members).into_iter();
    let mut best = straight_cut(&members, normals.next().unwrap_or_default());
    if members.len() > FEW_CELLS && best.length as f64 > LONG_CUT * root {
        best = normals.map(|normal| straight_cut(&members, normal)).fold(best, Cut::shorter);
    }
    if members.len() > FEW_CELLS && best.length as f64 > LONG_CUT * root {
        best = best.shorter(cut_by_distances(&members));
    }
    if members.len() > FEW_CELLS && best.length as f64 > SHORT_CUT * root {
        let limits = BAND.map(|share| quantile(&best.keys, share).0);
        // Where many keys are equal, a half could come out empty.
        if best.keys.iter().any(|&key| key < limits[0]) {
            best.is_second = minimum_cut(&members, &best.keys, limits);
        }
    }
    separate(members, &best.is_second)
}

/// Some positions among so many. They step by the golden ratio, since an even step could fall in line with the rows.
fn sample(count: usize) -> impl Iterator<Item = usize> + Clone {
    const GOLDEN: u32 = 0x9e37_79b9;
    let scattered = move |index: usize| ((u64::from(GOLDEN.wrapping_mul(index as u32)) * count as u64) >> 32) as usize;
    (0..count.min(SAMPLES)).map(move |index| if count <= SAMPLES { index } else { scattered(index) })
}

/// A normal of each side of a cell near the middle, the one with the most rows of cells along it first. Each is
/// tilted by a fraction of a row, so that the cells of one row are in order too.
fn normals(graph: &Graph, members: &[Member]) -> Vec<Point> {
    /// That fraction.
    const TILT: f64 = 0.2;
    let sampled = sample(members.len()).map(|position| &members[position]);
    let centers = sampled.clone().map(|member| member.center - members[0].center);
    let count = centers.clone().count() as f64;
    let mean = centers.clone().fold(Point::default(), Add::add) * (1.0 / count);
    let mut spread = Covariance::default();
    let mut nearest = (f64::INFINITY, 0);
    for (center, member) in centers.zip(sampled) {
        let offset = center - mean;
        spread += Covariance::of(offset) * (1.0 / count);
        if offset.dot(offset) < nearest.0 {
            nearest = (offset.dot(offset), member.cell);
        }
    }
    let mut sides: Vec<Point> = graph.sides(nearest.1).take(if graph.grid.corners == 3 { 3 } else { 2 }).collect();
    // All sides' normals measure a row by the same number: the area that two sides span.
    let row = sides[0].cross(sides[1]).abs() / graph.grid.resolution as f64;
    sides.sort_by(|a, b| spread.along(b.normal()).total_cmp(&spread.along(a.normal())));
    let tilted = |side: Point| side.normal() + side * (TILT * row / (12.0 * spread.along(side)).sqrt().max(row));
    sides.into_iter().map(tilted).collect()
}

fn straight_cut(members: &[Member], normal: Point) -> Cut {
    let origin = members[0].center;
    cut_at_median(members, members.iter().map(|member| (member.center - origin).dot(normal)).collect())
}

/// Midway between two cells that are far apart in the graph. Cells that those do not reach go to the second half.
fn cut_by_distances(members: &[Member]) -> Cut {
    let (first, _) = distances(members, 0);
    let (second, from_first) = distances(members, first);
    let (_, from_second) = distances(members, second);
    let key = |(&near, &far): (&u32, &u32)| if near == NONE { f64::INFINITY } else { f64::from(near) - f64::from(far) };
    cut_at_median(members, from_first.iter().zip(&from_second).map(key).collect())
}

/// By a breadth-first search: the last member that it reaches, and each member's distance.
fn distances(members: &[Member], start: usize) -> (usize, Vec<u32>) {
    let mut distances = vec![NONE; members.len()];
    let mut queue = VecDeque::from([start]);
    let mut last = start;
    distances[start] = 0;
    while let Some(member) = queue.pop_front() {
        last = member;
        for (other, _) in members[member].links() {
            if distances[other] == NONE {
                distances[other] = distances[member] + 1;
                queue.push_back(other);
            }
        }
    }
    (last, distances)
}

/// About this share of the keys lies below the one returned. Its position breaks ties.
fn quantile(keys: &[f64], share: f64) -> (f64, usize) {
    let mut sampled: Vec<(f64, usize)> = sample(keys.len()).map(|position| (keys[position], position)).collect();
    let index = (share * sampled.len() as f64) as usize;
    *sampled.select_nth_unstable_by(index, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).1
}

fn cut_at_median(members: &[Member], keys: Vec<f64>) -> Cut {
    let median = quantile(&keys, 0.5);
    let is_second = keys.iter().copied().zip(0..).map(|key: (f64, usize)| key >= median).collect();
    shortened(members, keys, is_second)
}

/// Lets each cell that has most of its neighbours across the cut change sides.
fn shortened(members: &[Member], keys: Vec<f64>, mut is_second: Vec<bool>) -> Cut {
    let across = |is_second: &[bool], member: usize| {
        let Member { neighbours, weights, .. } = &members[member];
        let own = is_second[member];
        let mut sum = 0;
        for side in 0..4 {
            // Without a branch, which would be mispredicted at every rim.
            let other = if neighbours[side] < OUTSIDE { neighbours[side] as usize } else { member };
            sum += usize::from(is_second[other] != own) * usize::from(weights[side]);
        }
        sum
    };
    let mut along: Vec<usize> = (0..members.len()).filter(|&member| across(&is_second, member) > 0).collect();
    // One side first, so that all teeth of a zigzag go the same way.
    along.sort_by_key(|&member| is_second[member]);
    let seconds = is_second.iter().filter(|&&is_second| is_second).count();
    let mut sizes = [members.len() - seconds, seconds];
    let mut next = 0;
    while let Some(&member) = along.get(next) {
        next += 1;
        let half = usize::from(is_second[member]);
        let can_spare = 3 * (sizes[half] - 1) >= members.len() && next <= 4 * members.len();
        if can_spare && 2 * across(&is_second, member) > members[member].links().map(|link| link.1).sum() {
            is_second[member] = !is_second[member];
            sizes[half] -= 1;
            sizes[1 - half] += 1;
            along.extend(members[member].links().map(|link| link.0));
        }
    }
    along.sort_unstable();
    along.dedup();
    let length = along.iter().map(|&member| across(&is_second, member)).sum::<usize>() / 2;
    Cut { is_second, length, keys }
}

fn separate(mut members: Vec<Member>, is_second: &[bool]) -> [Vec<Member>; 2] {
    let mut positions = vec![0; members.len()];
    let mut seconds = 0;
    for ((position, &is_second), index) in positions.iter_mut().zip(is_second).zip(0..) {
        *position = if is_second { seconds } else { index - seconds };
        seconds += u32::from(is_second);
    }
    for (index, member) in members.iter_mut().enumerate() {
        for neighbour in &mut member.neighbours {
            let other = if *neighbour < OUTSIDE { *neighbour as usize } else { index };
            let renumbered = select_unpredictable(is_second[other] == is_second[index], positions[other], OUTSIDE);
            *neighbour = select_unpredictable(*neighbour < OUTSIDE, renumbered, *neighbour);
        }
    }
    let mut halves = [members.len() - seconds as usize, seconds as usize].map(Vec::with_capacity);
    for (member, &half) in members.iter().zip(is_second) {
        halves[usize::from(half)].push(*member);
    }
    halves
}
