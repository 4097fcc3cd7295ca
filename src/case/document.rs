//! A document in which every value remembers where it was given. It comes from TOML or from a program.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::error::{Error, Place, Result, choose_from};
use crate::formula::Function;
use crate::mesh::MeshArrays;
use crate::text::shortened;

/// No key of a case is nested deeper than this.
const MOST_KEY_PARTS: usize = 16;

#[derive(Clone, Debug)]
pub(super) enum Content {
    Text(String),
    Number(f64),
    Truth(bool),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
    Date,
    /// Only a program can give these two.
    Function(Function),
    Mesh(Arc<MeshArrays>),
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub content: Content,
    pub place: Place,
}

pub(super) fn joined(key: &str, part: &str) -> String {
    if key.is_empty() { part.into() } else { format!("{key}.{part}") }
}

/// The parts of a dotted key; `None` if it is malformed.
pub(super) fn key_parts(key: &str) -> Option<Vec<&str>> {
    let parts: Vec<&str> = key.split('.').map(|part| part.trim().trim_matches('"')).collect();
    (parts.len() <= MOST_KEY_PARTS && !parts.contains(&"")).then_some(parts)
}

impl Node {
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Content::Table(entries) = &self.content else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// Whether any text in the document contains this word.
    pub fn mentions(&self, word: &str) -> bool {
        match &self.content {
            Content::Text(text) => {
                text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(|token| token == word)
            }
            Content::List(items) => items.iter().any(|item| item.mentions(word)),
            Content::Table(entries) => entries.iter().any(|entry| entry.1.mentions(word)),
            _ => false,
        }
    }

    /// A name or a number as text; a list of them joined by `+`.
    pub fn label(&self) -> Option<String> {
        match &self.content {
            Content::Text(text) => Some(text.clone()),
            Content::Number(number) => Some(number.to_string()),
            Content::List(items) => Some(items.iter().map(Self::label).collect::<Option<Vec<_>>>()?.join("+")),
            _ => None,
        }
    }

    /// The name of entry `index` of a list of tables: its `name`, else its `on`, else the list's key and its number.
    pub fn entry_name(&self, index: usize) -> String {
        let given = self.get("name").or(self.get("on")).and_then(Self::label);
        given.unwrap_or_else(|| format!("{}-{}", self.place.key, index + 1))
    }

    /// Sets a dotted key to what a program gave at `location`.
    pub fn set(&mut self, key: &str, content: Content, location: &str) -> Result<()> {
        let place = Place { location: location.into(), ..Place::default() };
        let target = self.at_key(key, &place)?;
        *target = Self::placed(content, Place { key: target.place.key.clone(), ..place });
        Ok(())
    }

    /// Appends a program's table to a list of tables. Messages call it by its name.
    pub fn push_entry(&mut self, list: &str, table: Content) -> Result<()> {
        let place = self.place.clone();
        let target = self.at_key(list, &place)?;
        if matches!(&target.content, Content::Table(entries) if entries.is_empty()) {
            target.content = Content::List(Vec::new());
        }
        let Content::List(entries) = &mut target.content else {
            return Err(target.place.error("this is no list of tables", "give it with `set`"));
        };
        let entry = Self { content: table, place: target.place.clone() };
        let location = format!("{}, entry \"{}\"", place.location, shortened(&entry.entry_name(entries.len())));
        entries.push(Self::placed(entry.content, Place { location, ..entry.place }));
        Ok(())
    }

    /// Gives a program's value, and all within it, a place.
    pub fn placed(mut content: Content, place: Place) -> Self {
        let replace = |node: &mut Self, key: String| {
            let content = std::mem::replace(&mut node.content, Content::Date);
            *node = Self::placed(content, Place { key, ..place.clone() });
        };
        match &mut content {
            Content::List(items) => items.iter_mut().for_each(|item| replace(item, place.key.clone())),
            Content::Table(entries) => {
                entries.iter_mut().for_each(|(name, node)| replace(node, joined(&place.key, name)))
            }
            _ => {}
        }
        Self { content, place }
    }

    /// The same value with one place for all within it.
    pub fn moved_to(self, place: &Place) -> Self {
        let content = match self.content {
            Content::List(items) => Content::List(items.into_iter().map(|item| item.moved_to(place)).collect()),
            Content::Table(entries) => {
                Content::Table(entries.into_iter().map(|(name, node)| (name, node.moved_to(place))).collect())
            }
            other => other,
        };
        Self { content, place: place.clone() }
    }

    pub fn at_key(&mut self, key: &str, place: &Place) -> Result<&mut Self> {
        let cure = "write it as in `mesh.refinements`";
        let parts = key_parts(key).ok_or_else(|| place.error(format!("`{}` is no key", shortened(key)), cure))?;
        self.reach(&parts, place)
    }

    /// The node at a dotted key. Missing tables are made; the reader refuses those it does not know.
    fn reach(&mut self, parts: &[&str], place: &Place) -> Result<&mut Self> {
        let Some((&first, rest)) = parts.split_first() else { return Ok(self) };
        let here = Place { key: self.place.key.clone(), ..place.clone() };
        let has_no_parts = || -> Error { here.error(format!("it has no part `{first}`"), "set it as a whole") };
        match &mut self.content {
            Content::Table(entries) => {
                let position = entries.iter().position(|entry| entry.0 == first).unwrap_or_else(|| {
                    let place = Place { key: joined(&here.key, first), ..place.clone() };
                    entries.push((first.into(), Self { content: Content::Table(Vec::new()), place }));
                    entries.len() - 1
                });
                entries[position].1.reach(rest, place)
            }
            Content::List(items) if items.iter().all(|item| matches!(item.content, Content::Table(_))) => {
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

/// Without the places. Functions cannot be compared, so all count as one.
impl Hash for Content {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::mem::discriminant(self).hash(hasher);
        match self {
            Self::Text(text) => text.hash(hasher),
            Self::Number(number) => number.to_bits().hash(hasher),
            Self::Truth(truth) => truth.hash(hasher),
            Self::List(items) => items.iter().for_each(|item| item.content.hash(hasher)),
            Self::Table(entries) => entries.iter().for_each(|(name, node)| (name, &node.content).hash(hasher)),
            Self::Mesh(arrays) => arrays.hash(hasher),
            Self::Date | Self::Function(_) => {}
        }
    }
}
