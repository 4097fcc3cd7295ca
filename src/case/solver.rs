//! The `[discretization]` and `[solver]` tables.

use super::document::Node;
use super::keys;
use crate::element::{CROUZEIX_RAVIART, HIGHEST_ORDER, PAIRS, Pair, TAYLOR_HOOD};
use crate::error::Result;
use crate::fluid::Fluid;
use crate::formula::Parameters;
use crate::settings::{Approximation, BraessSarazinSettings, Method, Settings, Smoother, Stabilization, Start};

pub(crate) const MOST_SMOOTHING_STEPS: usize = 10_000;

/// The `[discretization]` table.
pub(super) struct Scheme {
    pub pair: &'static Pair,
    pub two_level: Option<Stabilization>,
    pub splits_pressure: bool,
}

fn read_element(node: &Node) -> Result<&'static Pair> {
    node.one_of(&PAIRS.map(|pair| (pair.name, pair)))
}

/// A velocity that jumps between cells fails Korn's inequality, and does not converge in Darcy's limit.
fn read_able_element(node: &Node, fluid: &Fluid) -> Result<&'static Pair> {
    let pair = read_element(node)?;
    match fluid.peculiarity() {
        Some(peculiarity) if !pair.is_conforming() => Err(node.place.error(
            format!("a case with {peculiarity} needs a continuous velocity, and \"{}\" has none", pair.name),
            format!("set `discretization.element = \"{}\"`", TAYLOR_HOOD.name),
        )),
        _ => Ok(pair),
    }
}

/// For a setting that only the plain Stokes equations have.
fn refuse_unless_plain(node: &Node, fluid: &Fluid) -> Result<()> {
    match fluid.peculiarity() {
        Some(peculiarity) => Err(node.place.error(format!("a case with {peculiarity} cannot use this"), "remove it")),
        None => Ok(()),
    }
}

/// An order stands for Taylor-Hood, unless the case names another pair.
pub(super) fn pair_of_order(document: &Node, order: u32) -> Result<&'static Pair> {
    document.section("discretization", keys::DISCRETIZATION)?.optional("element", |node| {
        match read_element(node)?.name {
            name if name == TAYLOR_HOOD.name => Ok(()),
            name => Err(node.place.error(
                format!("only \"{}\" has a choice of orders, and \"{name}\" has none", TAYLOR_HOOD.name),
                format!("set `discretization.element = \"{}\"`, or give no order", TAYLOR_HOOD.name),
            )),
        }
    })?;
    Ok(Pair::taylor_hood(order))
}

pub(super) fn read_scheme(
    document: &Node,
    fluid: &Fluid,
    parameters: &Parameters,
    warnings: &mut Vec<String>,
) -> Result<Scheme> {
    let table = document.section("discretization", keys::DISCRETIZATION)?;
    let pair = match table.optional("order", |node| node.count(parameters, 2..=HIGHEST_ORDER))? {
        Some(order) => pair_of_order(document, order as u32)?,
        None => {
            let usual = if fluid.is_plain() { CROUZEIX_RAVIART } else { TAYLOR_HOOD };
            table.optional("element", |node| read_able_element(node, fluid))?.unwrap_or(usual)
        }
    };
    let is_two_level = table.optional("two_level", |node| match node.truth()? {
        true if !pair.is_stabilized => Err(node.place.error(
            format!("the two-level method needs a stabilised pair, and \"{}\" is none", pair.name),
            format!("set `discretization.element` to {}", Pair::names(|pair| pair.is_stabilized)),
        )),
        true => refuse_unless_plain(node, fluid).map(|()| true),
        false => Ok(false),
    })?;
    let stabilization = table.choice("two_level_stabilization")?;
    let two_level = (is_two_level == Some(true)).then_some(stabilization);
    if two_level.is_none() {
        warnings.extend(idle(&table, "two_level_stabilization", "the one-level method"));
    }
    let splits_pressure = table.optional("static_pressure", Node::truth)?.unwrap_or(true);
    Ok(Scheme { pair, two_level, splits_pressure })
}

