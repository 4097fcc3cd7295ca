//! Errors and their observed orders, refinement by refinement and order by order.

use std::ops::RangeInclusive;

use serde_json::json;

use super::event::StudyEvent;
use super::plot::Plot;
use super::series::Series;
use super::table::Table;
use crate::element::Pair;
use crate::error::Result;
use crate::parallel::memory;
use crate::progress::Progress;
use crate::solver::{Solved, StokesSolver};
use crate::text::counted;

const NORMS: [(&str, &str); 3] =
    [("velocity_l2", "velocity, L2"), ("velocity_h1", "velocity, H1"), ("pressure_l2", "pressure, L2")];

const CELL_SIZE: &str = "h, the root of the mean cell area";

pub(super) fn over_refinements(series: &Series, progress: &mut dyn FnMut(StudyEvent)) -> Result<(Table, Plot)> {
    let mut table = new_table(series);
    progress(StudyEvent::Planned(series.refinements.clone().count()));
    add_rows(&mut table, series, None, progress)?;
    let order = series.domain.pair.order;
    let plot = Plot {
        title: "Convergence",
        starts_at_zero: false,
        axis_labels: [CELL_SIZE, "error"],
        curves: NORMS.map(|(norm, label)| (label.into(), table.points(["h", norm], |_| true))).into(),
        slopes: [(order + 1, 0), (order, 2)]
            .map(|(order, curve)| (format!("order {order}"), order.into(), curve))
            .into(),
    };
    Ok((table, plot))
}

/// `series` has the highest of the orders.
pub(super) fn over_orders(
    series: &Series,
    orders: RangeInclusive<u32>,
    progress: &mut dyn FnMut(StudyEvent),
) -> Result<(Table, Plot)> {
    let mut table = new_table(series);
    let levels = series.refinements.clone().count();
    progress(StudyEvent::Planned(orders.clone().count() * levels));
    for order in orders.clone() {
        let domain = &series.domain.with_pair(Pair::taylor_hood(order));
        add_rows(&mut table, &Series { domain, ..series.clone() }, Some(order), progress)?;
    }
    let (axis_labels, curves) = if levels == 1 {
        let curves = NORMS.map(|(norm, label)| (label.into(), table.points(["unknowns", norm], |_| true)));
        (["unknowns, from order to order", "error"], curves.into())
    } else {
        let curve = |order| (format!("order {order}"), table.points(["h", "velocity_l2"], |row| row["order"] == order));
        ([CELL_SIZE, "error of the velocity, L2"], orders.map(curve).collect())
    };
    Ok((table, Plot { title: "Convergence", starts_at_zero: false, axis_labels, curves, slopes: Vec::new() }))
}

fn new_table(series: &Series) -> Table {
    Table::new("convergence", series.strategy, json!({ "ranks": series.runtime.world.size() }))
}

/// One for each refinement. They name their `order` if that varies.
fn add_rows(
    table: &mut Table,
    series: &Series,
    order: Option<u32>,
    progress: &mut dyn FnMut(StudyEvent),
) -> Result<()> {
    let Series { runtime, case, domain, strategy, .. } = *series;
    let exact = case.flow.exact.as_ref().ok_or_else(|| {
        case.place.error("a convergence study needs the exact solution", "add [exact] with `velocity` and `pressure`")
    })?;
    let mut previous = None;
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
        if let (Some(order), Some(row)) = (order, row.as_object_mut()) {
            row.shift_insert(0, "order".into(), order.into());
        }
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
        let prefix = order.map_or(String::new(), |order| format!("order {order}, "));
        let level = prefix + &counted(case.refinements as usize, "refinement");
        progress(StudyEvent::Finished(&format!("{level}: {}", counted(iterations, "iteration"))));
    }
    Ok(())
}
