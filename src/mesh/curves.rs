//! The named sets of edges of a mesh, and the labels by which a case selects them.

/// What a case writes for a curve or a surface: `"inlet"`, `"3"` or `3`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Label {
    pub text: String,
    /// Whether it stands without quotes. That matters only where one group's name is the number of another.
    pub is_number: bool,
}

impl Label {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), is_number: false }
    }

    pub fn number(number: impl ToString) -> Self {
        Self { text: number.to_string(), is_number: true }
    }
}

/// A set of edges that a boundary condition can name.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// Its physical name, if it has one, and its number.
    pub names: Vec<String>,
    /// All that select it, the plainest first.
    pub labels: Vec<Label>,
    /// Whether the name leaves out interfaces, as the sides of a rectangle do.
    pub outer_only: bool,
    /// Whether the case makes it a wall. The cells on its two banks are then no neighbours.
    pub is_wall: bool,
}

impl Curve {
    /// One that has no number.
    pub(super) fn named(name: &str) -> Self {
        let labels = vec![Label::text(name), Label::number(name)];
        Self { names: vec![name.into()], labels, outer_only: false, is_wall: false }
    }
}

/// A group of a file that has no edge in the mesh. A case that selects it is told why.
#[derive(Debug)]
pub(crate) struct AbsentCurve {
    pub labels: Vec<Label>,
    pub cause: String,
    pub cure: &'static str,
}
