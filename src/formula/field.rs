//! Formulas with their place in the case, and their checked evaluation.

use super::expression::Formula;
use super::function::Function;
use super::program::{BATCH, Program};
use crate::error::{Error, Place, Result};
use crate::geometry::Point;

/// Where a field's values come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Definition {
    Formula(Formula),
    Function(Function),
}

/// A scalar field of the case, which knows where to point when it gives no number.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub definition: Definition,
    /// How messages speak of it: its text in quotes, or what it was derived from.
    pub description: String,
    pub place: Place,
    /// The fields of the `[[subdomain]]` entries that have their own. The definition includes them.
    exceptions: Vec<(usize, Field)>,
}

/// Wherever they were given.
impl PartialEq for Field {
    fn eq(&self, other: &Self) -> bool {
        self.definition == other.definition
    }
}

impl Field {
    pub fn new(definition: Definition, description: String, place: Place) -> Self {
        Self { definition, description, place, exceptions: Vec::new() }
    }

    pub fn constant(value: f64) -> Self {
        Self::new(Definition::Formula(Formula::constant(value)), format!("`{value}`"), Place::default())
    }

    pub fn zero() -> Self {
        Self::constant(0.0)
    }

    /// This one, but for some `[[subdomain]]` entries, which have their own.
    pub fn except_on(self, mut exceptions: Vec<(usize, Self)>) -> Result<Self> {
        exceptions.retain(|(_, field)| *field != self);
        if exceptions.is_empty() {
            return Ok(self);
        }
        let formulas = exceptions.iter().map(|(entry, field)| Ok((*entry, field.formula()?)));
        let formula = self.formula()?.except_on(&formulas.collect::<Result<Vec<_>>>()?);
        Ok(Self { definition: Definition::Formula(formula), exceptions, ..self })
    }

    /// If it is a constant.
    pub fn value(&self) -> Option<f64> {
        if let Definition::Formula(formula) = &self.definition { formula.value() } else { None }
    }

    pub fn uses_position(&self) -> bool {
        !matches!(&self.definition, Definition::Formula(formula) if !formula.uses_position())
    }

    pub fn uses_shear_rate(&self) -> bool {
        matches!(&self.definition, Definition::Formula(formula) if formula.uses_shear_rate())
    }

    pub fn is_zero(&self) -> bool {
        matches!(&self.definition, Definition::Formula(formula) if formula.is_zero())
    }

    /// For what must be differentiated, or put into other formulas.
    pub fn formula(&self) -> Result<&Formula> {
        match &self.definition {
            Definition::Formula(formula) => Ok(formula),
            Definition::Function(_) => {
                Err(self.place.error("a function is not allowed here", "give a number or a formula"))
            }
        }
    }

    /// A formula that is blamed on the same place.
    pub fn derived(&self, formula: Formula, what: &str) -> Self {
        let description = format!("{what} derived from {}", self.description);
        Self::new(Definition::Formula(formula), description, self.place.clone())
    }

    pub fn not_finite(&self, value: f64, point: Point) -> Error {
        let mut cure = "make it finite on the whole domain and its boundary".to_owned();
        if matches!(self.definition, Definition::Formula(_)) {
            cure += ", for example with `if(condition, a, b)`";
        }
        self.place.error(format!("{} gives {value} at {point}", self.description), cure)
    }
}

/// Fields compiled together.
#[derive(Clone)]
pub(crate) struct Sampler<'a> {
    fields: Vec<&'a Field>,
    pub program: Program,
}

impl<'a> Sampler<'a> {
    pub fn new(fields: impl IntoIterator<Item = &'a Field>) -> Self {
        let fields: Vec<&Field> = fields.into_iter().collect();
        let mut program = Program::new(fields.iter().filter_map(|field| field.formula().ok()));
        for (output, field) in fields.iter().enumerate() {
            if let Definition::Function(function) = &field.definition {
                program.insert_function(output, function.clone());
            }
        }
        Self { fields, program }
    }

    /// Evaluates at up to [`BATCH`] points, and refuses values that are not finite.
    pub fn sample(&mut self, points: &[Point]) -> Result<&Program> {
        self.program.run_at(points.iter().copied());
        for (position, &point) in points.iter().enumerate() {
            for (index, field) in self.fields.iter().enumerate() {
                let value = self.program.output(index)[position];
                if !value.is_finite() {
                    let exception = field.exceptions.iter().find(|(entry, _)| *entry == self.program.entry(position));
                    return Err(exception.map_or(*field, |(_, own)| own).not_finite(value, point));
                }
            }
        }
        Ok(&self.program)
    }

    /// Replaces `values` by those at any number of points, field by field.
    pub fn tabulate(&mut self, points: &[Point], values: &mut Vec<f64>) -> Result<()> {
        values.resize(self.fields.len() * points.len(), 0.0);
        for (first, batch) in (0..).step_by(BATCH).zip(points.chunks(BATCH)) {
            let program = self.sample(batch)?;
            for (field, values) in values.chunks_mut(points.len()).enumerate() {
                values[first..][..batch.len()].copy_from_slice(&program.output(field)[..batch.len()]);
            }
        }
        Ok(())
    }

    /// The first two fields as a vector, at any number of points.
    pub fn vectors(&mut self, points: &[Point]) -> Result<Vec<Point>> {
        let mut vectors = Vec::with_capacity(points.len());
        for points in points.chunks(BATCH) {
            let values = self.sample(points)?;
            vectors.extend((0..points.len()).map(|point| Point::new(values.output(0)[point], values.output(1)[point])));
        }
        Ok(vectors)
    }
}
