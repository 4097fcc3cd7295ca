//! The report, put in words for the terminal.

use std::fmt::{self, Display};

use super::Report;
use super::contents::{BoundaryReport, EstimateReport, Extrapolation, MeanExtrapolation};
use crate::measures::StreamSummary;
use crate::policy::StopReason;
use crate::text::{byte_size, counted, grouped, percent, printable, rounded};

/// The summary; with `{:#}`, the timing table as well.
impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = &self.contents;
        let verdict = match report.stop_reason {
            StopReason::Tolerance => "Converged",
            StopReason::Discretization => "Reached the accuracy of the discretisation",
            StopReason::IterationLimit => "NOT CONVERGED: stopped at the iteration limit",
            StopReason::Stalled => "NOT CONVERGED: stalled",
            StopReason::Diverged => "NOT CONVERGED: diverged",
            StopReason::Breakdown => "NOT CONVERGED: broke down",
        };
        let iterations = match &report.nonlinear {
            Some(nonlinear) => counted(nonlinear.steps, "nonlinear step"),
            None => counted(report.iterations, "iteration"),
        };
        writeln!(out, "{verdict} after {iterations}, with relative residual {:.2e}.", report.relative_residual)?;
        if let Some(advice) = self.advice() {
            writeln!(out, "  help: {advice}")?;
        }

        self.write_boundaries(out)?;
        self.write_flow(out)?;
        self.write_reversals(out)?;
        self.write_estimate(out)?;
        if let Some(errors) = &report.errors {
            let l2 = errors.velocity_l2;
            let h1 = errors.velocity_h1;
            let pressure = errors.pressure_l2;
            writeln!(out, "Errors   velocity {l2:.4e} in L2 and {h1:.4e} in H1, pressure {pressure:.4e} in L2")?;
        }
        let seconds = report.seconds;
        let [setup, solve, rest] =
            [seconds.setup, seconds.solve, seconds.post + seconds.output].map(|seconds| format!("{seconds:.3} s"));
        writeln!(out, "Time     {:.3} s: set-up {setup}, solve {solve}, results {rest}", seconds.total)?;
        write!(out, "Memory   {} at the peak", byte_size(report.peak_memory_bytes as f64))?;
        if out.alternate() { self.write_timings(out) } else { Ok(()) }
    }
}

/// What is only rounding beside `scale` shows as zero.
fn shown(value: f64, scale: f64, digits: usize) -> String {
    rounded(if value.abs() < 1e-12 * scale { 0.0 } else { value }, digits)
}

fn pair(values: [f64; 2], scale: f64) -> [String; 2] {
    values.map(|value| shown(value, scale, 7))
}

/// Seven, or as many as reach down to the error.
fn digits_for(value: f64, error: f64) -> usize {
    ((value.abs() / error).log10().ceil() as usize).saturating_add(1).clamp(7, 11)
}

