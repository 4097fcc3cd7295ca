//! Convergence without an exact solution: how the results change from one mesh or order to the next.

use super::results::{Quantity, telling_results};
use super::table::{Row, Table};
use crate::plot::Curve;

/// The rows of one order, from coarse to fine; or all rows, if each order has one.
fn sequences(rows: &[Row]) -> Vec<&[Row]> {
    let by_order: Vec<&[Row]> = rows.chunk_by(|a, b| a.get("order") == b.get("order")).collect();
    if by_order.len() == rows.len() { vec![rows] } else { by_order }
}

/// Relative to the largest result of its kind, unless it is noise.
fn change(quantity: &Quantity, before: &Row, after: &Row) -> Option<f64> {
    let step = after.get(&quantity.column)?.as_f64()? - before.get(&quantity.column)?.as_f64()?;
    (!quantity.is_noise(step)).then(|| step.abs() / quantity.scale)
}

/// Gives each result that changes its observed order, from the row's own mesh and the two before it, and shows both.
pub(super) fn add_orders(table: &mut Table) {
    let quantities = telling_results(table);
    for quantity in &quantities {
        let column = format!("{}_order", quantity.column);
        for index in 0..table.rows.len() {
            let order = match &table.rows[..=index] {
                [.., a, b, c] if a.get("order") == c.get("order") => change(quantity, a, b).zip(change(quantity, b, c)),
                _ => None,
            };
            table.rows[index].insert(column.clone(), order.map(|(first, second)| (first / second).log2()).into());
        }
        table.show([quantity.column.clone(), column]);
    }
}

/// The changes against a column: a curve for each result, or with several orders and meshes, the largest for each order.
pub(super) fn curves(table: &Table, axis: &str) -> Vec<Curve> {
    let quantities = telling_results(table);
    let points = |rows: &[Row], quantities: &[Quantity]| -> Vec<[f64; 2]> {
        let point = |pair: &[Row]| {
            let largest = quantities.iter().filter_map(|own| change(own, &pair[0], &pair[1])).reduce(f64::max);
            Some([pair[1][axis].as_f64()?, largest?])
        };
        rows.windows(2).filter_map(point).collect()
    };
    match sequences(&table.rows)[..] {
        [rows] => quantities.chunks(1).map(|own| Curve::new(&own[0].column, points(rows, own))).collect(),
        ref orders => orders
            .iter()
            .map(|rows| Curve::new(format!("order {}", rows[0]["order"]), points(rows, &quantities)))
            .collect(),
    }
}
