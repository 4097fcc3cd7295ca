//! A `--vary` option: a key of the case, and the values that a sweep gives it.

use serde_json::Value;

use super::document::{Content, Node, key_parts};
use crate::error::{Place, Result};
use crate::text::shortened;

pub(super) const OPTION: &str = "--vary";

pub(crate) struct Variation {
    /// Without spaces and quotes.
    pub key: String,
    pub settings: Vec<Setting>,
}

/// One of the values.
pub(crate) struct Setting {
    /// `KEY=VALUE`, as after `--set`.
    pub assignment: String,
    pub value: Value,
}

impl Variation {
    /// From `KEY=VALUE,VALUE,...`.
    pub fn parse(option: &str) -> Result<Self> {
        let place = Place { location: format!("{OPTION} {}", shortened(option)), ..Place::default() };
        let cure = "write `--vary KEY=VALUE,VALUE`, as in `--vary flow.viscosity=1,2,5`";
        let parts = option.split_once('=').and_then(|(key, list)| Some((key_parts(key)?.join("."), list)));
        let Some((key, list)) = parts else { return Err(place.error("this is no assignment", cure)) };
        let mut items = split_at_commas(list);
        // As in TOML, a comma may follow the last value.
        if items.len() > 1 {
            items.pop_if(|last| last.is_empty());
        }
        if items.contains(&"") {
            return Err(place.error("a value is missing", cure));
        }
        let setting = |item: &str| {
            let value = as_json(&Node::of_option(item, place.clone())?);
            Ok(Setting { assignment: format!("{key}={item}"), value })
        };
        Ok(Self { settings: items.into_iter().map(setting).collect::<Result<_>>()?, key })
    }
}

/// At those outside brackets and quotes.
fn split_at_commas(list: &str) -> Vec<&str> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0_usize;
    let mut quote = None;
    let mut letters = list.char_indices();
    while let Some((offset, letter)) = letters.next() {
        match (quote, letter) {
            (Some('"'), '\\') => drop(letters.next()),
            (Some(opening), _) if letter == opening => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{' | '(') => depth += 1,
            (None, ']' | '}' | ')') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                items.push(list[start..offset].trim());
                start = offset + 1;
            }
            (None, _) => {}
        }
    }
    items.push(list[start..].trim());
    items
}

fn as_json(node: &Node) -> Value {
    /// Up to here a whole number is written as one.
    const LARGEST_COUNT: f64 = 1e15;
    match &node.content {
        Content::Number(number) if number.fract() == 0.0 && number.abs() < LARGEST_COUNT => (*number as i64).into(),
        Content::Number(number) => (*number).into(),
        Content::Text(text) => text.as_str().into(),
        Content::Truth(truth) => (*truth).into(),
        Content::List(items) => items.iter().map(as_json).collect(),
        Content::Table(entries) => entries.iter().map(|(key, entry)| (key.as_str(), as_json(entry))).collect(),
        Content::Date | Content::Function(_) | Content::Mesh(_) => Value::Null,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;

    fn values(list: &str) -> Result<Vec<Value>> {
        Ok(Variation::parse(&format!("a.b={list}"))?.settings.into_iter().map(|setting| setting.value).collect())
    }

    #[test]
    fn commas_within_brackets_and_quotes_do_not_split() {
        let read = values(r#"1, 2.5,[1, "x,y"], 'a,\', "b\",", max(x, y), {c = 1, d = 2},"#).unwrap();
        assert_eq!(Value::from(read), json!([1, 2.5, [1, "x,y"], "a,\\", "b\",", "max(x, y)", {"c": 1, "d": 2}]));
        assert!(["", "1,,2", ",", "[1, 2", "\"a"].iter().all(|list| values(list).is_err()));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(500))]

        #[test]
        fn any_quoted_texts_come_back(texts in prop::collection::vec(r#"[],\[{}()"'\\ =aé]{0,8}"#, 1..5)) {
            let quoted: Vec<Value> = texts.into_iter().map(Value::from).collect();
            let list = Vec::from_iter(quoted.iter().map(Value::to_string)).join(",");
            prop_assert_eq!(values(&list).unwrap(), quoted);
        }

        #[test]
        fn no_list_is_a_panic(list in r#"[],\[{}()"'\\ =1aé]{0,20}"#) {
            prop_assert!(values(&list).map_or(true, |values| !values.is_empty()));
        }
    }
}
