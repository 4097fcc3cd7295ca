//! Evenly spaced streamlines (Jobard and Lefer 1997): each new line starts one spacing beside an old one, and ends
//! where it comes too close to another. Lengths are in pixels.

use std::collections::VecDeque;

use super::canvas::clipped;
use super::raster::Raster;
use crate::geometry::Point;

const SPACING: f64 = 22.0;
const CLOSEST: f64 = 7.0;
/// From a wall, unless the channel is narrow. A line that hugs a body looks like a flaw in its outline.
const SEED_CLEARANCE: usize = 7;
const CLEARANCE: usize = 4;
const STEP: f64 = 2.0;
const FEWEST_STEPS: usize = 20;
const MOST_STEPS: usize = 4000;

/// Slower than this fraction of the top speed, the direction is mostly the solver's error.
const SLOWEST: f64 = 1e-6;

/// The points of the lines so far, in square bins one spacing wide, each with its number along its line.
struct Occupancy {
    columns: usize,
    bins: Vec<Vec<(Point, isize)>>,
}

impl Occupancy {
    fn new([width, height]: [usize; 2]) -> Self {
        let [columns, rows] = [width, height].map(|pixels| pixels / SPACING as usize + 3);
        Self { columns, bins: vec![Vec::new(); columns * rows] }
    }

    fn bin(&self, point: Point) -> usize {
        ((point.y / SPACING) as usize + 1) * self.columns + (point.x / SPACING) as usize + 1
    }

    fn insert(&mut self, point: Point, number: isize) {
        let bin = self.bin(point);
        self.bins[bin].push((point, number));
    }

    /// The numbers of the points within `distance`, which is at most the spacing.
    fn near(&self, point: Point, distance: f64) -> impl Iterator<Item = isize> {
        let centre = self.bin(point);
        let bins = [centre - self.columns, centre, centre + self.columns]
            .into_iter()
            .flat_map(|bin| &self.bins[bin - 1..=bin + 1]);
        bins.flatten()
            .filter(move |(other, _)| (*other - point).dot(*other - point) < distance * distance)
            .map(|entry| entry.1)
    }
}

struct Tracer<'a> {
    raster: &'a Raster,
    top_speed: f64,
    drawn: Occupancy,
}

impl Tracer<'_> {
    fn direction(&self, point: Point) -> Option<Point> {
        let velocity = self.raster.velocity_at(point)? * (1.0 / self.top_speed);
        (velocity.length() > SLOWEST).then(|| velocity * (1.0 / velocity.length()))
    }

    /// The midpoint rule; `None` at a wall or a stagnation point.
    fn advance(&self, point: Point, step: f64) -> Option<Point> {
        let first = self.direction(point)?;
        let second = self.direction(point + first * (step / 2.0)).filter(|second| second.dot(first) > 0.5)?;
        Some(point + second * step).filter(|&next| self.raster.velocity_at(next).is_some())
    }

    /// Whether a point has this many pixels of fluid on either side, or lies about the middle of a narrower channel.
    fn keeps_clear_of_walls(&self, point: Point, clearance: usize) -> bool {
        let Some(across) = self.direction(point).map(Point::normal) else { return false };
        let room = |sense: f64| {
            let is_in_fluid =
                |&pixels: &usize| self.raster.value_at(point + across * (sense * pixels as f64)).is_some();
            (1..=2 * clearance).take_while(is_in_fluid).count()
        };
        let [left, right] = [room(1.0), room(-1.0)];
        2 * left.min(right) >= left.max(right)
    }

    /// The line through a seed, along the flow.
    fn trace(&self, seed: Point) -> Vec<Point> {
        let mut own = Occupancy::new(self.raster.view.size);
        own.insert(seed, 0);
        let [forwards, backwards] = [1, -1].map(|sense| self.trace_half(seed, sense, &mut own));
        backwards.into_iter().rev().chain([seed]).chain(forwards).collect()
    }

    /// Without the seed. `own` has the points of the whole line.
    fn trace_half(&self, seed: Point, sense: isize, own: &mut Occupancy) -> Vec<Point> {
        let mut line = Vec::new();
        let mut point = seed;
        for number in (1..MOST_STEPS as isize).map(|count| sense * count) {
            let is_free = |next: &Point| self.drawn.near(*next, CLOSEST).next().is_none();
            let Some(next) = self.advance(point, sense as f64 * STEP).filter(is_free) else { break };
            if !self.keeps_clear_of_walls(next, CLEARANCE) {
                self.remove_hook(&mut line);
                break;
            }
            point = next;
            line.push(point);
            // A line round an eddy meets itself.
            if own.near(point, STEP).any(|other| other.abs_diff(number) > 4) {
                break;
            }
            own.insert(point, number);
        }
        line
    }

    /// A line that just misses a stagnation point turns there, and creeps along the wall. It should end before the turn.
    fn remove_hook(&self, line: &mut Vec<Point>) {
        /// In steps.
        const LONGEST_HOOK: usize = 50;
        /// The speed before the turn, over that in it.
        const BEFORE_THE_TURN: f64 = 3.0;
        /// Before the turn, the line bends by less than this angle in so many steps.
        const STRAIGHT: f64 = 0.05;
        const BEND_STEPS: usize = 3;
        let speed = |index: usize| self.raster.velocity_at(line[index]).unwrap_or_default().length();
        let first = line.len().saturating_sub(LONGEST_HOOK);
        let Some(turn) = (first..line.len()).min_by(|&a, &b| speed(a).total_cmp(&speed(b))) else { return };
        let is_fast = |&index: &usize| speed(index) > BEFORE_THE_TURN * speed(turn);
        let is_straight = |&index: &usize| {
            let step = |back: usize| line[index - back] - line[index - back - 1];
            index > BEND_STEPS && step(0).angle_to(step(BEND_STEPS)).abs() < STRAIGHT
        };
        let Some(fast) = (first..turn).rev().find(is_fast) else {
            // A half that is all hook goes altogether.
            if first == 0 {
                line.clear();
            }
            return;
        };
        line.truncate((first..fast).rev().find(is_straight).unwrap_or(fast));
    }
}

