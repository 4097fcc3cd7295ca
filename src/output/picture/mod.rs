//! The picture: a field in colour with its streamlines, or the mesh; and the walls, the interfaces and the axes.

mod canvas;
mod colours;
mod outlines;
mod page;
mod raster;
mod streamlines;
mod view;

use super::folder::{PICTURE, Staging};
use crate::domain::Domain;
use crate::error::Result;
use crate::geometry::Point;
use crate::runtime::Runtime;
use crate::settings::{Choice, PictureField, PictureSettings};
use crate::stokes::DiscreteFlow;
use crate::text::counted;
use canvas::{Canvas, Colour};
use colours::{ColourScale, is_light, tint};
use page::{Item, page};
use raster::Raster;
pub(crate) use raster::picture_bytes;
use streamlines::{arrowheads, streamlines};

const LIGHT_STREAMLINE: Colour = [255, 255, 255, 200];
const DARK_STREAMLINE: Colour = [40, 40, 40, 170];
const EDGE: Colour = [70, 70, 70, 255];
const WALL: Colour = [20, 20, 20, 255];
const INTERFACE: Colour = [255, 80, 40, 255];

/// Walls on the rim of the view reach this many pixels beyond it.
const BLEED: usize = 2;

pub(crate) fn write_picture(
    runtime: &Runtime,
    staging: &Staging,
    solution: &dyn DiscreteFlow,
    settings: &PictureSettings,
) -> Result<()> {
    let raster = Raster::gather(runtime, solution, settings);
    let local_mesh = solution.local_mesh();
    let resolution = solution.grid().resolution * local_mesh.mesh.pieces;
    let draw = |raster: &Raster| draw(raster, settings.field, &local_mesh.domain, resolution);
    runtime.world.agree(raster.map_or(Ok(()), |raster| staging.write(PICTURE, |file| draw(&raster).encode(file))))
}

/// The finest mesh has `resolution` edges along an input edge.
fn draw(raster: &Raster, field: PictureField, domain: &Domain, resolution: usize) -> Canvas {
    let view = raster.view;
    let scale = ColourScale::new(field, raster);
    let mut canvas = Canvas::with_bleed(view.size, BLEED);
    let paint = |canvas: &mut Canvas| {
        for (pixel, value) in raster.values() {
            canvas.set(pixel, if field == PictureField::Mesh { tint(value as usize) } else { scale.colour(value) });
        }
    };
    paint(&mut canvas);

    let walls = outlines::borders(view, domain, resolution, |edge| domain.boundary(edge).is_some());
    let interfaces = outlines::borders(view, domain, resolution, |edge| domain.stands_for_interface(edge));
    let mut legend = Vec::new();
    if field == PictureField::Mesh {
        let refinements = resolution.trailing_zeros();
        let (edges, shown) = outlines::mesh(view, domain, refinements, raster.values().count());
        canvas.stroke(&edges, EDGE, 0.5);
        let all = counted(refinements as usize, "refinement");
        legend.push(Item::Remark(if shown == refinements {
            format!("mesh after {all}")
        } else {
            format!("mesh after {shown} of {all}")
        }));
    } else {
        let lines = streamlines(raster);
        let heads = arrowheads(view.size, &lines, &interfaces);
        let is_on_light = |point: Point| raster.value_at(point).is_some_and(|value| is_light(scale.colour(value)));
        for (wanted, colour) in [(false, LIGHT_STREAMLINE), (true, DARK_STREAMLINE)] {
            let steps = lines.iter().flat_map(|line| line.windows(2)).chain(heads.iter().map(|head| &head[..]));
            canvas.stroke(&Vec::from_iter(steps.filter(|step| is_on_light(step[1]) == wanted)), colour, 1.0);
        }
        legend.push(Item::Bar(field.name(), &scale));
    }
    // Many subdomains would otherwise hide the flow.
    canvas.stroke(&interfaces, INTERFACE, if domain.subdomains.len() > 100 { 0.6 } else { 2.0 });
    canvas.stroke(&walls, WALL, 2.0);
    if are_walls_in_the_way(raster, domain) {
        paint(&mut canvas);
    }

    if !interfaces.is_empty() {
        legend.push(Item::Key("interface", INTERFACE));
    }
    legend.extend(view.remark().map(Item::Remark));
    let (mut page, corner) = page(view, &legend);
    page.paste(&canvas, corner);
    page
}

/// So they are round a gap of a few pixels that no stretch can widen, as in a journal bearing.
fn are_walls_in_the_way(raster: &Raster, domain: &Domain) -> bool {
    /// The hydraulic diameter in pixels, which is twice the gap.
    const NARROW: f64 = 12.0;
    let [x, y] = raster.view.scales;
    domain.hydraulic_diameter() * x.max(y) < NARROW
}
