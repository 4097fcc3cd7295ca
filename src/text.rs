//! Text from people, as their editors save it, and numbers written for them.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

/// The text of a file, and whether its encoding had to be guessed.
///
/// A byte-order mark decides; without one the text is UTF-8 if it can be, else Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    if let Some((encoding, mark_length)) = Encoding::for_bom(bytes) {
        return (encoding.decode_without_bom_handling(&bytes[mark_length..]).0, false);
    }
    match std::str::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
    }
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

/// A size in the largest binary unit that keeps it above one.
pub(crate) fn byte_size(bytes: f64) -> String {
    const UNITS: [&str; 6] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let unit = ((bytes.max(1.0).log2() / 10.0) as usize).min(UNITS.len() - 1);
    format!("{} {}", rounded(bytes / 1024_f64.powi(unit as i32), 3), UNITS[unit])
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
