//! The `[discretization]` and `[solver]` tables.

use super::document::Node;
use crate::error::Result;
use crate::formula::Parameters;
use crate::multigrid::{Method, Settings, Start};

const KEYS: [&str; 9] =
    ["method", "tolerance", "max_iterations", "start", "krylov", "cycle", "smoothing", "smoother", "prolongation"];

pub(super) fn read_settings(document: &Node, parameters: &Parameters) -> Result<Settings> {
    let discretization = document.section("discretization", &["element"], &["two_level"])?;
    discretization.optional("element", |node| node.one_of(&[("crouzeix-raviart", ())]))?;

    let table = document.section("solver", &KEYS, &["levels", "braess_sarazin"])?;
    let smoothing =
        table.optional("smoothing", |node| match node.pair(|steps| steps.count(parameters, 0..=1000))? {
            [0, 0] => Err(node.place.error("multigrid cannot converge without smoothing", "give at least one step")),
            steps => Ok(steps),
        })?;
    let settings = Settings {
        method: table.choice("method")?,
        tolerance: table.optional("tolerance", |node| node.number_within(parameters, 1e-30..=0.9))?.unwrap_or(1e-8),
        max_iterations: table.optional("max_iterations", |node| node.count(parameters, 0..=100_000))?.unwrap_or(100),
        start: table.choice("start")?,
        krylov: table.choice("krylov")?,
        cycle: table.choice("cycle")?,
        smoothing: smoothing.unwrap_or([1, 1]),
        smoothing_is_open: smoothing.is_none(),
        smoother: table.choice("smoother")?,
        prolongation: table.choice("prolongation")?,
    };
    if let (Method::FullMultigrid, Start::Zero, Some(node)) = (settings.method, settings.start, table.get("start")) {
        return Err(node.place.error("full multigrid always starts from the coarser levels", "remove `start`"));
    }
    Ok(settings)
}
