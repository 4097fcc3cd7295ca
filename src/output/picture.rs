//! The picture: speed in colour, with streamlines, walls and interfaces.

use super::canvas::{Canvas, Colour, LETTER_WIDTH};
use super::folder::{PICTURE, Staging};
use super::raster::{Raster, SMOOTH};
use super::streamlines::streamlines;
use crate::domain::{Domain, Role};
use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::stokes::DiscreteFlow;
use crate::text::rounded;

const MARGIN: usize = 20;
const LEGEND_SIZE: [usize; 2] = [700, 44];
const BAR_SIZE: [usize; 2] = [256, 18];

const STREAMLINE: Colour = [255, 255, 255, 200];
const WALL: Colour = [20, 20, 20, 255];
const INTERFACE: Colour = [255, 80, 40, 255];

pub(crate) fn write_picture(runtime: &Runtime, staging: &Staging, solution: &dyn DiscreteFlow) -> Result<()> {
    let raster = Raster::gather(runtime, solution);
    let local_mesh = solution.local_mesh();
    let halvings = (solution.grid().resolution * local_mesh.mesh.pieces).trailing_zeros();
    let resolution = if local_mesh.domain.pair.cell_degree() > 1 { SMOOTH } else { SMOOTH.min(1 << halvings) };
    let write = |raster| staging.write(PICTURE, |file| draw(&raster, &local_mesh.domain, resolution).encode(file));
    runtime.world.agree(raster.map_or(Ok(()), write))
}

/// A curved edge is drawn in `resolution` pieces.
fn draw(raster: &Raster, domain: &Domain, resolution: usize) -> Canvas {
    let [width, height] = raster.view.size;
    let full_width = width.max(LEGEND_SIZE[0]) + 2 * MARGIN;
    let mut canvas = Canvas::white(full_width, height + LEGEND_SIZE[1] + 2 * MARGIN);
    let left = (full_width - width) / 2;
    let offset = Point::new(left as f64, MARGIN as f64);

    let palette: Vec<[u8; 3]> = (0..256).map(|shade| colorous::VIRIDIS.eval_rational(shade, 256).as_array()).collect();
    let top_speed = raster.velocities.iter().flatten().map(|velocity| velocity.length()).fold(0.0, f64::max);
    for (j, row) in raster.velocities.chunks(width).enumerate() {
        for (i, velocity) in row.iter().enumerate().filter_map(|(i, velocity)| Some((i, (*velocity)?))) {
            canvas.set([left + i, MARGIN + j], palette[usize::from((255.9 * velocity.length() / top_speed) as u8)]);
        }
    }

    let lines = streamlines(raster, top_speed);
    canvas.stroke(&lines, offset, STREAMLINE, 1.0);
    canvas.stroke(&lines.iter().map(|line| arrowhead(line)).collect::<Vec<_>>(), offset, STREAMLINE, 1.0);
    let borders = |wanted: &dyn Fn(&Role) -> bool| -> Vec<Vec<Point>> {
        let borders = domain.borders.iter().zip(&domain.roles).filter(|(_, role)| wanted(role));
        borders
            .map(|(border, _)| border.polyline(resolution).map(|point| raster.view.to_pixels(point)).collect())
            .collect()
    };
    // Many subdomains would otherwise hide the flow.
    let interface_width = if domain.subdomains.len() > 100 { 0.6 } else { 2.0 };
    // Only across a period do the two sides of an interface lie apart.
    let has_periods = domain.interfaces.iter().any(|interface| interface.is_periodic);
    let is_drawn =
        |role: &Role| matches!((role, has_periods), (Role::Mortar | Role::Twin(_), _) | (Role::Nonmortar(_), true));
    canvas.stroke(&borders(&is_drawn), offset, INTERFACE, interface_width);
    canvas.stroke(&borders(&|role| matches!(role, Role::Outer(_))), offset, WALL, 2.0);

    let corner = [(full_width - LEGEND_SIZE[0]) / 2, height + 2 * MARGIN];
    draw_legend(&mut canvas, corner, &palette, top_speed, !domain.interfaces.is_empty());
    canvas
}

/// Two barbs at the middle of a line, pointing along it.
fn arrowhead(line: &[Point]) -> [Point; 3] {
    let tip = line[line.len() / 2];
    let behind = line[line.len() / 2 - 3];
    let sideways = (tip - behind).normal() * 0.55;
    [behind + sideways, tip, behind - sideways]
}

fn draw_legend(
    canvas: &mut Canvas,
    [left, top]: [usize; 2],
    palette: &[[u8; 3]],
    top_speed: f64,
    has_interfaces: bool,
) {
    let label = "speed  0 ";
    canvas.write([left, top], label);
    let bar_left = left + label.len() * LETTER_WIDTH;
    for (i, j) in (0..BAR_SIZE[0]).flat_map(|i| (0..BAR_SIZE[1]).map(move |j| (i, j))) {
        canvas.set([bar_left + i, top + 1 + j], palette[i * palette.len() / BAR_SIZE[0]]);
    }
    canvas.write([bar_left + BAR_SIZE[0] + LETTER_WIDTH, top], &rounded(top_speed, 3));
    if has_interfaces {
        let label = " interface";
        let label_left = left + LEGEND_SIZE[0] - label.len() * LETTER_WIDTH;
        canvas.write([label_left, top], label);
        let sample = [Point::new(-40.0, 10.0), Point::new(0.0, 10.0)];
        canvas.stroke(&[sample], Point::new(label_left as f64, top as f64), INTERFACE, 2.0);
    }
}
