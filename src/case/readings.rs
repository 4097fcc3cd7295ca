//! Typed readings of the values in a document. Each refuses what it cannot take, at the value's own place.

use std::ops::RangeInclusive;

use super::document::{Content, Node};
use super::hints;
use crate::error::{Error, Result};
use crate::formula::{Definition, Field, Formula, Parameters};
use crate::geometry::Point;
use crate::mesh::Label;
use crate::settings::Choice;
use crate::text::shortened;

impl Node {
    pub fn mismatch(&self, expected: &str, example: &str) -> Error {
        let found = match &self.content {
            Content::Text(text) => format!("the text \"{}\"", shortened(text)),
            Content::Number(number) => format!("the number {number}"),
            Content::Truth(truth) => truth.to_string(),
            Content::List(items) => format!("a list of {}", items.len()),
            Content::Table(_) => "a table".into(),
            Content::Date => "a date".into(),
            Content::Function(_) => "a function".into(),
            Content::Mesh(_) => "a mesh".into(),
        };
        self.place.error(format!("expected {expected}, found {found}"), format!("write it like {example}"))
    }

    pub fn entries(&self) -> Result<&[(String, Self)]> {
        match &self.content {
            Content::Table(entries) => Ok(entries),
            _ => Err(self.mismatch("a table", &format!("[{}], with its keys below", self.place.key))),
        }
    }

    /// Checks that this is a table of `known` keys.
    pub fn table(&self, known: &[&str]) -> Result<&Self> {
        match self.entries()?.iter().find(|(key, _)| !known.contains(&key.as_str())) {
            None => Ok(self),
            Some((key, node)) => Err(node.place.error("unknown key", hints::for_key(self, key, known))),
        }
    }

    /// The table under `key`, which may be absent.
    pub fn section(&self, key: &str, known: &[&str]) -> Result<Self> {
        let absent = || Self { content: Content::Table(Vec::new()), place: self.place.clone() };
        self.get(key).map_or_else(|| Ok(absent()), |node| node.table(known).cloned())
    }

    /// The `[[key]]` entries.
    pub fn list(&self, key: &str) -> Result<&[Self]> {
        self.items(key, &format!("[[{key}]], in double brackets, in the case file"))
    }

    /// The list under `key`, which may be absent.
    pub fn items(&self, key: &str, example: &str) -> Result<&[Self]> {
        match self.get(key) {
            None => Ok(&[]),
            Some(Self { content: Content::List(items), .. }) => Ok(items),
            Some(node) => Err(node.mismatch("a list", example)),
        }
    }

