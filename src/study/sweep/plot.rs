//! The plot of a sweep: a panel for each result that changes, against the key with the most values. Each combination
//! of the other keys has a curve.

use super::cases::Combinations;
use crate::plot::{Axis, Curve, Panel, Plot, Scale, Style};
use crate::study::results::Quantity;
use crate::study::table::{Row, in_words};

const MOST_PANELS: usize = 30;

/// Positive values lie on a logarithmic axis if they span this factor, and do not crowd its upper end.
const WIDE_SPAN: f64 = 100.0;

fn is_logarithmic(values: impl Iterator<Item = f64>) -> bool {
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite()));
    values.sort_by(f64::total_cmp);
    let [low, .., high] = values[..] else { return false };
    low > 0.0 && high >= WIDE_SPAN * low && values[(values.len() - 1) / 2] < high / 5.0
}

/// `rows` has those that are done and have converged, by their numbers.
pub(super) fn plot(combinations: &Combinations, rows: &[(usize, &Row)], quantities: &[Quantity]) -> Plot {
    let variations = &combinations.variations;
    let along = (0..variations.len()).rev().max_by_key(|&index| variations[index].settings.len()).unwrap_or(0);
    let values = || variations[along].settings.iter().map(|setting| &setting.value);
    let (scale, places) = match values().map(|value| value.as_f64()).collect::<Option<Vec<f64>>>() {
        Some(numbers) if is_logarithmic(numbers.iter().copied()) => (Scale::Logarithmic, numbers),
        Some(numbers) => (Scale::Linear, numbers),
        None => {
            (Scale::Categories(values().map(in_words).collect()), (0..).map(f64::from).take(values().len()).collect())
        }
    };

    let family = |row: usize| {
        let mut choices = combinations.choices(row);
        choices.remove(along);
        choices
    };
    let place = |row: usize| places[combinations.choices(row)[along]];
    let mut rows = rows.to_vec();
    rows.sort_by(|a, b| family(a.0).cmp(&family(b.0)).then(place(a.0).total_cmp(&place(b.0))));
    let label = |row: usize| {
        let mut settings = combinations.settings(row);
        settings.remove(along);
        Vec::from_iter(settings.iter().map(|setting| setting.assignment.as_str())).join(", ")
    };
    let families: Vec<&[(usize, &Row)]> = rows.chunk_by(|a, b| family(a.0) == family(b.0)).collect();

    let panel = |Quantity { column, .. }: &Quantity| {
        let value = |row: &Row| row.get(column).and_then(|value| value.as_f64()).unwrap_or(f64::NAN);
        let curve = |rows: &&[(usize, &Row)]| {
            Curve::new(label(rows[0].0), rows.iter().map(|&(number, row)| [place(number), value(row)]).collect())
        };
        let is_logarithmic = scale == Scale::Logarithmic && is_logarithmic(rows.iter().map(|own| value(own.1)));
        let axis = if is_logarithmic { Axis::logarithmic(column) } else { Axis::linear(column) };
        Panel::new(axis, families.iter().map(curve).collect())
    };
    let title = match quantities.len() {
        0..=MOST_PANELS => "Sweep".into(),
        count => format!("Sweep: the first {MOST_PANELS} of {count} results"),
    };
    let panels = quantities.iter().take(MOST_PANELS).map(panel).collect();
    Plot { title, panels, x: Axis::new(&variations[along].key, scale), style: Style::Measurements }
}
