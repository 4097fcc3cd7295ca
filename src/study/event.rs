//! What a study tells its caller as it goes.

/// News from a study.
#[derive(Clone, Copy, Debug)]
pub enum StudyEvent<'a> {
    /// Something that the user should know about the case.
    Warning(&'a str),
    /// The study will make this many runs.
    Planned(usize),
    /// A run has ended, with this result in words.
    Finished(&'a str),
}
