//! Line plots, as SVG. All their text is the program's own.

use crate::geometry::{Point, bounds};
use crate::text::rounded;

/// The top left and bottom right corner of the axes.
const FRAME: [Point; 2] = [Point::new(80.0, 44.0), Point::new(570.0, 420.0)];
/// Room for a letter of the legend, and for one of its lines.
const LETTER: Point = Point::new(8.0, 20.0);

pub(super) struct Plot {
    pub title: &'static str,
    pub axis_labels: [&'static str; 2],
    /// Whether the vertical axis is linear. Otherwise both are logarithmic, and leave out what is not positive.
    pub starts_at_zero: bool,
    pub curves: Vec<(String, Vec<[f64; 2]>)>,
    /// Dashed guides: each with its label, its slope, and the curve that it runs beneath.
    pub slopes: Vec<(String, f64, usize)>,
}

fn text(at: Point, attributes: &str, words: &str) -> String {
    format!("<text x=\"{:.1}\" y=\"{:.1}\" {attributes}>{words}</text>\n", at.x, at.y)
}

fn line(points: &[Point], attributes: &str) -> String {
    let points: Vec<String> = points.iter().map(|point| format!("{:.1},{:.1}", point.x, point.y)).collect();
    format!("<polyline points=\"{}\" fill=\"none\" {attributes}/>\n", points.join(" "))
}

/// Round values within a range of logarithms: as many as fit.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let (leads, stride): (&[f64], usize) = match high - low {
        ..0.9 => (&[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0], 1),
        ..2.8 => (&[1.0, 2.0, 5.0], 1),
        decades => (&[1.0], (decades / 10.0).ceil() as usize),
    };
    let all = (low.floor() as i32..=high.ceil() as i32)
        .step_by(stride)
        .flat_map(|power| leads.iter().map(move |lead| lead.log10() + f64::from(power)));
    all.filter(|tick| (low..=high).contains(tick)).collect()
}

/// Round values from zero on.
fn even_ticks(high: f64) -> impl Iterator<Item = f64> {
    let power = 10_f64.powf((high / 10.0).log10().ceil());
    let step = [0.2, 0.5].map(|lead| lead * power).into_iter().find(|step| high / step <= 10.0).unwrap_or(power);
    (0..=(high / step) as u32).map(move |index| f64::from(index) * step)
}

impl Plot {
    /// The picture grows until it holds the legend.
    fn size(&self) -> Point {
        let letters = self.curves.iter().map(|curve| curve.0.chars().count()).max().unwrap_or(0);
        let legend_bottom = FRAME[0].y + LETTER.y * self.curves.len() as f64;
        Point::new(FRAME[1].x + 60.0 + LETTER.x * letters as f64, legend_bottom.max(FRAME[1].y) + 60.0)
    }

    pub fn to_svg(&self) -> String {
        let logarithms = |points: &[[f64; 2]]| -> Vec<Point> {
            points
                .iter()
                .map(|[x, y]| Point::new(x.log10(), if self.starts_at_zero { *y } else { y.log10() }))
                .filter(|point| (point.x + point.y).is_finite())
                .collect()
        };
        let curves: Vec<Vec<Point>> = self.curves.iter().map(|curve| logarithms(&curve.1)).collect();
        let guide = |(label, slope, curve): (String, f64, usize)| {
            let [first, .., last] = curves.get(curve)?[..] else { return None };
            let clearance = curves[curve].iter().map(|point| point.y - slope * point.x).fold(f64::MAX, f64::min) - 0.12;
            Some((label, [first.x, last.x].map(|x| Point::new(x, clearance + slope * x))))
        };
        let guides: Vec<_> = self.slopes.iter().cloned().filter_map(guide).collect();
        let all: Vec<Point> =
            curves.iter().flatten().chain(guides.iter().flat_map(|guide| &guide.1)).copied().collect();
        let [low, high] = if all.is_empty() { [Point::default(); 2] } else { bounds(all) };
        let margin = (high - low) * 0.06 + Point::new(0.04, 0.08);
        let [mut low, mut high] = [low - margin, high + margin];
        let [top_left, bottom_right] = FRAME;
        let mut heights: Vec<_> = ticks(low.y, high.y).into_iter().map(|y| (y, 10_f64.powf(y))).collect();
        if self.starts_at_zero {
            low.y = 0.0;
            high.y *= 1.1;
            heights = even_ticks(high.y).map(|y| (y, y)).collect();
        }
        let place = |point: Point| {
            let fraction = Point::new((point.x - low.x) / (high.x - low.x), (high.y - point.y) / (high.y - low.y));
            Point::new(top_left.towards(bottom_right, fraction.x).x, top_left.towards(bottom_right, fraction.y).y)
        };

        let size = self.size();
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" height=\"{1}\" font-family=\"sans-serif\" font-size=\"13\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
            size.x, size.y
        );
        let middle = top_left.towards(bottom_right, 0.5);
        svg += &text(Point::new(middle.x, 28.0), "text-anchor=\"middle\" font-size=\"16\"", self.title);
        if self.curves.is_empty() {
            return svg + "</svg>\n";
        }
        let grid = "stroke=\"#e0e0e0\"";
        let centred = "text-anchor=\"middle\"";
        for x in ticks(low.x, high.x) {
            let ends = [low.y, high.y].map(|y| place(Point::new(x, y)));
            svg += &(line(&ends, grid) + &text(ends[0] + Point::new(0.0, 18.0), centred, &rounded(10_f64.powf(x), 2)));
        }
        for (y, value) in heights {
            let ends = [low.x, high.x].map(|x| place(Point::new(x, y)));
            svg += &(line(&ends, grid)
                + &text(ends[0] + Point::new(-6.0, 4.0), "text-anchor=\"end\"", &rounded(value, 2)));
        }
        let corners = [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y), low];
        svg += &line(&corners.map(place), "stroke=\"black\"");
        svg += &text(Point::new(middle.x, bottom_right.y + 42.0), centred, self.axis_labels[0]);
        svg +=
            &text(Point::new(-middle.y, 22.0), "text-anchor=\"middle\" transform=\"rotate(-90)\"", self.axis_labels[1]);
        for (label, ends) in guides {
            let ends = ends.map(place);
            svg += &line(&ends, "stroke=\"#666\" stroke-dasharray=\"6 4\"");
            svg += &text(
                ends[0].towards(ends[1], 0.5) + Point::new(0.0, 24.0),
                "text-anchor=\"middle\" fill=\"#666\"",
                &label,
            );
        }
        for (index, (curve, (label, _))) in curves.iter().zip(&self.curves).enumerate() {
            let colour = colorous::TABLEAU10[index % 10];
            let points = curve.iter().copied().map(place).collect::<Vec<_>>();
            let stroke = format!("stroke=\"#{colour:x}\" stroke-width=\"2\"");
            let key = Point::new(bottom_right.x + 16.0, top_left.y + 10.0 + LETTER.y * index as f64);
            svg += &(line(&points, &stroke)
                + &line(&[key, key + Point::new(24.0, 0.0)], &stroke)
                + &text(key + Point::new(30.0, 4.0), "", label));
            svg.extend(points.iter().map(|point| {
                format!("<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3.5\" fill=\"#{colour:x}\"/>\n", point.x, point.y)
            }));
        }
        svg + "</svg>\n"
    }
}
