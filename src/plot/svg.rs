//! The layout of a plot: the title above, the panels in rows, and the legend on the right.

use super::axis::{FittedAxis, Side};
use super::markup::{FONT_SIZE, dot, fitted, line, text, text_width};
use super::{Guide, Panel, Plot, Scale, Style};
use crate::geometry::Point;

/// Lengths are in pixels. Above a frame stands its label, and below it the ticks and the other label.
const TITLE_HEIGHT: f64 = 36.0;
const ABOVE_FRAME: f64 = 30.0;
const BELOW_FRAME: f64 = 52.0;
const PADDING: f64 = 16.0;
const LINE_HEIGHT: f64 = 20.0;
const KEY_WIDTH: f64 = 34.0;
const WIDEST_LABEL: f64 = 420.0;

/// There are no more ways to draw a curve that the eye tells apart.
const DASHES: [&str; 3] = ["none", "8 3", "2 3"];
const MOST_KEYS: usize = DASHES.len() * colorous::TABLEAU10.len();

const GRID: &str = "stroke=\"#e0e0e0\"";

fn colour(key: usize) -> String {
    format!("#{:x}", colorous::TABLEAU10[key % colorous::TABLEAU10.len()])
}

fn curve_stroke(key: usize) -> String {
    let dashes = DASHES[key % MOST_KEYS / colorous::TABLEAU10.len()];
    format!("stroke=\"{}\" stroke-width=\"2\" stroke-dasharray=\"{dashes}\"", colour(key))
}

fn guide_stroke(key: usize) -> String {
    format!("stroke=\"#666\" stroke-dasharray=\"{}\"", ["7 4", "2 3", "9 3 2 3"][key % 3])
}

/// The ends of a guide, unless its curve has fewer than two points.
fn guide_ends(panel: &Panel, guide: &Guide) -> Option<[[f64; 2]; 2]> {
    /// In decades.
    const CLEARANCE: f64 = 0.12;
    let logarithms = panel.curves.get(guide.curve)?.points.iter().map(|point| point.map(f64::log10));
    let points: Vec<[f64; 2]> = logarithms.filter(|[x, y]| (x + y).is_finite()).collect();
    let [first, .., last] = points[..] else { return None };
    let lowest = points.iter().map(|[x, y]| y - guide.slope * x).fold(f64::MAX, f64::min) - CLEARANCE;
    Some([first[0], last[0]].map(|x| [x, lowest + guide.slope * x].map(|exponent| 10_f64.powf(exponent))))
}

/// The distinct ones, in the order in which they first appear.
fn distinct<'a>(labels: impl Iterator<Item = &'a String>) -> Vec<&'a String> {
    let mut seen = std::collections::HashSet::new();
    labels.filter(|&label| seen.insert(label)).collect()
}

struct Layout<'a> {
    plot: &'a Plot,
    x: FittedAxis<'a>,
    /// For each panel.
    y: Vec<FittedAxis<'a>>,
    curve_labels: Vec<&'a String>,
    guide_labels: Vec<&'a String>,
    /// The size of a frame.
    frame: Point,
    columns: usize,
}

