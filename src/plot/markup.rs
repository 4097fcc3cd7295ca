//! The elements of an SVG file. Text stays text, whoever wrote it.

use crate::geometry::Point;

pub(super) const FONT_SIZE: f64 = 13.0;

/// An upper bound for the usual sans-serif fonts, in pixels.
pub(super) fn text_width(text: &str) -> f64 {
    let width = |letter: char| match letter {
        ' ' | '.' | ',' | ':' | '-' | '(' | ')' | '[' | ']' | '/' | 'f' | 'i' | 'j' | 'l' | 'r' | 't' => 0.42,
        'm' | 'w' => 1.0,
        '0'..='9' | 'a'..='z' | '_' => 0.64,
        _ => 1.0,
    };
    FONT_SIZE * text.chars().map(width).sum::<f64>()
}

/// With its middle left out if it is wider than `room`. Names and keys tend to differ at their ends.
pub(super) fn fitted(text: &str, room: f64) -> String {
    if text_width(text) <= room {
        return text.into();
    }
    let letters: Vec<char> = text.chars().collect();
    let keeping = |count: usize| -> String {
        letters[..count.div_ceil(2)].iter().chain(&['…']).chain(&letters[letters.len() - count / 2..]).collect()
    };
    (0..letters.len()).map(keeping).take_while(|short| text_width(short) <= room).last().unwrap_or_default()
}

/// XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let is_unwritable = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(is_unwritable, "\u{fffd}")
}

/// `anchor` is `start`, `middle` or `end`.
pub(super) fn text(at: Point, anchor: &str, words: &str) -> String {
    format!("<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{}</text>\n", at.x, at.y, escaped(words))
}

pub(super) fn line(points: &[Point], attributes: &str) -> String {
    let mut points: Vec<String> = points.iter().map(|point| format!("{:.1},{:.1}", point.x, point.y)).collect();
    points.dedup();
    format!("<polyline points=\"{}\" fill=\"none\" {attributes}/>\n", points.join(" "))
}

pub(super) fn dot(at: Point, colour: &str) -> String {
    format!("<circle cx=\"{:.1}\" cy=\"{:.1}\" r=\"3.5\" fill=\"{colour}\"/>\n", at.x, at.y)
}
