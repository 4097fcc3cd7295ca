//! What a program gives for a key of a case.

use super::document::{Content, Node};
use crate::error::Place;
use crate::formula::Function;

/// The value of a key: whatever a case file can hold, or a function.
///
/// Numbers, truth values, text, arrays, vectors and pairs convert into one. Text is a formula wherever a case file
/// takes a formula, so `("4*y*(1-y)", 0)` is a velocity.
#[derive(Clone, Debug)]
pub struct Value(pub(super) Content);

fn unplaced(value: impl Into<Value>) -> Node {
    Node { content: value.into().0, place: Place::default() }
}

impl Value {
    /// A function of x and y, for a component of a force or a boundary value, for the divergence, or for `where`.
    ///
    /// Any thread of any rank may call it, at any point of the domain, and during a solve it must not change.
    pub fn function(function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Content::Function(Function::new(function)))
    }

    /// A table with these keys. Of two equal keys, the later one holds.
    pub fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let mut table: Vec<(String, Node)> = Vec::new();
        for (key, value) in entries {
            table.retain(|(earlier, _)| earlier != key);
            table.push((key.into(), unplaced(value)));
        }
        Self(Content::Table(table))
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self(Content::Number(number))
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self(Content::Number(number.into()))
    }
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self(Content::Number(number.into()))
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self(Content::Number(number as f64))
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self(Content::Truth(truth))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self(Content::Text(text.into()))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Content::Text(text))
    }
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(Content::List(items.into_iter().map(unplaced).collect()))
    }
}

impl<T: Into<Self>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Vec::from(items).into()
    }
}

impl<X: Into<Self>, Y: Into<Self>> From<(X, Y)> for Value {
    fn from((x, y): (X, Y)) -> Self {
        [x.into(), y.into()].into()
    }
}
