//! A TOML document in which every value remembers where it was given, and the `--set` options that change it.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Place, Result, choose_from};
use crate::text::{fortran_number, shortened};

/// No key of a case is nested deeper than this.
const MOST_KEY_PARTS: usize = 16;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Text(String),
    Number(f64),
    Truth(bool),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    Date,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub value: Value,
    pub place: Place,
}

fn joined(key: &str, part: &str) -> String {
    if key.is_empty() { part.into() } else { format!("{key}.{part}") }
}

/// `locate` gives the place of a byte of the source.
fn convert(value: &Spanned<DeValue>, key: String, locate: &dyn Fn(usize) -> Place) -> Node {
    let place = Place { key, ..locate(value.span().start) };
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(digits) => Value::Number(
            i128::from_str_radix(digits.as_str(), digits.radix()).map_or(f64::INFINITY, |number| number as f64),
        ),
        DeValue::Float(digits) => Value::Number(digits.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(truth) => Value::Truth(*truth),
        DeValue::Datetime(_) => Value::Date,
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| convert(item, place.key.clone(), locate)).collect())
        }
        DeValue::Table(table) => convert_table(table, &place.key, locate),
    };
    Node { value, place }
}

fn convert_table(table: &DeTable, key: &str, locate: &dyn Fn(usize) -> Place) -> Value {
    let entry = |name: &str, value| (name.to_owned(), convert(value, joined(key, &shortened(name)), locate));
    Value::Table(table.iter().map(|(name, value)| entry(name.get_ref(), value)).collect())
}

/// Rewrites the numbers that TOML stumbles over but Fortran writes, such as `1.5D-3` and `.5`.
fn with_toml_numbers(mut text: String) -> String {
    let is_of_number = |letter: char| letter.is_ascii_alphanumeric() || "+-._".contains(letter);
    let errors = DeTable::parse_recoverable(&text).1;
    let mut offsets: Vec<usize> = errors.iter().filter_map(|error| Some(error.span()?.start)).collect();
    offsets.sort_unstable();
    let (original, mut done) = (std::mem::take(&mut text), 0);
    for offset in offsets {
        let Some((before, after)) = original[done..].split_at_checked(offset.wrapping_sub(done)) else { continue };
        let start = done + before.trim_end_matches(is_of_number).len();
        let end = original.len() - after.trim_start_matches(is_of_number).len();
        let (before, word) = (&original[done..start], &original[start..end]);
        // Digits alone, as in `0,05`, are another mistake.
        let is_value = before.trim_end().ends_with(['=', '[', ',']) && word.contains(['.', 'd', 'D']);
        text += before;
        text += &fortran_number(word).filter(|_| is_value).map_or(word.into(), |number| format!("{number:?}"));
        done = end;
    }
    text + &original[done..]
}