pub(super) fn read_settings(
    document: &Node,
    pair: &Pair,
    fluid: &Fluid,
    parameters: &Parameters,
    warnings: &mut Vec<String>,
) -> Result<Settings> {
    let table = document.section("solver", keys::SOLVER)?;
    let braess_sarazin = read_braess_sarazin(&table, parameters, warnings)?;
    let smoothers = [
        ("uzawa", Smoother::Uzawa),
        ("lines", Smoother::Lines),
        ("braess-sarazin", Smoother::BraessSarazin(braess_sarazin)),
        ("verfurth", Smoother::Verfurth),
        ("vanka", Smoother::Vanka),
    ];
    let smoother = table.optional("smoother", |node| match node.one_of(&smoothers)? {
        Smoother::Uzawa => Ok(Smoother::Uzawa),
        other => refuse_unless_plain(node, fluid).map(|()| other),
    })?;
    let smoothing = table.optional("smoothing", |node| {
        match node.pair(|steps| steps.count(parameters, 0..=MOST_SMOOTHING_STEPS))? {
            [0, 0] => Err(node.place.error("multigrid cannot converge without smoothing", "give at least one step")),
            steps => Ok(steps),
        }
    })?;
    let settings = Settings {
        method: table.optional_choice("method")?,
        tolerance: table.optional("tolerance", |node| node.number_within(parameters, 1e-30..=0.9))?.unwrap_or(1e-8),
        has_tolerance: table.get("tolerance").is_some(),
        max_iterations: table.optional("max_iterations", |node| node.count(parameters, 0..=100_000))?.unwrap_or(100),
        start: table.choice("start")?,
        krylov: table.choice("krylov")?,
        cycle: table.optional_choice("cycle")?,
        smoothing,
        smoother,
        prolongation: table.optional_choice("prolongation")?,
        levels: table.optional("levels", |node| node.count(parameters, 1..=32))?.map(|levels| levels as u32),
    };
    if settings.method == Some(Method::FullMultigrid)
        && settings.start == Start::Zero
        && let Some(node) = table.get("start")
    {
        return Err(node.place.error("full multigrid always starts from the coarser levels", "remove `start`"));
    }
    if settings.method == Some(Method::Direct) {
        warnings.extend(keys::MULTIGRID.iter().filter_map(|key| idle(&table, key, "the direct method")));
        return Ok(settings);
    }
    if !matches!(smoother, Some(Smoother::BraessSarazin(_))) {
        warnings.extend(idle(&table, "braess_sarazin", "another smoother"));
    }
    if pair.is_conforming() {
        warnings.extend(idle(&table, "prolongation", "a continuous velocity"));
    }
    Ok(settings)
}

/// The warning for a key that is given but plays no part. It is no error, so that `--set` can switch methods.
fn idle(table: &Node, key: &str, circumstance: &str) -> Option<String> {
    table
        .get(key)
        .map(|node| format!("{}: `{}` has no effect with {circumstance}", node.place.location, node.place.key))
}

fn read_braess_sarazin(
    solver: &Node,
    parameters: &Parameters,
    warnings: &mut Vec<String>,
) -> Result<BraessSarazinSettings> {
    let table = solver.section("braess_sarazin", keys::BRAESS_SARAZIN)?;
    let number = |key, range| table.optional(key, |node| node.number_within(parameters, range));
    let approximation = table.choice("approximation")?;
    if approximation != Approximation::Ilu {
        warnings.extend(idle(&table, "beta", "an approximation other than \"ilu\""));
    }
    Ok(BraessSarazinSettings {
        approximation,
        alpha: number("alpha", 1e-6..=1e12)?,
        beta: number("beta", 0.0..=1e3)?.unwrap_or(0.0),
        schur_tolerance: number("schur_tolerance", 1e-14..=1.0)?.unwrap_or(0.1),
        schur_iterations: table.optional("schur_iterations", |node| node.count(parameters, 1..=100_000))?.unwrap_or(10),
    })
}
