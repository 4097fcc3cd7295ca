//! From the text of a case file, and from `--set` options, to a document.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::{Content, Node, joined, key_parts};
use super::hints;
use crate::error::{Place, Result};
use crate::text::{fortran_number, shortened};

/// `locate` gives the place of a byte of the source.
fn convert(value: &Spanned<DeValue>, key: String, locate: &dyn Fn(usize) -> Place) -> Node {
    let place = Place { key, ..locate(value.span().start) };
    let content = match value.get_ref() {
        DeValue::String(text) => Content::Text(text.to_string()),
        DeValue::Integer(digits) => Content::Number(
            i128::from_str_radix(digits.as_str(), digits.radix()).map_or(f64::INFINITY, |number| number as f64),
        ),
        DeValue::Float(digits) => Content::Number(digits.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(truth) => Content::Truth(*truth),
        DeValue::Datetime(_) => Content::Date,
        DeValue::Array(items) => {
            Content::List(items.iter().map(|item| convert(item, place.key.clone(), locate)).collect())
        }
        DeValue::Table(table) => convert_table(table, &place.key, locate),
    };
    Node { content, place }
}

fn convert_table(table: &DeTable, key: &str, locate: &dyn Fn(usize) -> Place) -> Content {
    let entry = |name: &str, value| (name.to_owned(), convert(value, joined(key, &shortened(name)), locate));
    Content::Table(table.iter().map(|(name, value)| entry(name.get_ref(), value)).collect())
}

/// Rewrites the numbers that TOML stumbles over but Fortran writes, such as `1.5D-3` and `.5`.
fn with_toml_numbers(mut text: String) -> String {
    let is_of_number = |letter: char| letter.is_ascii_alphanumeric() || "+-._".contains(letter);
    let errors = DeTable::parse_recoverable(&text).1;
    let mut offsets: Vec<usize> = errors.iter().filter_map(|error| Some(error.span()?.start)).collect();
    offsets.sort_unstable();
    let original = std::mem::take(&mut text);
    let mut done = 0;
    for offset in offsets {
        let Some((before, after)) = original[done..].split_at_checked(offset.wrapping_sub(done)) else { continue };
        let start = done + before.trim_end_matches(is_of_number).len();
        let end = original.len() - after.trim_start_matches(is_of_number).len();
        let before = &original[done..start];
        let word = &original[start..end];
        // Digits alone, as in `0,05`, are another mistake.
        let is_value = before.trim_end().ends_with(['=', '[', ',']) && word.contains(['.', 'd', 'D']);
        text += before;
        match fortran_number(word) {
            Some(number) if is_value => text += &format!("{number:?}"),
            _ => text += word,
        }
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
            let at_fault = text.get(offset..).and_then(|rest| rest.chars().next());
            let odd_letter = place.excerpt.chars().chain(at_fault).find(|&letter| !letter.is_ascii() || letter == '\0');
            let is_in_escape = ["escape", "unicode"].iter().any(|word| error.message().contains(word));
            let cure = match odd_letter {
                _ if error.message().contains("duplicate key") => hints::for_repetition(&place.excerpt),
                _ if is_in_escape => "write a path with `/`, or put text with `\\` in 'single quotes'".into(),
                Some(letter) => format!(
                    "this line has the character U+{:04X}; outside quotes use only plain ASCII, \
                     and save the file as UTF-8",
                    u32::from(letter)
                ),
                None => "a case file is TOML: put text and formulas in straight quotes".into(),
            };
            place.error(error.message().trim(), cure)
        })?;
        Ok(Self {
            content: convert_table(table.get_ref(), "", &locate),
            place: Place { location: name.into(), ..Place::default() },
        })
    }

    /// Applies one `KEY=VALUE`, which was given after a command-line option.
    pub fn assign(&mut self, option: &str, assignment: &str) -> Result<()> {
        let place = Place { location: format!("{option} {}", shortened(assignment)), ..Place::default() };
        let Some((key, text)) = assignment.split_once('=').filter(|(key, _)| key_parts(key).is_some()) else {
            return Err(
                place.error("this is no assignment", "write `--set KEY=VALUE`, as in `--set mesh.refinements=5`")
            );
        };
        let target = self.at_key(key, &place)?;
        *target = Self::of_option(text, Place { key: target.place.key.clone(), ..place })?;
        Ok(())
    }

    /// A TOML value, or else a text without its quotes.
    pub fn of_option(text: &str, place: Place) -> Result<Self> {
        let text = text.trim();
        match DeValue::parse(text) {
            Ok(value) => Ok(convert(&value, place.key.clone(), &|_| place.clone())),
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => {
                let cure = "write a TOML value, and protect its quotes from the shell: --set 'flow.force=[\"x\", 0]'";
                Err(place.error(error.message().trim(), cure))
            }
            Err(_) => Ok(Self { content: Content::Text(text.into()), place }),
        }
    }
}
