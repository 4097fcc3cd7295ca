//! Refinement by refinement and order by order: the errors with their observed orders, or without an exact solution
//! the results themselves.

use std::ops::RangeInclusive;

use serde_json::{Value, json};

use super::changes;
use super::event::StudyEvent;
use super::results::add_results;
use super::series::Series;
use super::table::{Row, Table};
use crate::case::Case;
use crate::element::Pair;
use crate::error::Result;
use crate::measures::Estimate;
use crate::parallel::memory;
use crate::plot::{Axis, Curve, Panel, Plot};
use crate::progress::Progress;
use crate::report::Assessment;
use crate::runtime::Runtime;
use crate::solver::{Solved, StokesSolver};
use crate::stokes::Exact;
use crate::text::counted;

const TITLE: &str = "Convergence";

const NORMS: [(&str, &str); 3] =
    [("velocity_l2", "velocity, L2"), ("velocity_h1", "velocity, H1"), ("pressure_l2", "pressure, L2")];

const CELL_SIZE: &str = "h, the root of the mean cell area";
const CHANGE: &str = "change from the row before, over the largest result of its kind";

pub(super) fn over_refinements(series: &Series, progress: &mut dyn FnMut(StudyEvent)) -> Result<(Table, Plot)> {
    let mut table = new_table(series);
    progress(StudyEvent::Planned(series.refinements.clone().count()));
    add_rows(&mut table, series, None, progress)?;
    let order = series.domain.pair.order;
    let guided =
        |panel: Panel, order: u32, curve: usize| panel.with_guide(format!("order {order}"), order.into(), curve);
    let panel = if series.case.flow.exact.is_some() {
        guided(guided(errors_against(&table, "h"), order + 1, 0), order, 2)
    } else {
        guided(changes_against(&mut table, &["refinements"], "h"), 2 * order, 0)
    };
    Ok((table, Plot::single(TITLE, Axis::logarithmic(CELL_SIZE), panel)))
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
    let panel = match (&series.case.flow.exact, levels) {
        (Some(_), 1) => errors_against(&table, "unknowns"),
        (Some(_), _) => {
            let points = |order: u32| table.points(["h", "velocity_l2"], |row| row["order"] == order);
            let curves = orders.map(|order| Curve::new(format!("order {order}"), points(order)));
            Panel::new(Axis::logarithmic("error of the velocity, L2"), curves.collect())
        }
        (None, _) => changes_against(&mut table, &["order", "refinements"], if levels == 1 { "unknowns" } else { "h" }),
    };
    let axis = Axis::logarithmic(if levels == 1 { "unknowns, from order to order" } else { CELL_SIZE });
    Ok((table, Plot::single(TITLE, axis, panel)))
}

fn errors_against(table: &Table, axis: &str) -> Panel {
    let curves = NORMS.map(|(norm, label)| Curve::new(label, table.points([axis, norm], |_| true)));
    Panel::new(Axis::logarithmic("error"), curves.into())
}

/// Completes a table of results, whose rows the `leading` columns tell apart.
fn changes_against(table: &mut Table, leading: &[&str], axis: &str) -> Panel {
    table.leading_columns = Some(leading.len());
    table.show(leading.iter().copied().chain(["unknowns", "iterations", "error_estimate"]));
    changes::add_orders(table);
    Panel::new(Axis::logarithmic(CHANGE), changes::curves(table, axis))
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
    let Series { runtime, domain, strategy, .. } = *series;
    let mut previous = None;
    for mut case in series.levels() {
        case.output.extrapolates = false;
        let mut solver = StokesSolver::new(runtime, domain, strategy.clone(), memory::resident_bytes() as f64);
        let solved = solver.solve(&case, &mut Progress::silent(&runtime.world))?;
        drop(solver);
        let size = case.size(domain);
        let iterations = solved.history.iterations();

        let mut row = Row::new();
        row.extend(order.map(|order| ("order".into(), order.into())));
        let sizes: [(&str, Value); 5] = [
            ("refinements", case.refinements.into()),
            ("h", (domain.area() / size.cells).sqrt().into()),
            ("cells", (size.cells as u64).into()),
            ("velocity_values", ((size.velocities + size.wall_velocities) as u64).into()),
            ("unknowns", (size.unknowns() as u64).into()),
        ];
        row.extend(sizes.map(|(key, value)| (key.into(), value)));
        match &case.flow.exact {
            Some(exact) => previous = Some(add_errors(&mut row, runtime, &solved, exact, previous)?),
            None => add_estimate_and_results(&mut row, runtime, &solved, &case)?,
        }
        row.insert("iterations".into(), iterations.into());
        row.insert("stop_reason".into(), json!(solved.history.stop_reason));
        table.push(row.into(), solved.history.stop_reason.is_converged());
        let prefix = order.map_or(String::new(), |order| format!("order {order}, "));
        let level = prefix + &counted(case.refinements as usize, "refinement");
        progress(StudyEvent::Finished(&format!("{level}: {}", counted(iterations, "iteration"))));
    }
    Ok(())
}

/// Returns the errors. `previous` has those on the mesh before.
fn add_errors(
    row: &mut Row,
    runtime: &Runtime,
    solved: &Solved,
    exact: &Exact,
    previous: Option<[f64; 3]>,
) -> Result<[f64; 3]> {
    let errors = solved.flow.errors(runtime, exact)?.errors;
    let errors = [errors.velocity_l2, errors.velocity_h1, errors.pressure_l2];
    for (index, (norm, _)) in NORMS.into_iter().enumerate() {
        row.insert(norm.into(), errors[index].into());
        row.insert(format!("{norm}_order"), previous.map(|previous| (previous[index] / errors[index]).log2()).into());
    }
    row.insert("velocity_nodal".into(), solved.flow.nodal_error(runtime, &exact.velocity)?.into());
    Ok(errors)
}

fn add_estimate_and_results(row: &mut Row, runtime: &Runtime, solved: &Solved, case: &Case) -> Result<()> {
    let estimate = Estimate::new(runtime, &*solved.flow, &solved.data, solved.history.residual())?;
    row.insert("error_estimate".into(), estimate.relative.into());
    add_results(row, &Assessment::new(solved, &estimate, case).results());
    Ok(())
}
