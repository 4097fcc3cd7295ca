//! The samples along lines, as one CSV file (RFC 4180). So no line's name becomes a path.

use std::io::{self, Write};

use super::folder::{LINES, Staging};
use crate::error::Result;
use crate::measures::{Line, Sample};
use crate::parallel::World;

/// Quoted, and after an apostrophe if a spreadsheet would take it for a formula.
fn as_text(name: &str) -> String {
    let guard = if name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(char::is_control) {
        "'"
    } else {
        ""
    };
    format!("\"{guard}{}\"", name.replace('"', "\"\""))
}

/// `samples` has those of all lines, one after the other.
pub(crate) fn write_lines<'a>(
    world: &World,
    staging: &Staging,
    lines: impl Iterator<Item = &'a Line>,
    samples: &[Option<Sample>],
) -> Result<()> {
    let write = |file: &mut dyn Write| -> io::Result<()> {
        writeln!(file, "line,distance,x,y,velocity_x,velocity_y,pressure,stream_function")?;
        for ((line, point), sample) in lines.flat_map(|line| line.points().map(move |point| (line, point))).zip(samples)
        {
            write!(file, "{},{:?},{:?},{:?}", as_text(&line.name), (point - line.ends[0]).length(), point.x, point.y)?;
            let values = sample.map(|sample| {
                [Some(sample.velocity[0]), Some(sample.velocity[1]), Some(sample.pressure), sample.stream_function]
            });
            for value in values.unwrap_or_default() {
                write!(file, ",{}", value.map(|value| format!("{value:?}")).unwrap_or_default())?;
            }
            writeln!(file)?;
        }
        Ok(())
    };
    world.on_root(|| staging.write(LINES, |file| write(file)))
}
