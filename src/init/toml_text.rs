//! Names, numbers and comments as a case file writes them.

use crate::mesh::Label;
use crate::text::rounded;

/// A TOML string, which is also safe in a comment.
pub(super) fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

pub(super) fn written(label: &Label) -> String {
    if label.is_number { label.text.clone() } else { quoted(&label.text) }
}

/// Rounded to what mesh generators get right, relative to `scale`.
pub(super) fn number(value: f64, scale: f64) -> String {
    let digits = (10.0 + (value.abs() / scale).log10().floor()).min(17.0);
    if digits >= 1.0 { rounded(value, digits as usize) } else { "0".into() }
}

pub(super) fn commented(entry: &str) -> String {
    entry.lines().map(|line| format!("# {line}\n")).collect()
}