impl Report {
    fn write_boundaries(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let report = &self.contents;
        let results = || report.boundaries.iter().map(|(name, entry)| (name, entry.results));
        let largest = |pick: fn(BoundaryReport) -> f64| results().map(|own| pick(own.1).abs()).fold(0.0, f64::max);
        let scale = largest(|own| own.force[0].abs().max(own.force[1].abs()));
        let torque_scale = largest(|own| own.torque).max(scale * report.area.sqrt());
        let pressure_scale = largest(|own| own.mean_pressure).max(scale / report.area.sqrt());
        let width = report.boundaries.keys().map(|name| name.chars().count()).fold("extrapolated".len(), usize::max);
        let mut table = |heading: &[&str], rows: Vec<(&String, Vec<String>)>| {
            let mut row = |name: &str, cells: &[&str]| {
                write!(out, "\n  {:width$}", printable(name))?;
                cells.iter().try_for_each(|cell| write!(out, "  {cell:>13}"))
            };
            if rows.is_empty() {
                return Ok(());
            }
            row(heading[0], &heading[1..])?;
            rows.iter().try_for_each(|(name, cells)| row(name, &Vec::from_iter(cells.iter().map(String::as_str))))?;
            writeln!(out)
        };

        let computed = |own: BoundaryReport| {
            let [x, y] = pair(own.force, scale);
            let torque = shown(own.torque, torque_scale, 7);
            vec![
                rounded(own.length, 6),
                rounded(own.flux, 6),
                x,
                y,
                torque,
                shown(own.mean_pressure, pressure_scale, 7),
            ]
        };
        let heading = ["boundary", "length", "outward flux", "force x", "force y", "torque", "mean pressure"];
        table(&heading, results().map(|(name, own)| (name, computed(own))).collect())?;

        let limits = |names: &'_ [String], cells: &dyn Fn(Extrapolation) -> Option<Vec<String>>| {
            let named = results().filter(|(name, _)| names.contains(name));
            named.filter_map(|(name, own)| Some((name, cells(own.extrapolated?)?))).collect::<Vec<_>>()
        };
        let force = |Extrapolation { force, error, order, .. }| {
            let [x, y] = force.map(|part| shown(part, scale, digits_for(part, error)));
            Some(vec![order.map(|order| format!("{order:.1}")).unwrap_or_default(), rounded(error, 2), x, y])
        };
        table(&["extrapolated", "order seen", "error about", "force x", "force y"], limits(&report.held, &force))?;
        let with_bar = |value: Option<f64>, error: Option<f64>, scale: f64| match value.zip(error) {
            Some((value, error)) => [rounded(error, 2), shown(value, scale, digits_for(value, error))],
            None => Default::default(),
        };
        let moments = |own: Extrapolation| {
            let torque = with_bar(own.torque, own.torque_error, torque_scale);
            let pressure = with_bar(own.mean_pressure, own.mean_pressure_error, pressure_scale);
            own.torque.or(own.mean_pressure).map(|_| [torque, pressure].concat())
        };
        let heading = ["extrapolated", "error about", "torque", "error about", "mean pressure"];
        table(&heading, limits(&report.held, &moments))?;
        let flux = |own: Extrapolation| {
            let [error, flux] = with_bar(own.flux, own.flux_error, 0.0);
            own.flux.map(|_| vec![String::new(), error, flux])
        };
        table(&["extrapolated", "", "error about", "outward flux"], limits(&report.openings, &flux))?;
        writeln!(out)
    }

    fn write_reversals(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The report has the others.
        const SHOWN_POINTS: usize = 4;
        for (name, entry) in &self.contents.boundaries {
            let Some(points) = &entry.shear_reversals else { continue };
            let place = |point: &[f64; 2]| format!("({})", point.map(|coordinate| rounded(coordinate, 5)).join(", "));
            let places = Vec::from_iter(points.iter().take(SHOWN_POINTS).map(place)).join(", ");
            let verdict = match points.len() {
                0 => "keeps its sign".into(),
                1..=SHOWN_POINTS => format!("changes sign at {places}"),
                count => format!("changes sign at {places}, and {} more", count - SHOWN_POINTS),
            };
            writeln!(out, "Shear    on {} {verdict}", printable(name))?;
        }
        Ok(())
    }

    fn write_flow(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The report has the others.
        const SHOWN_PROBES: usize = 10;
        let report = &self.contents;
        let vector = |values: [f64; 2]| pair(values, values[0].hypot(values[1])).join(", ");
        write!(out, "Mean     velocity ({})", vector(report.mean_velocity))?;
        if let Some(MeanExtrapolation { mean_velocity, mean_velocity_error }) = report.extrapolated {
            write!(out, "; extrapolated ({}), error about {}", vector(mean_velocity), rounded(mean_velocity_error, 2))?;
        }
        writeln!(out)?;
        if let Some(number) = report.nonlinear.as_ref().and_then(|nonlinear| nonlinear.reynolds_number) {
            writeln!(out, "Reynolds number {}, with the largest speed and the hydraulic diameter", rounded(number, 4))?;
        }
        if let Some(StreamSummary { minimum, maximum, .. }) = report.stream_function {
            writeln!(out, "Stream   function from {}", pair([minimum, maximum], maximum - minimum).join(" to "))?;
        }
        report.probes.iter().take(SHOWN_PROBES).try_for_each(|probe| {
            let point = vector(probe.point);
            let velocity = vector(probe.velocity);
            let pressure = rounded(probe.pressure, 7);
            writeln!(out, "Probe    at ({point}): velocity ({velocity}), pressure {pressure}")
        })
    }

    fn write_estimate(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The report has the others.
        const SHOWN_NAMES: usize = 5;
        let EstimateReport { velocity_h1, has_shear, wall_jumps, too_coarse, .. } = &self.contents.error_estimate;
        if *has_shear {
            writeln!(out, "Estimate the velocity's gradient is off by about {}", percent(*velocity_h1))?;
        } else {
            writeln!(out, "Estimate none: to the solver's accuracy, the fluid is at rest or moves as a whole")?;
        }
        if let Some(&first) = wall_jumps.first() {
            let [x, y] = first.map(|coordinate| rounded(coordinate, 6));
            let jumps = counted(wall_jumps.len(), "jump");
            writeln!(
                out,
                "         away from {jumps} in the wall velocity, as at ({x}, {y}), where the stress is infinite"
            )?;
        }
        if !too_coarse.is_empty() {
            let names: Vec<String> = too_coarse.iter().take(SHOWN_NAMES).map(|name| printable(name)).collect();
            let more = if too_coarse.len() > SHOWN_NAMES { " and others" } else { "" };
            writeln!(out, "         no error bars for {}{more}: the mesh is too coarse to tell", names.join(", "))?;
        }
        Ok(())
    }

    fn write_timings(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out)?;
        let mut row = |[phase, level, calls, seconds, imbalance, messages, bytes]: [&str; 7]| {
            write!(out, "\n  {phase:<14} {level:>5} {calls:>8} {seconds:>9} {imbalance:>10} {messages:>10} {bytes:>10}")
        };

        row(["phase", "level", "calls", "seconds", "imbalance", "messages", "bytes"])?;
        for timing in &self.contents.timings {
            row([
                serde_json::json!(timing.phase).as_str().unwrap_or_default(),
                &timing.level.map(|level| level.to_string()).unwrap_or_default(),
                &grouped(timing.calls),
                &format!("{:.4}", timing.seconds),
                &format!("{:.2}", timing.imbalance),
                &grouped(timing.messages),
                &byte_size(timing.bytes as f64),
            ])?;
        }
        Ok(())
    }
}
