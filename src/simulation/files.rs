//! The three steps in which a solve's files are written. All are collective.

use std::io::Write;
use std::path::Path;

use crate::case::Output;
use crate::error::Result;
use crate::measures::Measures;
use crate::output::{REPORT, Staging, write_fields, write_lines, write_picture, write_walls};
use crate::report::Report;
use crate::runtime::{Phase, Runtime};
use crate::stokes::DiscreteFlow;

/// It comes before the solve, so that an unusable folder shows at once.
pub(super) fn begin_output(runtime: &Runtime, folder: &Path, output: &Output) -> Result<Staging> {
    Staging::begin(&runtime.world, folder, output.writes_fields)
}

pub(super) fn write_flow(
    runtime: &Runtime,
    staging: &Staging,
    flow: &dyn DiscreteFlow,
    measures: &Measures,
    output: &Output,
) -> Result<()> {
    if !output.lines.is_empty() {
        let samples = &measures.samples[output.probes.len()..];
        write_lines(&runtime.world, staging, output.lines.iter().map(|(line, _)| line), samples)?;
    }
    if !measures.walls.is_empty() {
        write_walls(&runtime.world, staging, &measures.walls)?;
    }
    if output.writes_fields {
        runtime.time(Phase::Fields, || write_fields(runtime, staging, flow, measures))?;
        runtime.time(Phase::Picture, || write_picture(runtime, staging, flow, &output.picture))?;
    }
    Ok(())
}

/// Lists the files in the report, writes it, and lets all files appear. Returns the warnings that the report gained.
pub(super) fn finish_output(runtime: &Runtime, staging: Staging, report: &mut Report) -> Result<Vec<String>> {
    let replacement = staging.plan(&runtime.world)?;
    report.contents.files.clone_from(&replacement.files);
    report.contents.warnings.extend_from_slice(&replacement.warnings);
    runtime.world.on_root(|| staging.write(REPORT, |file| writeln!(file, "{}", report.to_json())))?;
    staging.commit(&runtime.world, &replacement)?;
    Ok(replacement.warnings)
}
