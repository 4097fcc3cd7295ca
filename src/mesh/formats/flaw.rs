//! What can be wrong in a mesh file.

/// A fault in a mesh file.
#[derive(Debug)]
pub(super) struct Flaw {
    /// The byte at which it shows, unless it concerns the whole file.
    pub offset: Option<usize>,
    pub problem: String,
    pub cure: String,
}

impl Flaw {
    pub fn new(offset: impl Into<Option<usize>>, problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { offset: offset.into(), problem: problem.into(), cure: cure.into() }
    }

    pub fn three_dimensional(offset: usize, sign: &str) -> Self {
        Self::new(offset, format!("this is a 3D mesh: {sign}"), "mesh a flat surface, as with `gmsh -2`")
    }
}

pub(super) type Step = Result<(), Flaw>;
