//! Errors, and the places in the input that they point at.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::text::{printable, shortened};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a case could not be read or solved. Every rank of a job returns the same error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    bad_input: bool,
    message: String,
}

impl Error {
    pub(crate) fn input(problem: impl Display, cure: impl Display) -> Self {
        Self { bad_input: true, message: format!("{problem}\n  help: {cure}") }
    }

    pub(crate) fn failure(problem: impl Display, cure: impl Display) -> Self {
        Self { bad_input: false, ..Self::input(problem, cure) }
    }

    /// Says under which circumstance the problem arose.
    pub(crate) fn within(self, circumstance: &str) -> Self {
        Self { message: format!("{circumstance}: {}", self.message), ..self }
    }

    /// Whether the cure lies in the case, a mesh or an option, rather than in the machine.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&printable(&self.message))
    }
}

impl std::error::Error for Error {}

/// Advice for a misspelt word: the nearest known one, if any is near, and the whole list.
pub(crate) fn choose_from(word: &str, known: &[impl AsRef<str>]) -> String {
    const LONGEST_LIST: usize = 40;
    let word = shortened(word).to_lowercase();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let mut list = known[..known.len().min(LONGEST_LIST)].join(", ");
    if known.len() > LONGEST_LIST {
        list += ", ...";
    }
    let likeness = |candidate: &str| strsim::jaro_winkler(&word, &candidate.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.7 => format!("did you mean `{nearest}`? The choices are: {list}"),
        None => "there are none to choose from".into(),
        _ => format!("the choices are: {list}"),
    }
}

/// Where a setting was given.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// A file and line such as `case.toml:12`, or a `--set` option.
    pub location: String,
    /// The dotted key; empty for the file as a whole.
    pub key: String,
    /// The line itself, if there is one.
    pub excerpt: String,
}

impl Place {
    pub fn error(&self, problem: impl Display, cure: impl Display) -> Error {
        let mut text = format!("{}: ", self.location);
        if !self.key.is_empty() {
            text += &format!("`{}`: ", shortened(&self.key));
        }
        text += &problem.to_string();
        if !self.excerpt.is_empty() {
            text += &format!("\n  | {}", self.excerpt);
        }
        Error::input(text, cure)
    }
}
