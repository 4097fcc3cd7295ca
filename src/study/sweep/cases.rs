//! The rows of a sweep, and the case of each.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use crate::case::{Case, Setting, Variation};
use crate::error::{Error, Result};
use crate::parallel::World;
use crate::text::{grouped, printable, shortened};

const MOST_ROWS: usize = 1000;

/// All combinations of some variations. From row to row, the last variation changes fastest.
pub(super) struct Combinations {
    pub variations: Vec<Variation>,
}

impl Combinations {
    pub fn new(options: &[String]) -> Result<Self> {
        let variations = options.iter().map(|option| Variation::parse(option)).collect::<Result<Vec<_>>>()?;
        for (index, Variation { key, .. }) in variations.iter().enumerate() {
            if variations[..index].iter().any(|earlier| earlier.key == *key) {
                let problem = format!("`{}` is varied twice", shortened(key));
                return Err(Error::input(problem, "give all its values to one `--vary`"));
            }
        }
        let rows = variations.iter().fold(1_usize, |rows, variation| rows.saturating_mul(variation.settings.len()));
        if rows > MOST_ROWS {
            let [rows, most] = [rows, MOST_ROWS].map(|count| grouped(count as u64));
            return Err(Error::input(format!("{rows} rows pass the limit of {most}"), "give shorter lists"));
        }
        Ok(Self { variations })
    }

    pub fn count(&self) -> usize {
        self.variations.iter().map(|variation| variation.settings.len()).product()
    }

    /// Which value each variation has in a row.
    pub fn choices(&self, row: usize) -> Vec<usize> {
        let mut period = self.count();
        let choice = |variation: &Variation| {
            period /= variation.settings.len();
            row / period % variation.settings.len()
        };
        self.variations.iter().map(choice).collect()
    }

    pub fn settings(&self, row: usize) -> Vec<&Setting> {
        self.variations.iter().zip(self.choices(row)).map(|(variation, choice)| &variation.settings[choice]).collect()
    }

    pub fn describe(&self, row: usize) -> String {
        printable(&Vec::from_iter(self.settings(row).iter().map(|setting| shortened(&setting.assignment))).join(", "))
    }

    /// The rows, so that those with one set-up follow each other. `case` is that of any row.
    pub fn by_set_up(&self, case: &Case) -> Vec<usize> {
        let is_data: Vec<bool> = self.variations.iter().map(|variation| case.is_data(&variation.key)).collect();
        let set_up = |&row: &usize| Vec::from_iter(self.choices(row).into_iter().zip(&is_data).filter(|own| !own.1));
        let mut rows = Vec::from_iter(0..self.count());
        rows.sort_by_cached_key(set_up);
        rows
    }
}

/// Goes from the case of one row to that of the next, and reads the files again only for a new set-up.
pub(super) struct CaseReader<'a> {
    pub world: &'a World,
    pub path: &'a Path,
    pub overrides: &'a [String],
    pub combinations: &'a Combinations,
    /// The last row, with its case.
    pub last: Option<(usize, RowCase)>,
}

#[derive(Clone)]
pub(super) struct RowCase {
    pub case: Case,
    /// A hash of its meshes.
    pub meshes: u64,
    /// Whether it has the set-up of the row before.
    pub keeps_set_up: bool,
}

impl CaseReader<'_> {
    /// Collective.
    pub fn read(&mut self, row: usize) -> Result<RowCase> {
        let Self { world, path, overrides, combinations, .. } = *self;
        let settings = combinations.settings(row);
        let mut varied = None;
        if let Some((last_row, RowCase { case: last, meshes, .. })) = self.last.take() {
            let keys = combinations.variations.iter().map(|variation| variation.key.as_str());
            let all = keys.zip(settings.iter().copied()).zip(combinations.settings(last_row));
            // One key may lie within an earlier one, so all after the first change are set again.
            let changes = all.skip_while(|((_, new), old)| new.assignment == old.assignment);
            let changes = changes.filter(|((key, new), old)| new.assignment != old.assignment || last.is_data(key));
            varied =
                last.with_varied_data(&Vec::from_iter(changes.map(|(change, _)| change)))?.map(|case| (case, meshes));
        }
        let keeps_set_up = varied.is_some();
        let (mut case, meshes) = match varied {
            Some(known) => known,
            None => {
                let case = Case::read_varied(world, path, overrides, &settings)?;
                let mut hasher = DefaultHasher::new();
                case.hash_meshes(&mut hasher);
                (case, hasher.finish())
            }
        };
        case.output.writes_fields = case.output.asks_for_fields;
        // No column has them, and they take as long as a further solve on the same set-up.
        case.output.has_diagnostics = case.output.writes_fields || !case.output.points().is_empty();
        let row_case = RowCase { case, meshes, keeps_set_up };
        self.last = Some((row, row_case.clone()));
        Ok(row_case)
    }
}
