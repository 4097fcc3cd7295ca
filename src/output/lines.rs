//! The samples along lines, as one CSV file and one plot. So no line's name becomes a path.

use std::io::{self, Write};

use super::folder::{LINES, LINES_PLOT, Staging};
use crate::error::Result;
use crate::geometry::Point;
use crate::measures::{Line, Sample};
use crate::parallel::World;
use crate::plot::{Axis, Curve, Panel, Plot, Style};
use crate::text::quoted_for_csv;

/// A line with its samples.
struct Sampled<'a> {
    line: &'a Line,
    samples: &'a [Option<Sample>],
}

impl Sampled<'_> {
    /// Each point's distance, the point, and the flow there if it is in the fluid.
    fn rows(&self) -> impl Iterator<Item = (f64, Point, Option<Sample>)> {
        let rows = self.line.points().zip(self.samples);
        rows.map(|(point, &sample)| ((point - self.line.ends[0]).length(), point, sample))
    }
}

/// `samples` has those of all lines, one after the other.
pub(crate) fn write_lines<'a>(
    world: &World,
    staging: &Staging,
    lines: impl Iterator<Item = &'a Line>,
    mut samples: &[Option<Sample>],
) -> Result<()> {
    let lines = lines.filter_map(|line| Some(Sampled { line, samples: samples.split_off(..line.count)? }));
    let lines: Vec<Sampled> = lines.collect();
    world.on_root(|| {
        staging.write(LINES, |file| write_table(file, &lines))?;
        staging.write(LINES_PLOT, |file| file.write_all(plot(&lines).to_svg().as_bytes()))
    })
}

fn write_table(file: &mut impl Write, lines: &[Sampled]) -> io::Result<()> {
    writeln!(file, "line,distance,x,y,velocity_x,velocity_y,pressure,stream_function")?;
    for sampled in lines {
        let name = quoted_for_csv(&sampled.line.name);
        for (distance, Point { x, y }, sample) in sampled.rows() {
            write!(file, "{name},{distance:?},{x:?},{y:?}")?;
            let values = sample.map(|sample| {
                [Some(sample.velocity[0]), Some(sample.velocity[1]), Some(sample.pressure), sample.stream_function]
            });
            for value in values.unwrap_or_default() {
                write!(file, ",{}", value.map(|value| format!("{value:?}")).unwrap_or_default())?;
            }
            writeln!(file)?;
        }
    }
    Ok(())
}

fn plot(lines: &[Sampled]) -> Plot {
    let panel = |label: &str, pick: fn(Sample) -> f64| {
        let curve = |sampled: &Sampled| {
            let points = sampled.rows().map(|(distance, _, sample)| [distance, sample.map_or(f64::NAN, pick)]);
            Curve::new(&sampled.line.name, points.collect())
        };
        Panel::new(Axis::linear(label), lines.iter().map(curve).collect())
    };
    Plot {
        title: "The flow along lines".into(),
        x: Axis::linear("distance from the start of the line"),
        panels: vec![
            panel("velocity x", |sample| sample.velocity[0]),
            panel("velocity y", |sample| sample.velocity[1]),
            panel("pressure", |sample| sample.pressure),
        ],
        style: Style::Profiles,
    }
}
