//! The pressure and the shear stress along walls, as one CSV file and one plot.

use std::io::{self, Write};

use super::folder::{Staging, WALLS, WALLS_PLOT};
use crate::error::Result;
use crate::measures::{WallProfile, WallSample};
use crate::parallel::World;
use crate::plot::{Axis, Curve, Panel, Plot, Style};
use crate::text::quoted_for_csv;

pub(crate) fn write_walls(world: &World, staging: &Staging, profiles: &[WallProfile]) -> Result<()> {
    world.on_root(|| {
        staging.write(WALLS, |file| write_table(file, profiles))?;
        staging.write(WALLS_PLOT, |file| file.write_all(plot(profiles).to_svg().as_bytes()))
    })
}

fn write_table(file: &mut impl Write, profiles: &[WallProfile]) -> io::Result<()> {
    writeln!(file, "boundary,distance,x,y,pressure,shear_stress")?;
    for profile in profiles {
        let name = quoted_for_csv(&profile.name);
        for sample in profile.stretches.iter().flat_map(|stretch| &stretch.samples) {
            let WallSample { distance, point, pressure, shear_stress } = sample;
            writeln!(file, "{name},{distance:?},{:?},{:?},{pressure:?},{shear_stress:?}", point.x, point.y)?;
        }
    }
    Ok(())
}

fn plot(profiles: &[WallProfile]) -> Plot {
    let panel = |label: &str, pick: fn(&WallSample) -> f64| {
        let curve = |profile: &WallProfile| {
            let mut points = Vec::new();
            for stretch in &profile.stretches {
                points.extend(stretch.samples.iter().map(|sample| [sample.distance, pick(sample)]));
                points.push(Curve::GAP);
            }
            Curve::new(&profile.name, points)
        };
        Panel::new(Axis::linear(label), profiles.iter().map(curve).collect())
    };
    Plot {
        title: "The stress along walls".into(),
        x: Axis::linear("distance along the wall, with the fluid on the left"),
        panels: vec![panel("pressure", |sample| sample.pressure), panel("shear stress", |sample| sample.shear_stress)],
        style: Style::Profiles,
    }
}