pub(super) fn streamlines(raster: &Raster) -> Vec<Vec<Point>> {
    let mut tracer = Tracer { raster, top_speed: raster.top_speed(), drawn: Occupancy::new(raster.view.size) };
    // A grid of seeds, fastest first, reaches the regions that no line borders on.
    let [columns, rows] = raster.view.size.map(|pixels| pixels / CLOSEST as usize);
    let grid = (0..rows).flat_map(|j| (0..columns).map(move |i| Point::new(i as f64 + 0.5, j as f64 + 0.5) * CLOSEST));
    let mut spare_seeds: Vec<(f64, Point)> =
        grid.filter_map(|seed| Some((raster.velocity_at(seed)?.length(), seed))).collect();
    spare_seeds.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut lines = Vec::new();
    let mut seeds = VecDeque::new();
    while let Some(seed) = seeds.pop_front().or_else(|| Some(spare_seeds.pop()?.1)) {
        let is_free = tracer.direction(seed).is_some() && tracer.drawn.near(seed, 0.9 * SPACING).next().is_none();
        if !is_free || !tracer.keeps_clear_of_walls(seed, SEED_CLEARANCE) {
            continue;
        }
        let line = tracer.trace(seed);
        if line.len() < FEWEST_STEPS {
            continue;
        }
        for pair in line.windows(2).step_by(2) {
            let sideways = (pair[1] - pair[0]).normal() * (SPACING / STEP);
            tracer.drawn.insert(pair[0], 0);
            seeds.extend([pair[0] + sideways, pair[0] - sideways]);
        }
        lines.push(line);
    }
    lines
}

/// Two barbs for each line, as near its middle as keeps them clear of the interfaces and of each other.
pub(super) fn arrowheads(size: [usize; 2], lines: &[Vec<Point>], interfaces: &[Vec<Point>]) -> Vec<[Point; 3]> {
    const ROOM: f64 = 16.0;
    /// In steps.
    const LENGTH: usize = 3;
    let mut taken = Occupancy::new(size);
    let is_in_view =
        |point: &Point| (0..2).all(|axis| (0.0..=size[axis] as f64 + 1.0).contains(&point.coordinates()[axis]));
    for [start, end] in
        interfaces.iter().flat_map(|line| line.windows(2)).filter_map(|ends| clipped([ends[0], ends[1]]))
    {
        let count = ((end - start).length() / CLOSEST) as usize + 1;
        let points = (0..=count).map(|step| start.towards(end, step as f64 / count as f64));
        points.filter(is_in_view).for_each(|point| taken.insert(point, 0));
    }
    let arrowhead = |line: &Vec<Point>| {
        let middle = line.len() / 2;
        let mut outwards = (0..middle - LENGTH).flat_map(|steps| [middle + steps, middle - steps]);
        let index = outwards.find(|&index| taken.near(line[index], ROOM).next().is_none()).unwrap_or(middle);
        let [behind, tip] = [line[index - LENGTH], line[index]];
        taken.insert(tip, 0);
        let sideways = (tip - behind).normal() * 0.55;
        [behind + sideways, tip, behind - sideways]
    };
    lines.iter().map(arrowhead).collect()
}
