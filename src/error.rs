//! Errors, and the places in the input that they point at.

use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::text::{printable, shortened};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for a program to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting, a formula or an argument is wrong, or does not suit the meshes.
    InvalidCase,
    /// A mesh is damaged, or the meshes overlap or leave a gap.
    InvalidMesh,
    /// A case file or a mesh file cannot be read.
    UnreadableFile,
    /// The case was refused beforehand, because it would pass the memory at hand or a limit of the solver.
    TooLarge,
    /// The machine refused memory or threads.
    OutOfResources,
    /// A matrix could not be factorised.
    Factorization,
    /// The results cannot be written.
    Output,
    /// MPI or its launcher failed.
    Mpi,
    /// The program asked the solve to stop.
    Cancelled,
}

/// Why a case could not be read or solved. Every rank of a job returns the same error.
///
/// It displays as the place, the problem and a cure.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// That part of the message.
    problem: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, problem: impl Display, cure: impl Display) -> Self {
        Self { kind, message: format!("{problem}\n  help: {cure}"), problem: problem.to_string() }
    }

    pub(crate) fn input(problem: impl Display, cure: impl Display) -> Self {
        Self::new(ErrorKind::InvalidCase, problem, cure)
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Says under which circumstance the problem arose.
    pub(crate) fn within(self, circumstance: &str) -> Self {
        Self { message: format!("{circumstance}: {}", self.message), ..self }
    }

    /// Without its place and its cure.
    pub(crate) fn problem(&self) -> String {
        printable(&self.problem)
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Whether the cure lies in the case, a mesh or an option, rather than in the machine.
    pub fn is_bad_input(&self) -> bool {
        matches!(
            self.kind,
            ErrorKind::InvalidCase | ErrorKind::InvalidMesh | ErrorKind::UnreadableFile | ErrorKind::TooLarge
        )
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&printable(&self.message))
    }
}

/// A `main` that returns an error prints it in this form, so it must be readable too.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}: {self}", self.kind)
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
        Error { problem: problem.to_string(), ..Error::input(text, cure) }
    }
}