impl Node {
    /// Parses the text of a file, which messages call `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        let text = &with_toml_numbers(text.replace("\r\n", "\n").replace('\r', "\n"));
        let starts: Vec<usize> = [0].into_iter().chain(text.match_indices('\n').map(|(end, _)| end + 1)).collect();
        let locate = |offset: usize| {
            let line = starts.partition_point(|&start| start <= offset);
            let source = &text[starts[line - 1]..starts.get(line).copied().unwrap_or(text.len())];
            Place { location: format!("{name}:{line}"), key: String::new(), excerpt: shortened(source).trim().into() }
        };
        let table = DeTable::parse(text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            let place = locate(offset);
            let cure = match place.excerpt.chars().chain(text.get(offset..).and_then(|rest| rest.chars().next())).find(|&letter| !letter.is_ascii() || letter == '\0') {
                Some(letter) => format!(
                    "this line has the character U+{:04X}; outside quotes use only plain ASCII, and save the file as UTF-8",
                    u32::from(letter)
                ),
                None => "a case file is TOML: put text and formulas in straight quotes, and give each key once".into(),
            };
            place.error(error.message().trim(), cure)
        })?;
        Ok(Self {
            value: convert_table(table.get_ref(), "", &locate),
            place: Place { location: name.into(), ..Place::default() },
        })
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// Whether any text in the document contains this word.
    pub fn mentions(&self, word: &str) -> bool {
        match &self.value {
            Value::Text(text) => {
                text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|own| own == word)
            }
            Value::List(items) => items.iter().any(|item| item.mentions(word)),
            Value::Table(entries) => entries.iter().any(|entry| entry.1.mentions(word)),
            _ => false,
        }
    }

    /// A name or a number as text; a list of them joined by `+`.
    pub fn label(&self) -> Option<String> {
        match &self.value {
            Value::Text(text) => Some(text.clone()),
            Value::Number(number) => Some(number.to_string()),
            Value::List(items) => Some(items.iter().map(Self::label).collect::<Option<Vec<_>>>()?.join("+")),
            _ => None,
        }
    }

    /// The name of entry `index` of a list of tables: its `name`, else its `on`, else the list's key and its number.
    pub fn entry_name(&self, index: usize) -> String {
        let given = self.get("name").or(self.get("on")).and_then(Self::label);
        given.unwrap_or_else(|| format!("{}-{}", self.place.key, index + 1))
    }

    /// Applies one `KEY=VALUE`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let place = Place { location: format!("--set {}", shortened(assignment)), ..Place::default() };
        let malformed =
            || place.error("this is no assignment", "write `--set KEY=VALUE`, as in `--set mesh.refinements=5`");
        let (key, text) = assignment.split_once('=').ok_or_else(malformed)?;
        let (parts, text): (Vec<&str>, _) =
            (key.split('.').map(|part| part.trim().trim_matches('"')).collect(), text.trim());
        if parts.len() > MOST_KEY_PARTS || parts.contains(&"") {
            return Err(malformed());
        }
        let target = self.reach(&parts, &place)?;
        let key = target.place.key.clone();
        *target = match DeValue::parse(text) {
            Ok(value) => convert(&value, key, &|_| place.clone()),
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => {
                let cure = "write a TOML value, and protect its quotes from the shell: --set 'flow.force=[\"x\", 0]'";
                return Err(Place { key, ..place }.error(error.message().trim(), cure));
            }
            Err(_) => Self { value: Value::Text(text.into()), place: Place { key, ..place } },
        };
        Ok(())
    }

    /// The node at a dotted key. Missing tables are made; the reader refuses those it does not know.
    fn reach(&mut self, parts: &[&str], place: &Place) -> Result<&mut Self> {
        let Some((&first, rest)) = parts.split_first() else { return Ok(self) };
        let here = Place { key: self.place.key.clone(), ..place.clone() };
        let has_no_parts = || -> Error { here.error(format!("it has no part `{first}`"), "set it as a whole") };
        match &mut self.value {
            Value::Table(entries) => {
                let position = entries.iter().position(|entry| entry.0 == first).unwrap_or_else(|| {
                    let place = Place { key: joined(&here.key, first), ..place.clone() };
                    entries.push((first.into(), Self { value: Value::Table(Vec::new()), place }));
                    entries.len() - 1
                });
                entries[position].1.reach(rest, place)
            }
            Value::List(items) if items.iter().all(|item| matches!(item.value, Value::Table(_))) => {
                let names: Vec<String> = items.iter().enumerate().map(|(index, item)| item.entry_name(index)).collect();
                // A name may itself contain dots. Of several entries with one name, the last is the one in force.
                let find =
                    |length: usize| Some((names.iter().rposition(|name| *name == parts[..length].join("."))?, length));
                let unknown = || here.error(format!("there is no entry `{first}`"), choose_from(first, &names));
                let (index, length) = (1..=parts.len()).rev().find_map(find).ok_or_else(unknown)?;
                items[index].reach(&parts[length..], place)
            }
            _ => Err(has_no_parts()),
        }
    }
}