    pub fn require(&self, key: &str, example: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| self.place.error(format!("`{key}` is missing"), format!("add `{key} = {example}`")))
    }

    /// Reads `key` if it is there.
    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Which of some keys is there; it must be exactly one.
    pub fn either<'a>(&self, keys: &[&'a str]) -> Result<(&'a str, &Self)> {
        let cure = format!("give either `{}`", keys.join("` or `"));
        let mut given = keys.iter().filter_map(|&key| Some((key, self.get(key)?)));
        match (given.next(), given.next()) {
            (Some(one), None) => Ok(one),
            (Some((first, _)), Some((_, node))) => Err(node.place.error(format!("it contradicts `{first}`"), cure)),
            (None, _) => Err(self.place.error("this entry is incomplete", cure)),
        }
    }

    pub fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Text(text) if !text.is_empty() => Ok(text),
            _ => Err(self.mismatch("some text", "\"this\", in quotes")),
        }
    }

    pub fn truth(&self) -> Result<bool> {
        if let Content::Truth(truth) = self.content {
            Ok(truth)
        } else {
            Err(self.mismatch("true or false", "false, without quotes"))
        }
    }

    /// One or more names or physical numbers.
    pub fn labels(&self) -> Result<Vec<Label>> {
        let items =
            if let Content::List(items) = &self.content { items.as_slice() } else { std::slice::from_ref(self) };
        let label = |item: &Self| match &item.content {
            Content::Text(text) => Some(Label::text(text)),
            Content::Number(number) => Some(Label::number(number)),
            _ => None,
        };
        let labels = items.iter().map(label).collect::<Option<Vec<_>>>().filter(|labels| !labels.is_empty());
        labels.ok_or_else(|| self.mismatch("a name, a physical number or a list of them", "\"inlet\" or [3, 5]"))
    }

    pub fn pair<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<[T; 2]> {
        match &self.content {
            Content::List(items) if items.len() == 2 => Ok([read(&items[0])?, read(&items[1])?]),
            _ => Err(self.mismatch("a list of two", "[1, 2]")),
        }
    }

    pub fn one_of<T: Copy>(&self, values: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        values.iter().find(|value| value.0 == text).map(|value| value.1).ok_or_else(|| {
            let names: Vec<&str> = values.iter().map(|value| value.0).collect();
            self.place.error(format!("\"{}\" is not supported", shortened(text)), hints::for_word(text, &names))
        })
    }

    pub fn optional_choice<T: Choice>(&self, key: &str) -> Result<Option<T>> {
        self.optional(key, |node| node.one_of(T::VALUES))
    }

    /// The setting under `key`, or its default.
    pub fn choice<T: Choice>(&self, key: &str) -> Result<T> {
        Ok(self.optional_choice(key)?.unwrap_or(T::DEFAULT))
    }

    pub fn field(&self, parameters: &Parameters) -> Result<Field> {
        let field = self.field_with_shear_rate(parameters)?;
        if field.uses_shear_rate() {
            return Err(self.place.error("only a viscosity may depend on `shear_rate`", "give a formula in x and y"));
        }
        Ok(field)
    }

    pub fn field_with_shear_rate(&self, parameters: &Parameters) -> Result<Field> {
        let (formula, text) = match &self.content {
            Content::Number(number) => (Formula::constant(*number), number.to_string()),
            Content::Text(text) => {
                let formula =
                    Formula::parse(text, parameters).map_err(|error| self.place.error(error.problem, error.cure))?;
                (formula, shortened(text))
            }
            Content::Function(function) => {
                let definition = Definition::Function(function.clone());
                return Ok(Field::new(definition, "the function".into(), self.place.clone()));
            }
            _ => return Err(self.mismatch("a number or a formula", "0.5 or \"4*y*(1-y)\"")),
        };
        match formula.value() {
            Some(value) if !value.is_finite() => {
                Err(self.place.error(format!("`{text}` is {value}"), "give a finite number"))
            }
            _ => Ok(Field::new(Definition::Formula(formula), format!("`{text}`"), self.place.clone())),
        }
    }

    /// A number, or a formula in the parameters.
    pub fn number(&self, parameters: &Parameters) -> Result<f64> {
        let value = self.field(parameters)?.formula()?.value();
        value.ok_or_else(|| self.place.error("this must be a constant", "use neither x nor y in it"))
    }

    pub fn point(&self, parameters: &Parameters) -> Result<Point> {
        self.pair(|coordinate| coordinate.number_within(parameters, -1e50..=1e50)).map(Point::from)
    }

    pub fn number_within(&self, parameters: &Parameters, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.number(parameters)?;
        let cure = format!("give a number from {:e} to {:e}", range.start(), range.end());
        if range.contains(&number) {
            Ok(number)
        } else {
            Err(self.place.error(format!("{number:?} is out of range"), cure))
        }
    }

    pub fn count(&self, parameters: &Parameters, range: RangeInclusive<usize>) -> Result<usize> {
        let number = self.number(parameters)?;
        if number.fract() == 0.0 && number >= 0.0 && range.contains(&(number as usize)) {
            return Ok(number as usize);
        }
        let cure = format!("give a whole number from {} to {}", range.start(), range.end());
        Err(self.place.error(format!("{number} is not allowed"), cure))
    }
}
