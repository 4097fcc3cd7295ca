//! Text from people, as their editors save it, and numbers written for them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// The encoding that the first bytes tell, and the length of its mark. UTF-16 without one shows in its zeros.
pub(crate) fn declared_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// The text of a file, and whether its encoding had to be guessed.
///
/// Unless the first bytes tell, the text is UTF-8 if it can be, else Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    if let Some((encoding, mark_length)) = declared_encoding(bytes) {
        return (encoding.decode_without_bom_handling(&bytes[mark_length..]).0, false);
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
    }
}

/// A name with each accent in one code point, however the system that wrote it stores them.
pub(crate) fn composed(name: &str) -> String {
    name.nfc().collect()
}

/// A real number as Fortran writes it: `1.5D-3`, `.5`, `2.`, or `1.5-300`, where a long exponent displaces its letter.
pub(crate) fn fortran_number(word: &str) -> Option<f64> {
    let mut text = word.replace(['D', 'd'], "e");
    if let [.., b'0'..=b'9', b'+' | b'-', _, _, _] = text.as_bytes()
        && text.contains('.')
    {
        text.insert(text.len() - 4, 'e');
    }
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A count with thousands separators.
pub(crate) fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count with its noun, in the singular or the plural.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// A number to the given count of significant digits, with an exponent only where that is shorter.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-3..1e9).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// A fraction in per cent, to two significant digits.
pub(crate) fn percent(fraction: f64) -> String {
    format!("{}%", rounded(100.0 * fraction, 2))
}

/// A size in the largest binary unit that keeps it above one.
pub(crate) fn byte_size(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let unit = ((bytes.max(1.0).log2() / 10.0) as usize).min(UNITS.len() - 1);
    format!("{} {}", rounded(bytes / 1024_f64.powi(unit as i32), 3), UNITS[unit])
}

/// Longer lists are cut short.
const LONGEST_LIST: usize = 40;

/// Indented lines, the first of which has the heading.
pub(crate) fn list(heading: &str, items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    let left_out = items.len().saturating_sub(LONGEST_LIST);
    let items = items.take(LONGEST_LIST).chain((left_out > 0).then(|| format!("... and {left_out} more")));
    items
        .enumerate()
        .map(|(index, item)| format!("{:<12}{}", if index == 0 { heading } else { "" }, printable(&item)))
        .collect()
}

/// Text from a file must not be able to steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n' && letter != '\t', "\u{fffd}")
}

/// A field of a CSV file (RFC 4180): quoted, and after an apostrophe if a spreadsheet would take it for a formula.
pub(crate) fn quoted_for_csv(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(char::is_control);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}

/// The start of a text that may be too long to quote.
pub(crate) fn shortened(text: &str) -> String {
    const LONGEST_QUOTE: usize = 160;
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        assert_eq!(decode(b"\xef\xbb\xbf\xc3\xa9"), ("é".into(), false));
        assert_eq!(decode(b"\xff\xfe\xe9\x00"), ("é".into(), false));
        assert_eq!(decode(b"\xfe\xff\x00\xe9"), ("é".into(), false));
        assert_eq!(decode(b"\xe9"), ("é".into(), true));
        assert_eq!([decode(b"a\0\xe9\0").0, decode(b"\0a\0\xe9").0], ["aé"; 2]);
        assert_eq!(composed("e\u{301}"), "é");
    }

    #[test]
    fn fortran_numbers_are_read() {
        let numbers = ["1.5D-3", "-.5d+01", "2.", "0.25-100", "1-100", "d", "1.0D"].map(fortran_number);
        assert_eq!(numbers, [Some(1.5e-3), Some(-5.0), Some(2.0), Some(0.25e-100), None, None, None]);
    }

    #[test]
    fn numbers_are_written_for_people() {
        assert_eq!(grouped(2_095_104), "2,095,104");
        assert_eq!(rounded(0.1 + 0.2, 6), "0.3");
        assert_eq!(rounded(-1.23456e-7, 3), "-1.23e-7");
        assert_eq!(rounded(-0.0, 3), "0");
        assert_eq!(byte_size(1536.0 * 1024.0), "1.5 MiB");
    }
}
