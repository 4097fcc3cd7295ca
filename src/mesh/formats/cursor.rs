//! Reading the numbers of a mesh file, which are text or binary under one layout.

use std::ops::Range;
use std::str::FromStr;

use super::flaw::Flaw;
use crate::text::{fortran_number, shortened};

const DAMAGED: &str = "the file is damaged or cut short; export it again";

#[derive(Clone, Copy)]
pub(super) struct BinaryLayout {
    pub big_endian: bool,
    /// The bytes in a count or tag of MSH 4.
    pub size_bytes: usize,
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    offset: usize,
    pub binary: Option<BinaryLayout>,
    /// Whether `#` starts a comment.
    pub has_comments: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, binary: None, has_comments: false }
    }

    pub fn with_comments(bytes: &'a [u8], span: Range<usize>) -> Self {
        Self { offset: span.start, has_comments: true, ..Self::new(&bytes[..span.end]) }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.offset..]
    }

    pub fn damaged(&self, problem: impl Into<String>) -> Flaw {
        Flaw::new(self.offset, problem, DAMAGED)
    }

    pub fn unexpected(&self, expected: &str, word: &[u8]) -> Flaw {
        if word.is_empty() {
            return self.damaged(format!("the file ends where {expected} should follow"));
        }
        let problem = format!("expected {expected}, found `{}`", shortened(&String::from_utf8_lossy(word)));
        Flaw::new(self.offset, problem, "correct it or the count above it, or export the mesh again")
    }

    /// The next run of characters between white space; empty at the end of the file.
    pub fn word(&mut self) -> &'a [u8] {
        let mut rest = self.rest().trim_ascii_start();
        while self.has_comments && rest.starts_with(b"#") {
            rest = rest[rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len())..].trim_ascii_start();
        }
        let is_end = |&byte: &u8| byte.is_ascii_whitespace() || (self.has_comments && byte == b'#');
        let length = rest.iter().position(is_end).unwrap_or(rest.len());
        self.offset = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    /// Goes on past what `read` reads if that says so, and otherwise stays.
    pub fn skips(&mut self, read: impl FnOnce(&mut Self) -> bool) -> bool {
        let mut ahead = self.clone();
        let skips = read(&mut ahead);
        self.offset = if skips { ahead.offset } else { self.offset };
        skips
    }

    pub fn words_in_next_line(&self) -> usize {
        let mut line = Self::new(Self::new(self.rest().trim_ascii_start()).rest_of_line());
        std::iter::repeat_with(|| line.word()).take_while(|word| !word.is_empty()).count()
    }

    pub fn end_file(&mut self) -> Result<(), Flaw> {
        self.expect("").map_err(|_| {
            Flaw::new(self.offset, "more follows than the first line announces", "correct it, or export the mesh again")
        })
    }

    pub fn expect(&mut self, keyword: &str) -> Result<(), Flaw> {
        let word = self.word();
        if word == keyword.as_bytes() { Ok(()) } else { Err(self.unexpected(keyword, word)) }
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let mut length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
        let line = &rest[..length];
        length += if rest[length..].starts_with(b"\r\n") { 2 } else { usize::from(length < rest.len()) };
        self.offset += length;
        line.trim_ascii()
    }

    /// A record of a text file ends with its line. Otherwise a missing number would shift all that follow.
    pub fn end_record(&mut self) -> Result<(), Flaw> {
        let start = self.offset;
        if self.binary.is_some() || self.rest_of_line().first().is_none_or(|&own| self.has_comments && own == b'#') {
            return Ok(());
        }
        let problem = "this line, or the one before it, has the wrong count of numbers";
        Err(Flaw::new(start, problem, "correct it, or export the mesh again"))
    }

    pub fn skip_to(&mut self, keyword: &[u8]) -> Result<(), Flaw> {
        let position = self.rest().windows(keyword.len()).position(|window| window == keyword);
        let missing = || self.damaged(format!("{} is missing", shortened(&String::from_utf8_lossy(keyword))));
        self.offset += position.ok_or_else(missing)?;
        Ok(())
    }

    /// A number that is text even in a binary file.
    pub fn text<T: FromStr>(&mut self, what: &str) -> Result<T, Flaw> {
        let word = self.word();
        let parsed = std::str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        parsed.ok_or_else(|| self.unexpected(what, word))
    }

    /// The next `N` bytes, least significant first.
    pub fn raw<const N: usize>(&mut self, what: &str) -> Result<[u8; N], Flaw> {
        let mut bytes = *self.rest().first_chunk().ok_or_else(|| self.unexpected(what, b""))?;
        self.offset += N;
        if self.binary.is_some_and(|layout| layout.big_endian) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// A C `int`.
    pub fn integer(&mut self, what: &str) -> Result<i64, Flaw> {
        if self.binary.is_some() { Ok(i32::from_le_bytes(self.raw(what)?).into()) } else { self.text(what) }
    }

    /// A C `int` that may not be negative.
    pub fn natural(&mut self, what: &str) -> Result<u64, Flaw> {
        let value = self.integer(what)?;
        value.try_into().map_err(|_| self.unexpected(what, value.to_string().as_bytes()))
    }

    /// A C `size_t`.
    pub fn size(&mut self, what: &str) -> Result<u64, Flaw> {
        match self.binary {
            None => self.text(what),
            Some(BinaryLayout { size_bytes: 4, .. }) => Ok(u32::from_le_bytes(self.raw(what)?).into()),
            Some(_) => Ok(u64::from_le_bytes(self.raw(what)?)),
        }
    }

    pub fn real(&mut self) -> Result<f64, Flaw> {
        let what = "a coordinate";
        if self.binary.is_some() {
            return Ok(f64::from_le_bytes(self.raw(what)?));
        }
        let word = self.word();
        let parsed = std::str::from_utf8(word).ok().and_then(|text| text.parse().ok().or_else(|| fortran_number(text)));
        parsed.ok_or_else(|| self.unexpected(what, word))
    }

    pub fn skip_reals(&mut self, count: u64) -> Result<(), Flaw> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    pub fn position(&mut self) -> Result<[f64; 3], Flaw> {
        Ok([self.real()?, self.real()?, self.real()?])
    }

    /// A plausible count, as a `size_t`.
    pub fn count(&mut self, things: &str) -> Result<u64, Flaw> {
        let count = self.size(&format!("the number of {things}"))?;
        self.plausible(count, things)
    }

    /// Refuses a count that the rest of the file could not hold.
    pub fn plausible(&self, count: u64, things: &str) -> Result<u64, Flaw> {
        let left = self.rest().len();
        if count > left as u64 {
            return Err(self.damaged(format!("the file announces {count} {things}, but only {left} bytes follow")));
        }
        Ok(count)
    }
}
