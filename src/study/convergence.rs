//! Errors and their observed orders, refinement by refinement.

use serde_json::json;

use super::event::StudyEvent;
use super::plot::Plot;
use super::series::Series;
use super::table::Table;
use crate::error::Result;
use crate::parallel::memory;
use crate::progress::Progress;
use crate::solver::{Solved, StokesSolver};
use crate::text::counted;

const NORMS: [(&str, &str); 3] =
    [("velocity_l2", "velocity, L2"), ("velocity_h1", "velocity, H1"), ("pressure_l2", "pressure, L2")];

pub(super) fn run(series: &Series, progress: &mut dyn FnMut(StudyEvent)) -> Result<(Table, Plot)> {
    let Series { runtime, case, domain, strategy, .. } = *series;
    let exact = case.flow.exact.as_ref().ok_or_else(|| {
        case.place.error("a convergence study needs the exact solution", "add [exact] with `velocity` and `pressure`")
    })?;
    let mut table = Table::new("convergence", strategy, json!({ "ranks": runtime.world.size() }));
    let mut previous = None;
    progress(StudyEvent::Planned(series.refinements.clone().count()));
    for mut case in series.levels() {
        case.output.extrapolates = false;
        let mut solver = StokesSolver::new(runtime, domain, strategy.clone(), memory::resident_bytes() as f64);
        let Solved { flow: solution, history, .. } = solver.solve(&case, &mut Progress::silent(&runtime.world))?;
        drop(solver);
        let errors = solution.errors(runtime, exact)?.errors;
        let errors = [errors.velocity_l2, errors.velocity_h1, errors.pressure_l2];
        let size = case.size(domain);
        let iterations = history.iterations();

        let mut row = json!({
            "refinements": case.refinements,
            "h": (domain.area() / size.cells).sqrt(),
            "cells": size.cells as u64,
            "velocity_values": (size.velocities + size.wall_velocities) as u64,
            "unknowns": size.unknowns() as u64,
        });
        for (index, (norm, _)) in NORMS.into_iter().enumerate() {
            row[norm] = errors[index].into();
            row[format!("{norm}_order")] =
                previous.map(|previous: [f64; 3]| (previous[index] / errors[index]).log2()).into();
        }
        row["velocity_nodal"] = solution.nodal_error(runtime, &exact.velocity)?.into();
        row["iterations"] = iterations.into();
        row["stop_reason"] = json!(history.stop_reason);
        table.push(row, history.stop_reason.is_converged());
        previous = Some(errors);
        let level = counted(case.refinements as usize, "refinement");
        progress(StudyEvent::Finished(&format!("{level}: {}", counted(iterations, "iteration"))));
    }
    let plot = Plot {
        title: "Convergence",
        starts_at_zero: false,
        axis_labels: ["h, the root of the mean cell area", "error"],
        curves: NORMS.map(|(norm, label)| (label.into(), table.points(["h", norm], |_| true))).into(),
        slopes: [(domain.pair.order + 1, 0), (domain.pair.order, 2)]
            .map(|(order, curve)| (format!("order {order}"), order.into(), curve))
            .into(),
    };
    Ok((table, plot))
}