impl<'a> Layout<'a> {
    fn new(plot: &'a Plot) -> Self {
        let values = |panel: &'a Panel, axis: usize| {
            panel.curves.iter().flat_map(|curve| &curve.points).map(move |point| point[axis])
        };
        let y_axis = |panel: &'a Panel| {
            let ends = panel.guides.iter().filter_map(|guide| guide_ends(panel, guide)).flatten();
            FittedAxis::new(&panel.y.scale, values(panel, 1).collect(), &Vec::from_iter(ends.map(|end| end[1])))
        };
        let (frame, columns) = match (plot.style, plot.panels.len()) {
            (Style::Profiles, _) => (Point::new(720.0, 220.0), 1),
            (Style::Measurements, 0 | 1) => (Point::new(490.0, 376.0), 1),
            (Style::Measurements, 2 | 4) => (Point::new(380.0, 250.0), 2),
            (Style::Measurements, _) => (Point::new(300.0, 190.0), 3),
        };
        let guides =
            plot.panels.iter().flat_map(|panel| panel.guides.iter().filter(|own| guide_ends(panel, own).is_some()));
        Self {
            plot,
            x: FittedAxis::new(&plot.x.scale, plot.panels.iter().flat_map(|panel| values(panel, 0)).collect(), &[]),
            y: plot.panels.iter().map(y_axis).collect(),
            curve_labels: distinct(plot.panels.iter().flat_map(|panel| &panel.curves).map(|curve| &curve.label)),
            guide_labels: distinct(guides.map(|guide| &guide.label)),
            frame,
            columns,
        }
    }

    /// The room on the left of a frame and on its right, for the labels of the ticks.
    fn margins(&self) -> [f64; 2] {
        let widest = |axis: &FittedAxis, length: f64, side: Side| {
            axis.ticks(length, side).iter().map(|tick| text_width(&tick.label)).fold(0.0, f64::max)
        };
        let overhang = widest(&self.x, self.frame.x, Side::Below) / 2.0;
        let left = self.y.iter().map(|axis| widest(axis, self.frame.y, Side::Left)).fold(overhang, f64::max);
        [left + PADDING, overhang.max(PADDING)]
    }

    /// `corner` is the top left one of its frame.
    fn panel(&self, index: usize, corner: Point) -> String {
        let panel = &self.plot.panels[index];
        let y = &self.y[index];
        let Point { x: width, y: height } = self.frame;
        let at = |x: f64, y: f64| corner + Point::new(x * width, (1.0 - y) * height);
        let place = |point: [f64; 2]| at(self.x.fraction(point[0]), y.fraction(point[1]));

        let mut svg = text(corner + Point::new(0.0, -10.0), "start", &fitted(&panel.y.label, width));
        for tick in self.x.ticks(width, Side::Below) {
            let ends = [0.0, 1.0].map(|end| at(self.x.fraction(tick.value), end));
            svg += &(line(&ends, GRID) + &text(ends[0] + Point::new(0.0, 18.0), "middle", &tick.label));
        }
        for tick in y.ticks(height, Side::Left) {
            let ends = [0.0, 1.0].map(|end| at(end, y.fraction(tick.value)));
            let stroke = if tick.value == 0.0 { "stroke=\"#999\"" } else { GRID };
            svg += &(line(&ends, stroke) + &text(ends[0] + Point::new(-6.0, 4.0), "end", &tick.label));
        }
        svg += &line(&[at(0.0, 0.0), at(1.0, 0.0), at(1.0, 1.0), at(0.0, 1.0), at(0.0, 0.0)], "stroke=\"black\"");
        svg += &text(at(0.5, 0.0) + Point::new(0.0, 40.0), "middle", &fitted(&self.plot.x.label, width));

        let key = |labels: &[&String], label: &String| labels.iter().position(|own| *own == label).unwrap_or(0);
        for guide in &panel.guides {
            let stroke = guide_stroke(key(&self.guide_labels, &guide.label));
            svg.extend(guide_ends(panel, guide).map(|ends| line(&ends.map(place), &stroke)));
        }
        for curve in &panel.curves {
            let key = key(&self.curve_labels, &curve.label);
            let points: Vec<Point> = curve.points.iter().copied().map(place).collect();
            for points in points.split(|point| !(point.x + point.y).is_finite()) {
                // Nothing lies between two categories.
                if points.len() > 1 && !matches!(self.plot.x.scale, Scale::Categories(_)) {
                    svg += &line(points, &curve_stroke(key));
                }
                if self.plot.style == Style::Measurements || points.len() == 1 {
                    svg.extend(points.iter().map(|&point| dot(point, &colour(key))));
                }
            }
        }
        svg
    }

    /// Each line's stroke, if any, and its words. A sole curve may go without a label.
    fn legend(&self) -> Vec<(Option<String>, String)> {
        let curves =
            self.curve_labels.iter().enumerate().take(MOST_KEYS).map(|(key, label)| (curve_stroke(key), label));
        let guides = self.guide_labels.iter().enumerate().map(|(key, label)| (guide_stroke(key), label));
        let named = curves.chain(guides).filter(|(_, label)| !label.is_empty());
        let mut lines: Vec<_> = named.map(|(stroke, label)| (Some(stroke), fitted(label, WIDEST_LABEL))).collect();
        if self.curve_labels.len() > MOST_KEYS {
            lines.push((None, format!("and {} more", self.curve_labels.len() - MOST_KEYS)));
        }
        lines
    }
}

