//! The names that a solve gives its files. It removes no file of another name, whatever a report lists.

pub(crate) const INDEX: &str = "solution.pvtu";
pub(crate) const BOUNDARIES: &str = "boundaries.vtu";
pub(crate) const PICTURE: &str = "solution.png";
pub(crate) const LINES: &str = "lines.csv";
pub(crate) const LINES_PLOT: &str = "lines.svg";
pub(crate) const WALLS: &str = "walls.csv";
pub(crate) const WALLS_PLOT: &str = "walls.svg";
pub(crate) const REPORT: &str = "report.json";
/// In the order of their renames: a new report means that the rest is there.
pub(super) const TOP_FILES: [&str; 8] = [INDEX, BOUNDARIES, PICTURE, LINES, LINES_PLOT, WALLS, WALLS_PLOT, REPORT];

pub(crate) fn piece_name(rank: usize) -> String {
    format!("rank-{rank}.vtu")
}

pub(super) fn subfolder_name(number: usize) -> String {
    format!("pieces-{number}")
}

fn is_numbered(name: &str, pattern: fn(usize) -> String) -> bool {
    let number = name.trim_matches(|letter: char| !letter.is_ascii_digit()).parse();
    number.is_ok_and(|number| pattern(number) == name)
}

pub(super) fn is_piece(name: &str) -> bool {
    is_numbered(name, piece_name)
}

pub(super) fn is_subfolder(name: &str) -> bool {
    is_numbered(name, subfolder_name)
}

/// The first part of `pieces-N/rank-R.vtu`; `None` for a path of any other form.
pub(super) fn subfolder_of(path: &str) -> Option<&str> {
    let (subfolder, name) = path.split_once('/')?;
    (is_subfolder(subfolder) && is_piece(name)).then_some(subfolder)
}