impl Plot {
    pub fn to_svg(&self) -> String {
        let layout = Layout::new(self);
        let [left, right] = layout.margins();
        let cell = layout.frame + Point::new(left + right, ABOVE_FRAME + BELOW_FRAME);
        let mut body = String::new();
        for index in 0..self.panels.len() {
            let [column, row] = [index % layout.columns, index / layout.columns].map(|count| count as f64);
            body += &layout.panel(index, Point::new(column * cell.x + left, TITLE_HEIGHT + row * cell.y + ABOVE_FRAME));
        }

        let panels_width = cell.x * layout.columns as f64;
        let rows = self.panels.len().div_ceil(layout.columns);
        let mut size = Point::new(panels_width, TITLE_HEIGHT + cell.y * rows as f64);
        for (index, (stroke, label)) in layout.legend().into_iter().enumerate() {
            let start = Point::new(panels_width, TITLE_HEIGHT + ABOVE_FRAME + LINE_HEIGHT * (index as f64 + 0.5));
            body.extend(stroke.map(|stroke| line(&[start, start + Point::new(KEY_WIDTH - 6.0, 0.0)], &stroke)));
            body += &text(start + Point::new(KEY_WIDTH, 4.0), "start", &label);
            size.x = size.x.max(panels_width + KEY_WIDTH + text_width(&label) + PADDING);
            size.y = size.y.max(start.y + LINE_HEIGHT);
        }

        /// Over the other text's.
        const TITLE_SIZE: f64 = 1.25;
        let title = fitted(&self.title, (panels_width - PADDING) / TITLE_SIZE);
        let title = text(Point::new(panels_width / 2.0, 26.0), "middle", &title);
        let [width, height] = size.coordinates().map(f64::ceil);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
             height=\"{height}\" font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n\
             <g font-size=\"{}\">{title}</g>\n{body}</svg>\n",
            TITLE_SIZE * FONT_SIZE
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::plot::{Axis, Curve};

    fn attribute<'a>(element: &'a str, name: &str) -> &'a str {
        element.split(&format!(" {name}=\"")).nth(1).and_then(|rest| rest.split('"').next()).unwrap()
    }

    /// The words of each text, with the corners of its box.
    fn labels(svg: &str) -> Vec<(String, [Point; 2])> {
        let label = |line: &str| {
            let words = line.split("\">").last()?.split("</text>").next()?;
            let [x, y] = ["x", "y"].map(|name| attribute(line, name).parse::<f64>().unwrap());
            let width = text_width(words) * if line.starts_with("<g") { 1.25 } else { 1.0 };
            let anchor = ["start", "middle", "end"].iter().position(|own| *own == attribute(line, "text-anchor"))?;
            let left = x - width * anchor as f64 / 2.0;
            Some((words.into(), [Point::new(left, y - 10.0), Point::new(left + width, y + 3.0)]))
        };
        svg.lines().filter(|line| line.contains("<text")).filter_map(label).collect()
    }

    fn line_boxes(svg: &str) -> Vec<[Point; 2]> {
        let point =
            |pair: &str| Point::from(<[&str; 2]>::from(pair.split_once(',').unwrap()).map(|own| own.parse().unwrap()));
        let lines = svg.lines().filter(|line| line.starts_with("<polyline"));
        lines.map(|line| crate::geometry::bounds(attribute(line, "points").split(' ').map(point))).collect()
    }

    fn meet(a: [Point; 2], b: [Point; 2]) -> bool {
        a[0].x < b[1].x && b[0].x < a[1].x && a[0].y < b[1].y && b[0].y < a[1].y
    }

    fn panel() -> impl Strategy<Value = Panel> {
        let curve = ("[a-zW ]{0,70}", prop::collection::vec([0.0..1.0, 0.0..1.0], 0..6));
        (prop::collection::vec(curve, 0..4), "[a-zW ]{0,90}", -40..40_i32, 0..9_i32, any::<bool>()).prop_map(
            |(curves, label, power, narrowing, is_logarithmic)| {
                let value = |at: f64| 10_f64.powi(power) * (1.0 + 100.0 * at * 0.1_f64.powi(narrowing));
                let curve = |(label, points): (String, Vec<[f64; 2]>)| {
                    Curve::new(label, points.into_iter().map(|[x, y]| [1.0 + 1e4 * x, value(y)]).collect())
                };
                let curves = curves.into_iter().map(curve).collect();
                match is_logarithmic {
                    true => Panel::new(Axis::logarithmic(label), curves).with_guide("order 2", 2.0, 0),
                    false => Panel::new(Axis::linear(label), curves),
                }
            },
        )
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn no_label_meets_a_line_or_another_label_or_leaves_the_picture(
            panels in prop::collection::vec(panel(), 0..6), title in "[a-zW ]{0,90}", is_profile: bool,
        ) {
            let style = if is_profile { Style::Profiles } else { Style::Measurements };
            let svg = Plot { x: Axis::logarithmic(&title), title, panels, style }.to_svg();
            let [width, height] = ["width", "height"].map(|name| attribute(&svg, name).parse::<f64>().unwrap());
            let labels = labels(&svg);
            let lines = line_boxes(&svg);
            for (index, (words, [low, high])) in labels.iter().enumerate() {
                prop_assert!(low.x >= 0.0 && low.y >= 0.0 && high.x <= width && high.y <= height, "{words}");
                let mut others = lines.iter().chain(labels[..index].iter().map(|other| &other.1));
                prop_assert!(!others.any(|&other| meet(other, [*low, *high])), "{words}");
            }
        }
    }

    #[test]
    fn counts_have_whole_ticks() {
        for scale in [Scale::Linear, Scale::FromZero, Scale::Logarithmic] {
            for counts in [&[1.0, 2.0][..], &[7.0], &[1.0, 2.0, 4.0, 64.0], &Vec::from_iter((1..90).map(f64::from))] {
                let ticks = FittedAxis::new(&scale, counts.into(), &[]).ticks(400.0, Side::Below);
                assert!(!ticks.is_empty() && ticks.iter().all(|tick| tick.label.parse::<u32>().is_ok()), "{ticks:?}");
            }
        }
    }
}
